package admission

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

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
	Move(context.Context, solver.Snapshot, messages.Request, []string) (solver.Plan, error)
}

// guarded is a solver whose errors and panics become [ErrSolver], and whose plans
// have a decision for each request, in order.
type guarded struct {
	solver Solver
	// effort is that of its calls since it was last taken.
	effort Effort
}

func (g *guarded) takeEffort() (effort Effort) {
	effort, g.effort = g.effort, Effort{}
	return effort
}

// solve repairs the earlier decisions, unless they are nil.
func (g *guarded) solve(ctx context.Context, snapshot solver.Snapshot, requests []messages.Request, earlier map[string]messages.Decision) (solver.Plan, error) {
	return g.call(ctx, requests, func() (solver.Plan, error) {
		if earlier == nil {
			return g.solver.Solve(ctx, snapshot, requests)
		}
		var decisions []messages.Decision
		for i := range requests {
			if decision, ok := earlier[requests[i].ID]; ok {
				decisions = append(decisions, decision)
			}
		}
		return g.solver.Repair(ctx, snapshot, requests, decisions)
	})
}

// Move is [solver.Solver.Move].
func (g *guarded) Move(ctx context.Context, snapshot solver.Snapshot, request messages.Request, current []string) (solver.Plan, error) {
	return g.call(ctx, []messages.Request{request}, func() (solver.Plan, error) { return g.solver.Move(ctx, snapshot, request, current) })
}

func (g *guarded) call(ctx context.Context, requests []messages.Request, solve func() (solver.Plan, error)) (plan solver.Plan, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
		err = solverError(ctx, err)
	}()
	plan, err = solve()
	if err == nil && !slices.EqualFunc(plan.Decisions, requests, func(d messages.Decision, r messages.Request) bool { return d.RequestID == r.ID }) {
		err = errors.New("its plan leaves out a request")
	}
	g.effort = g.effort.Add(EffortOf(&plan))
	return plan, err
}

func solverError(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil || errors.Is(err, ErrSolver) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrSolver, err)
}

// Networks keeps the solver's view of a substrate, with its routes, until it is
// asked for another. The zero value is ready, and is for one goroutine.
type Networks struct {
	layout    *fold.Layout
	network   *solver.Network
	undrained func() (*solver.Network, error)
}

// Input returns an [Input] for a state, with no claims yet.
func (n *Networks) Input(layout *fold.Layout, usage fold.Amounts) (Input, error) {
	if n.layout != layout {
		network, err := solver.NewNetwork(layout.Substrate)
		if err != nil {
			return Input{}, fmt.Errorf("the substrate: %w", err)
		}
		n.layout, n.network, n.undrained = layout, network, undrainedNetwork(layout)
	}
	return Input{Layout: layout, Network: n.network, Usage: usage, undrained: n.undrained}, nil
}

// undrainedNetwork does its work at the first call, since few states need it.
func undrainedNetwork(layout *fold.Layout) func() (*solver.Network, error) {
	return sync.OnceValues(func() (*solver.Network, error) {
		substrate := layout.Substrate
		substrate.Nodes = slices.Clone(substrate.Nodes)
		for i := range substrate.Nodes {
			if node := &substrate.Nodes[i]; node.DC != nil {
				node.DC = new(*node.DC)
				node.DC.Draining = false
			}
		}
		return solver.NewNetwork(substrate)
	})
}
