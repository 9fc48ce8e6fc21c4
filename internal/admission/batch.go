package admission

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

func (a *admission) serveBatch(ctx context.Context) error {
	if a.in.Batch == nil {
		return nil
	}
	var total Effort
	start := 0
	for _, end := range append(slices.Clip(a.in.Splits), len(a.in.Batch)) {
		if end < start || end > len(a.in.Batch) {
			return fmt.Errorf("%d requests cannot be split at %v", len(a.in.Batch), a.in.Splits)
		}
		outcomes, plan, err := a.admit(ctx, a.in.Batch[start:end])
		if err != nil {
			return err
		}
		effort := a.solver.takeEffort()
		if a.result.ReadsLive {
			plan = a.planOf(a.in.Batch[start:end], outcomes, effort, &plan)
		}
		a.result.Batch, a.result.Plans = append(a.result.Batch, outcomes...), append(a.result.Plans, plan)
		start, total = end, total.Add(effort)
	}
	if a.result.Plan = a.result.Plans[0]; len(a.result.Plans) > 1 {
		a.result.Plan = a.planOf(a.in.Batch, a.result.Batch, total, &solver.Plan{})
	}
	return nil
}

// planOf sums up outcomes that took several solves. Its bounds are those of the
// joint plan, unless the outcomes pass them.
func (a *admission) planOf(requests []messages.Request, outcomes []Outcome, effort Effort, joint *solver.Plan) solver.Plan {
	policy := &a.in.Layout.Policy
	plan := solver.Plan{Status: effort.Status(), Reproducible: !effort.CutShort, SolveMS: effort.SolveMS}
	byID := make(map[string]*Outcome, len(outcomes))
	for i := range outcomes {
		byID[outcomes[i].Request.ID] = &outcomes[i]
	}
	var cost float64
	for i := range requests {
		o := byID[requests[i].ID]
		if plan.Decisions = append(plan.Decisions, o.Decision); o.Decision.Accepted {
			plan.AcceptedWeight += policy.Priorities[o.Decision.Priority]
			plan.Preference, cost = plan.Preference+o.Decision.Preference, cost+o.Decision.Cost
		} else if o.MayWait {
			plan.Waiting = append(plan.Waiting, o.Request.ID)
		}
	}
	plan.WeightBound, plan.PreferenceBound = max(joint.WeightBound, plan.AcceptedWeight), max(joint.PreferenceBound, plan.Preference)
	if policy.Strategy == messages.StrategyCheapest {
		if plan.Cost, plan.CostBound = &cost, &cost; effort.Unproven {
			plan.CostBound = new(0.0)
		}
	}
	return plan
}

// admit gives each request its outcome, and books it.
func (a *admission) admit(ctx context.Context, requests []messages.Request) (outcomes []Outcome, plan solver.Plan, err error) {
	if !slices.ContainsFunc(requests, isUpdate) {
		return a.placeOrEvict(ctx, requests)
	}
	updates, fresh := partition(requests, isUpdate)
	late, early := partition(updates, func(update messages.Request) bool {
		return slices.ContainsFunc(fresh, func(r messages.Request) bool { return r.ID == update.Updates })
	})
	if outcomes, err = a.updateAll(ctx, early); err != nil {
		return nil, plan, err
	}
	var placed []Outcome
	if len(fresh) > 0 {
		if placed, plan, err = a.placeOrEvict(ctx, fresh); err != nil {
			return nil, plan, err
		}
	}
	updated, err := a.updateAll(ctx, late)
	return slices.Concat(outcomes, placed, updated), plan, err
}

func isUpdate(r messages.Request) bool { return r.Updates != "" }

func partition(requests []messages.Request, test func(messages.Request) bool) (pass, fail []messages.Request) {
	for _, request := range requests {
		if test(request) {
			pass = append(pass, request)
		} else {
			fail = append(fail, request)
		}
	}
	return pass, fail
}

