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

const (
	// closingTime is kept back, for each request, to write and verify its decision.
	closingTime = 30 * time.Microsecond
	// polishTime is kept back from the search for each pair of VNFs in a request, up to
	// one part in polishShare of the limit. More leaves less waste in a plan that is cut short.
	polishTime, polishShare = 40 * time.Microsecond, 10
	// A request with fewer VNFs than shortRequest is no quicker to polish.
	shortRequest = 3
	// A repair polishes for no longer than that and repairPolishTime, since other
	// workers wait for it.
	repairPolishTime = 100 * time.Millisecond
	// maxDoublings of a proof's effort keep that from overflowing.
	maxDoublings = 20
)

// run is one solve, from the presolve of the requests to their decisions.
type run struct {
	config    Config
	budget    *model.Budget
	pricer    *pricer.Pricer
	engine    *mip.Session
	explainer explain.Explainer

	// Entries and placements are by valid request. The incumbent is for those
	// that running lists.
	entries    []entry
	placements []*model.Placement
	running    []int
	incumbent  *model.Incumbent

	// decisions is by position in the batch.
	decisions []messages.Decision
}

func (s *Solver) newRun(ctx context.Context, began time.Time, input model.Input) *run {
	p, invalid := model.New(input)
	closing := min(time.Duration(len(input.Requests))*closingTime, s.config.TimeLimit/2)
	pr := pricer.New(p, &model.Budget{Context: ctx, Deadline: began.Add(s.config.TimeLimit - closing)})
	r := &run{
		config: s.config, budget: pr.Budget, pricer: pr, explainer: explain.Explainer{Pricer: pr},
		engine:    &mip.Session{Engine: s.config.Engine, Pricer: pr, Logger: s.config.Logger, Missing: &s.engineNoted},
		decisions: make([]messages.Decision, len(input.Requests)),
	}
	if s.config.Method != MethodGreedy {
		r.explainer.Engine = r.engine.PlaceAlone
	}
	for i, err := range invalid {
		r.decisions[i] = messages.Decision{RequestID: input.Requests[i].ID, Reason: messages.ReasonInvalid, Detail: err.Error()}
	}
	r.presolve()
	return r
}

func (r *run) solve() error {
	switch r.config.Method {
	case MethodReference:
		return r.persist(r.reference)
	case MethodAuto:
		return r.persist(r.auto)
	}
	return nil
}

// persist runs a method and polishes its plan. It spends any time that is left on
// the requests that presolve could not settle, and starts again if one fits.
func (r *run) persist(method func() error) (err error) {
	for again := true; again && err == nil; {
		r.budget.Within(min(r.timeToPolish(), r.config.TimeLimit/polishShare), func() { err = method() })
		heuristic.Polish(r.pricer, r.incumbent)
		for again = false; !again && err == nil && r.unsettled() && r.explainer.Doublings < maxDoublings && !r.budget.Expired(); {
			r.explainer.Doublings++
			if again = r.examine(); again {
				r.enter((*entry).fits)
			}
		}
	}
	return err
}

func (r *run) timeToPolish() (sum time.Duration) {
	for _, request := range r.incumbent.Problem.Requests {
		vnfs := max(len(request.VNFs), shortRequest)
		sum += time.Duration(vnfs*vnfs) * polishTime
	}
	return sum
}

func (r *run) reference() error { return r.engine.Reference(r.incumbent) }

// repair starts from the earlier placements that still fit, and gives each
// objective one short turn.
func (r *run) repair(earlier []messages.Decision) {
	if r.config.Method == MethodGreedy {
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
	spare := time.Until(r.budget.Deadline) - repairPolishTime - r.timeToPolish()
	r.budget.Within(max(spare, 0), func() { heuristic.Polish(r.pricer, in) })
}
