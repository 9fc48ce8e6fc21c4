// Package role owns what a coordinator and a worker have in common: their hold
// on a namespace, their start and end, and their patience with the broker.
package role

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
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/internal/service/metrics"
	"github.com/vnfplace/vnfplace/internal/service/status"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	// shutdownGrace is how long a role may take to finish the step in hand.
	shutdownGrace = 3 * time.Second
	// tendEvery is how long an idle role leaves a torn commit unfinished, or takes
	// to notice a later format.
	tendEvery = 500 * time.Millisecond
)

// Config is the common part of the roles' configurations.
type Config struct {
	Kind       status.Role
	Conn       *nats.Conn
	Domain     string
	Namespace  messages.Namespace
	Encoding   messages.Encoding
	Storage    broker.Storage
	Logger     *slog.Logger
	Now        func() time.Time
	Registerer prometheus.Registerer
}

// Role is one coordinator's or worker's hold on its namespace.
type Role struct {
	// Config has its defaults filled in, and its Logger names the role.
	Config
	JS      *broker.JetStream
	Ledger  *ledger.Ledger
	Queue   queue.Queue
	Puller  *broker.Puller
	Metrics *metrics.Metrics

	// Running is set by the role once it takes work.
	Running atomic.Bool
	// Batches and InHand are shown by status.
	Batches atomic.Uint64
	InHand  atomic.Pointer[string]

	member status.Member
	// cutOff says that the connected server does not reach the majority.
	cutOff   atomic.Bool
	troubles troubles
}

// New checks the configuration. It does not talk to the server.
func New(c Config) (*Role, error) {
	c.Namespace = cmp.Or(c.Namespace, messages.DefaultNamespace)
	if c.Now == nil {
		c.Now = time.Now
	}
	if c.Conn == nil {
		return nil, fmt.Errorf("a %s needs a NATS connection", c.Kind)
	}
	js, err := broker.Open(c.Conn, c.Domain)
	if err := errors.Join(err, c.Namespace.Validate(), c.Encoding.Validate(), c.Storage.Validate()); err != nil {
		return nil, err
	}
	r := &Role{Config: c, JS: js, Queue: queue.Open(js, c.Namespace), member: status.NewMember(c.Kind, c.Now())}
	r.Logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler)).With(string(c.Kind), r.member.Name)
	stream, consumer := broker.BatchStream(c.Namespace), broker.WorkersConsumer
	if c.Kind == status.RoleCoordinator {
		stream, consumer = broker.RequestStream(c.Namespace), broker.CoordinatorsConsumer
	}
	r.Puller = broker.NewPuller(js, c.Namespace, stream, consumer)
	if r.Ledger, err = ledger.Open(js, c.Namespace, r.Logger); err != nil {
		return nil, err
	}
	if r.Metrics, err = metrics.New(c.Registerer, c.Namespace, r.Ledger, r.Queue); err != nil {
		return nil, err
	}
	return r, nil
}

// Ready says why the role cannot work, if it cannot.
func (r *Role) Ready() error {
	switch trouble := r.troubles.worst(); {
	case !r.Conn.IsConnected():
		return errors.New("not connected to NATS")
	case r.cutOff.Load():
		return broker.ErrCutOff
	case trouble != nil:
		return trouble
	case !r.Running.Load():
		return errors.New("starting or stopping")
	}
	return nil
}

// Run sets the namespace up, and calls work with a writer of its ledger. Being
// told to stop is no error. A role that meets a later format stops working, and
// stays to say so until it is told to stop: a restart would not help it.
func (r *Role) Run(ctx context.Context, work func(context.Context, *ledger.Writer) error) error {
	err := r.run(ctx, work)
	if isLaterFormat(err) {
		r.Logger.Error("taking no more work, since a later version of vnfplace uses the namespace", "error", err)
		defer r.troubles.clear("stopped")
		r.troubles.set("stopped", err)
		<-ctx.Done()
	}
	if ctx.Err() == nil {
		return err
	}
	return nil
}

func isLaterFormat(err error) bool {
	_, later := errors.AsType[*codec.LaterFormatError](err)
	return later
}

func (r *Role) run(ctx context.Context, work func(context.Context, *ledger.Writer) error) error {
	if err := broker.Await(ctx, r.JS, r.Namespace, r.Storage, r.Logger); err != nil {
		return err
	}
	writer, err := r.Ledger.NewWriter(ledger.WriterConfig{
		Name: r.member.Name, Encoding: r.Encoding, Holdings: r.Kind == status.RoleCoordinator, OnConflict: r.Metrics.Conflict,
	})
	if err != nil {
		return err
	}
	defer writer.Close()
	leave, err := status.Announce(r.Conn, r.Namespace, r.describe)
	if err != nil {
		return err
	}
	defer leave()
	defer r.JS.Watch(r.Namespace.LedgerStream(), &r.cutOff)()

	group, working := errgroup.WithContext(ctx)
	group.Go(func() error { return cmp.Or(work(working, writer), context.Canceled) })
	group.Go(func() error { return r.tend(working) })
	err = group.Wait()
	r.Running.Store(false)
	if r.Conn.IsConnected() && !isLaterFormat(err) {
		last, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
		defer cancel()
		writer.KeepSnapshot(last, true)
		_ = r.Conn.FlushWithContext(last) // A lost acknowledgement only means a second delivery.
	}
	return err
}

// tend looks after the ledger whether or not the role has work.
func (r *Role) tend(ctx context.Context) error {
	for ticks := time.Tick(tendEvery); ; {
		if err := r.Persist(ctx, "tending the ledger", func() error { return r.Ledger.Tend(ctx) }); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticks:
		}
	}
}

func (r *Role) describe() status.Member {
	member := r.member
	member.Batches = r.Batches.Load()
	if batch := r.InHand.Load(); batch != nil {
		member.Batch = *batch
	}
	return member
}

// Persist calls step until it succeeds, ctx ends, the connection is closed for
// good or it meets a later format. Failures that do not pass at once are logged
// with the attributes, and the role is not ready while they last.
func (r *Role) Persist(ctx context.Context, what string, step func() error, attributes ...slog.Attr) error {
	defer r.troubles.clear(what)
	for attempt := 0; ; attempt++ {
		err := step()
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case isLaterFormat(err):
			return err
		case r.Conn.IsClosed():
			return nats.ErrConnectionClosed
		case errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrNoStreamResponse):
			// No stream answers, so the server may have lost the namespace.
			err = errors.Join(err, broker.Ensure(ctx, r.JS, r.Namespace, r.Storage))
		}
		if attempt > 0 {
			r.troubles.set(what, err)
		}
		if attempt%30 == 2 {
			r.Logger.LogAttrs(ctx, slog.LevelWarn, what+" fails, and will be tried until it works", append(attributes, slog.Any("error", err))...)
		}
		if err := broker.Pause(ctx, attempt); err != nil {
			return err
		}
	}
}

// WithGrace returns a context that ends a few seconds after ctx, for the steps
// that are better finished than abandoned.
func WithGrace(ctx context.Context) (context.Context, context.CancelFunc) {
	grace, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() {
		timer := time.AfterFunc(shutdownGrace, cancel)
		context.AfterFunc(grace, func() { timer.Stop() })
	})
	return grace, func() { stop(); cancel() }
}
