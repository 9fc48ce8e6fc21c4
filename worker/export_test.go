package worker

import (
	"context"
	"time"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// The deaths at which a batch is treated as poisoned.
const (
	IsolateAt = isolateAt
	GreedyAt  = greedyAt
	CondemnAt = condemnAt
)

// Intercept is called with each plan of the real solver, and may change it,
// block, fail or panic.
type Intercept func(ctx context.Context, requests []messages.Request, plan *solver.Plan) error

// Intercept must be called before Run.
func (w *Worker) Intercept(intercept Intercept) {
	for _, p := range []*planner{w.usual, w.search, w.greedy} {
		p.solver = intercepted{p.solver, intercept}
	}
}

// SetPatience must be called before Run.
func (w *Worker) SetPatience(patience time.Duration) { w.patience = patience }

type intercepted struct {
	warmSolver
	intercept Intercept
}

func (i intercepted) Solve(ctx context.Context, snapshot solver.Snapshot, requests []messages.Request) (solver.Plan, error) {
	plan, err := i.warmSolver.Solve(ctx, snapshot, requests)
	if err == nil {
		err = i.intercept(ctx, requests, &plan)
	}
	return plan, err
}

// NoEngine leaves the auto method to its own search.
type NoEngine = noEngine
