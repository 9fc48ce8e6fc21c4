// Package lp solves the linear programmes of a Dantzig-Wolfe master: from
// columns in groups, and rows with upper limits, it computes the best mix and
// the rows' duals. It knows nothing of placement.
package lp

import "math"

const (
	// DualTolerance is the least reduced cost that is worth a pivot.
	DualTolerance = 1e-9
	// A smaller pivotTolerance sees more, and lets the inverse drift sooner.
	pivotTolerance = 1e-7
	// A value below -signTolerance is infeasible.
	signTolerance = 1e-9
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

// Meter counts the work, and says when to stop.
type Meter interface {
	Spend(steps int)
	Expired() bool
}

// Simplex maximises over mixes of columns: each group's values sum to 1, and
// each row's sum stays within its limit or pays a penalty for the excess.
//
// It is the primal and the dual method with generalised upper bounds (Dantzig and
// Van Slyke, 1967). A group's key takes whatever its other columns leave, so the matrix to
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
	candidates        []candidate[T]
	cursor, pivots    int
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

func (s *Simplex[T]) pivotLimit() int { return basePivots + pivotsPerRow*(len(s.Limits)+len(s.keys)) }

// Profit is a column's cost less what it takes of the rows at their duals.
func (s *Simplex[T]) Profit(c *Column[T]) float64 { return c.Cost - c.dot(s.Duals) }

func (c *Column[T]) dot(byRow []float64) (sum float64) {
	for _, e := range c.Entries {
		sum += byRow[e.Row] * e.Coefficient
	}
	return sum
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

// aim is ftran for the keys too.
func (s *Simplex[T]) aim(v variable[T]) {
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
}

// advance raises the variable that was aimed at.
func (s *Simplex[T]) advance(step float64) {
	addScaled(s.values, s.direction, -step)
	addScaled(s.shares, s.rate, -step)
	s.Meter.Spend(len(s.keys))
}

// pivot is an exchange that also keeps the values and the duals.
func (s *Simplex[T]) pivot(p int, v variable[T], value, gain float64) {
	s.exchange(p, v)
	s.values[p], s.pivots = value, s.pivots+1
	addScaled(s.Duals, s.inverseRow(p), gain)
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
