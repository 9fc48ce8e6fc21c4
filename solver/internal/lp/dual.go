package lp

import (
	"math"
	"slices"
)

// A wider harrisTolerance on reduced costs gives the dual ratio test larger pivots,
// and leaves more for the primal method to mend.
const harrisTolerance = 1e-7

// candidate is a variable that may enter, with its reduced cost, and the rate at
// which it raises the one that leaves.
type candidate[T any] struct {
	variable   variable[T]
	gain, rate float64
}

// restore makes the basis feasible by the dual method, which after a cut or a
// branch takes a fraction of the pivots that paying off penalties would. It says
// whether it got there. Where the basis was not optimal, neither is the result.
func (s *Simplex[T]) restore() bool {
	for range s.pivotLimit() {
		p := s.leaving()
		if p < 0 {
			return true
		}
		c, found := s.dualRatioTest(s.inverseRow(p))
		if !found || s.Meter.Expired() {
			break
		}
		s.aim(c.variable)
		step := s.values[p] / s.direction[p]
		s.advance(step)
		s.pivot(p, c.variable, step, c.gain)
	}
	return false
}

// leaving returns the position that is most negative for the length of its row of
// the inverse (dual steepest edge), or -1. A key that is negative is moved to one.
func (s *Simplex[T]) leaving() (best int) {
	for p, v := range s.basic {
		if v.column != nil && s.shares[v.column.Group] < min(s.values[p], -signTolerance) {
			s.swapKey(p)
		}
	}
	best, most := -1, 0.0
	for p, value := range s.values {
		if value >= -signTolerance {
			continue
		}
		var length float64
		for _, x := range s.inverseRow(p) {
			length += x * x
		}
		if s.Meter.Spend(len(s.values) / 3); value*value > most*length {
			best, most = p, value*value/length
		}
	}
	s.Meter.Spend(len(s.values))
	return best
}

// dualRatioTest finds the variable whose reduced cost reaches zero first as the duals
// move along a row of the inverse. Of near ties it takes the largest pivot (Harris).
func (s *Simplex[T]) dualRatioTest(along []float64) (first candidate[T], found bool) {
	list, reach, seen := s.candidates[:0], math.Inf(1), len(along)
	add := func(v variable[T], gain, rate float64) {
		if loss := max(-gain, 0); loss <= reach*rate {
			list, reach = append(list, candidate[T]{v, gain, rate}), min(reach, (loss+harrisTolerance)/rate)
		}
	}
	for row, x := range along {
		if x < -pivotTolerance {
			add(variable[T]{row: row, sign: 1}, -s.Duals[row], -x)
		} else if x > pivotTolerance {
			add(variable[T]{row: row, sign: -1}, s.Duals[row]-s.Penalty, x)
		}
	}
	for group, key := range s.keys {
		level, toBeat := key.dot(along), s.Profit(key)
		for _, c := range s.Pool[group] {
			if rate := level - c.dot(along); rate > pivotTolerance {
				add(variable[T]{column: c}, s.Profit(c)-toBeat, rate)
			}
		}
		seen += 2 + len(s.Pool[group])
	}
	s.Meter.Spend(5 * seen)
	s.candidates = slices.DeleteFunc(list, func(c candidate[T]) bool { return -c.gain > reach*c.rate })
	for _, c := range s.candidates {
		if c.rate > first.rate {
			first = c
		}
	}
	return first, first.rate > 0
}
