// Package lp solves the linear programmes of a Dantzig-Wolfe master: from
// columns in groups, and rows with upper limits, it computes the best mix and
// the rows' duals. It knows nothing of placement.
package lp

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
)

const (
	// DualTolerance is the least reduced cost that is worth a pivot.
	DualTolerance = 1e-9
	// A smaller pivotTolerance sees more, and lets the inverse drift sooner.
	pivotTolerance = 1e-7
	// A basis that is infeasible by more than primalTolerance is given up, and a
	// slack below -signTolerance becomes an excess.
	primalTolerance, signTolerance = 1e-6, 1e-10
	// Steps within tieTolerance tie, and updates below dropTolerance are skipped.
	tieTolerance, dropTolerance = 1e-12, 1e-13

	// The limit on pivots trades a stalled solve's time for its strength.
	basePivots, pivotsPerRow = 200, 20
	// refactorAfter trades the time of inverting for the drift of updating.
	refactorAfter = 100
	// partialPricing trades the columns looked at for the number of pivots.
	partialPricing = 30
)

// Column is one choice for a group. Data is the caller's.
type Column[T any] struct {
	Group int
	// Cost is the column's objective coefficient.
	Cost    float64
	Entries []Entry
	Data    T
}

// Entry is a column's coefficient in a row.
type Entry struct {
	Row         int
	Coefficient float64
}

// variable is a column or, where that is nil, a row's slack (sign 1) or its
// excess (sign -1).
type variable[T any] struct {
	column *Column[T]
	row    int
	sign   float64
}

// Basis holds one key column for each group, and one more variable for each row.
type Basis[T any] struct {
	keys  []*Column[T]
	basic []variable[T]
}

// NewBasis starts from one column of each group.
func NewBasis[T any](keys []*Column[T]) Basis[T] { return Basis[T]{keys: keys} }

// Meter counts the work, and says when to stop.
type Meter interface {
	Spend(steps int)
	Expired() bool
}

// Simplex maximises over mixes of columns: each group's values sum to 1, and
// each row's sum stays within its limit or pays a penalty for the excess.
//
// It is the primal method with generalised upper bounds (Dantzig and Van Slyke,
// 1967). A group's key takes whatever its other columns leave, so the matrix to
// invert has only the rows that groups compete for: a few dozen, however many
// groups there are.
type Simplex[T any] struct {
	Meter   Meter
	Limits  []float64
	Penalty float64
	// Pool holds the columns that may enter, by group.
	Pool [][]*Column[T]
	// Duals is the answer, by row.
	Duals []float64

	keys              []*Column[T]
	basic, spareBasic []variable[T]
	inverse           []float64 // by position in basic, then by row
	values, shares    []float64 // of the basic variables, and of the keys
	direction, rate   []float64 // how fast each falls as a variable enters
	cursor, pivots    int
}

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

// GroupDual is the profit that a column must beat to enter.
func (s *Simplex[T]) GroupDual(group int) float64 { return s.Profit(s.keys[group]) }

// Excess is the most by which the solution breaks a row.
func (s *Simplex[T]) Excess() (most float64) {
	for p, v := range s.basic {
		if v.sign < 0 {
			most = max(most, s.values[p])
		}
	}
	return most
}