// placeOrEvict solves requests together. If that rejects one which may evict, it
// solves them again level by level, so that the batch's own lower levels give way
// before anything that is live. That is kept only if it gets such a request in.
func (a *admission) placeOrEvict(ctx context.Context, requests []messages.Request) ([]Outcome, solver.Plan, error) {
	outcomes, plan, err := a.solveTogether(ctx, requests)
	if err != nil {
		return nil, plan, err
	}
	if slices.ContainsFunc(outcomes, a.wantsVictims) {
		a.result.ReadsLive = true
		before := a.books.clone()
		ranked, err := a.placeByRank(ctx, requests, outcomes)
		if err != nil || a.admitsMore(ranked, outcomes) {
			return ranked, plan, err
		}
		a.books = before
	}
	return outcomes, plan, a.bookAll(outcomes)
}

func (a *admission) admitsMore(ranked, joint []Outcome) bool {
	wanting := map[string]bool{}
	for _, o := range joint {
		wanting[o.Request.ID] = a.wantsVictims(o)
	}
	return slices.ContainsFunc(ranked, func(o Outcome) bool { return o.Decision.Accepted && wanting[o.Request.ID] })
}

// placeByRank first places the requests that none of the others may evict. Joint,
// unless it is nil, is what solving them all together gives.
func (a *admission) placeByRank(ctx context.Context, requests []messages.Request, joint []Outcome) ([]Outcome, error) {
	policy, evictable := &a.in.Layout.Policy, map[string]bool{}
	for i := range requests {
		for _, level := range policy.Preemption[requests[i].Level()] {
			evictable[level] = true
		}
	}
	lower, upper := partition(requests, func(r messages.Request) bool { return evictable[r.Level()] })
	outcomes := slices.Clone(joint)
	var err error
	if joint == nil || len(lower) > 0 {
		outcomes, _, err = a.solveTogether(ctx, upper)
	}
	if err = cmp.Or(err, a.bookAll(outcomes)); err != nil {
		return nil, err
	}
	// The accepted are booked already, and the others evict in order of weight.
	rank := func(o Outcome) int {
		if o.Decision.Accepted {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(outcomes, func(x, y Outcome) int {
		return cmp.Or(cmp.Compare(rank(x), rank(y)), cmp.Compare(policy.Priorities[y.Request.Level()], policy.Priorities[x.Request.Level()]))
	})
	for i := range outcomes {
		if o := &outcomes[i]; a.wantsVictims(*o) {
			if err := a.evictFor(ctx, o, *o.Request, nil, nil, func() error { return a.book(o) }); err != nil {
				return nil, err
			}
		}
	}
	if len(lower) == 0 {
		return outcomes, nil
	}
	rest, err := a.placeByRank(ctx, lower, nil)
	return append(outcomes, rest...), err
}

// solveTogether solves requests in the room that is left, and books nothing.
func (a *admission) solveTogether(ctx context.Context, requests []messages.Request) ([]Outcome, solver.Plan, error) {
	plan, err := a.solver.solve(ctx, a.snapshot(a.books.document()), requests, a.in.Earlier)
	if err != nil {
		return nil, plan, err
	}
	waiting := make(map[string]bool, len(plan.Waiting))
	for _, id := range plan.Waiting {
		waiting[id] = true
	}
	outcomes := make([]Outcome, len(requests))
	for i := range requests {
		outcomes[i] = Outcome{Request: &requests[i], Decision: plan.Decisions[i], MayWait: waiting[requests[i].ID]}
	}
	return outcomes, plan, nil
}

func (a *admission) snapshot(usage messages.Usage) solver.Snapshot {
	return solver.Snapshot{Network: a.in.Network, Policy: a.in.Layout.Policy, Usage: usage}
}

func (a *admission) bookAll(outcomes []Outcome) error {
	for i := range outcomes {
		if err := a.book(&outcomes[i]); err != nil {
			return err
		}
	}
	return nil
}

// book gives an accepted request its reservation.
func (a *admission) book(o *Outcome) error {
	if !o.Decision.Accepted {
		return nil
	}
	reservation, err := a.in.Layout.Reserve(o.Request, &o.Decision, a.in.Now)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrSolver, err)
	}
	o.Reservation = &reservation
	a.books.apply(Change{After: reservation, Request: o.Request})
	return nil
}
