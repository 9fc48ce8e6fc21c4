package solver

import (
	"math"

	"github.com/vnfplace/vnfplace/messages"
)

// goal is one part of the objective (5). The parts are settled one after the
// other, which orders them strictly whatever the size of the batch.
type goal int

const (
	mostWeight goal = iota
	// mostPreference looks only at plans with the incumbent's weight, or more.
	mostPreference
)

var goals = [...]goal{mostWeight, mostPreference}

// grain is the step between the values that a goal can take, 0 if there is none.
func (r *run) grain(g goal) float64 {
	switch {
	case g == mostWeight:
		return float64(r.weightStep)
	case r.policy.Strategy == messages.StrategyTwoLevel:
		return 0.5
	}
	return 0
}

// leastGain is the smallest improvement on the incumbent that is worth a search.
func (r *run) leastGain(g goal) float64 {
	if g == mostWeight {
		return r.grain(g)
	}
	return max(r.grain(g), preferenceTolerance, r.solver.config.PreferenceGap*r.best.preference)
}

// reached says whether there is no more to be done for a goal.
func (r *run) reached(g goal) bool {
	if g == mostWeight {
		return r.weightProven()
	}
	return r.bound.preference-r.best.preference <= max(preferenceTolerance, r.solver.config.PreferenceGap*r.best.preference)
}

func (r *run) settled() bool { return r.reached(mostWeight) && r.reached(mostPreference) }

// roundDown returns the highest value that a goal can take within a bound.
func (r *run) roundDown(g goal, bound float64) float64 {
	step := r.grain(g)
	if step == 0 {
		return bound
	}
	// The margin is for the rounding errors in the bound.
	return step * math.Floor(bound/step+1e-7*(1+math.Abs(bound)/step/1e3))
}

// tighten takes in a bound on the plans that beat the incumbent in a goal.
func (r *run) tighten(g goal, bound float64) {
	if bound = r.roundDown(g, bound); g == mostPreference {
		r.bound.preference = min(r.bound.preference, max(bound, r.best.preference))
	} else if bound < float64(r.bound.weight) {
		r.bound.weight = int(max(bound, float64(r.best.weight)))
	}
}
