package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/web"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

// poolSettings shape coordinators and workers. Those of storage have no default
// here, since one that is not set leaves an existing namespace as it is.
type poolSettings struct {
	BatchSize       int           `env:"BATCH_SIZE" envDefault:"16"`
	BatchWait       time.Duration `env:"BATCH_WAIT" envDefault:"200ms"`
	Replicas        int           `env:"REPLICAS"`
	Retention       time.Duration `env:"RETENTION"`
	MaxBacklogBytes int           `env:"MAX_BACKLOG_BYTES"`
	Solver          solverSettings
}

func (s *poolSettings) storage() broker.Storage {
	return broker.Storage{Replicas: s.Replicas, Retention: s.Retention, MaxBacklogBytes: int64(s.MaxBacklogBytes)}
}

func (s *poolSettings) validate() error {
	if s.BatchSize < 1 || s.BatchSize > messages.MaxBatchSize {
		return fmt.Errorf("VNFPLACE_BATCH_SIZE must be from 1 to %d, not %d", messages.MaxBatchSize, s.BatchSize)
	}
	if s.BatchWait <= 0 {
		return fmt.Errorf("VNFPLACE_BATCH_WAIT must be above 0, not %s", s.BatchWait)
	}
	if err := s.storage().Validate(); err != nil {
		return fmt.Errorf("VNFPLACE_REPLICAS, VNFPLACE_RETENTION or VNFPLACE_MAX_BACKLOG_BYTES: %w", err)
	}
	if err := s.Solver.validate(); err != nil {
		return fmt.Errorf("VNFPLACE_METHOD, VNFPLACE_TIME_LIMIT or VNFPLACE_PREFERENCE_GAP: %w", err)
	}
	return nil
}

// pool is the roles that one process runs.
type pool struct {
	settings    poolSettings
	coordinator bool
	workers     int
	// port, if there is one, serves health and metrics, and with portal the API too.
	port   *httpPort
	portal bool
}

// member is a coordinator or a worker.
type member interface {
	Run(context.Context) error
	Ready() error
}

// crew is a pool that has reached its server.
type crew struct {
	conn    *connection
	members []member
	api     *http.ServeMux
}

// run returns once ctx has ended and each role has put down its work. Probes
// are answered from the start, so a process that waits for NATS is seen alive.
func (p pool) run(ctx context.Context, nats natsSettings, name string, log *slog.Logger) error {
	group, ctx := errgroup.WithContext(ctx)
	registry, started := newRegistry(), make(chan struct{})
	var c crew
	if p.port != nil {
		routes := p.routes(registry, &c, started)
		group.Go(func() error { return listener.Serve(ctx, p.port, routes, log) })
	}
	group.Go(func() (err error) {
		if c.conn, err = dial(ctx, nats, name, true, log); err != nil {
			return err
		}
		if err = p.assemble(ctx, &c, registry); err != nil {
			return err
		}
		for _, m := range c.members {
			group.Go(func() error { return m.Run(ctx) })
		}
		close(started)
		where := []any{"nats", broker.Options{URL: nats.URL}}
		if p.port != nil {
			where = append(where, "http", p.port.url())
		}
		log.Info("serving", append(where, "namespace", nats.Namespace, "coordinator", p.coordinator, "workers", p.workers, "version", buildVersion())...)
		return nil
	})
	err := group.Wait()
	if c.conn != nil {
		c.conn.close()
	}
	return err
}

func (p pool) assemble(ctx context.Context, c *crew, registry *prometheus.Registry) error {
	nats, log := c.conn.settings, c.conn.log
	if err := broker.Await(ctx, c.conn.js, nats.Namespace, p.settings.storage(), log); err != nil {
		return err
	}
	if p.coordinator {
		m, err := coordinator.New(coordinator.Config{
			Conn: c.conn.conn, Domain: nats.Domain, Namespace: nats.Namespace, Encoding: nats.Encoding,
			BatchSize: p.settings.BatchSize, BatchWait: p.settings.BatchWait, Logger: log, Registerer: registry,
		})
		if err != nil {
			return err
		}
		c.members = append(c.members, m)
	}
	for range p.workers {
		m, err := worker.New(worker.Config{
			Conn: c.conn.conn, Domain: nats.Domain, Namespace: nats.Namespace, Encoding: nats.Encoding,
			Solver: p.settings.Solver.config(log), Logger: log, Registerer: registry,
		})
		if err != nil {
			return err
		}
		c.members = append(c.members, m)
	}
	if p.port == nil || !p.portal {
		return nil
	}
	service, err := c.conn.client(ctx)
	if err != nil {
		return err
	}
	planner, err := solver.New(p.settings.Solver.config(log))
	if err != nil {
		return err
	}
	c.api = http.NewServeMux()
	web.Register(c.api, web.Config{Client: service, Solver: planner, Guard: p.port.guard, Logger: log})
	return nil
}

var errStarting = errors.New("waiting for NATS and the namespace's streams")

// routes may read the crew once started is closed.
func (p pool) routes(registry *prometheus.Registry, c *crew, started <-chan struct{}) http.Handler {
	// A call that comes a moment early waits, and is spared an error.
	awaitStart := func(ctx context.Context) error {
		select {
		case <-started:
			return nil
		case <-ctx.Done():
		case <-time.After(broker.CallTimeout):
		}
		return errStarting
	}
	mux := listener.Monitor(p.port.guard, registry, func(ctx context.Context) error {
		err := awaitStart(ctx)
		if err != nil {
			return err
		}
		err = c.conn.ready(ctx)
		for i := 0; i < len(c.members) && err == nil; i++ {
			err = c.members[i].Ready()
		}
		return err
	})
	if p.portal {
		mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
			if err := awaitStart(r.Context()); err != nil {
				listener.Refuse(w, http.StatusServiceUnavailable, err.Error())
				return
			}
			c.api.ServeHTTP(w, r)
		})
	}
	return mux
}
