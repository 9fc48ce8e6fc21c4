//go:build unix

package main

import (
	"fmt"
	"time"

	"github.com/vnfplace/vnfplace/internal/bench/families"
	"github.com/vnfplace/vnfplace/solver"
)

// measureRealistic runs auto alone, since the paper's model gets nowhere on most.
func measureRealistic(seed, batches int) {
	fmt.Printf("%-14s %8s %8s %7s %9s %8s %14s %14s\n", "family", "mean ms", "max ms", "proven", "weight", "pref.", "weight proven", "greedy weight")
	for _, family := range families.Realistic {
		var auto, greedy tally
		weightProven := 0
		for i := range batches {
			s := must(family.Batch(seed + i))
			plan := solve(s, solver.Config{})
			auto.add(plan, plan)
			greedy.add(solve(s, solver.Config{Method: solver.MethodGreedy}), plan)
			if plan.AcceptedWeight == plan.WeightBound {
				weightProven++
			}
		}
		fmt.Printf("%-14s %s %14d %13.1f%%\n", family.Name, &auto, weightProven, 100*greedy.weight/float64(batches))
	}

	fmt.Println("\n10,000 requests on 500 data centres:")
	for i := range 2 {
		printLimited(must(families.Vast.Batch(seed+i)), 10*time.Second)
	}
	fmt.Printf("  peak memory %d MiB\n", peakMiB())
}