// Factor starts from the basis after any change to the rows or the costs. A row
// with no variable yet gets its slack, or its excess if it is broken.
func (s *Simplex[T]) Factor() {
	if !s.invert() || !s.solveBasis() {
		s.basic = s.basic[:0]
		s.invert()
		s.solveBasis()
	}
	s.Duals = container.Zeroed(s.Duals, len(s.Limits))
	for p, v := range s.basic {
		addScaled(s.Duals, s.inverseRow(p), s.cost(v))
	}
	s.pivots = 0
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
			s.basic[v.row] = variable[T]{row: v.row, sign: 1}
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

func (s *Simplex[T]) solveBasis() bool {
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
	for p, v := range s.basic {
		for i, x := range s.inverseRow(p) {
			s.values[p] += x * left[i]
		}
		if v.column != nil {
			s.shares[v.column.Group] -= s.values[p]
		} else if s.values[p] < -signTolerance {
			s.basic[p].sign, s.values[p] = -1, -s.values[p]
			scale(s.inverseRow(p), -1)
		}
	}
	return slices.Min(s.shares) > -primalTolerance && (m == 0 || slices.Min(s.values) > -primalTolerance)
}

// Optimise pivots until no column of the pool improves the objective. It gives
// up after many pivots, which costs strength but never exactness.
func (s *Simplex[T]) Optimise() {
	for range basePivots + pivotsPerRow*(len(s.Limits)+len(s.keys)) {
		v, gain := s.entering()
		if gain <= DualTolerance || s.Meter.Expired() {
			return
		}
		s.enter(v, gain)
		if s.pivots++; s.pivots > refactorAfter+2*len(s.Limits) {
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

// Profit is a column's cost less what it takes of the rows at their duals.
func (s *Simplex[T]) Profit(c *Column[T]) float64 {
	profit := c.Cost
	for _, e := range c.Entries {
		profit -= s.Duals[e.Row] * e.Coefficient
	}
	return profit
}

func (s *Simplex[T]) cost(v variable[T]) float64 {
	if v.column != nil {
		return v.column.Cost - s.keys[v.column.Group].Cost
	}
	return min(0, v.sign*s.Penalty)
}

// ftran works out how fast each basic variable falls as v rises.
func (s *Simplex[T]) ftran(v variable[T]) {
	for p := range s.direction {
		row, d := s.inverseRow(p), 0.0
		if v.column == nil {
			d = v.sign * row[v.row]
		} else {
			for _, e := range v.column.Entries {
				d += row[e.Row] * e.Coefficient
			}
			for _, e := range s.keys[v.column.Group].Entries {
				d -= row[e.Row] * e.Coefficient
			}
		}
		s.direction[p] = d
	}
	s.Meter.Spend(5 * len(s.direction))
}

func (s *Simplex[T]) enter(v variable[T], gain float64) {
	s.ftran(v)
	clear(s.rate)
	if v.column != nil {
		s.rate[v.column.Group] = 1
	}
	for p, b := range s.basic {
		if b.column != nil {
			s.rate[b.column.Group] -= s.direction[p]
		}
	}
	p, step := ratioTest(s.values, s.direction)
	group, keyStep := ratioTest(s.shares, s.rate)
	keyLeaves := keyStep < step
	if step = min(step, keyStep); math.IsInf(step, 1) {
		s.Factor() // the programme is bounded, so the inverse has drifted
		return
	}
	addScaled(s.values, s.direction, -step)
	addScaled(s.shares, s.rate, -step)
	s.Meter.Spend(len(s.keys))
	if keyLeaves {
		p = slices.IndexFunc(s.basic, func(b variable[T]) bool { return b.column != nil && b.column.Group == group })
		if p < 0 {
			s.keys[group], s.shares[group] = v.column, step
			return
		}
		s.swapKey(p)
		s.ftran(v)
	}
	s.exchange(p, v)
	s.values[p] = step
	addScaled(s.Duals, s.inverseRow(p), gain)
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

// swapKey trades the column at a position for its group's key.
func (s *Simplex[T]) swapKey(p int) {
	group, row := s.basic[p].column.Group, s.inverseRow(p)
	for other, b := range s.basic {
		if other != p && b.column != nil && b.column.Group == group {
			addScaled(row, s.inverseRow(other), 1)
		}
	}
	scale(row, -1)
	s.basic[p].column, s.keys[group] = s.keys[group], s.basic[p].column
	s.values[p], s.shares[group] = s.shares[group], s.values[p]
}

// exchange puts v, whose direction is at hand, in a position of the basis.
func (s *Simplex[T]) exchange(p int, v variable[T]) {
	pivotRow := s.inverseRow(p)
	scale(pivotRow, 1/s.direction[p])
	for other, d := range s.direction {
		if other != p && math.Abs(d) > dropTolerance {
			addScaled(s.inverseRow(other), pivotRow, -d)
			s.Meter.Spend(1 + len(pivotRow)/4)
		}
	}
	s.basic[p] = v
}

// Solution yields each column of the basis with its value.
func (s *Simplex[T]) Solution(yield func(*Column[T], float64) bool) {
	for group, key := range s.keys {
		if !yield(key, s.shares[group]) {
			return
		}
	}
	for p, v := range s.basic {
		if v.column != nil && !yield(v.column, s.values[p]) {
			return
		}
	}
}

func (s *Simplex[T]) inverseRow(p int) []float64 {
	m := len(s.Limits)
	return s.inverse[p*m:][:m]
}

func addScaled(to, from []float64, factor float64) {
	to = to[:len(from)]
	for i, x := range from {
		to[i] += factor * x
	}
}

func scale(xs []float64, factor float64) {
	for i := range xs {
		xs[i] *= factor
	}
}
