package solver

import (
	"math"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/solver/highs"
)

// maxEngineVariables is the size past which the engine gets nowhere in seconds.
const maxEngineVariables = 60_000

// callEngine solves a model by the run's deadline. A failure of the engine
// costs only what it might have found.
func (r *run) callEngine(model *highs.Model, options highs.Options) highs.Result {
	options.Deadline = r.deadline
	result, err := r.solver.config.Engine.Solve(r.ctx, model, options)
	if err != nil && r.ctx.Err() == nil {
		r.solver.config.Logger.Warn("the engine failed; going on without it for this batch", "cause", err)
	}
	if r.noEngine = err != nil; r.noEngine {
		return highs.Result{}
	}
	r.late = r.late || result.Ending == highs.OutOfTime
	return result
}

// engineReady loads the engine if there is time to use it, and reports once if
// there is none to be had.
func (r *run) engineReady() bool {
	const startUp = 20 * time.Millisecond
	if r.noEngine {
		return false
	}
	if r.late = r.late || time.Until(r.deadline) < startUp; r.late {
		return false
	}
	err := r.loadEngine()
	if err != nil && r.ctx.Err() == nil {
		r.solver.engineNoted.Do(func() { r.solver.config.Logger.Warn("going on with the search in Go alone", "cause", err) })
	}
	r.noEngine = err != nil
	return !r.noEngine
}

// refine works on a goal with the counts model. That is a relaxation, so its
// bounds hold; where no order of a chain's sites meets latency, jitter and
// bandwidth, the chain gets its arcs and the model is solved again.
func (r *run) refine(g goal, encodings []encoding, nodes int) {
	for !r.reached(g) && r.size(encodings) <= maxEngineVariables && r.engineReady() {
		m := r.newILP(encodings)
		gap := r.aim(m, g)
		result := r.callEngine(&m.model, highs.Options{Start: m.encode(r.best), Gap: gap, Nodes: nodes})
		if result.Values == nil {
			return
		}
		misfits := r.adopt(m, result.Values)
		r.tighten(g, r.trusted(g, m, result, gap))
		misfits = slices.DeleteFunc(misfits, func(c *chain) bool { return encodings[c.index] != asCounts })
		if len(misfits) == 0 {
			return
		}
		for _, c := range misfits {
			encodings[c.index] = asArcs
		}
	}
}

// aim gives a programme its objective, and returns the gap that settles it.
func (r *run) aim(m *ilp, g goal) float64 {
	var accepted []highs.Term
	m.model.Objective = make([]float64, len(m.grades))
	for i, b := range m.blocks {
		m.model.Objective[b.accepted] = float64(r.chains[i].weight)
		accepted = append(accepted, term(b.accepted, float64(r.chains[i].weight)))
	}
	if g == mostPreference {
		m.model.Objective = m.grades
		m.row(accepted, float64(r.best.weight), math.Inf(1))
	}
	return 0.9 * r.leastGain(g)
}

// trusted returns the engine's bound, less the effects of its tolerances.
func (r *run) trusted(g goal, m *ilp, result highs.Result, gap float64) float64 {
	bound := result.Bound + 1e-3*r.grain(g)
	if result.Ending != highs.Finished {
		return bound
	}
	value := 0.0
	for x, coefficient := range m.model.Objective {
		value += coefficient * result.Values[x]
	}
	return min(bound, value+gap)
}

// adopt offers the part of a solution that holds in exact arithmetic, with the
// gaps filled, and returns the chains that did not hold.
func (r *run) adopt(m *ilp, values []float64) (misfits []*chain) {
	left, sites := r.freeRoom(), m.decode(values)
	// The chains with arcs come first, since the model saw their bandwidth.
	for _, counted := range []bool{false, true} {
		for i, c := range r.chains {
			if sites[i] == nil || (m.blocks[i].encoding == asCounts) != counted {
				continue
			}
			if counted && !c.tied() {
				sites[i] = r.prove(r.reordering(left, c, sites[i])).sites
			}
			if !r.admits(c, sites[i]) || !r.book(left, c, sites[i]) {
				sites[i], misfits = nil, append(misfits, c)
			}
		}
	}
	r.fill(left, sites, misfits, gradeAt)
	r.offer(sites)
	return misfits
}

// fitsAloneByEngine settles a chain on which the finder gave up.
func (r *run) fitsAloneByEngine(c *chain) (fits, known bool) {
	if r.solver.config.Method == MethodGreedy {
		return false, false
	}
	single := r.runOn(r.among([]*chain{c}), [][]int{nil})
	single.noEngine = r.noEngine
	single.refine(mostWeight, []encoding{asCounts}, 0)
	r.loading, r.noEngine = r.loading+single.loading, single.noEngine
	return single.best.weight > 0, single.weightProven()
}

// engineCause explains a chain that only the engine could rule out.
func (r *run) engineCause(c *chain) *rejection {
	bare := *c
	bare.limits, bare.mbps, bare.vnfs = noLimits, nil, slices.Clone(c.vnfs)
	for h := range bare.vnfs {
		bare.vnfs[h].sites = slices.DeleteFunc(slices.Clone(c.vnfs[h].compatible), func(site int) bool { return r.detour(c, site) > unlimited })
	}
	if fits, known := r.fitsAloneByEngine(&bare); known && !fits {
		return fragmented
	}
	return r.jointCause(c)
}
