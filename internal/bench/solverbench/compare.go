//go:build unix

package main

import (
	"fmt"
	"log"
	"math"
	"time"

	"github.com/vnfplace/vnfplace/internal/bench/families"
	"github.com/vnfplace/vnfplace/solver"
)

// tally sums up one method's plans, against the bounds that auto proved.
type tally struct {
	batches, proven    int
	logMS, slowestMS   float64
	weight, preference float64
}

func (t *tally) add(plan, auto solver.Plan) {
	t.batches++
	t.logMS, t.slowestMS = t.logMS+math.Log(plan.SolveMS), max(t.slowestMS, plan.SolveMS)
	if plan.Status == solver.StatusOptimal {
		t.proven++
	}
	t.weight += share(float64(plan.AcceptedWeight), float64(auto.WeightBound))
	t.preference += share(plan.Preference, auto.PreferenceBound)
}

func share(part, whole float64) float64 {
	if whole == 0 {
		return 1
	}
	return min(1, part/whole)
}

func (t *tally) meanMS() float64 { return math.Exp(t.logMS / float64(t.batches)) }

func (t *tally) String() string {
	if t.batches == 0 {
		return fmt.Sprintf("%44s", "-")
	}
	n := float64(t.batches)
	return fmt.Sprintf("%8.2f %8.1f %3d/%-3d %8.2f%% %7.2f%%", t.meanMS(), t.slowestMS, t.proven, t.batches, 100*t.weight/n, 100*t.preference/n)
}

// comparison is one line of the table.
type comparison struct{ auto, reference, greedy tally }

func (c *comparison) print(name string) {
	speed := "-"
	if c.reference.batches > 0 {
		speed = fmt.Sprintf("%.0fx", c.reference.meanMS()/c.auto.meanMS())
	}
	fmt.Printf("%-12s %s | %s | %s | %7s\n", name, &c.auto, &c.reference, &c.greedy, speed)
}

func compareMethods(seed, batches int, referenceLimit time.Duration) {
	heading := fmt.Sprintf("%8s %8s %7s %9s %8s", "mean ms", "max ms", "proven", "weight", "pref.")
	fmt.Printf("%-12s %-44s | %-44s | %-44s | %7s\n", "", "auto", "reference", "greedy", "auto")
	fmt.Printf("%-12s %s | %s | %s | %7s\n", "family", heading, heading, heading, "speed")
	var all comparison
	for _, family := range families.All {
		var line comparison
		lines, large := []*comparison{&line, &all}, family.Name == families.Scale
		if large {
			all.print("all above")
			lines = lines[:1]
		}
		for i := range batches {
			s := must(family.Batch(seed + i))
			auto, greedy := solve(s, solver.Config{}), solve(s, solver.Config{Method: solver.MethodGreedy})
			for _, l := range lines {
				l.auto.add(auto, auto)
				l.greedy.add(greedy, auto)
			}
			if large || referenceLimit == 0 {
				continue
			}
			reference := solve(s, solver.Config{Method: solver.MethodReference, TimeLimit: referenceLimit})
			if contradicts(auto, reference) || contradicts(reference, auto) {
				log.Fatalf("%s: auto and reference contradict each other", s.Substrate.Name)
			}
			for _, l := range lines {
				l.reference.add(reference, auto)
			}
		}
		line.print(family.Name)
	}
	fmt.Println("\nMeans of time are geometric. Weight and preference are mean shares of the bounds from auto.")
}

// contradicts says whether a plan is better than another's bounds allow.
func contradicts(plan, other solver.Plan) bool {
	return plan.AcceptedWeight > other.WeightBound || plan.AcceptedWeight >= other.AcceptedWeight && plan.Preference > other.PreferenceBound+1e-5
}
