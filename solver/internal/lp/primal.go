package lp

import (
	"math"
	"slices"
)

// Optimise pivots until no column of the pool improves the objective. It gives
// up after many pivots, which costs strength but never exactness.
func (s *Simplex[T]) Optimise() {
	for range s.pivotLimit() {
		v, gain := s.entering()
		if gain <= DualTolerance || s.Meter.Expired() {
			return
		}
		s.enter(v, gain)
		if s.pivots > refactorAfter+2*len(s.Limits) {
			s.Factor()
		}
	}
}

// entering picks a variable with a high reduced cost. It looks at the groups in
// turn, and at only a few once it has a candidate.
func (s *Simplex[T]) entering() (best variable[T], gain float64) {
	gain = DualTolerance
	for row, dual := range s.Duals {
		if -dual > gain {
			best, gain = variable[T]{row: row, sign: 1}, -dual
		} else if dual-s.Penalty > gain {
			best, gain = variable[T]{row: row, sign: -1}, dual-s.Penalty
		}
	}
	seen := 0
	for range s.keys {
		if seen > partialPricing+2*len(s.Limits) && gain > DualTolerance {
			break
		}
		s.cursor = (s.cursor + 1) % len(s.keys)
		toBeat := s.Profit(s.keys[s.cursor])
		for _, c := range s.Pool[s.cursor] {
			if g := s.Profit(c) - toBeat; g > gain {
				best, gain = variable[T]{column: c}, g
			}
		}
		seen += 1 + len(s.Pool[s.cursor])
	}
	s.Meter.Spend(4 * seen)
	return best, gain
}

func (s *Simplex[T]) enter(v variable[T], gain float64) {
	s.aim(v)
	p, step := ratioTest(s.values, s.direction)
	group, keyStep := ratioTest(s.shares, s.rate)
	keyLeaves := keyStep < step
	if step = min(step, keyStep); math.IsInf(step, 1) {
		s.Factor() // the programme is bounded, so the inverse has drifted
		return
	}
	if s.advance(step); keyLeaves {
		p = slices.IndexFunc(s.basic, func(b variable[T]) bool { return b.column != nil && b.column.Group == group })
		if p < 0 {
			s.keys[group], s.shares[group] = v.column, step
			return
		}
		s.swapKey(p)
		s.ftran(v)
	}
	s.pivot(p, v, step, gain)
}

// ratioTest finds the first value to run out. Of near ties it takes the larger
// pivot.
func ratioTest(values, rates []float64) (first int, step float64) {
	first, step = -1, math.Inf(1)
	for i, rate := range rates {
		if rate <= pivotTolerance {
			continue
		}
		if t := max(values[i], 0) / rate; t < step-tieTolerance || t < step+tieTolerance && rate > rates[first] {
			first, step = i, t
		}
	}
	return first, step
}
