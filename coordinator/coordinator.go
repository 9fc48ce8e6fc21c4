// Package coordinator owns the intake of a namespace. It forms requests into
// durable batches for the workers, and commits what needs no solver: releases,
// expiries, the deadlines of parked requests, and retention.
//
// One coordinator is enough, and more are harmless.
package coordinator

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

	"github.com/vnfplace/vnfplace/internal/broker"
	"github.com/vnfplace/vnfplace/internal/ledger"
	"github.com/vnfplace/vnfplace/internal/metrics"
	"github.com/vnfplace/vnfplace/internal/queue"
	"github.com/vnfplace/vnfplace/internal/status"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	defaultBatchSize = 16
	defaultBatchWait = 200 * time.Millisecond
)

// Config configures a coordinator. Only Conn is required.
type Config struct {
	// Conn leads to a JetStream server of version 2.12 or later. It should
	// reconnect for ever, and the caller closes it after Run has returned.
	Conn *nats.Conn
	// Namespace is "default" if empty.
	Namespace messages.Namespace
	// BatchSize is the number of requests that are solved together, 16 if zero.
	BatchSize int
	// BatchWait is the time after which a short batch leaves, 200 ms if zero.
	BatchWait time.Duration
	// Encoding is that of the messages it publishes, MessagePack if empty.
	Encoding messages.Encoding

	// Replicas, Retention and MaxBacklogBytes are stored with the namespace's
	// streams. Zero keeps what is stored; a new namespace gets one replica, seven
	// days and 256 MiB.
	Replicas        int
	Retention       time.Duration
	MaxBacklogBytes int64

	// Logger is silent if nil.
	Logger *slog.Logger
	// Now is the clock of expiries, deadlines and retention; time.Now if nil.
	Now func() time.Time
	// Registerer, if set, gets the metrics. Roles may share one.
	Registerer prometheus.Registerer
}

func (c Config) storage() broker.Storage {
	return broker.Storage{Replicas: c.Replicas, Retention: c.Retention, MaxBacklogBytes: c.MaxBacklogBytes}
}

func (c Config) validate() error {
	switch {
	case c.Conn == nil:
		return errors.New("a coordinator needs a NATS connection")
	case c.BatchSize < 1 || c.BatchSize > messages.MaxBatchSize:
		return fmt.Errorf("the batch size must be from 1 to %d, not %d", messages.MaxBatchSize, c.BatchSize)
	case c.BatchWait < 0:
		return fmt.Errorf("the batch wait must not be negative, and is %s", c.BatchWait)
	}
	return errors.Join(c.Namespace.Validate(), c.Encoding.Validate(), c.storage().Validate())
}

// Coordinator is one intake of a namespace.
type Coordinator struct {
	config  Config
	log     *slog.Logger
	member  status.Member
	ledger  *ledger.Ledger
	queue   queue.Queue
	puller  *broker.Puller
	metrics *metrics.Metrics

	running atomic.Bool
	batches atomic.Uint64
}

// New checks the configuration. It does not talk to the server.
func New(config Config) (*Coordinator, error) {
	config.Namespace = cmp.Or(config.Namespace, messages.DefaultNamespace)
	config.BatchSize = cmp.Or(config.BatchSize, defaultBatchSize)
	config.BatchWait = cmp.Or(config.BatchWait, defaultBatchWait)
	if config.Now == nil {
		config.Now = time.Now
	}
	if err := config.validate(); err != nil {
		return nil, err
	}
	js, err := jetstream.New(config.Conn)
	if err != nil {
		return nil, err
	}
	ns := config.Namespace
	c := &Coordinator{
		config: config, member: status.NewMember(status.RoleCoordinator, config.Now()), queue: queue.Open(js, ns),
		puller: broker.NewPuller(js, ns, broker.RequestStream(ns), broker.CoordinatorsConsumer),
	}
	c.log = cmp.Or(config.Logger, slog.New(slog.DiscardHandler)).With("coordinator", c.member.Name)
	if c.ledger, err = ledger.Open(config.Conn, ns, c.log); err != nil {
		return nil, err
	}
	if c.metrics, err = metrics.New(config.Registerer, ns, c.ledger, c.queue); err != nil {
		return nil, err
	}
	return c, nil
}

// Ready returns nil while the coordinator is running and connected, and else
// says why not.
func (c *Coordinator) Ready() error { return broker.Readiness(c.config.Conn, c.running.Load()) }

// Run sets the namespace up and works until ctx ends; it then stores the batch
// in hand and returns nil. It outlasts any outage of the server, and fails only
// if the namespace cannot be set up or the connection is closed.
func (c *Coordinator) Run(ctx context.Context) error {
	if err := c.run(ctx); ctx.Err() == nil {
		return err
	}
	return nil
}

func (c *Coordinator) run(ctx context.Context) error {
	nc, ns := c.config.Conn, c.config.Namespace
	if err := broker.Await(ctx, nc, ns, c.config.storage(), c.log); err != nil {
		return err
	}
	writer, err := c.ledger.NewWriter(ledger.WriterConfig{
		Name: c.member.Name, Encoding: c.config.Encoding, Holdings: true, OnConflict: c.metrics.Conflict,
	})
	if err != nil {
		return err
	}
	defer writer.Close()
	leave, err := status.Announce(nc, ns, c.describe)
	if err != nil {
		return err
	}
	defer leave()

	// What ran out during downtime ends before anything new is taken.
	in := &intake{Coordinator: c, writer: writer}
	if err := in.keepTime(ctx); err != nil {
		return err
	}
	c.running.Store(true)
	defer c.running.Store(false)
	c.log.Info("coordinator is running", "namespace", ns, "batch_size", c.config.BatchSize, "batch_wait", c.config.BatchWait)

	group, ctx := errgroup.WithContext(ctx)
	inbox := make(chan jetstream.Msg, pullSize)
	group.Go(func() error { return c.pull(ctx, inbox) })
	group.Go(func() error { return in.run(ctx, inbox) })
	group.Go(func() error { return c.keepRoom(ctx) })
	group.Go(func() error { return c.keepHorizon(ctx) })
	return group.Wait()
}

func (c *Coordinator) describe() status.Member {
	member := c.member
	member.Batches = c.batches.Load()
	return member
}

// persist repeats a step until it works. Where no stream answers, the server may
// have lost the namespace, which is then set up again.
func (c *Coordinator) persist(ctx context.Context, what string, step func() error) error {
	return broker.Persist(ctx, c.config.Conn, c.log, what, func() error {
		err := step()
		if errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrNoStreamResponse) {
			err = errors.Join(err, broker.Ensure(ctx, c.config.Conn, c.config.Namespace, c.config.storage()))
		}
		return err
	})
}
