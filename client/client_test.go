package client_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

func serve(t *testing.T, nc *nats.Conn) {
	pooltest.New(t, nc, messages.DefaultNamespace, broker.Storage{}).Serve()
}

// open returns a client whose namespace has a substrate, and no pool yet.
func open(t *testing.T, nc *nats.Conn) (context.Context, *client.Client) {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	service, err := client.New(ctx, nc, client.Config{})
	if err == nil {
		_, err = service.PutSubstrate(ctx, pooltest.Substrate(10), nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	return ctx, service
}

func decidedIDs(ctx context.Context, t *testing.T, service *client.Client) (ids []string) {
	t.Helper()
	for event, err := range service.StoredEvents(ctx) {
		if err != nil {
			t.Fatal(err)
		}
		if event.Decision != nil {
			ids = append(ids, event.Decision.RequestID)
		}
	}
	return ids
}

func TestAnIDKeepsItsFirstDecision(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	ctx, service := open(t, nc)
	serve(t, nc)
	spelt := pooltest.Request("r1", 1)
	spelt.Priority, spelt.BannedDCs = messages.PriorityBestEffort, []string{}
	for _, c := range []struct {
		request messages.Request
		want    error
	}{{pooltest.Request("r1", 1), nil}, {spelt, nil}, {pooltest.Request("r1", 2), client.ErrIDReused}} {
		if decision, err := service.Place(ctx, c.request); !errors.Is(err, c.want) || decision.Cost != 1 {
			t.Errorf("got %+v and %v, want the first decision and %v", decision, err, c.want)
		}
	}
}

func TestOneMalformedRequestKeepsAllBack(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	ctx, service := open(t, nc)
	serve(t, nc)
	err := service.Submit(ctx, pooltest.Request("good", 1), pooltest.Request("bad", math.NaN()))
	if field, ok := errors.AsType[*messages.FieldError](err); !ok || field.RequestID != "bad" {
		t.Errorf("got %v, want an error about the second request", err)
	}
	if _, err := service.Place(ctx, pooltest.Request("later", 1)); err != nil {
		t.Fatal(err)
	}
	if ids := decidedIDs(ctx, t, service); !slices.Equal(ids, []string{"later"}) {
		t.Errorf("decided %v", ids)
	}
}

func TestAFullStreamPushesBackAndLosesNothing(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	ctx, service := open(t, nc)
	if err := broker.Ensure(ctx, brokertest.JetStream(t, nc), messages.DefaultNamespace, broker.Storage{MaxBacklogBytes: messages.MaxRequestBytes}); err != nil {
		t.Fatal(err)
	}
	all, stored := pooltest.Requests("r", 1000), 0
	err := service.Submit(ctx, all...)
	if !errors.Is(err, client.ErrFull) {
		t.Fatalf("got %v, want ErrFull", err)
	}
	if _, scanErr := fmt.Fscanf(strings.NewReader(err.Error()), "stored the first %d", &stored); scanErr != nil || stored == 0 {
		t.Fatalf("%q does not say how many were stored", err)
	}
	serve(t, nc)
	for _, r := range all[:stored] {
		if _, err := service.Await(ctx, r); err != nil {
			t.Fatal(err)
		}
	}
	if ids := decidedIDs(ctx, t, service); len(ids) != stored {
		t.Errorf("%d decisions for %d stored requests", len(ids), stored)
	}
}

func TestCallsRideOutARestart(t *testing.T) {
	t.Parallel()
	server := brokertest.Start(t)
	ctx, service := open(t, server.Connect())
	server.Stop()
	outcomes := make(chan error)
	go func() {
		_, err := service.Place(ctx, pooltest.Request("r1", 1))
		outcomes <- err
	}()
	go func() {
		for event, err := range service.Events(ctx, 0) {
			if err != nil || event.Reservation != nil {
				outcomes <- err
				return
			}
		}
	}()
	server.Restart()
	serve(t, server.Connect())
	if err := errors.Join(<-outcomes, <-outcomes); err != nil {
		t.Error(err)
	}
}

func TestAwaitBelievesOnlyTheLedger(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	ctx, service := open(t, nc)
	idle := nc.NumSubscriptions()
	decided := make(chan messages.Decision)
	go func() {
		decision, _ := service.Await(ctx, pooltest.Request("r1", 100))
		decided <- decision
	}()
	brokertest.Eventually(t, "Await listens", func() bool { return nc.NumSubscriptions() > idle })
	if err := nc.Publish(messages.DefaultNamespace.Decisions("r1"), []byte(`{"request_id": "r1", "accepted": true}`)); err != nil {
		t.Fatal(err)
	}
	serve(t, nc)
	if err := service.Submit(ctx, pooltest.Request("r1", 100)); err != nil {
		t.Fatal(err)
	}
	if decision := <-decided; decision.Reason != messages.ReasonCapacity {
		t.Errorf("got %+v, want the stored rejection", decision)
	}
}

func TestEventsSpanPagesAndResume(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	ctx, service := open(t, nc)
	pool := pooltest.New(t, nc, messages.DefaultNamespace, broker.Storage{})
	pool.Put(pooltest.Substrate(1000))
	all := pooltest.Requests("r", 600) // each makes two events
	pool.Must(service.Submit(ctx, all...))
	pool.Serve()
	pool.Settle()
	var stored []client.Event
	for event, err := range service.StoredEvents(ctx) {
		pool.Must(err)
		stored = append(stored, event)
	}
	if len(stored) != 2*len(all) {
		t.Fatalf("%d events for %d requests", len(stored), len(all))
	}
	for event, err := range service.Events(ctx, stored[700].Sequence) {
		if err != nil || event.Sequence != stored[701].Sequence {
			t.Errorf("resumed at %d (%v), want %d", event.Sequence, err, stored[701].Sequence)
		}
		break
	}
}
