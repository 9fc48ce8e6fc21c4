package solver_test

import (
	"context"
	"fmt"
	"log"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

func Example() {
	network, err := solver.NewNetwork(messages.Substrate{
		Nodes: []messages.Node{
			{ID: "Lyon"},
			{ID: "Paris", DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": 4}, Price: 0.8}},
		},
		Links: []messages.Link{{A: "Lyon", B: "Paris", LatencyMS: 2, BandwidthMbps: 1000}},
	})
	if err != nil {
		log.Fatal(err)
	}
	s, err := solver.New(solver.Config{})
	if err != nil {
		log.Fatal(err)
	}
	chain := []messages.VNF{{Type: "FW", Demand: map[string]float64{"cpu": 1}}}
	plan, err := s.Solve(context.Background(), solver.Snapshot{Network: network}, []messages.Request{
		{ID: "r1", Source: "Lyon", Destination: "Paris", Chain: chain},
		{ID: "r2", Source: "Lyon", Destination: "Paris", Chain: chain, MaxLatencyMS: new(1.0)},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(plan.Status, plan.Decisions[0].Placement)
	fmt.Println(plan.Decisions[1].Reason, plan.Decisions[1].Suggestions)
	// Output:
	// optimal [Paris]
	// latency [fits with max_latency_ms 2]
}
