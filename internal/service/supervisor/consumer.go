package supervisor

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/messages"
)

// Consumer is a role that only reads the ledger, such as an orchestrator's driver.
type Consumer struct {
	JetStream *broker.JetStream
	Namespace messages.Namespace
	Logger    *slog.Logger
	// Port, if there is one, serves health and the Metrics.
	Port    *listener.Port
	Metrics prometheus.Gatherer
}

// Run keeps the connection on a server that works, and answers probes, for as
// long as role runs.
func (c Consumer) Run(ctx context.Context, role func(context.Context) error) error {
	var cutOff atomic.Bool
	defer c.JetStream.Watch(c.Namespace.LedgerStream(), &cutOff)()
	if c.Port == nil {
		return role(ctx)
	}
	c.Logger.Info("serving health and metrics", "http", c.Port.URL())
	routes := listener.Monitor(c.Port.Guard, c.Metrics, func(ctx context.Context) error {
		if cutOff.Load() {
			return broker.ErrCutOff
		}
		return reachable(ctx, c.JetStream, c.Namespace)
	})
	group, ctx := errgroup.WithContext(ctx)
	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	group.Go(func() error { return listener.Serve(serving, c.Port, routes, c.Logger) })
	group.Go(func() error {
		defer stop()
		return role(ctx)
	})
	return group.Wait()
}

// NewRegistry holds the metrics of the process itself, for a role to add its own.
func NewRegistry() *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return registry
}

// reachable says why a namespace cannot be used just now, if it cannot. Its
// words go to callers without a token, so they name no server.
func reachable(ctx context.Context, js *broker.JetStream, ns messages.Namespace) error {
	if !js.Conn().IsConnected() {
		return errors.New("not connected to NATS")
	}
	if _, err := js.Stream(ctx, ns.LedgerStream()); err != nil {
		return errors.New("the ledger stream does not answer")
	}
	return nil
}
