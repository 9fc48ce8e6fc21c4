package model

import (
	"cmp"
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// votes is what one set of preferences thinks of each site, for one VNF.
type votes struct {
	id int
	// global is (22), by site.
	global []float64
}

var costOnly = map[string]float64{messages.CriterionCost: 1}

func (t *kindTable) votesOf(r *Request, demand []Fixed) *votes {
	weights := r.Doc.Preferences
	if len(weights) == 0 {
		weights = costOnly
	}
	criteria, total := slices.Sorted(maps.Keys(weights)), 0.0
	for _, criterion := range criteria {
		total += weights[criterion]
	}
	key := t.key[:0]
	for _, criterion := range criteria {
		key = binary.LittleEndian.AppendUint64(append(append(key, criterion...), 0), math.Float64bits(weights[criterion]/total))
	}
	key = append(key, 0)
	for i := 0; t.net.PricedByResource && i < len(demand); i++ {
		key = binary.AppendUvarint(key, uint64(demand[i]))
	}
	if weights[messages.CriterionLatency] > 0 {
		for _, node := range slices.Sorted(slices.Values(r.endpoints)) {
			key = binary.AppendUvarint(key, uint64(node))
		}
	}
	if v, ok := t.ballots[string(key)]; ok {
		return v
	}

	v := &votes{id: len(t.ballots), global: make([]float64, t.net.SiteCount)}
	t.ballots[string(key)] = v
	for _, criterion := range criteria {
		for site, vote := range t.votesOn(criterion, r, demand) {
			v.global[site] += float64(weights[criterion] / total * vote)
		}
	}
	return v
}

// votesOn is (23) and (25), their like for the detour, or a score as the site
// gives it.
func (t *kindTable) votesOn(criterion string, r *Request, demand []Fixed) []float64 {
	sites, values := t.net.Nodes[:t.net.SiteCount], make([]float64, t.net.SiteCount)
	scored := slices.ContainsFunc(sites, func(n *messages.Node) bool { _, ok := n.DC.Scores[criterion]; return ok })
	byDemand := t.net.PricedByResource && slices.ContainsFunc(demand, func(amount Fixed) bool { return amount > 0 })
	for site, node := range sites {
		switch {
		case scored:
			values[site] = node.DC.Scores[criterion]
		case criterion == messages.CriterionCost && byDemand:
			values[site] = t.net.ExactSiteCost(site, demand)
		case criterion == messages.CriterionCost:
			values[site] = node.DC.Price
		case criterion == messages.CriterionCarbon && node.DC.CUE != nil:
			values[site] = *node.DC.CUE
		case criterion == messages.CriterionLatency && t.problem.Detour(r, site) < network.Unreachable:
			values[site] = float64(t.problem.Detour(r, site))
		default:
			values[site] = math.Inf(1)
		}
	}
	if scored {
		return values
	}
	return lowestOver(values)
}

// lowestOver replaces each value by the lowest over it, and infinity by 0.
func lowestOver(values []float64) []float64 {
	lowest := math.Inf(1)
	for _, value := range values {
		lowest = min(lowest, value)
	}
	for i, value := range values {
		switch {
		case math.IsInf(value, 1):
			values[i] = 0
		case value == lowest:
			values[i] = 1
		default:
			values[i] = lowest / value
		}
	}
	return values
}

// Rank orders two sites: the better vote first, then the smaller detour, and
// then the smaller id.
func (p *Problem) Rank(r *Request, votes []float64, a, b int) int {
	if order := cmp.Compare(math.Round(votes[b]*voteDigits), math.Round(votes[a]*voteDigits)); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(p.Detour(r, a), p.Detour(r, b)), a-b)
}

func (p *Problem) bestTwo(r *Request, v *votes, sites []int) (first, second int) {
	first, second = -1, -1
	for _, site := range sites {
		if second >= 0 && p.Rank(r, v.global, site, second) > 0 {
			continue
		}
		if second = site; first < 0 || p.Rank(r, v.global, site, first) < 0 {
			first, second = site, first
		}
	}
	return first, second
}

// Votes returns what the strategy thinks of each site for a VNF, from 0 to 1.
// Where it counts a price, that is the lowest price over the site's.
func (p *Problem) Votes(r *Request, vnf int) []float64 {
	if !p.CountsPrice() {
		return r.VNFs[vnf].votes.global
	}
	kind := r.VNFs[vnf].Kind
	prices := slices.Repeat([]float64{math.Inf(1)}, p.Net.SiteCount)
	for _, site := range kind.Permitted {
		prices[site] = -p.Objectives[p.Last()].OnSite[kind.ID][site]
	}
	return lowestOver(prices)
}
