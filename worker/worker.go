// Package worker owns the solving of a namespace's batches. A worker pulls one
// batch, solves it against the ledger's state, and commits the decisions and
// reservations atomically. Any number may run at once, in any processes.
package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/vnfplace/vnfplace/internal/broker"
	"github.com/vnfplace/vnfplace/internal/ledger"
	"github.com/vnfplace/vnfplace/internal/metrics"
	"github.com/vnfplace/vnfplace/internal/queue"
	"github.com/vnfplace/vnfplace/internal/status"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// Config configures a worker. Only Conn is required.
type Config struct {
	// Conn leads to a JetStream server of version 2.12 or later. It should
	// reconnect for ever, and the caller closes it after Run has returned.
	Conn *nats.Conn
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

// Worker solves one batch at a time.
type Worker struct {
	config  Config
	log     *slog.Logger
	member  status.Member
	ledger  *ledger.Ledger
	queue   queue.Queue
	puller  *broker.Puller
	metrics *metrics.Metrics
	// usual solves as configured, and fallback takes over where that has failed.
	usual, fallback *planner

	running atomic.Bool
	batches atomic.Uint64
	inHand  atomic.Pointer[string]

	// The rest belongs to the goroutine of Run.
	writer   *ledger.Writer
	networks *networks
	// retryAfter leaves new batches at least half of a worker's time.
	retryAfter time.Time
}

// New checks the configuration. It does not talk to the server.
func New(config Config) (*Worker, error) {
	config.Namespace = cmp.Or(config.Namespace, messages.DefaultNamespace)
	if config.Now == nil {
		config.Now = time.Now
	}
	if config.Conn == nil {
		return nil, errors.New("a worker needs a NATS connection")
	}
	if err := errors.Join(config.Namespace.Validate(), config.Encoding.Validate()); err != nil {
		return nil, err
	}
	js, err := jetstream.New(config.Conn)
	if err != nil {
		return nil, err
	}
	ns := config.Namespace
	w := &Worker{
		config: config, member: status.NewMember(status.RoleWorker, config.Now()), queue: queue.Open(js, ns),
		puller: broker.NewPuller(js, ns, broker.BatchStream(ns), broker.WorkersConsumer), networks: &networks{},
	}
	w.log = cmp.Or(config.Logger, slog.New(slog.DiscardHandler)).With("worker", w.member.Name)
	config.Solver.Logger = cmp.Or(config.Solver.Logger, w.log)
	if w.usual, err = newPlanner(config.Solver, w.networks); err != nil {
		return nil, err
	}
	if w.fallback, err = newPlanner(solver.Config{Method: solver.MethodGreedy, Logger: w.log}, w.networks); err != nil {
		return nil, err
	}
	if w.ledger, err = ledger.Open(config.Conn, ns, w.log); err != nil {
		return nil, err
	}
	if w.metrics, err = metrics.New(config.Registerer, ns, w.ledger, w.queue); err != nil {
		return nil, err
	}
	return w, nil
}

// Ready returns nil while the worker is running, connected and has its engine
// loaded, and else says why not. It does not wait for a substrate.
func (w *Worker) Ready() error { return broker.Readiness(w.config.Conn, w.running.Load()) }

// Run sets the namespace up and works until ctx ends. It then finishes a batch
// that is solved, hands back one that is not, and returns nil. It outlasts any
// outage of the server, and fails only if it cannot start, if the connection is
// closed, or on a batch from a later version of vnfplace.
func (w *Worker) Run(ctx context.Context) error {
	if err := w.run(ctx); ctx.Err() == nil {
		return err
	}
	return nil
}

func (w *Worker) run(ctx context.Context) error {
	nc, ns := w.config.Conn, w.config.Namespace
	if err := broker.Await(ctx, nc, ns, broker.Storage{}, w.log); err != nil {
		return err
	}
	if err := w.warm(ctx); err != nil {
		return err
	}
	var err error
	w.writer, err = w.ledger.NewWriter(ledger.WriterConfig{Name: w.member.Name, Encoding: w.config.Encoding, OnConflict: w.metrics.Conflict})
	if err != nil {
		return err
	}
	defer w.writer.Close()
	leave, err := status.Announce(nc, ns, w.describe)
	if err != nil {
		return err
	}
	defer leave()

	w.running.Store(true)
	defer w.running.Store(false)
	w.log.Info("worker is running", "namespace", ns, "method", w.usual.config.Method)
	grace, cancel := broker.WithGrace(ctx)
	defer cancel()
	err = w.awaitSubstrate(ctx)
	for err == nil && ctx.Err() == nil {
		err = w.next(lifetime{ctx, grace})
		w.writer.KeepSnapshot(grace, false)
	}
	w.writer.KeepSnapshot(grace, true)
	_ = nc.FlushTimeout(time.Second) // A lost acknowledgement only means a second delivery.
	return err
}

// warm loads the engine before any batch's time limit is running.
func (w *Worker) warm(ctx context.Context) error {
	method := w.usual.config.Method
	if method == solver.MethodGreedy {
		return nil
	}
	err := w.usual.solver.Warm(ctx)
	switch {
	case err == nil || ctx.Err() != nil:
		return ctx.Err()
	case method == solver.MethodReference:
		return fmt.Errorf("the reference method needs HiGHS: %w", err)
	}
	w.log.Warn("going on without HiGHS, so hard batches may not be proven optimal", "error", err)
	return nil
}

// awaitSubstrate leaves the batches in their queue until they can be solved.
func (w *Worker) awaitSubstrate(ctx context.Context) error {
	const poll, remind = 50 * time.Millisecond, 30 * time.Second
	var said time.Time
	for {
		if err := w.persist(ctx, w.log, "reading the ledger", func() error {
			_, err := w.writer.Look(ctx, ledger.Query{})
			return err
		}); err != nil || w.writer.State().Layout != nil {
			return err
		}
		if time.Since(said) > remind {
			said = time.Now()
			w.log.Warn("requests will wait: "+ledger.ErrNoSubstrate.Error(), "namespace", w.config.Namespace)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(poll):
		}
	}
}

func (w *Worker) describe() status.Member {
	member := w.member
	member.Batches = w.batches.Load()
	if batch := w.inHand.Load(); batch != nil {
		member.Batch = *batch
	}
	return member
}

func (w *Worker) persist(ctx context.Context, log *slog.Logger, what string, step func() error) error {
	return broker.Persist(ctx, w.config.Conn, log, what, step)
}
