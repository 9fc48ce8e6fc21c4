package branchprice

import (
	"cmp"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
)

const (
	// More rounds of cuts, and more cuts in each, tighten a bound and slow the simplex.
	rootCutRounds, nodeCutRounds, cutsPerRound = 100, 20, 40
	// Cutting ends after so many idle rounds, which together close less than
	// cutProgress of the gap to the incumbent.
	rootIdleRounds, nodeIdleRounds, cutProgress = 8, 2, 0.02
	// In a larger batch than this, cuts move the bound by less than a thousandth, and
	// take the time of the dive that finds the best plans.
	mostRequestsToCut = 500
	// Hull cuts are dear, so they wait until a search has done hullAfter work.
	hullAfter = 1_000_000
	// leastViolation, in items, is what makes a cut worth its row.
	leastViolation = 0.05
	// maxDivisors is how many of the amounts on a capacity are tried, largest first.
	maxDivisors = 12
)

// rounding is a mixed-integer rounding cut of a capacity row. Amounts are counted
// in whole divisors, of which the capacity holds a whole number and a remainder.
// The row itself knows nothing of how sizes pack: it lets one and a half items of
// 2,000 into 3,000.
type rounding struct{ divisor, remainder model.Fixed }

// of is what one VNF or hop counts for.
func (r rounding) of(amount model.Fixed) float64 {
	return float64(amount/r.divisor) + float64(max(amount%r.divisor-r.remainder, 0))/float64(r.divisor-r.remainder)
}

// item is an amount, and how many of it the solution puts on a capacity.
type item struct {
	amount model.Fixed
	count  float64
}

// separateCuts returns cuts that the solution breaks, trying the cheap kinds first.
// Aggregations help to prove a weight, and only slow the search for preference.
func (m *master) separateCuts() []*row {
	if len(m.rows.list) >= maxRows {
		return nil
	}
	cuts := m.separateRoundings()
	if m.k == model.Weight {
		cuts = append(cuts, m.separateAggregations()...)
	}
	if len(cuts) == 0 && m.budget.Work-m.began > hullAfter {
		if m.hull == nil {
			m.hull = newHull(m.problem, m.budget)
		}
		cuts = m.hull.separate(m.lp.Solution, m.rows.list)
	}
	return cuts[:min(len(cuts), maxRows-len(m.rows.list))]
}

// separateRoundings returns the most violated rounding cut of each capacity.
func (m *master) separateRoundings() []*row {
	s, free := &m.rows, m.problem.Free
	if s.items == nil {
		s.items = make([][]item, len(free))
	}
	for col, x := range m.lp.Solution {
		if pl := col.Data.placement; x > integralityTolerance && pl != nil {
			for _, use := range pl.Footprint {
				items := s.items[use.Capacity]
				at := slices.IndexFunc(items, func(i item) bool { return i.amount == use.Amount })
				if m.budget.Work += 3 + len(items)/2; at < 0 {
					at, items = len(items), append(items, item{amount: use.Amount})
				}
				items[at].count, s.items[use.Capacity] = items[at].count+x, items
			}
		}
	}
	type cut struct {
		row   *row
		depth float64
	}
	var cuts []cut
	for capacity, items := range s.items {
		if slices.ContainsFunc(items, func(i item) bool { return fractional(i.count) }) {
			m.budget.Work += 6 * len(items) * min(len(items), maxDivisors)
			if r, depth := deepestRounding(items, free[capacity]); depth > 0 && !s.hasCut(capacity, r) {
				scale := 1 / max(r.of(m.sizesOn(capacity).Largest), 1)
				cuts = append(cuts, cut{&row{over: overRounded, cut: true, at: capacity, rounding: r, scale: scale, limit: scale * float64(free[capacity]/r.divisor)}, depth})
			}
		}
		s.items[capacity] = items[:0]
	}
	slices.SortStableFunc(cuts, func(a, b cut) int { return cmp.Compare(b.depth, a.depth) })
	var rows []*row
	for _, c := range cuts[:min(len(cuts), cutsPerRound)] {
		rows = append(rows, c.row)
	}
	return rows
}

func (s *rowSet) hasCut(capacity int, r rounding) bool {
	return s.cutsOn != nil && slices.ContainsFunc(s.cutsOn[capacity], func(i int) bool { return s.list[i].rounding == r })
}

// deepestRounding tries the items' amounts, and their halves, as divisors. The
// depth is the violation over the length of the coefficients, and 0 for no cut.
func deepestRounding(items []item, capacity model.Fixed) (best rounding, depth float64) {
	slices.SortFunc(items, func(a, b item) int { return cmp.Compare(b.amount, a.amount) })
	for _, each := range items[:min(len(items), maxDivisors)] {
		for _, divisor := range [...]model.Fixed{each.amount, (each.amount + 1) / 2} {
			r := rounding{divisor, capacity % divisor}
			if r.remainder == 0 {
				continue
			}
			violation, length := -float64(capacity/divisor), 0.0
			for _, i := range items {
				coefficient := r.of(i.amount)
				violation, length = violation+coefficient*i.count, length+coefficient*coefficient
			}
			if length = math.Sqrt(length); violation > leastViolation && violation/length > depth {
				best, depth = r, violation/length
			}
		}
	}
	return best, depth
}

// surcharge is what the cuts on arcs charge a hop, at the current duals.
func (m *master) surcharge(prices []float64, mbps model.Fixed, back int) {
	for _, i := range m.pricing.arcCuts {
		r := m.rows.list[i]
		prices[(r.at-m.problem.Net.FirstArc)^back] += m.pricing.duals[i] * r.rounding.of(mbps)
	}
}
