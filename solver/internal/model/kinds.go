package model

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// Dearest is above any max_cost, and a whole request of it is below
// [network.Unlimited]. No VNF or hop counts as costing more.
const Dearest = 1 << 51

// Kind is a set of VNFs that no site can tell apart: they have the same demand,
// the same rules and the same value in each objective.
type Kind struct {
	ID     int
	Demand []Fixed
	// Cost is indexed by site.
	Cost []Fixed
	// The rules leave the Permitted sites. Those that could hold the VNF if they
	// were empty are Ample, and those that can hold it now Compatible, as in
	// (20). Each list has the cheapest first.
	Permitted, Ample, Compatible []int
	// Taste is the same for kinds with the same votes.
	Taste int

	key kindKey
}

// kindKey is what sets a kind apart. A site that is not there is -1.
type kindKey struct {
	// hosting holds the fields that depend only on the rules and the demand.
	hosting *Kind
	// The votes count under graded, and the best two sites under two-level.
	votes         *votes
	first, second int
	// home is where the VNF is now, if it is to be moved.
	home int
}

// kindTable finds or makes the kind of each VNF of a batch.
type kindTable struct {
	problem  *Problem
	net      *network.Network
	hostings map[string]*Kind
	kinds    map[kindKey]*Kind
	ballots  map[string]*votes
	zones    map[string][]int
	// allowed is for the last VNF.
	key, allowed []byte
}

func newKindTable(p *Problem) *kindTable {
	return &kindTable{problem: p, net: p.Net, hostings: map[string]*Kind{}, kinds: map[kindKey]*Kind{}, ballots: map[string]*votes{}, zones: map[string][]int{}}
}

// assign gives each VNF of a request its votes and its kind.
func (t *kindTable) assign(r *Request, homes []string) {
	var last kindKey
	for h := range r.VNFs {
		v, key := &r.VNFs[h], kindKey{hosting: t.hostingOf(r.Doc, h), home: -1}
		if h > 0 && (key.hosting == last.hosting || !t.net.PricedByResource) {
			v.votes = r.VNFs[h-1].votes
		} else {
			v.votes = t.votesOf(r, key.hosting.Demand)
		}
		switch strategy := t.problem.Policy.Strategy; {
		case strategy == messages.StrategyGraded:
			key.votes = v.votes
		case strategy != messages.StrategyTwoLevel:
		case key.hosting == last.hosting:
			key.first, key.second = last.first, last.second
		default:
			key.first, key.second = t.problem.bestTwo(r, v.votes, key.hosting.Compatible)
		}
		if h < len(homes) {
			if site, ok := t.net.NodeIndex[homes[h]]; ok && site < t.net.SiteCount {
				key.home = site
			}
		}
		if v.Kind, last = t.kinds[key], key; v.Kind == nil {
			v.Kind = new(*key.hosting)
			v.Kind.ID, v.Kind.Taste, v.Kind.key = len(t.kinds), v.votes.id, key
			t.kinds[key], t.problem.Kinds = v.Kind, append(t.problem.Kinds, v.Kind)
		}
	}
}

func (t *kindTable) hostingOf(r *messages.Request, h int) *Kind {
	// The key starts with a 1 for each site that no rule forbids.
	v := &shape.VNFs(r)[h]
	if h == 0 || !sameRules(r, h-1, h) {
		t.allowed = container.Zeroed(t.allowed, t.net.SiteCount)
		for site := range t.allowed {
			if forbids(r, h, t.net.Nodes[site]) == RuleNone {
				t.allowed[site] = 1
			}
		}
	}
	t.key = append(t.key[:0], t.allowed...)
	demand, known := v.Demand, 0
	for _, resource := range t.net.Resources {
		amount, asked := demand[resource]
		t.key = binary.AppendUvarint(t.key, uint64(messages.ToFixed(amount)))
		if asked {
			known++
		}
	}
	// The key says nothing of a resource that no site has.
	shared := known == len(demand)
	if k, ok := t.hostings[string(t.key)]; ok && shared {
		return k
	}
	k := t.newHosting(demand, t.key[:t.net.SiteCount])
	if shared {
		t.hostings[string(t.key)] = k
	}
	return k
}

func (t *kindTable) newHosting(demand map[string]float64, allowed []byte) *Kind {
	k := &Kind{Demand: t.net.Amounts(demand), Cost: make([]Fixed, len(allowed)), Permitted: make([]int, 0, len(allowed))}
	for site := range allowed {
		if allowed[site] == 1 && offers(t.net.Nodes[site].DC, demand) {
			k.Permitted = append(k.Permitted, site)
			k.Cost[site] = Fixed(min(t.net.SiteCost(site, k.Demand), Dearest))
		}
	}
	slices.SortFunc(k.Permitted, func(a, b int) int { return cmp.Or(cmp.Compare(k.Cost[a], k.Cost[b]), a-b) })
	holding := func(r Residual) []int {
		if tooSmall := func(site int) bool { return !r.Holds(site, k.Demand) }; slices.ContainsFunc(k.Permitted, tooSmall) {
			return slices.DeleteFunc(slices.Clone(k.Permitted), tooSmall)
		}
		return k.Permitted
	}
	k.Ample, k.Compatible = holding(t.net.Capacities), holding(t.problem.Free)
	return k
}

// zonesBy numbers the values of a label over the sites.
func (t *kindTable) zonesBy(label string) []int {
	if _, ok := t.zones[label]; !ok {
		t.zones[label] = t.problem.Zones(label)
	}
	return t.zones[label]
}

// Zones numbers what a group compares: each site's value of a label or, with no
// label, the site itself.
func (p *Problem) Zones(label string) []int {
	zones, numbers := container.UpTo(p.Net.SiteCount), container.Numbering[string]{}
	for site := 0; label != "" && site < len(zones); site++ {
		zones[site] = numbers.Of(p.Net.Nodes[site].DC.Labels[label])
	}
	return zones
}
