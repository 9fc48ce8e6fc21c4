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

	// No plan has more than ceiling, nor one that accepts all more than whole.
	ceiling, whole Score
}

// NewIncumbent starts from placements that fit together. Its bounds are those of
// the requests by themselves: alone, if it is given, holds one for each on the
// second objective.
func NewIncumbent(p *Problem, placements []*Placement, alone []float64) *Incumbent {
	in := &Incumbent{Problem: p, Alone: make([]*Placement, len(placements))}
	for k := range p.Objectives {
		for i, r := range p.Requests {
			var most float64
			if k == Second && alone != nil {
				most = alone[i]
			} else {
				most = p.Objectives[k].Ceiling(r)
			}
			in.ceiling[k], in.whole[k] = in.ceiling[k]+max(most, 0), in.whole[k]+most
		}
	}
	in.Bound = in.ceiling
	in.Replace(NewSolution(placements))
	return in
}

// Offer takes placements that fit together, if they are better than the best.
func (in *Incumbent) Offer(placements []*Placement) Solution {
	s := NewSolution(placements)
	if in.Problem.Beats(s.Score, in.Best.Score) {
		in.Replace(s)
	}
	return s
}

// Replace takes a solution, better or not. A bound lapses where that is worse
// in an earlier objective.
func (in *Incumbent) Replace(s Solution) {
	lapsed := false
	for k := range in.Problem.Objectives {
		if lapsed {
			in.Bound[k] = in.ceiling[k]
		}
		if lapsed = lapsed || s.Score[k] < in.Best.Score[k]; s.Score[Weight] == in.ceiling[Weight] {
			in.Bound[k] = min(in.Bound[k], in.whole[k])
		}
	}
	in.Best = s
}

// Polished takes a solution that is no worse but for rounding, so that the
// bounds stand.
func (in *Incumbent) Polished(s Solution) {
	if in.Problem.Beats(s.Score, in.Best.Score) {
		in.Replace(s)
	}
	in.Best = s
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

// Promises says whether a bound on objective k leaves room for a gain that is
// worth a search.
func (in *Incumbent) Promises(k int, bound float64) bool {
	return in.Problem.Objectives[k].RoundDown(bound)-in.Best.Score[k] > in.slack(k)
}

// Reached says whether there is no more to be done for objective k.
func (in *Incumbent) Reached(k int) bool { return !in.Promises(k, in.Bound[k]) }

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
		if o.RoundDown(in.Bound[k])-in.Best.Score[k] > o.Tolerance {
			return false
		}
	}
	return true
}
