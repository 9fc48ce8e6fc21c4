package solver

import (
	"github.com/vnfplace/vnfplace/solver/internal/heuristic"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// presolve rejects the requests that do not fit even alone (section 5.1), and
// starts the rest from the greedy plan and from the bound of each on its own.
func (r *run) presolve(p *model.Problem) {
	var (
		running      []*model.Request
		start, alone []*model.Placement
		bound        float64
	)
	greedy := heuristic.Greedy(p)
	for i, request := range p.Requests {
		a := pricer.Answer{Placement: greedy[i], Bound: p.Objectives[model.Second].Ceiling(request)}
		if a.Placement == nil || !r.budget.Expired() {
			a = r.bestAlone(request, a.Placement)
		}
		if a.Placement == nil {
			cause := r.explainer.SingleCause(request)
			if cause == nil && a.Complete {
				cause = r.explainer.JointCause(request)
			}
			if cause != nil {
				r.rejectUnfit(request, cause)
				continue
			}
		}
		running, start, alone, bound = append(running, request), append(start, greedy[i]), append(alone, a.Placement), bound+a.Bound
	}
	r.incumbent = model.NewIncumbent(p.Subproblem(running, p.Free), start)
	r.incumbent.Alone, r.incumbent.Bound[model.Second] = alone, bound
}

// bestAlone looks hard for some placement, unless one is known, but only
// briefly for the best.
func (r *run) bestAlone(request *model.Request, known *model.Placement) pricer.Answer {
	pr := r.pricer
	a := pr.Look(pr.AskBest(request, pr.Problem.Free, model.Second))
	if a.Placement == nil {
		a.Placement = known
	}
	if a.Placement == nil && !a.Complete && !r.budget.Expired() {
		a.Placement = pr.Solve(pr.AskFrugal(request, pr.Problem.Free)).Placement
	}
	if a.Placement == nil && !a.Complete {
		some := pr.Prove(pr.AskBest(request, pr.Problem.Free, model.Weight))
		a.Placement, a.Complete = some.Placement, some.RuledOut()
	}
	return a
}
