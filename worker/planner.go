package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// errSolver marks a failure that trying the same again would not mend.
var errSolver = errors.New("the solver failed")

// networks keeps the solver's view of the substrate, with its routes, for as
// long as no other is put.
type networks struct {
	layout  *fold.Layout
	network *solver.Network
}

func (n *networks) of(layout *fold.Layout) (*solver.Network, error) {
	if n.layout != layout {
		network, err := solver.NewNetwork(layout.Substrate)
		if err != nil {
			return nil, fmt.Errorf("the stored substrate: %w", err)
		}
		n.layout, n.network = layout, network
	}
	return n.network, nil
}

// planner puts a solver to work on the ledger's states.
type planner struct {
	config   solver.Config
	solver   engine
	networks *networks
}

// engine is what a planner needs of *solver.Solver. Tests put one that fails in
// its place.
type engine interface {
	Warm(context.Context) error
	Solve(context.Context, solver.Snapshot, []messages.Request) (solver.Plan, error)
	Repair(context.Context, solver.Snapshot, []messages.Request, []messages.Decision) (solver.Plan, error)
}

func newPlanner(config solver.Config, networks *networks) (*planner, error) {
	config.Method = cmp.Or(config.Method, solver.MethodAuto)
	s, err := solver.New(config)
	return &planner{config, s, networks}, err
}

// plan solves the requests, or repairs the earlier decisions if there are any.
// An error or a panic of the solver becomes errSolver.
func (p *planner) plan(ctx context.Context, layout *fold.Layout, usage messages.Usage, requests []messages.Request, earlier []messages.Decision) (plan solver.Plan, err error) {
	network, err := p.networks.of(layout)
	if err != nil {
		return plan, err
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
		if err != nil && ctx.Err() == nil {
			err = fmt.Errorf("%w: %w", errSolver, err)
		}
	}()
	snapshot := solver.Snapshot{Network: network, Policy: layout.Policy, Usage: usage}
	if earlier != nil {
		return p.solver.Repair(ctx, snapshot, requests, earlier)
	}
	return p.solver.Solve(ctx, snapshot, requests)
}

// record describes a solve against a state, for replay.
func (p *planner) record(batch string, base *fold.State, plan *solver.Plan) *fold.Solve {
	return &fold.Solve{
		Batch: batch, Base: base.Seq,
		Method: string(p.config.Method), TimeLimit: p.config.TimeLimit, PreferenceGap: p.config.PreferenceGap,
		Status: string(plan.Status), Reproducible: plan.Reproducible, SolveMS: plan.SolveMS,
	}
}
