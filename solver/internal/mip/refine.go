package mip

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/highs"
	"github.com/vnfplace/vnfplace/solver/internal/model"
)

const (
	// maxEngineVariables is the size past which the engine gets nowhere in seconds.
	maxEngineVariables = 60_000
	// workPerNode converts steps of work to the engine's nodes.
	workPerNode = 1_600_000
	// The engine stops gapShare of the least gain from its bound, and that bound
	// may be out by stepShare of the objective's step.
	gapShare, stepShare = 0.9, 1e-3
)

// Refiner works on each objective with the counts model. That is a relaxation,
// so its bounds hold; where no order of a request's sites meets latency, jitter
// and bandwidth, the request gets its hops and the model is solved again.
type Refiner struct {
	session   *Session
	incumbent *model.Incumbent
	encodings []encoding
}

// NewRefiner starts with every request as counts, unless routes have a price.
func (s *Session) NewRefiner(in *model.Incumbent) *Refiner {
	p, first := in.Problem, asCounts
	if p.Objectives[p.Last()].ArcPrice != nil {
		first = asHops
	}
	return &Refiner{s, in, slices.Repeat([]encoding{first}, len(p.Requests))}
}

// Advance gives each solve of the engine about the given work.
func (r *Refiner) Advance(work int) {
	for k := range r.incumbent.Problem.Objectives {
		r.refine(k, min(max(work/workPerNode, 1), math.MaxInt32))
	}
}

func (r *Refiner) refine(k, nodes int) {
	in := r.incumbent
	for !in.Reached(k) && size(in.Problem, r.encodings) <= maxEngineVariables && r.session.ready() {
		m, gap := newProgramme(in.Problem, r.encodings), gapShare*in.LeastGain(k)
		m.maximise(k, in.Best.Score)
		result := r.session.solve(m, highs.Options{Start: m.encode(in.Best.Placements), Gap: gap, Nodes: nodes})
		if result.Values == nil {
			return
		}
		misfits := m.adopt(r.session.Pricer, in, result.Values)
		in.Tighten(k, m.trustedBound(k, result, gap))
		misfits = slices.DeleteFunc(misfits, func(request *model.Request) bool { return r.encodings[request.Index] != asCounts })
		if len(misfits) == 0 {
			return
		}
		for _, request := range misfits {
			r.encodings[request.Index] = asHops
		}
	}
}

// maximise chooses objective k, among the plans with the required values of the
// earlier ones.
func (m *programme) maximise(k int, required model.Score) {
	m.model.Objective = m.objectives[k]
	for j, coefficients := range m.objectives[:k] {
		var terms []highs.Term
		for x, coefficient := range coefficients {
			if coefficient != 0 {
				terms = append(terms, term(x, coefficient))
			}
		}
		m.row(terms, required[j], math.Inf(1))
	}
}

// trustedBound returns the engine's bound, less the effects of its tolerances.
func (m *programme) trustedBound(k int, result highs.Result, gap float64) float64 {
	bound := result.Bound + stepShare*m.problem.Objectives[k].Step
	if result.Ending != highs.Finished {
		return bound
	}
	value := 0.0
	for x, coefficient := range m.model.Objective {
		value += coefficient * result.Values[x]
	}
	return min(bound, value+gap)
}

// PlaceAlone settles a request on which the pricer gave up. It returns a
// placement in the given room, or whether there is proven to be none.
func (s *Session) PlaceAlone(r *model.Request, room model.Residual) (pl *model.Placement, known bool) {
	single := model.NewIncumbent(s.Pricer.Problem.Subproblem([]*model.Request{r}, room), []*model.Placement{nil}, nil)
	s.NewRefiner(single).refine(model.Weight, 0)
	return single.Best.Placements[0], single.Reached(model.Weight)
}
