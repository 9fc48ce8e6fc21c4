package solver

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// dearest is far above any max_cost, and a whole chain of it is below unlimited.
const dearest = 1 << 53

// kind is a set of VNFs that no site can tell apart: they have the same demand,
// the same rules and the same votes.
type kind struct {
	id     int
	demand []fixed
	votes  *votes
	// cost and grade are indexed by site.
	cost  []fixed
	grade []float64
	// The rules leave the permitted sites. Those that could hold the VNF if
	// they were empty are ample, and those that can hold it now compatible, as
	// in (20). Each list has the cheapest first.
	permitted, ample, compatible []int
}

// kindTable finds or makes the kind of each VNF of a batch.
type kindTable struct {
	*problem
	byKey   map[string]*kind
	ballots map[string]*votes
	zones   map[string][]int
	// plainSites holds the allowed sites of VNFs whose only rule is fast_setup.
	plainSites map[bool][]byte
	key        []byte
}

func newKindTable(p *problem) *kindTable {
	return &kindTable{problem: p, byKey: map[string]*kind{}, ballots: map[string]*votes{}, zones: map[string][]int{}, plainSites: map[bool][]byte{}}
}

func (t *kindTable) kindOf(r *messages.Request, h int, votes *votes) *kind {
	demand := r.Chain[h].Demand
	t.key = append(t.key[:0], t.allowedSites(r, h)...)
	known := 0
	for _, resource := range t.resources {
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
	k := t.newKind(demand, t.key[:t.sites], votes)
	if shared {
		t.byKey[string(t.key)] = k
	}
	return k
}

// allowedSites marks with 1 the sites that no rule forbids to a VNF.
func (t *kindTable) allowedSites(r *messages.Request, h int) []byte {
	v := &r.Chain[h]
	plain := len(r.BannedDCs)+len(r.RequireLabels)+len(r.AvoidLabels)+len(r.Together)+len(r.Apart)+len(v.AllowedDCs)+len(v.BannedDCs) == 0
	if allowed, ok := t.plainSites[r.FastSetup]; ok && plain {
		return allowed
	}
	allowed := make([]byte, t.sites)
	for site := range allowed {
		if forbids(r, h, t.nodes[site]) == ruleNone {
			allowed[site] = 1
		}
	}
	if plain {
		t.plainSites[r.FastSetup] = allowed
	}
	return allowed
}

func (t *kindTable) newKind(demand map[string]float64, allowed []byte, votes *votes) *kind {
	k := &kind{id: len(t.kinds), demand: t.amounts(demand), votes: votes, cost: make([]fixed, t.sites), permitted: make([]int, 0, t.sites)}
	t.kinds = append(t.kinds, k)
	for site := range t.sites {
		if allowed[site] == 1 && offers(t.nodes[site].DC, demand) {
			k.permitted = append(k.permitted, site)
			k.cost[site] = fixed(min(math.Round(t.costAt(site, k.demand)), dearest))
		}
	}
	slices.SortFunc(k.permitted, func(a, b int) int { return cmp.Or(cmp.Compare(k.cost[a], k.cost[b]), a-b) })
	holding := func(r room) []int {
		return slices.DeleteFunc(slices.Clone(k.permitted), func(site int) bool { return !r.holds(site, k.demand) })
	}
	k.ample, k.compatible = holding(t.empty), holding(t.free)
	k.grade = votes.grades(t.policy.Strategy, k.compatible)
	return k
}

// amounts lists a demand in the order of the network's resources.
func (n *Network) amounts(demand map[string]float64) []fixed {
	amounts := make([]fixed, len(n.resources))
	for r, resource := range n.resources {
		amounts[r] = messages.ToFixed(demand[resource])
	}
	return amounts
}

// zonesBy numbers the values of a label over the sites.
func (t *kindTable) zonesBy(label string) []int {
	if zones, ok := t.zones[label]; ok {
		return zones
	}
	zones, numbers := make([]int, t.sites), numbering[string]{}
	for site := range zones {
		zones[site] = numbers.of(zoneOf(t.nodes[site], label))
	}
	t.zones[label] = zones
	return zones
}

// numbering gives values the numbers from 0, in the order that they are met.
type numbering[T comparable] map[T]int

func (n numbering[T]) of(value T) int {
	number, ok := n[value]
	if !ok {
		number = len(n)
		n[value] = number
	}
	return number
}
