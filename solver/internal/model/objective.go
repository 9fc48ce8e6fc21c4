package model

import (
	"math"

	"github.com/vnfplace/vnfplace/messages"
)

// Weight is the place of the accepted weight among a problem's objectives, and
// Second that of the next.
const Weight, Second = 0, 1

// Score holds a value for each objective, in their order.
type Score [2]float64

// Objective is a linear function of a placement, which is summed over a plan
// and maximised. Those of the paper are the two terms of (5).
type Objective struct {
	// PerWeight is what a unit of an accepted request's weight is worth.
	PerWeight float64
	// OnSite is what a VNF is worth, by kind and site; nil for nothing.
	OnSite [][]float64

	// Step divides every value that it can take, and is 0 if nothing does.
	Step float64
	// Unit is the size of a large term, by which the master is scaled.
	Unit float64
	// Tolerance is the difference below which two plans are equally good, and
	// Gap the share of its value that a search may give up.
	Tolerance, Gap float64
}

func (p *Problem) objectives(gap float64) []Objective {
	preference := Objective{OnSite: make([][]float64, len(p.Kinds)), Unit: 1, Tolerance: ObjectiveTolerance, Gap: gap}
	for _, k := range p.Kinds {
		preference.OnSite[k.ID] = k.Grade
	}
	if p.Policy.Strategy == messages.StrategyTwoLevel {
		preference.Step = secondGrade
	}
	return []Objective{weightObjective(p.Requests), preference}
}

func weightObjective(requests []*Request) Objective {
	step, heaviest := 0, 1
	for _, r := range requests {
		step, heaviest = GCD(step, r.Weight), max(heaviest, r.Weight)
	}
	return Objective{PerWeight: 1, Step: float64(step), Unit: float64(heaviest), Tolerance: ObjectiveTolerance}
}

func (o *Objective) value(r *Request, pl *Placement) float64 {
	sum := o.PerWeight * float64(r.Weight)
	for h := 0; o.OnSite != nil && h < len(pl.Sites); h++ {
		sum += o.OnSite[r.VNFs[h].Kind.ID][pl.Sites[h]]
	}
	return sum
}

// Ceiling bounds what a request is worth, as if each VNF had its best site.
func (o *Objective) Ceiling(r *Request) float64 {
	sum := o.PerWeight * float64(r.Weight)
	for h := 0; o.OnSite != nil && h < len(r.VNFs); h++ {
		best := math.Inf(-1)
		for _, site := range r.VNFs[h].Candidates {
			best = max(best, o.OnSite[r.VNFs[h].Kind.ID][site])
		}
		sum += best
	}
	return sum
}

// RoundDown returns the highest value that the objective can take within a bound.
func (o *Objective) RoundDown(bound float64) float64 {
	if o.Step == 0 {
		return bound
	}
	steps := bound / o.Step
	return o.Step * math.Floor(steps+BoundTolerance+relativeBoundTolerance*math.Abs(steps))
}

// Beats compares two scores, one objective after the other.
func (p *Problem) Beats(a, b Score) bool {
	for k := range p.Objectives {
		if lead := a[k] - b[k]; math.Abs(lead) > p.Objectives[k].Tolerance*noiseShare {
			return lead > 0
		}
	}
	return false
}
