package poolbench

import (
	"fmt"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/topology"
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
func BenchmarkWorkers(b *testing.B) {
	r := newRig(b)
	for round := 0; b.Loop(); round++ {
		one, two, eight := r.contend(round, 1), r.contend(round, 2), r.contend(round, 8)
		b.ReportMetric(100*one.solving.Seconds()/one.took.Seconds(), "%solving@1")
		b.ReportMetric(one.took.Seconds()/two.took.Seconds(), "speed-up@2")
		b.ReportMetric(100*float64(two.weight)/float64(one.weight), "%weight@2")
		b.ReportMetric(one.took.Seconds()/eight.took.Seconds(), "speed-up@8")
		b.ReportMetric(100*float64(eight.weight)/float64(one.weight), "%weight@8")
		b.ReportMetric(eight.longestGap.Seconds(), "longest-gap-s@8")
	}
	b.ReportMetric(0, "ns/op")
}

func (r rig) contend(round, workers int) (o outcome) {
	const nodes, dcs, capacity, batchSize = 50, "25", 12_000, 96
	substrate := r.furnish(topology.Synthetic(nodes, seed), dcs, capacity)
	p, generator := r.pool(messages.Namespace(fmt.Sprintf("round%d-%d", round, workers)), substrate)
	requests := generator.AtLoad(1.1)
	enqueue(p, requests, batchSize)
	crew := r.crew(p, workers)
	for _, at := range drain(p, crew, len(requests)) {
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
