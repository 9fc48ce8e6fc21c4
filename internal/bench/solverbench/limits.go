//go:build unix

package main

import (
	"context"
	"fmt"
	"runtime"
	"syscall"
	"time"

	"github.com/vnfplace/vnfplace/internal/bench/families"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

func measureLimits(seed int) {
	fmt.Println("1,000 requests on 500 nodes with 100 data centres:")
	for i := range 2 {
		s := must(families.Huge.Batch(seed + i))
		for _, limit := range []time.Duration{10 * time.Millisecond, 2 * time.Second, 10 * time.Second} {
			printLimited(s, limit)
		}
	}
	fmt.Printf("  peak memory %d MiB\n", peakMiB())
	fmt.Printf("  returns %.1f ms after it is cancelled\n", milliseconds(timeToCancel(seed)))

	before, after := heapOverManySolves(seed)
	fmt.Printf("Live heap after 1,000 solves %d KiB, and after 10,000 solves %d KiB\n", before>>10, after>>10)
}

func printLimited(s messages.Scenario, limit time.Duration) {
	plan := solve(s, solver.Config{TimeLimit: limit})
	fmt.Printf("  %-9s limit %-4v %-8s weight %d of at most %d, preference %.1f of at most %.1f, in %.0f ms\n", s.Policy.Strategy,
		limit, plan.Status, plan.AcceptedWeight, plan.WeightBound, plan.Preference, plan.PreferenceBound, plan.SolveMS)
}

func timeToCancel(seed int) time.Duration {
	s := must(families.Huge.Batch(seed + 1))
	snapshot, deadline := snapshotOf(s), time.Now().Add(300*time.Millisecond)
	ctx, cancel := context.WithDeadline(context.Background(), deadline)
	defer cancel()
	_, _ = must(solver.New(solver.Config{TimeLimit: time.Minute})).Solve(ctx, snapshot, s.Requests)
	return time.Since(deadline)
}

func heapOverManySolves(seed int) (before, after uint64) {
	for i := range 10_000 {
		solve(must(families.All[0].Batch(seed+i)), solver.Config{})
		if i == 999 {
			before = liveHeap()
		}
	}
	return before, liveHeap()
}

func liveHeap() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

func peakMiB() int64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it cannot fail for the process itself
	if runtime.GOOS == "darwin" {
		return int64(usage.Maxrss) >> 20 //nolint:unconvert // the field has 32 bits on some systems
	}
	return int64(usage.Maxrss) >> 10 //nolint:unconvert // as above
}
