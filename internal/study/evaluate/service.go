package evaluate

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/embedded"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

// service is the real one, seen as a producer and an NFVO see it.
type service struct {
	client *client.Client
	// nextEvent waits for the ledger's next decision or reservation.
	nextEvent func() (client.Event, error, bool)
}

const (
	serviceWorkers = 2
	// serviceTimeout turns a service that hangs into an error.
	serviceTimeout = 10 * time.Minute
)

// withService starts a broker, a coordinator and workers that hold a substrate,
// calls use, and leaves nothing behind.
func withService(ctx context.Context, config solver.Config, substrate messages.Substrate, use func(context.Context, *service) error) error {
	store, err := os.MkdirTemp("", "vnfplace-evaluate-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(store) //nolint:errcheck // A temporary folder that stays does no harm.
	server, err := embedded.Start(ctx, embedded.Options{StoreDir: store, Listen: "127.0.0.1:0", Logger: config.Logger})
	if err != nil {
		return err
	}
	defer server.Close()
	conn, err := broker.Connect(ctx, broker.Options{URL: server.URL()})
	if err != nil {
		return err
	}
	defer conn.Close()
	producer, err := client.New(ctx, conn, client.Config{})
	if err != nil {
		return err
	}
	if _, err = producer.PutSubstrate(ctx, substrate, nil); err != nil {
		return err
	}
	roles, err := newRoles(conn, config)
	if err != nil {
		return err
	}

	ctx, stop := context.WithTimeout(ctx, serviceTimeout)
	defer stop()
	group, ctx := errgroup.WithContext(ctx)
	for _, run := range roles {
		group.Go(func() error { return run(ctx) })
	}
	next, stopEvents := iter.Pull2(producer.Events(ctx, 0))
	defer stopEvents()
	err = use(ctx, &service{producer, next})
	stop()
	if roleErr := group.Wait(); roleErr != nil && !errors.Is(roleErr, context.Canceled) {
		return roleErr
	}
	return err
}

func newRoles(conn *nats.Conn, config solver.Config) ([]func(context.Context) error, error) {
	// The long wait leaves a batch to be closed by its size alone.
	batcher, err := coordinator.New(coordinator.Config{Conn: conn, BatchSize: onlineBatchSize, BatchWait: 5 * time.Second, Logger: config.Logger})
	if err != nil {
		return nil, err
	}
	roles := []func(context.Context) error{batcher.Run}
	for range serviceWorkers {
		w, err := worker.New(worker.Config{Conn: conn, Solver: config, Logger: config.Logger})
		if err != nil {
			return nil, err
		}
		roles = append(roles, w.Run)
	}
	return roles, nil
}

// place submits requests, and returns whether each was accepted.
func (s *service) place(ctx context.Context, requests []messages.Request) (map[string]bool, error) {
	if err := s.client.Submit(ctx, requests...); err != nil {
		return nil, err
	}
	accepted := map[string]bool{}
	err := s.await(len(requests), func(e client.Event) bool {
		if e.Decision != nil {
			accepted[e.Decision.RequestID] = e.Decision.Accepted
		}
		return e.Decision != nil
	})
	return accepted, err
}

// release returns once the capacity is free again.
func (s *service) release(ctx context.Context, ids []string) error {
	releases := make([]messages.Release, len(ids))
	for i, id := range ids {
		releases[i].RequestID = id
	}
	if err := s.client.Release(ctx, releases...); err != nil {
		return err
	}
	return s.await(len(ids), func(e client.Event) bool {
		return e.Reservation != nil && e.Reservation.State == messages.StateReleased
	})
}

// await reads events until so many have counted.
func (s *service) await(count int, counts func(client.Event) bool) error {
	for count > 0 {
		// The events end only with an error.
		event, err, _ := s.nextEvent()
		if err != nil {
			return fmt.Errorf("waiting for the service: %w", err)
		}
		if counts(event) {
			count--
		}
	}
	return nil
}
