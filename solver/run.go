package solver

import (
	"context"
	"time"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/explain"
	"github.com/vnfplace/vnfplace/solver/internal/heuristic"
	"github.com/vnfplace/vnfplace/solver/internal/mip"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// closingTime is kept back, for each request, to write and verify its decision.
const closingTime = 30 * time.Microsecond

// run is one solve, from the presolve of the requests to their decisions.
type run struct {
	method    Method
	budget    *model.Budget
	pricer    *pricer.Pricer
	engine    *mip.Session
	explainer explain.Explainer
	// incumbent is of the problem that presolve leaves.
	incumbent *model.Incumbent

	// These are by position in the batch.
	decisions []messages.Decision
	waiting   []bool
}

func (s *Solver) newRun(ctx context.Context, began time.Time, snapshot Snapshot, requests []messages.Request) *run {
	p, invalid := model.New(snapshot.input(requests, s.config.PreferenceGap))
	closing := min(time.Duration(len(requests))*closingTime, s.config.TimeLimit/2)
	pr := pricer.New(p, &model.Budget{Context: ctx, Deadline: began.Add(s.config.TimeLimit - closing)})
	r := &run{
		method: s.config.Method, budget: pr.Budget, pricer: pr, explainer: explain.New(pr),
		engine:    &mip.Session{Engine: s.config.Engine, Pricer: pr, Logger: s.config.Logger, Missing: &s.engineNoted},
		decisions: make([]messages.Decision, len(requests)), waiting: make([]bool, len(requests)),
	}
	for i, err := range invalid {
		r.decisions[i] = messages.Decision{RequestID: requests[i].ID, Reason: messages.ReasonInvalid, Detail: err.Error()}
	}
	r.presolve(p)
	return r
}

func (r *run) solve() error {
	switch r.method {
	case MethodReference:
		return r.engine.Reference(r.incumbent)
	case MethodAuto:
		r.auto()
		heuristic.Polish(r.pricer, r.incumbent)
	}
	return nil
}

// repair starts from the earlier placements that still fit, and gives each
// objective one short turn.
func (r *run) repair(earlier []messages.Decision) {
	if r.method == MethodGreedy {
		return // solving again is as cheap, and has been done
	}
	in, byID := r.incumbent, make(map[string]*messages.Decision, len(earlier))
	for i := range earlier {
		byID[earlier[i].RequestID] = &earlier[i]
	}
	heuristic.Repair(r.pricer, in, func(request *model.Request) *model.Placement {
		return placementOf(in.Problem, request, byID[request.Doc.ID])
	})
	p := r.newPortfolio()
	for k := range in.Problem.Objectives {
		if !in.Reached(k) {
			p.laneOf(k).takeTurn(firstTurn / 2)
		}
	}
	heuristic.Polish(r.pricer, in)
}
