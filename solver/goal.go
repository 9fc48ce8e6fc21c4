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

// grain is the step between the values that a goal can take, 0 if there is none.
func (r *run) grain(g goal) float64 {
	step := 0
	switch {
	case g == mostWeight:
		for _, c := range r.chains {
			step = gcd(step, c.weight)
		}
	case r.policy.Strategy == messages.StrategyTwoLevel:
		return 0.5
	}
	return float64(step)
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

// tighten takes in a bound on a goal, rounded down to a value that it can take.
func (r *run) tighten(g goal, bound float64) {
	if step := r.grain(g); step > 0 {
		bound = step * math.Floor(bound/step+0.01)
	}
	if g == mostPreference {
		r.bound.preference = min(r.bound.preference, bound)
	} else if bound < float64(r.bound.weight) {
		r.bound.weight = int(bound)
	}
}
