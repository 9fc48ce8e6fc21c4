package solver

import (
	"math"
	"slices"
)

// column is one way to answer a chain: a placement, or with no sites its
// rejection.
type column struct {
	chain int
	sites []int
	// cost is the column's term of the objective.
	cost    float64
	entries []entry
	// edition says for which rows the entries hold, and lastUsed when the
	// column was last in a solution.
	edition, lastUsed int
}

type entry struct {
	row         int
	coefficient float64
}

// variable is a column or, where that is nil, a row's slack (sign 1) or its
// excess (sign -1).
type variable struct {
	*column
	row  int
	sign float64
}

// basis holds one key column for each chain, and one more variable for each row.
type basis struct {
	keys  []*column
	basic []variable
}

func (b basis) cloneBasis() basis { return basis{slices.Clone(b.keys), slices.Clone(b.basic)} }

// simplex maximises over mixes of columns: each chain's shares sum to 1, and
// each row's sum stays within its limit or pays a penalty for the excess.
//
// It is the primal method with generalised upper bounds (Dantzig and Van Slyke,
// 1967). A chain's key takes whatever share its other columns leave, so the
// matrix to invert has only the rows that chains compete for: a few dozen,
// however large the batch. Its answers guide the search, but no proof rests on
// them; see master.price.
type simplex struct {
	*meter
	basis
	limits  []float64
	penalty float64
	// pool holds the columns that may enter, by chain.
	pool [][]*column

	inverse         []float64 // by position in basic, then by row
	values, shares  []float64 // of the basic variables, and of the keys
	duals           []float64
	direction, rate []float64 // how fast each falls as a variable enters
	spareBasic      []variable
	cursor, pivots  int
}

const (
	leastReducedCost = 1e-9
	leastPivot       = 1e-7
)

// factor starts from the basis after any change to the rows or the costs. A row
// with no variable yet gets its slack, or its excess if it is broken.
func (s *simplex) factor() {
	if !s.invert() || !s.solveBasis() {
		s.basic = s.basic[:0]
		s.invert()
		s.solveBasis()
	}
	s.duals = zeroed(s.duals, len(s.limits))
	for p, v := range s.basic {
		addScaled(s.duals, s.inverseRow(p), s.cost(v))
	}
	s.pivots = 0
}

