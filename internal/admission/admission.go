// Package admission decides who gets room. [Admit] takes a substrate, what is
// booked on it and the requests that want room, and returns an outcome for
// each. It reads no clock and no store, and changes nothing that it is given.
// The worker commits its outcomes, plan prints them, and replay compares them.
//
// Claims on room are served in stages, each from what the earlier ones left:
//
//  1. Parked requests, one at a time, by priority and then age.
//  2. The batch, solved together.
//
// A further kind of claim is a field of [Input], a stage, and a list of
// outcomes in [Result].
package admission

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// Input is a state, and the claims on its room. A stage with a nil list is left out.
type Input struct {
	// Network is that of the Layout's substrate; see [Networks].
	Layout  *fold.Layout
	Network *solver.Network
	Usage   fold.Amounts
	// Now is when the reservations begin.
	Now time.Time

	// Parked is in order of age, at least within each priority.
	Parked []messages.Request
	Batch  []messages.Request
	// Earlier, if not nil, holds decisions by id that were made for another state.
	// They are then repaired, which is quick, and nothing is solved afresh.
	Earlier map[string]messages.Decision
}

// Outcome is what becomes of one request.
type Outcome struct {
	Request  *messages.Request
	Decision messages.Decision
	// Reservation is what an accepted request books, and else nil.
	Reservation *messages.Reservation
	// MayWait says that a rejected request has wait_s, and lacks only free room.
	MayWait bool
}

// Result is the outcomes, in the order in which they are to be booked.
type Result struct {
	// Parked are those whose wait ends, and Retry is how they were solved.
	Parked []Outcome
	Retry  Effort
	// Failures has an [ErrSolver] for each parked request that was passed over.
	Failures []error

	// Batch has an outcome for each request, and Plan is the solver's for them.
	Batch []Outcome
	Plan  solver.Plan

	// Usage is what is booked once all of them are.
	Usage fold.Amounts
}

// Effort sums up the solves behind several outcomes.
type Effort struct {
	// Unproven says that one may not be best, and CutShort that one met its time limit.
	Unproven, CutShort bool
	SolveMS            float64
}

// Add returns the sum of two efforts.
func (e Effort) Add(other Effort) Effort {
	return Effort{e.Unproven || other.Unproven, e.CutShort || other.CutShort, e.SolveMS + other.SolveMS}
}

// Status is that of the least certain solve.
func (e Effort) Status() solver.Status {
	if e.Unproven {
		return solver.StatusFeasible
	}
	return solver.StatusOptimal
}

// EffortOf returns that of one plan.
func EffortOf(plan *solver.Plan) Effort {
	return Effort{plan.Status != solver.StatusOptimal, !plan.Reproducible, plan.SolveMS}
}

// Admit serves the claims. It fails with [ErrSolver] if the batch cannot be
// solved, and when ctx ends.
func Admit(ctx context.Context, s Solver, in Input) (Result, error) {
	a := admission{solver: s, in: in, result: Result{Usage: fold.Amounts{}}}
	maps.Copy(a.result.Usage, in.Usage)
	for _, stage := range []func(context.Context) error{a.retryParked, a.solveBatch} {
		if err := stage(ctx); err != nil {
			return Result{}, err
		}
	}
	return a.result, nil
}

// admission is one call of Admit.
type admission struct {
	solver Solver
	in     Input
	result Result
	// booked is result.Usage as the solver takes it, or nil after a change.
	booked *messages.Usage
}

// retryParked takes the requests one at a time. As a batch, several lesser ones
// could outweigh the first in line. One that does not fit holds up no other.
func (a *admission) retryParked(ctx context.Context) error {
	weights, queue := a.in.Layout.Policy.Priorities, slices.Clone(a.in.Parked)
	slices.SortStableFunc(queue, func(x, y messages.Request) int { return cmp.Compare(weights[y.Level()], weights[x.Level()]) })
	for i := range queue {
		outcomes, plan, err := a.place(ctx, queue[i:i+1])
		switch {
		case errors.Is(err, ErrSolver):
			a.result.Failures = append(a.result.Failures, fmt.Errorf("request %q: %w", queue[i].ID, err))
		case err != nil:
			return err
		case outcomes[0].MayWait:
			a.result.Retry.SolveMS += plan.SolveMS
		default:
			a.result.Parked, a.result.Retry = append(a.result.Parked, outcomes[0]), a.result.Retry.Add(EffortOf(&plan))
		}
	}
	return nil
}

func (a *admission) solveBatch(ctx context.Context) (err error) {
	if a.in.Batch != nil {
		a.result.Batch, a.result.Plan, err = a.place(ctx, a.in.Batch)
	}
	return err
}

// place solves requests together in the room that is left, and books them.
func (a *admission) place(ctx context.Context, requests []messages.Request) ([]Outcome, solver.Plan, error) {
	if a.booked == nil {
		a.booked = new(a.result.Usage.Document())
	}
	snapshot := solver.Snapshot{Network: a.in.Network, Policy: a.in.Layout.Policy, Usage: *a.booked}
	plan, err := solve(ctx, a.solver, snapshot, requests, a.in.Earlier)
	if err != nil {
		return nil, plan, err
	}
	waiting := make(map[string]bool, len(plan.Waiting))
	for _, id := range plan.Waiting {
		waiting[id] = true
	}
	outcomes := make([]Outcome, len(requests))
	for i := range requests {
		o := &outcomes[i]
		*o = Outcome{Request: &requests[i], Decision: plan.Decisions[i], MayWait: waiting[requests[i].ID]}
		if o.Decision.Accepted {
			reservation, err := a.in.Layout.Reserve(o.Request, &o.Decision, a.in.Now)
			if err != nil {
				return nil, plan, fmt.Errorf("%w: %w", ErrSolver, err)
			}
			o.Reservation, a.booked = &reservation, nil
			a.result.Usage.Add(reservation.Booked)
		}
	}
	return outcomes, plan, nil
}

// WaitUntil returns the end of a request's wait, and whether it is to be parked
// until then. The wait runs from when the request was stored, by whichever
// clock is earlier.
func (o *Outcome) WaitUntil(storedAt, now time.Time) (deadline time.Time, parks bool) {
	if now.Before(storedAt) {
		storedAt = now
	}
	deadline = storedAt.Add(fold.Seconds(o.Request.WaitS))
	return deadline, o.MayWait && !o.Decision.Accepted && deadline.After(now)
}
