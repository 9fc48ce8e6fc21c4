// Package coordinator owns the intake of a namespace. It forms requests into
// durable batches for the workers, and commits what needs no solver: releases,
// expiries, the deadlines of parked requests, and retention.
//
// One coordinator is enough, and more are harmless.
package coordinator

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/internal/service/role"
	"github.com/vnfplace/vnfplace/internal/service/status"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
)

const defaultBatchSize = 16

// Config configures a coordinator. Only Conn is required.
type Config struct {
	// Conn leads to a JetStream server of version 2.12.2 or later. It should
	// reconnect for ever, and the caller closes it after Run has returned.
	Conn *nats.Conn
	// Domain is the JetStream domain of the streams, if it is not that of the
	// connected server, as on a leaf node.
	Domain string
	// Namespace is "default" if empty.
	Namespace messages.Namespace
	// BatchSize is the number of requests that are solved together, 16 if zero.
	BatchSize int
	// BatchWait is the time after which a short batch leaves. If zero, it leaves
	// once requests have paused for 5 ms and a worker is free, or else after 200 ms.
	BatchWait time.Duration
	// Encoding is that of the messages it publishes, MessagePack if empty.
	Encoding messages.Encoding

	// Replicas, Retention and MaxBacklogBytes are stored with the namespace's
	// streams. Zero keeps what is stored; a new namespace gets one replica, seven
	// days and 256 MiB.
	Replicas        int
	Retention       time.Duration
	MaxBacklogBytes int64
	// MaxLedgerBytes is stored likewise. It bounds the ledger, and has the other
	// streams bounded too, as some accounts require. A new namespace has no limit.
	MaxLedgerBytes int64

	// Logger is silent if nil.
	Logger *slog.Logger
	// Now is the clock of expiries, deadlines and retention; time.Now if nil.
	Now func() time.Time
	// Registerer, if set, gets the metrics. Roles may share one.
	Registerer prometheus.Registerer
}

// Coordinator is one intake of a namespace.
type Coordinator struct {
	role      *role.Role
	batchSize int
	batchWait time.Duration
	// leavesEarly lets a short batch go to a free worker before batchWait.
	leavesEarly bool
}

// New checks the configuration. It does not talk to the server.
func New(config Config) (*Coordinator, error) {
	c := &Coordinator{
		batchSize: cmp.Or(config.BatchSize, defaultBatchSize),
		batchWait: cmp.Or(config.BatchWait, queue.LongestWait), leavesEarly: config.BatchWait == 0,
	}
	if c.batchSize < 1 || c.batchSize > messages.MaxBatchSize {
		return nil, fmt.Errorf("the batch size must be from 1 to %d, not %d", messages.MaxBatchSize, c.batchSize)
	}
	if c.batchWait < 0 {
		return nil, fmt.Errorf("the batch wait must not be negative, and is %s", c.batchWait)
	}
	var err error
	c.role, err = role.New(role.Config{
		Kind: status.RoleCoordinator, Conn: config.Conn, Domain: config.Domain, Namespace: config.Namespace, Encoding: config.Encoding,
		Storage: broker.Storage{Replicas: config.Replicas, Retention: config.Retention, MaxBacklogBytes: config.MaxBacklogBytes, MaxLedgerBytes: config.MaxLedgerBytes},
		Logger:  config.Logger, Now: config.Now, Registerer: config.Registerer,
	})
	if err != nil {
		return nil, err
	}
	return c, nil
}

// Ready returns nil while the coordinator is running, connected and able to store
// what it must, and else says why not.
func (c *Coordinator) Ready() error { return c.role.Ready() }

// Run sets the namespace up and works until ctx ends; it then stores the batch
// in hand and returns nil. It outlasts any outage of the server, and fails only
// if the namespace cannot be set up or the connection is closed. If a later
// version of vnfplace writes to the namespace, it idles and is not ready.
func (c *Coordinator) Run(ctx context.Context) error { return c.role.Run(ctx, c.work) }

func (c *Coordinator) work(ctx context.Context, writer *ledger.Writer) error {
	group, ctx := errgroup.WithContext(ctx)
	stop, err := c.role.Ledger.ServeIndex(ctx)
	if err != nil {
		return err
	}
	defer stop()
	// Retention starts first, since a full store takes no expiry until it has run.
	group.Go(func() error { return c.keepRoom(ctx) })
	group.Go(func() error { return c.keepHorizon(ctx) })
	group.Go(func() error {
		// What ran out during downtime ends before anything new is taken.
		in := &intake{Coordinator: c, writer: writer}
		if err := in.keepTime(ctx); err != nil {
			return err
		}
		c.role.Running.Store(true)
		c.role.Logger.Info("coordinator is running", "namespace", c.role.Namespace, "batch_size", c.batchSize, "batch_wait", c.batchWait, "leaves_early", c.leavesEarly)

		inbox := make(chan jetstream.Msg, 2*pullSize)
		group.Go(func() error { return in.pull(ctx, inbox) })
		group.Go(func() error { return in.custody.keep(ctx, c.role.Puller.Heartbeat) })
		return in.run(ctx, inbox)
	})
	return group.Wait()
}
