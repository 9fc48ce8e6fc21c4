// Package admission decides who gets room. [Admit] takes a substrate, what is
// booked on it and the claims on its room, and returns an outcome for each. It
// reads no clock and no store, and changes nothing that it is given. The worker
// commits its outcomes, plan prints them, and replay compares them.
//
// Claims are served in stages, each from what the earlier ones left:
//
//  1. What has waited, one at a time and by priority: within a level, troubled
//     reservations (relocate.go) and then parked requests.
//  2. The batch's updates, one at a time (update.go).
//  3. Its other requests, solved together (batch.go).
//  4. Its updates of those very requests.
//
// A request that finds no room in any stage may evict others (evict.go).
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
	// Fetch returns those of the ids that are live. Without it, none is.
	Fetch func(ctx context.Context, ids []string) (map[string]*fold.Live, error)
	// Index is that of the same state. Without it, nothing is evicted.
	Index *fold.Index
	// Now is when the reservations begin or change.
	Now time.Time

	// Troubled is in the order of [fold.Index.Troubled], and Allowance is how many
	// of them may be drained.
	Troubled  []*fold.Live
	Allowance int
	// Parked is in order of age, at least within each priority.
	Parked []messages.Request
	// Enough, if set, is asked after each of those, and ends their stage.
	Enough func() bool

	Batch []messages.Request
	// Splits are the positions in Batch at which a further batch begins. Each is
	// served in the room that those before it leave.
	Splits []int
	// Withdrawn holds the ids whose release has come already. They evict nobody,
	// and take no update.
	Withdrawn map[string]bool
	// Earlier, if not nil, holds decisions by id that were made for another state.
	// They are then repaired, which is quick, and not solved afresh.
	Earlier map[string]messages.Decision

	// undrained returns Network as if no site were draining.
	undrained func() (*solver.Network, error)
}

// Outcome is what becomes of one request.
type Outcome struct {
	Request  *messages.Request
	Decision messages.Decision
	// Changes are to its victims and then, for an update, to its reservation.
	Changes []Change
	// Reservation is what an accepted request books under its own id, and else nil.
	Reservation *messages.Reservation
	// MayWait says that a rejected request has wait_s, and lacks only free room.
	MayWait bool
}

// Result is the outcomes. Each list is in the order in which it is to be booked.
type Result struct {
	// Relocated are the troubled reservations that move, or whose faults change.
	// Parked are those whose wait ends. Retry is how both were solved.
	Relocated []Change
	Parked    []Outcome
	Retry     Effort
	// Served counts the troubled and the parked that were looked at.
	Served int
	// Failures has an [ErrSolver] for each of them that was passed over.
	Failures []error

	// Batch has an outcome for each request. Plan has their decisions in the order
	// of the input, and their sums.
	Batch []Outcome
	Plan  solver.Plan
	// Plans has one for each batch, of which there are several with [Input.Splits].
	Plans []solver.Plan
	// ReadsLive says that the outcomes rest on which reservations are live, and not
	// only on the room that they leave.
	ReadsLive bool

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
// solved, when ctx ends, and if Fetch does.
func Admit(ctx context.Context, s Solver, in Input) (Result, error) {
	a := admission{solver: guarded{solver: s}, in: in, books: books{usage: fold.Amounts{}, changed: map[string]*fold.Live{}}}
	maps.Copy(a.books.usage, in.Usage)
	for _, stage := range []func(context.Context) error{a.fetchUpdated, a.serveWaiting, a.serveBatch} {
		if err := stage(ctx); err != nil {
			return Result{}, err
		}
	}
	a.result.Usage = a.books.usage
	return a.result, nil
}

// admission is one call of Admit.
type admission struct {
	solver guarded
	in     Input
	books  books
	// fetched holds reservations as the input's state has them; nil if not live.
	fetched map[string]*fold.Live
	result  Result
}

// serveWaiting takes the claims one at a time. As a batch, several lesser ones
// could outweigh the first in line. One that does not fit holds up no other.
func (a *admission) serveWaiting(ctx context.Context) error {
	weights, troubled, parked := a.in.Layout.Policy.Priorities, a.in.Troubled, slices.Clone(a.in.Parked)
	slices.SortStableFunc(parked, func(x, y messages.Request) int { return cmp.Compare(weights[y.Level()], weights[x.Level()]) })
	for len(troubled)+len(parked) > 0 && (a.result.Served == 0 || a.in.Enough == nil || !a.in.Enough()) {
		var (
			id      string
			settled bool
			err     error
		)
		before := a.books
		if len(parked) == 0 || len(troubled) > 0 && weights[troubled[0].Event.Priority] >= weights[parked[0].Level()] {
			id = troubled[0].Event.RequestID
			settled, err = a.relocate(ctx, troubled[0])
			troubled = troubled[1:]
		} else {
			if id = parked[0].ID; a.mayEvict(&parked[0]) {
				before = a.books.clone() // It may fail between two victims.
			}
			settled, err = a.retry(ctx, parked[:1])
			parked = parked[1:]
		}
		a.result.Served++
		switch effort := a.solver.takeEffort(); {
		case errors.Is(err, ErrSolver):
			a.books, a.result.Failures = before, append(a.result.Failures, fmt.Errorf("request %q: %w", id, err))
		case err != nil:
			return err
		case settled:
			a.result.Retry = a.result.Retry.Add(effort)
		default:
			a.result.Retry.SolveMS += effort.SolveMS
		}
	}
	return nil
}

// retry reports whether the wait of one parked request ends.
func (a *admission) retry(ctx context.Context, one []messages.Request) (bool, error) {
	outcomes, _, err := a.admit(ctx, one)
	if err != nil || outcomes[0].MayWait {
		return false, err
	}
	a.result.Parked = append(a.result.Parked, outcomes[0])
	return true, nil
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
