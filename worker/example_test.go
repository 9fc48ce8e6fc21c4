package worker_test

import (
	"context"
	"log"
	"log/slog"
	"os"
	"os/signal"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/worker"
)

// A coordinator and a worker inside another program, until it is interrupted.
func Example() {
	nc, err := nats.Connect(nats.DefaultURL, nats.MaxReconnects(-1))
	if err != nil {
		log.Fatal(err)
	}
	c, err := coordinator.New(coordinator.Config{Conn: nc, Logger: slog.Default()})
	if err != nil {
		log.Fatal(err)
	}
	w, err := worker.New(worker.Config{Conn: nc, Logger: slog.Default()})
	if err != nil {
		log.Fatal(err)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return c.Run(ctx) })
	group.Go(func() error { return w.Run(ctx) })
	err = group.Wait()
	stop()
	nc.Close()
	if err != nil {
		log.Fatal(err)
	}
}