func (s *simplex) invert() bool {
	m, wanted := len(s.limits), s.basic
	s.inverse, s.direction = zeroed(s.inverse, m*m), zeroed(s.direction, m)
	s.basic, s.spareBasic = zeroed(s.spareBasic, m), wanted
	for p := range m {
		s.inverse[p*m+p] = 1
	}
	s.work += m * m / 8
	spare := m - len(wanted)
	for p := m - spare; p < m; p++ {
		s.basic[p] = variable{row: p, sign: 1}
	}
	for _, v := range wanted {
		if v.column == nil {
			s.basic[v.row] = variable{row: v.row, sign: 1}
		}
	}
	for _, v := range wanted {
		if v.column == nil {
			continue
		}
		s.aim(v)
		best, size := -1, leastPivot
		for p, d := range s.direction {
			if s.basic[p] == (variable{}) && math.Abs(d) > size {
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

func (s *simplex) solveBasis() bool {
	m := len(s.limits)
	left := s.direction // as scratch space
	copy(left, s.limits)
	for _, key := range s.keys {
		for _, e := range key.entries {
			left[e.row] -= e.coefficient
		}
	}
	s.values, s.shares, s.rate = zeroed(s.values, m), zeroed(s.shares, len(s.keys)), zeroed(s.rate, len(s.keys))
	for i := range s.shares {
		s.shares[i] = 1
	}
	s.work += m*m/2 + 4*len(s.keys)
	for p, v := range s.basic {
		for i, x := range s.inverseRow(p) {
			s.values[p] += x * left[i]
		}
		if v.column != nil {
			s.shares[v.chain] -= s.values[p]
		} else if s.values[p] < -1e-10 {
			s.basic[p].sign, s.values[p] = -1, -s.values[p]
			scale(s.inverseRow(p), -1)
		}
	}
	return slices.Min(s.shares) > -1e-6 && (m == 0 || slices.Min(s.values) > -1e-6)
}

// optimise pivots until no column of the pool improves the objective. It gives
// up after many pivots, which costs strength but never exactness.
func (s *simplex) optimise() {
	for range 200 + 20*(len(s.limits)+len(s.keys)) {
		v, gain := s.entering()
		if gain <= leastReducedCost || s.expired() {
			return
		}
		s.enter(v, gain)
		if s.pivots++; s.pivots > 100+2*len(s.limits) {
			s.factor()
		}
	}
}

// entering picks a variable with a high reduced cost. It looks at the chains in
// turn, and at only a few once it has a candidate.
func (s *simplex) entering() (best variable, gain float64) {
	gain = leastReducedCost
	for row, dual := range s.duals {
		if -dual > gain {
			best, gain = variable{row: row, sign: 1}, -dual
		} else if dual-s.penalty > gain {
			best, gain = variable{row: row, sign: -1}, dual-s.penalty
		}
	}
	seen := 0
	for range s.keys {
		if seen > 30+2*len(s.limits) && gain > leastReducedCost {
			break
		}
		s.cursor = (s.cursor + 1) % len(s.keys)
		toBeat := s.profit(s.keys[s.cursor])
		for _, c := range s.pool[s.cursor] {
			if g := s.profit(c) - toBeat; g > gain {
				best, gain = variable{column: c}, g
			}
		}
		seen += 1 + len(s.pool[s.cursor])
	}
	s.work += 4 * seen
	return best, gain
}

// profit is a column's cost less what it takes of the rows at their prices.
func (s *simplex) profit(c *column) float64 {
	profit := c.cost
	for _, e := range c.entries {
		profit -= s.duals[e.row] * e.coefficient
	}
	return profit
}

func (s *simplex) cost(v variable) float64 {
	if v.column != nil {
		return v.cost - s.keys[v.chain].cost
	}
	return min(0, v.sign*s.penalty)
}

// aim works out how fast each basic variable falls as v rises.
func (s *simplex) aim(v variable) {
	for p := range s.direction {
		row, d := s.inverseRow(p), 0.0
		if v.column == nil {
			d = v.sign * row[v.row]
		} else {
			for _, e := range v.entries {
				d += row[e.row] * e.coefficient
			}
			for _, e := range s.keys[v.chain].entries {
				d -= row[e.row] * e.coefficient
			}
		}
		s.direction[p] = d
	}
	s.work += 5 * len(s.direction)
}

func (s *simplex) enter(v variable, gain float64) {
	s.aim(v)
	clear(s.rate)
	if v.column != nil {
		s.rate[v.chain] = 1
	}
	for p, b := range s.basic {
		if b.column != nil {
			s.rate[b.chain] -= s.direction[p]
		}
	}
	p, step := firstToRunOut(s.values, s.direction)
	chain, keyStep := firstToRunOut(s.shares, s.rate)
	keyLeaves := keyStep < step
	if step = min(step, keyStep); math.IsInf(step, 1) {
		s.factor() // the programme is bounded, so the inverse has drifted
		return
	}
	addScaled(s.values, s.direction, -step)
	addScaled(s.shares, s.rate, -step)
	s.work += len(s.keys)
	if keyLeaves {
		p = slices.IndexFunc(s.basic, func(b variable) bool { return b.column != nil && b.chain == chain })
		if p < 0 {
			s.keys[chain], s.shares[chain] = v.column, step
			return
		}
		s.swapKey(p)
		s.aim(v)
	}
	s.exchange(p, v)
	s.values[p] = step
	addScaled(s.duals, s.inverseRow(p), gain)
}

// firstToRunOut is the ratio test. Of near ties it takes the larger pivot.
func firstToRunOut(values, rates []float64) (first int, step float64) {
	first, step = -1, math.Inf(1)
	for i, rate := range rates {
		if rate <= leastPivot {
			continue
		}
		if t := max(values[i], 0) / rate; t < step-1e-12 || t < step+1e-12 && rate > rates[first] {
			first, step = i, t
		}
	}
	return first, step
}

// swapKey trades the column at a position for its chain's key.
func (s *simplex) swapKey(p int) {
	chain, row := s.basic[p].chain, s.inverseRow(p)
	for other, b := range s.basic {
		if other != p && b.column != nil && b.chain == chain {
			addScaled(row, s.inverseRow(other), 1)
		}
	}
	scale(row, -1)
	s.basic[p].column, s.keys[chain] = s.keys[chain], s.basic[p].column
	s.values[p], s.shares[chain] = s.shares[chain], s.values[p]
}

// exchange puts v, whose direction is at hand, in a position of the basis.
func (s *simplex) exchange(p int, v variable) {
	pivotRow := s.inverseRow(p)
	scale(pivotRow, 1/s.direction[p])
	for other, d := range s.direction {
		if other != p && math.Abs(d) > 1e-13 {
			addScaled(s.inverseRow(other), pivotRow, -d)
			s.work += 1 + len(pivotRow)/4
		}
	}
	s.basic[p] = v
}

// solution yields each column of the basis with its share.
func (s *simplex) solution(yield func(*column, float64) bool) {
	for chain, key := range s.keys {
		if !yield(key, s.shares[chain]) {
			return
		}
	}
	for p, v := range s.basic {
		if v.column != nil && !yield(v.column, s.values[p]) {
			return
		}
	}
}

func (s *simplex) inverseRow(p int) []float64 {
	m := len(s.limits)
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

// zeroed returns n zeros, in the given buffer if it is large enough.
func zeroed[T any](buffer []T, n int) []T {
	buffer = slices.Grow(buffer[:0], n)[:n]
	clear(buffer)
	return buffer
}
