package model

import "math"

// Solution is a plan whose placements fit together.
type Solution struct {
	// Placements is by request, and nil where that is rejected.
	Placements []*Placement
	Score      Score
}

// NewSolution scores placements that fit together, and keeps their slice.
func NewSolution(placements []*Placement) Solution {
	s := Solution{Placements: placements}
	for _, pl := range placements {
		for k := 0; pl != nil && k < len(s.Score); k++ {
			s.Score[k] += pl.Score[k]
		}
	}
	return s
}

// Subsolver is a search that offers its plans and bounds to an incumbent.
type Subsolver interface {
	// Advance goes on for about the given steps of work, or until it can do no more.
	Advance(work int)
}

// Incumbent is the best plan so far, and what is proven about better ones.
type Incumbent struct {
	Problem *Problem
	Best    Solution
	// Bound holds, for each objective, the most that a plan can have which is no
	// worse than Best in the earlier ones.
	Bound Score
	// Alone holds each request's best known placement by itself, if any.
	Alone []*Placement
}

// NewIncumbent starts from placements that fit together, with no bound but that
// on the weight.
func NewIncumbent(p *Problem, placements []*Placement) *Incumbent {
	in := &Incumbent{Problem: p, Best: NewSolution(placements), Alone: make([]*Placement, len(placements))}
	for k := Second; k < len(p.Objectives); k++ {
		in.Bound[k] = math.Inf(1)
	}
	for _, r := range p.Requests {
		in.Bound[Weight] += float64(r.Weight)
	}
	return in
}

// Offer takes placements that fit together, if they are better than the best.
func (in *Incumbent) Offer(placements []*Placement) Solution {
	s := NewSolution(placements)
	if in.Problem.Beats(s.Score, in.Best.Score) {
		in.Best = s
	}
	return s
}

// Tighten takes in a bound on the plans that beat the best in objective k.
func (in *Incumbent) Tighten(k int, bound float64) {
	in.Bound[k] = min(in.Bound[k], max(in.Problem.Objectives[k].RoundDown(bound), in.Best.Score[k]))
}

// slack is how much of objective k a search may leave unclaimed.
func (in *Incumbent) slack(k int) float64 {
	o := &in.Problem.Objectives[k]
	return max(o.Tolerance, o.Gap*math.Abs(in.Best.Score[k]))
}

// LeastGain is the smallest improvement in objective k that is worth a search.
func (in *Incumbent) LeastGain(k int) float64 { return max(in.Problem.Objectives[k].Step, in.slack(k)) }

// Reached says whether there is no more to be done for objective k.
func (in *Incumbent) Reached(k int) bool { return in.Bound[k]-in.Best.Score[k] <= in.slack(k) }

// Settled says whether every objective is reached.
func (in *Incumbent) Settled() bool {
	for k := range in.Problem.Objectives {
		if !in.Reached(k) {
			return false
		}
	}
	return true
}

// Proven says whether the best plan is optimal, with no gap given up.
func (in *Incumbent) Proven() bool {
	for k, o := range in.Problem.Objectives {
		if in.Bound[k]-in.Best.Score[k] > o.Tolerance {
			return false
		}
	}
	return true
}
