package model

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// Dearest is far above any max_cost, and a whole request of it is below
// [network.Unlimited].
const Dearest = 1 << 53

// Kind is a set of VNFs that no site can tell apart: they have the same demand,
// the same rules and the same votes.
type Kind struct {
	ID     int
	Demand []Fixed
	// Cost and Grade are indexed by site.
	Cost  []Fixed
	Grade []float64
	// The rules leave the Permitted sites. Those that could hold the VNF if they
	// were empty are Ample, and those that can hold it now Compatible, as in
	// (20). Each list has the cheapest first.
	Permitted, Ample, Compatible []int

	votes *votes
}

// Taste is the same for kinds with the same preferences.
func (k *Kind) Taste() int { return k.votes.id }

// Ranked lists the compatible sites, best vote first.
func (k *Kind) Ranked() []int { return k.votes.ranked(k.Compatible) }

// kindTable finds or makes the kind of each VNF of a batch.
type kindTable struct {
	problem *Problem
	net     *network.Network
	byKey   map[string]*Kind
	ballots map[string]*votes
	zones   map[string][]int
	key     []byte
}

func newKindTable(p *Problem) *kindTable {
	return &kindTable{problem: p, net: p.Net, byKey: map[string]*Kind{}, ballots: map[string]*votes{}, zones: map[string][]int{}}
}

func (t *kindTable) kindOf(r *messages.Request, h int, votes *votes) *Kind {
	// The key starts with a 1 for each site that no rule forbids.
	t.key = container.Zeroed(t.key, t.net.SiteCount)
	for site := range t.key {
		if forbids(r, h, t.net.Nodes[site]) == RuleNone {
			t.key[site] = 1
		}
	}
	demand, known := r.Chain[h].Demand, 0
	for _, resource := range t.net.Resources {
		amount, asked := demand[resource]
		t.key = binary.AppendUvarint(t.key, uint64(messages.ToFixed(amount)))
		if asked {
			known++
		}
	}
	t.key = binary.AppendUvarint(t.key, uint64(votes.id))
	// The key says nothing of a resource that no site has.
	shared := known == len(demand)
	if k, ok := t.byKey[string(t.key)]; ok && shared {
		return k
	}
	k := t.newKind(demand, t.key[:t.net.SiteCount], votes)
	if shared {
		t.byKey[string(t.key)] = k
	}
	return k
}

func (t *kindTable) newKind(demand map[string]float64, allowed []byte, votes *votes) *Kind {
	p := t.problem
	k := &Kind{ID: len(p.Kinds), Demand: t.net.Amounts(demand), votes: votes, Cost: make([]Fixed, len(allowed)), Permitted: make([]int, 0, len(allowed))}
	p.Kinds = append(p.Kinds, k)
	for site := range allowed {
		if allowed[site] == 1 && offers(t.net.Nodes[site].DC, demand) {
			k.Permitted = append(k.Permitted, site)
			k.Cost[site] = Fixed(min(t.net.SiteCost(site, k.Demand), Dearest))
		}
	}
	slices.SortFunc(k.Permitted, func(a, b int) int { return cmp.Or(cmp.Compare(k.Cost[a], k.Cost[b]), a-b) })
	holding := func(r Residual) []int {
		return slices.DeleteFunc(slices.Clone(k.Permitted), func(site int) bool { return !r.Holds(site, k.Demand) })
	}
	k.Ample, k.Compatible = holding(t.net.Capacities), holding(p.Free)
	k.Grade = votes.grades(p.Policy.Strategy, k.Compatible)
	return k
}

// zonesBy numbers the values of a label over the sites.
func (t *kindTable) zonesBy(label string) []int {
	if zones, ok := t.zones[label]; ok {
		return zones
	}
	zones, numbers := make([]int, t.net.SiteCount), container.Numbering[string]{}
	for site := range zones {
		zones[site] = numbers.Of(zoneOf(t.net.Nodes[site], label))
	}
	t.zones[label] = zones
	return zones
}
