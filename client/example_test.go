package client_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"sync"

	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/embedded"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/worker"
)

// A chain is placed and released, and a consumer sees both.
func Example() {
	nc, stop := startService() // in a program: nats.Connect(nats.DefaultURL)
	defer stop()
	ctx := context.Background()

	service, err := client.New(ctx, nc, client.Config{})
	check(err)
	_, err = service.PutSubstrate(ctx, messages.Substrate{
		Nodes: []messages.Node{
			{ID: "Lyon"},
			{ID: "Paris", DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": 20}, Price: 0.8}},
		},
		Links: []messages.Link{{A: "Paris", B: "Lyon", LatencyMS: 2, BandwidthMbps: 10000}},
	}, nil)
	check(err)

	decision, err := service.Place(ctx, messages.Request{
		ID: "r1", Source: "Lyon", Destination: "Paris", BandwidthMbps: 4, MaxLatencyMS: new(80.0),
		Chain: []messages.VNF{{Type: "FW", Demand: map[string]float64{"cpu": 1}}},
	})
	check(err)
	fmt.Println(decision.Accepted, decision.Placement, decision.LatencyMS)

	check(service.Release(ctx, messages.Release{RequestID: "r1"}))
	for event, err := range service.Events(ctx, 0) {
		check(err)
		if r := event.Reservation; r != nil {
			fmt.Println(r.RequestID, r.State)
			if r.State == messages.StateReleased {
				break
			}
		}
	}
	// Output:
	// true [Paris] 2
	// r1 reserved
	// r1 released
}

// startService stands in for "vnfplace serve".
func startService() (nc *nats.Conn, stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	store, err := os.MkdirTemp("", "vnfplace-example-")
	check(err)
	server, err := embedded.Start(ctx, embedded.Options{StoreDir: store, Listen: "127.0.0.1:0"})
	check(err)
	nc, err = nats.Connect(server.URL())
	check(err)
	c, err := coordinator.New(coordinator.Config{Conn: nc})
	check(err)
	w, err := worker.New(worker.Config{Conn: nc})
	check(err)
	var roles sync.WaitGroup
	roles.Go(func() { check(c.Run(ctx)) })
	roles.Go(func() { check(w.Run(ctx)) })
	return nc, func() {
		cancel()
		roles.Wait()
		nc.Close()
		server.Close()
		check(os.RemoveAll(store))
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
