// Package worker owns the solving of a namespace's batches. A worker pulls one
// batch, solves it against the ledger's state, and commits the decisions and
// reservations atomically. Between batches it retries parked requests, and
// relocates reservations. Any number may run at once, in any processes.
package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/service/role"
	"github.com/vnfplace/vnfplace/internal/service/status"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// Config configures a worker. Only Conn is required.
type Config struct {
	// Conn leads to a JetStream server of version 2.12.2 or later. It should
	// reconnect for ever, and the caller closes it after Run has returned.
	Conn *nats.Conn
	// Domain is the JetStream domain of the streams, if it is not that of the
	// connected server, as on a leaf node.
	Domain string
	// Namespace is "default" if empty.
	Namespace messages.Namespace
	// Solver sets the method and the time limit of each batch.
	Solver solver.Config
	// Encoding is that of the messages it publishes, MessagePack if empty.
	Encoding messages.Encoding

	// Logger is silent if nil.
	Logger *slog.Logger
	// Now is the clock of reservations and waits; time.Now if nil.
	Now func() time.Time
	// Registerer, if set, gets the metrics. Roles may share one.
	Registerer prometheus.Registerer
}

// Worker solves one batch at a time, and may commit several easy ones together.
type Worker struct {
	role *role.Role
	// usual solves as configured. Where that has failed, search takes over
	// without HiGHS, and then greedy.
	usual, search, greedy *planner
	networks              *admission.Networks

	writer  *ledger.Writer
	standby *standby
	// retryAfter leaves new batches about half of a worker's time.
	retryAfter time.Time
	round      *round
	// difficulty is the smoothed time that a batch takes to solve, and patience
	// how long easy ones may take.
	difficulty, patience time.Duration
	// indexedAt is when the index was last kept up for later use.
	indexedAt time.Time
}

// New checks the configuration. It does not talk to the server.
func New(config Config) (*Worker, error) {
	r, err := role.New(role.Config{
		Kind: status.RoleWorker, Conn: config.Conn, Domain: config.Domain, Namespace: config.Namespace, Encoding: config.Encoding,
		Logger: config.Logger, Now: config.Now, Registerer: config.Registerer,
	})
	if err != nil {
		return nil, err
	}
	config.Solver.Logger = cmp.Or(config.Solver.Logger, r.Logger)
	usual, usualErr := newPlanner(config.Solver)
	if usualErr != nil {
		return nil, usualErr
	}
	search, searchErr := newPlanner(solver.Config{TimeLimit: config.Solver.TimeLimit, Threads: config.Solver.Threads, Engine: noEngine{}})
	greedy, greedyErr := newPlanner(solver.Config{Method: solver.MethodGreedy})
	if err := errors.Join(searchErr, greedyErr); err != nil {
		return nil, err
	}
	return &Worker{
		role: r, usual: usual, search: search, greedy: greedy, networks: &admission.Networks{}, round: &round{},
		difficulty: 2 * easySolve, patience: easyPatience,
	}, nil
}

// Ready returns nil while the worker is running, connected and has its engine
// loaded, and else says why not. It does not wait for a substrate.
func (w *Worker) Ready() error { return w.role.Ready() }

// Run sets the namespace up and works until ctx ends. It then finishes a batch
// that is solved, hands back one that is not, and returns nil. It outlasts any
// outage of the server, and fails only if it cannot start or if the connection is
// closed. On a batch or a commit from a later version of vnfplace it idles, and
// is not ready.
func (w *Worker) Run(ctx context.Context) error { return w.role.Run(ctx, w.work) }

func (w *Worker) work(ctx context.Context, writer *ledger.Writer) error {
	if err := w.warm(ctx); err != nil {
		return err
	}
	standby, err := newStandby(w.role.Conn, w.role.Namespace)
	if err != nil {
		return err
	}
	defer standby.close()
	w.writer, w.standby = writer, standby
	w.role.Running.Store(true)
	w.role.Logger.Info("worker is running", "namespace", w.role.Namespace, "method", w.usual.config.Method)
	grace, cancel := role.WithGrace(ctx)
	defer cancel()
	err = w.awaitSubstrate(ctx)
	for err == nil && ctx.Err() == nil {
		err = w.next(lifetime{ctx, grace})
		writer.KeepSnapshot(ctx, false)
		w.keepIndex(ctx)
		if standby.wait(ctx) {
			// It catches up now, and not in its turn. A failure comes again with the batch.
			_, _ = writer.Look(ctx, ledger.Query{})
		}
	}
	return err
}

// warm loads the engine before any batch's time limit is running.
func (w *Worker) warm(ctx context.Context) error {
	err := w.usual.solver.Warm(ctx)
	switch {
	case err == nil || ctx.Err() != nil:
		return ctx.Err()
	case w.usual.config.Method == solver.MethodReference:
		return fmt.Errorf("the reference method needs HiGHS: %w", err)
	}
	w.role.Logger.Warn("going on without HiGHS, so hard batches may not be proven optimal", "error", err)
	return nil
}

// awaitSubstrate leaves the batches in their queue until they can be solved.
func (w *Worker) awaitSubstrate(ctx context.Context) error {
	const poll, remind = 50 * time.Millisecond, 30 * time.Second
	var said time.Time
	for {
		if err := w.role.Persist(ctx, "reading the ledger", func() error {
			_, err := w.writer.Look(ctx, ledger.Query{})
			return err
		}); err != nil || w.writer.State().Layout != nil {
			return err
		}
		if time.Since(said) > remind {
			said = time.Now()
			w.role.Logger.Warn("requests will wait: "+ledger.ErrNoSubstrate.Error(), "namespace", w.role.Namespace)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(poll):
		}
	}
}
