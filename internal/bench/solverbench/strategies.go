//go:build unix

package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/bench/families"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// compareStrategies plays one stream of requests that come and go under each policy.
func compareStrategies(seed int) {
	s := must(families.Stream.Batch(seed))
	fmt.Printf("%-10s %-9s %9s %12s %12s\n", "strategy", "routing", "accepted", "cost a cpu", "latency ms")
	for _, strategy := range []messages.Strategy{messages.StrategyTwoLevel, messages.StrategyGraded, messages.StrategyCheapest, messages.StrategyBalanced} {
		for _, routing := range []messages.Routing{messages.RoutingShortest, messages.RoutingAny} {
			var accepted, cpu, cost, latency float64
			for _, o := range play(s, messages.Policy{Strategy: strategy, Routing: routing}) {
				accepted, cost, latency = accepted+1, cost+o.Decision.Cost, latency+o.Decision.LatencyMS
				for _, v := range o.Request.Chain {
					cpu += v.Demand["cpu"]
				}
			}
			fmt.Printf("%-10s %-9s %8.1f%% %12.3f %12.1f\n", strategy, routing, 100*accepted/float64(len(s.Requests)), cost/cpu, latency/accepted)
		}
	}
}

// play admits one request a step, and returns the outcomes of the accepted ones.
func play(s messages.Scenario, policy messages.Policy) (accepted []admission.Outcome) {
	in := must(new(admission.Networks).Input(fold.NewLayout(s.Substrate, policy), nil))
	planner, random, ends := must(solver.New(solver.Config{})), rand.New(rand.NewPCG(1, 0)), []int{}
	for step := range s.Requests {
		in.Usage, in.Batch = fold.Amounts{}, s.Requests[step:step+1]
		for i, o := range accepted {
			if ends[i] > step {
				in.Usage.Add(o.Reservation.Booked)
			}
		}
		end := step + int(random.ExpFloat64()*families.StreamLifetime)
		if o := must(admission.Admit(context.Background(), planner, in)).Batch[0]; o.Decision.Accepted {
			accepted, ends = append(accepted, o), append(ends, end)
		}
	}
	return accepted
}
