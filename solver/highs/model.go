package highs

import (
	"math"
	"time"
)

// Model is an integer programme that is maximised. Every variable is a whole
// number from 0 to its upper bound. The zero value is an empty model.
type Model struct {
	// Objective and Upper hold one entry for each variable.
	Objective, Upper []float64
	// Rows are the constraints.
	Rows []Row
}

// Row keeps a weighted sum of variables from Lower to Upper, either of which
// may be infinite.
type Row struct {
	Terms        []Term
	Lower, Upper float64
}

// Term is a variable, by its index, and its coefficient. A row names a
// variable at most once.
type Term struct {
	Variable    int
	Coefficient float64
}

func (m *Model) value(values []float64) (sum float64) {
	for i, x := range values {
		sum += m.Objective[i] * x
	}
	return sum
}

// Options steer one solve.
type Options struct {
	// Deadline is when the best solution so far is due. The zero value is never.
	Deadline time.Time
	// Start is a feasible value for each variable, or nil.
	Start []float64
	// Gap is how far below the bound a solution may be and end the solve.
	Gap float64
	// Nodes bounds the branch-and-bound nodes. The zero value is no bound.
	Nodes int
}

// Result is what a solve found.
type Result struct {
	// Values is the best solution, or nil where none was found.
	Values []float64
	// Bound is above the objective of every solution; it is infinite where
	// nothing is known.
	Bound float64
	// Ending says why the solve stopped.
	Ending Ending
}

// Ending is why a solve stopped.
type Ending int

// A solve ends at its deadline, at its node limit, or by reaching its gap.
const (
	OutOfTime Ending = iota
	OutOfNodes
	Finished
)

func nothingKnown() Result { return Result{Bound: math.Inf(1)} }
