package lp

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
)

// NewBasis starts from one column of each group.
func NewBasis[T any](keys []*Column[T]) Basis[T] { return Basis[T]{keys: keys} }

// BasisWithout returns a copy of the basis for fewer rows, and the rows that stay.
// It drops those that have a slack in the basis and that idle picks.
func (s *Simplex[T]) BasisWithout(idle func(row int, slack float64) bool) (b Basis[T], kept []int) {
	b, renumbered := Basis[T]{slices.Clone(s.keys), make([]variable[T], 0, len(s.basic))}, make([]int, len(s.basic))
	for p, v := range s.basic {
		if v.sign > 0 && idle(v.row, s.values[p]) {
			renumbered[v.row] = -1
		} else {
			b.basic = append(b.basic, v)
		}
	}
	kept = make([]int, 0, len(b.basic))
	for row := range renumbered {
		if renumbered[row] == 0 {
			renumbered[row], kept = len(kept), append(kept, row)
		}
	}
	for p, v := range b.basic {
		if v.column == nil {
			b.basic[p].row = renumbered[v.row]
		}
	}
	return b, kept
}

// SetBasis says where the next Factor starts. Rows may have been appended since.
func (s *Simplex[T]) SetBasis(b Basis[T]) {
	s.keys, s.basic = append(s.keys[:0], b.keys...), append(s.basic[:0], b.basic...)
}

// Basics yields the columns of the basis, whose costs and entries Factor reads.
func (s *Simplex[T]) Basics(yield func(*Column[T]) bool) {
	for _, key := range s.keys {
		if !yield(key) {
			return
		}
	}
	for _, v := range s.basic {
		if v.column != nil && !yield(v.column) {
			return
		}
	}
}

// Factor starts from the basis after any change to the rows or the costs, and makes
// it feasible. A row with no variable yet gets its slack. If the basis is of no use,
// it falls back on the keys alone, with an excess for each row that they break.
func (s *Simplex[T]) Factor() {
	if s.pivots = 0; s.invert() {
		if s.solveBasis(); s.restore() {
			return
		}
	}
	s.basic = s.basic[:0]
	s.invert()
	s.solveBasis()
	for p, value := range s.values {
		if excess := (variable[T]{row: p, sign: -1}); value < 0 {
			s.ftran(excess)
			s.pivot(p, excess, -value, -s.Penalty)
		}
	}
}

func (s *Simplex[T]) invert() bool {
	m, wanted := len(s.Limits), s.basic
	s.inverse, s.direction = container.Zeroed(s.inverse, m*m), container.Zeroed(s.direction, m)
	s.basic, s.spareBasic = container.Zeroed(s.spareBasic, m), wanted
	for p := range m {
		s.inverse[p*m+p] = 1
	}
	s.Meter.Spend(m * m / 8)
	spare := m - len(wanted)
	for p := m - spare; p < m; p++ {
		s.basic[p] = variable[T]{row: p, sign: 1}
	}
	for _, v := range wanted {
		if v.column == nil {
			s.basic[v.row], s.inverse[v.row*m+v.row] = v, v.sign
		}
	}
	for _, v := range wanted {
		if v.column == nil {
			continue
		}
		s.ftran(v)
		best, size := -1, pivotTolerance
		for p, d := range s.direction {
			if s.basic[p] == (variable[T]{}) && math.Abs(d) > size {
				best, size = p, math.Abs(d)
			}
		}
		if best < 0 {
			return false
		}
		s.exchange(best, v)
	}
	return true
}

func (s *Simplex[T]) solveBasis() {
	m := len(s.Limits)
	left := s.direction // as scratch space
	copy(left, s.Limits)
	for _, key := range s.keys {
		for _, e := range key.Entries {
			left[e.Row] -= e.Coefficient
		}
	}
	s.values, s.shares, s.rate = container.Zeroed(s.values, m), container.Zeroed(s.shares, len(s.keys)), container.Zeroed(s.rate, len(s.keys))
	for i := range s.shares {
		s.shares[i] = 1
	}
	s.Meter.Spend(m*m/2 + 4*len(s.keys))
	s.Duals = container.Zeroed(s.Duals, m)
	for p, v := range s.basic {
		for i, x := range s.inverseRow(p) {
			s.values[p] += x * left[i]
		}
		if v.column != nil {
			s.shares[v.column.Group] -= s.values[p]
		}
		if cost := s.cost(v); cost != 0 {
			addScaled(s.Duals, s.inverseRow(p), cost)
		}
	}
}
