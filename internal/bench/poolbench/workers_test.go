package poolbench

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
)

// outcome is how a crew did on the waiting batches.
type outcome struct {
	took, longestGap time.Duration
	weight           int
	// solving is the time of the solves, less repairs, summed over the workers.
	solving time.Duration
}

// BenchmarkWorkers has one, two and eight workers decide the same large batches
// on the same substrate, which has room for nine tenths of them. Two should be
// half as fast again as one, and accept as much to within 1 %. With eight, the
// longest gap between commits shows whether progress is steady.
//
// The batches are made hard on purpose, and most solves run to their time limit.
func BenchmarkWorkers(b *testing.B) {
	r := newRig(b)
	for round := 0; b.Loop(); round++ {
		one, two, eight := r.contend(round, 1), r.contend(round, 2), r.contend(round, 8)
		b.ReportMetric(100*one.solving.Seconds()/one.took.Seconds(), "%solving@1")
		b.ReportMetric(one.took.Seconds()/two.took.Seconds(), "speed-up@2")
		b.ReportMetric(100*float64(two.weight)/float64(one.weight), "%weight@2")
		b.ReportMetric(100*float64(eight.weight)/float64(one.weight), "%weight@8")
		b.ReportMetric(eight.longestGap.Seconds(), "longest-gap-s@8")
	}
	b.ReportMetric(0, "ns/op")
}

func (r rig) contend(round, workers int) (o outcome) {
	const nodes, dcs, capacity, batchSize = 200, "100", 18_000, 200
	const timeLimit = time.Second
	substrate := r.furnish(topology.Synthetic(nodes, seed), dcs, capacity)
	for _, node := range substrate.Nodes {
		if node.DC != nil {
			for _, resource := range otherResources {
				node.DC.Capacity[resource] = node.DC.Capacity[workload.Resource]
			}
		}
	}
	p, generator := r.pool(messages.Namespace(fmt.Sprintf("round%d-%d", round, workers)), substrate, messages.StrategyGraded)
	requests := generator.AtLoad(1.1)
	harden(requests)
	enqueue(p, requests, batchSize)
	crew := r.crew(p, workers, timeLimit)
	times := drain(p, crew, len(requests))
	o.took = times[0]
	for _, at := range times {
		o.took, o.longestGap = at, max(o.longestGap, at-o.took)
	}
	history := p.Check()
	crew.stop()
	weights := messages.Policy{}.WithDefaults().Priorities
	for _, request := range requests {
		if history.Decisions[request.ID].Accepted {
			o.weight += weights[request.Level()]
		}
	}
	for _, commit := range history.Commits {
		if commit.Solve != nil && commit.Solve.Part == 0 {
			o.solving += time.Duration(commit.Solve.SolveMS * float64(time.Millisecond))
		}
	}
	return o
}

var otherResources = []string{"memory", "disk"}

// harden gives every VNF its own amounts of three resources. With the paper's
// four sizes of one resource, solving is far quicker than committing.
func harden(requests []messages.Request) {
	random := rand.New(rand.NewPCG(seed, 0))
	for i := range requests {
		request := &requests[i]
		for j, vnf := range request.Chain {
			size := vnf.Demand[workload.Resource]
			demand := map[string]float64{workload.Resource: size}
			for _, resource := range otherResources {
				demand[resource] = float64(25+random.IntN(200)) / 100
			}
			request.Chain[j].Demand = demand
		}
		if request.MaxCost != nil {
			request.MaxCost = new(*request.MaxCost * float64(1+len(otherResources)))
		}
	}
}
