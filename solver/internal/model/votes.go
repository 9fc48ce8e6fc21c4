package model

import (
	"cmp"
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/container"
)

// secondGrade is what two-level gives to the second site.
const secondGrade = 0.5

// votes is what one set of preferences thinks of each site.
type votes struct {
	id int
	// global is (22), by site.
	global []float64
	// rank is each site's place, best first, with ties going to the lower id.
	rank []int
}

var costOnly = map[string]float64{messages.CriterionCost: 1}

func (t *kindTable) votesOf(r *messages.Request) *votes {
	weights := r.Preferences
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
	if v, ok := t.ballots[string(key)]; ok {
		return v
	}

	v := &votes{id: len(t.ballots), global: make([]float64, t.net.SiteCount), rank: make([]int, t.net.SiteCount)}
	t.ballots[string(key)] = v
	for _, criterion := range criteria {
		for site, vote := range t.votesOn(criterion) {
			v.global[site] += float64(weights[criterion] / total * vote)
		}
	}
	order := container.UpTo(t.net.SiteCount)
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(math.Round(v.global[b]*voteDigits), math.Round(v.global[a]*voteDigits))
	})
	for place, site := range order {
		v.rank[site] = place
	}
	return v
}

// votesOn is (23) and (25), or a score as the site gives it.
func (t *kindTable) votesOn(criterion string) []float64 {
	values := make([]float64, t.net.SiteCount)
	if criterion != messages.CriterionCost && criterion != messages.CriterionCarbon {
		for site := range values {
			values[site] = t.net.Nodes[site].DC.Scores[criterion]
		}
		return values
	}
	lowest := math.Inf(1)
	for site := range values {
		switch dc := t.net.Nodes[site].DC; {
		case criterion == messages.CriterionCost:
			values[site] = dc.Price
		case dc.CUE != nil:
			values[site] = *dc.CUE
		default:
			values[site] = math.Inf(1)
		}
		lowest = min(lowest, values[site])
	}
	for site, value := range values {
		switch {
		case math.IsInf(value, 1):
			values[site] = 0
		case value == lowest:
			values[site] = 1
		default:
			values[site] = lowest / value
		}
	}
	return values
}

func (v *votes) ranked(sites []int) []int {
	sites = slices.Clone(sites)
	slices.SortFunc(sites, func(a, b int) int { return v.rank[a] - v.rank[b] })
	return sites
}

// grades turns the votes into the preferences of (5) for one kind of VNF.
func (v *votes) grades(strategy messages.Strategy, compatible []int) []float64 {
	if strategy == messages.StrategyGraded {
		return v.global
	}
	grades := make([]float64, len(v.global))
	for place, site := range v.ranked(compatible)[:min(2, len(compatible))] {
		grades[site] = []float64{1, secondGrade}[place]
	}
	return grades
}
