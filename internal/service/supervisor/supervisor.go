// Package supervisor runs the roles of one process: it reaches the server,
// starts them, answers their probes, and ends them all when one fails.
package supervisor

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"runtime"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/web"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

// Pool is the roles that one process runs.
type Pool struct {
	// Connect waits for the server. The pool closes the connection.
	Connect   func(context.Context) (*broker.JetStream, error)
	Namespace messages.Namespace
	Encoding  messages.Encoding
	Storage   broker.Storage
	Logger    *slog.Logger

	Coordinator bool
	BatchSize   int
	BatchWait   time.Duration
	Workers     int
	// Solver, if it names no threads, gets a worker's share of the cores.
	Solver solver.Config

	// Port, if there is one, serves health and metrics, and with Portal the API too.
	Port   *listener.Port
	Portal bool
	// StoreReady, if set, says why an embedded server cannot write.
	StoreReady func() error
	// Started is called once the roles have been started.
	Started func()
}

// member is a coordinator or a worker.
type member interface {
	Run(context.Context) error
	Ready() error
}

// crew is a pool that has reached its server. Its fields may be read once
// started is closed.
type crew struct {
	started chan struct{}
	js      *broker.JetStream
	members []member
	api     *http.ServeMux
}

// Run returns once ctx has ended and each role has put down its work. Probes
// are answered from the start, so a process that waits for NATS is seen alive.
func (p Pool) Run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	registry, c := NewRegistry(), &crew{started: make(chan struct{})}
	if p.Port != nil {
		group.Go(func() error { return listener.Serve(ctx, p.Port, p.routes(registry, c), p.Logger) })
	}
	group.Go(func() (err error) {
		if c.js, err = p.Connect(ctx); err != nil {
			return err
		}
		if err = p.assemble(ctx, c, registry); err != nil {
			return err
		}
		for _, m := range c.members {
			group.Go(func() error { return m.Run(ctx) })
		}
		close(c.started)
		p.Started()
		return nil
	})
	err := group.Wait()
	if c.js != nil {
		c.js.Conn().Close()
	}
	return err
}

func (p Pool) assemble(ctx context.Context, c *crew, registry *prometheus.Registry) error {
	if err := broker.Await(ctx, c.js, p.Namespace, p.Storage, p.Logger); err != nil {
		return err
	}
	p.Solver.Threads = p.threads(runtime.GOMAXPROCS(0))
	nc, domain := c.js.Conn(), c.js.Options().Domain
	if p.Coordinator {
		m, err := coordinator.New(coordinator.Config{
			Conn: nc, Domain: domain, Namespace: p.Namespace, Encoding: p.Encoding, BatchSize: p.BatchSize, BatchWait: p.BatchWait,
			Logger: p.Logger, Registerer: registry,
		})
		if err != nil {
			return err
		}
		c.members = append(c.members, m)
	}
	for range p.Workers {
		m, err := worker.New(worker.Config{
			Conn: nc, Domain: domain, Namespace: p.Namespace, Encoding: p.Encoding, Solver: p.Solver, Logger: p.Logger, Registerer: registry,
		})
		if err != nil {
			return err
		}
		c.members = append(c.members, m)
	}
	if p.Port == nil || !p.Portal {
		return nil
	}
	service, err := client.New(ctx, nc, client.Config{Namespace: p.Namespace, Domain: domain})
	if err != nil {
		return err
	}
	planner, err := solver.New(p.Solver)
	if err != nil {
		return err
	}
	c.api = http.NewServeMux()
	web.Register(c.api, web.Config{Client: service, Solver: planner, Guard: p.Port.Guard, Logger: p.Logger})
	return nil
}

// threads is what each solve may use, the API's dry runs included.
func (p Pool) threads(cores int) int {
	return cmp.Or(p.Solver.Threads, max(1, cores/max(1, p.Workers)))
}

var errStarting = errors.New("waiting for NATS and the namespace's streams")

// awaitStart spares a call that comes a moment early an error.
func (c *crew) awaitStart(ctx context.Context) error {
	select {
	case <-c.started:
		return nil
	case <-ctx.Done():
	case <-time.After(broker.CallTimeout):
	}
	return errStarting
}

func (p Pool) routes(registry *prometheus.Registry, c *crew) http.Handler {
	mux := listener.Monitor(p.Port.Guard, registry, func(ctx context.Context) error {
		if p.StoreReady != nil {
			if err := p.StoreReady(); err != nil {
				return err
			}
		}
		err := c.awaitStart(ctx)
		if err != nil {
			return err
		}
		err = reachable(ctx, c.js, p.Namespace)
		for i := 0; i < len(c.members) && err == nil; i++ {
			err = c.members[i].Ready()
		}
		return err
	})
	if p.Portal {
		mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
			if err := c.awaitStart(r.Context()); err != nil {
				listener.Refuse(w, http.StatusServiceUnavailable, err.Error())
				return
			}
			c.api.ServeHTTP(w, r)
		})
	}
	return mux
}
