//go:build unix

// Command solverbench measures the solver on seeded batches: the three methods
// side by side, and then the limits of time and memory.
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
	flag.Parse()
	log.SetFlags(0)

	// These come first, so that the peak memory is their own.
	measureLimits(*seed)
	fmt.Println()
	compareMethods(*seed, *batches, *referenceLimit)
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
