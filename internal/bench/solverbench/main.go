//go:build unix

// Command solverbench measures the solver on seeded batches: the limits of time
// and memory, realistic batches, the strategies, and the three methods side by side.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"time"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

func main() {
	batches := flag.Int("batches", 6, "batches of each family")
	seed := flag.Int("seed", 0, "the number of the first batch")
	referenceLimit := flag.Duration("reference-limit", 10*time.Second, "time limit of the reference method; 0 leaves it out")
	only := flag.String("only", "", "run one part: limits, realistic, strategies or methods")
	flag.Parse()
	log.SetFlags(0)

	// The limits come first, so that their peak memory is their own.
	ran := false
	for _, part := range []struct {
		name string
		run  func()
	}{
		{"limits", func() { measureLimits(*seed) }},
		{"realistic", func() { measureRealistic(*seed, *batches) }},
		{"strategies", func() { compareStrategies(*seed) }},
		{"methods", func() { compareMethods(*seed, *batches, *referenceLimit) }},
	} {
		if *only == "" || *only == part.name {
			ran = true
			part.run()
			fmt.Println()
		}
	}
	if !ran {
		log.Fatalf("-only must be limits, realistic, strategies or methods, not %q", *only)
	}
}

// solve times a scenario as the solve command does, with its routes included.
func solve(s messages.Scenario, config solver.Config) solver.Plan {
	began := time.Now()
	snapshot := snapshotOf(s)
	routing := time.Since(began)
	plan := must(must(solver.New(config)).Solve(context.Background(), snapshot, s.Requests))
	plan.SolveMS += milliseconds(routing)
	return plan
}

func snapshotOf(s messages.Scenario) solver.Snapshot {
	return solver.Snapshot{Network: must(solver.NewNetwork(s.Substrate)), Policy: s.EffectivePolicy()}
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
