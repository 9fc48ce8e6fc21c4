package solver

import (
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/solver/internal/explain"
	"github.com/vnfplace/vnfplace/solver/internal/heuristic"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// The requests with no known placement get one part in examineShare of the time
// before the search, and each at most half of what is left of that. A larger part
// settles harder ones early, and may starve the rest of the batch.
const examineShare = 4

// entry is what is known of one valid request by itself.
type entry struct {
	request *model.Request
	// verdict has its best known placement, or else why it has none.
	verdict explain.Verdict
	// bound is on its second objective.
	bound float64
}

func (e *entry) fits() bool { return e.verdict.Placement != nil }

// presolve sets aside the requests that do not fit even alone (section 5.1), and
// starts the rest from the greedy plan and from the bound of each on its own.
func (r *run) presolve() {
	p := r.pricer.Problem
	greedy, second := heuristic.Greedy(r.pricer), &p.Objectives[model.Second]
	r.entries, r.placements = make([]entry, len(p.Requests)), greedy
	for i, request := range p.Requests {
		a := pricer.Answer{Bound: second.Ceiling(request) / second.Unit}
		if greedy[i] == nil || !r.budget.Expired() {
			a = r.pricer.Solve(r.pricer.AskBest(request, p.Free, model.Second))
		}
		if a.Placement == nil {
			a.Placement = greedy[i]
		}
		r.entries[i] = entry{request, explain.Verdict{Placement: a.Placement, Unfit: a.RuledOut()}, a.Bound * second.Unit}
	}
	if r.unsettled() {
		r.budget.Within(time.Until(r.budget.Deadline)*(examineShare-1)/examineShare, func() { r.examine() })
	}
	r.enter((*entry).fits)
}

func (r *run) unsettled() bool {
	return slices.ContainsFunc(r.entries, func(e entry) bool { return !e.fits() && !e.verdict.Settled })
}

// examine looks hard at each request that has neither a placement nor a settled
// rejection. It says whether one of them fits after all.
func (r *run) examine() (found bool) {
	for i := range r.entries {
		e := &r.entries[i]
		if e.fits() || e.verdict.Settled {
			continue
		}
		r.budget.Within(time.Until(r.budget.Deadline)/2, func() {
			// An attempt that is cut short may know less than the one before.
			if v := r.explainer.Examine(e.request, e.verdict.Unfit); e.verdict.Reason == "" || v.Placement != nil || v.Settled || v.Unfit && !e.verdict.Unfit {
				e.verdict = v
			}
		})
		found = found || e.fits()
	}
	return found
}

// enter makes the incumbent anew, for the given requests, from the placements so far.
func (r *run) enter(running func(*entry) bool) {
	var (
		requests     []*model.Request
		start, alone []*model.Placement
		bounds       []float64
	)
	for i := 0; r.incumbent != nil && i < len(r.running); i++ {
		r.placements[r.running[i]] = r.incumbent.Best.Placements[i]
	}
	r.running = r.running[:0]
	for i := range r.entries {
		if e := &r.entries[i]; running(e) {
			r.running, requests, bounds = append(r.running, i), append(requests, e.request), append(bounds, e.bound)
			start, alone = append(start, r.placements[i]), append(alone, e.verdict.Placement)
		}
	}
	p := r.pricer.Problem
	r.incumbent = model.NewIncumbent(p.Subproblem(requests, p.Free), start, bounds)
	r.incumbent.Alone = alone
}

// enterUndecided adds the requests that may yet fit, so that the bounds allow for them.
func (r *run) enterUndecided() {
	bound, some := r.incumbent.Bound[model.Weight], false
	for _, e := range r.entries {
		if !e.fits() && !e.verdict.Unfit {
			bound, some = bound+float64(e.request.Weight), true
		}
	}
	if some {
		r.enter(func(e *entry) bool { return !e.verdict.Unfit })
		r.incumbent.Tighten(model.Weight, bound)
	}
}
