package worker

import (
	"context"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// The deliveries at which a batch is treated as poisoned.
const (
	IsolateAt = isolateAt
	CondemnAt = condemnAt
)

// Intercept is called with each plan of the real solver, and may change it,
// block, fail or panic.
type Intercept func(ctx context.Context, requests []messages.Request, plan *solver.Plan) error

// Intercept must be called before Run.
func (w *Worker) Intercept(intercept Intercept) {
	w.usual.solver = intercepted{w.usual.solver, intercept}
	w.fallback.solver = intercepted{w.fallback.solver, intercept}
}

type intercepted struct {
	engine
	intercept Intercept
}

func (i intercepted) Solve(ctx context.Context, snapshot solver.Snapshot, requests []messages.Request) (solver.Plan, error) {
	plan, err := i.engine.Solve(ctx, snapshot, requests)
	if err == nil {
		err = i.intercept(ctx, requests, &plan)
	}
	return plan, err
}
