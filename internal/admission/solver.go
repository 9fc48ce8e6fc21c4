package admission

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// ErrSolver marks a failure that trying the same again would not mend.
var ErrSolver = errors.New("the solver failed")

// Solver is what admission needs of a [solver.Solver].
type Solver interface {
	Solve(context.Context, solver.Snapshot, []messages.Request) (solver.Plan, error)
	Repair(context.Context, solver.Snapshot, []messages.Request, []messages.Decision) (solver.Plan, error)
}

// solve returns a plan with a decision for each request, in order. An error or
// a panic of the solver becomes [ErrSolver].
func solve(ctx context.Context, s Solver, snapshot solver.Snapshot, requests []messages.Request, earlier map[string]messages.Decision) (plan solver.Plan, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
		if err != nil && ctx.Err() == nil {
			err = fmt.Errorf("%w: %w", ErrSolver, err)
		}
	}()
	if earlier == nil {
		plan, err = s.Solve(ctx, snapshot, requests)
	} else {
		var decisions []messages.Decision
		for i := range requests {
			if decision, ok := earlier[requests[i].ID]; ok {
				decisions = append(decisions, decision)
			}
		}
		plan, err = s.Repair(ctx, snapshot, requests, decisions)
	}
	if err == nil && !slices.EqualFunc(plan.Decisions, requests, func(d messages.Decision, r messages.Request) bool { return d.RequestID == r.ID }) {
		err = errors.New("its plan leaves out a request")
	}
	return plan, err
}

// Networks keeps the solver's view of a substrate, with its routes, until it is
// asked for another. The zero value is ready, and is for one goroutine.
type Networks struct {
	layout  *fold.Layout
	network *solver.Network
}

// Input returns an [Input] for a state, with no claims yet.
func (n *Networks) Input(layout *fold.Layout, usage fold.Amounts) (Input, error) {
	if n.layout != layout {
		network, err := solver.NewNetwork(layout.Substrate)
		if err != nil {
			return Input{}, fmt.Errorf("the substrate: %w", err)
		}
		n.layout, n.network = layout, network
	}
	return Input{Layout: layout, Network: n.network, Usage: usage}, nil
}
