package evaluate

import (
	"context"
	"fmt"
	"slices"
	"time"
)

const (
	// ofGreedy comes before the metrics of the heuristic's plan.
	ofGreedy       metric = "greedy_"
	acceptedWeight metric = "accepted_weight"
	weightGain     metric = "weight_above_greedy"
)

func mixedEurope11() cell {
	c := europe11
	c.mixed = true
	return c
}

func againstGreedy() experiment {
	return experiment{
		name: "greedy", title: "The ILP against the greedy heuristic", section: "6.8",
		method: "Pan-European network, 11 data centres, half of the requests premium, VNFs of 0.5, 1, 1.5 or 2 units. Both methods get the same batches.",
		cells:  atLoads(loads, mixedEurope11()), iterations: paperIterations, budget: 25 * time.Second,
		trial: greedyTrial, present: presentGreedy,
	}
}

func greedyTrial(ctx context.Context, l *lab, c cell, seed uint64) ([]reading, error) {
	b, err := c.batch(seed)
	if err != nil {
		return nil, err
	}
	exact, err := l.ilp.Solve(ctx, b.snapshot, b.requests)
	if err != nil {
		return nil, err
	}
	greedy, err := l.greedy.Solve(ctx, b.snapshot, b.requests)
	if err != nil {
		return nil, err
	}
	return slices.Concat(acceptanceOf(c, "", b, &exact), acceptanceOf(c, ofGreedy, b, &greedy), []reading{
		c.reads(acceptedWeight, float64(exact.AcceptedWeight)), c.reads(ofGreedy+acceptedWeight, float64(greedy.AcceptedWeight)),
		c.reads(weightGain, float64(exact.AcceptedWeight-greedy.AcceptedWeight)),
		c.reads(solveMS, exact.SolveMS), c.reads(ofGreedy+solveMS, greedy.SolveMS), c.proven(&exact),
	}), nil
}

func presentGreedy(r *results) exhibit {
	both := func(name string, m metric) []column {
		return []column{{name + ", ILP", mixedEurope11(), m}, {name + ", greedy", mixedEurope11(), ofGreedy + m}}
	}
	all, byLevel := both("All", acceptedPercent), slices.Concat(both("Premium", premiumPercent), both("Best effort", bestEffortPercent))
	lead := func(m metric) float64 { return r.over(m, nil).mean - r.over(ofGreedy+m, nil).mean }
	premium, bestEffort, gain := lead(premiumPercent), lead(bestEffortPercent), r.over(weightGain, nil)
	ilpMS, greedyMS := r.over(solveMS, nil), r.over(ofGreedy+solveMS, nil)
	return exhibit{
		findings: []Finding{
			compare("Accepted weight, ILP less greedy", "the ILP is ahead", fmt.Sprintf("%s; at least %.0f in %d batches", gain, gain.lowest, r.rounds*len(loads)), gain.lowest >= 0,
				"A fault in the solver, which starts from the greedy plan."),
			compare("Lead of the ILP, premium and best effort", "both; less for premium", fmt.Sprintf("%.1f and %.1f points", premium, bestEffort),
				premium >= 0 && bestEffort > premium, fewIterations),
			compare("Mean solve time, ILP and greedy", "900 and 20 ms", fmt.Sprintf("%s and %s ms", ilpMS, greedyMS), alike(ilpMS.mean, 900) && alike(greedyMS.mean, 20), otherSolver),
		},
		charts: []chart{
			chartByLoad(r, "greedy", "Acceptance, ILP and greedy (Figure 13)", "Accepted (%)", loads, all...).inPairs(),
			chartByLoad(r, "greedy-by-priority", "Acceptance by priority, ILP and greedy (Figures 14 and 15)", "Accepted (%)", loads, byLevel...).inPairs(),
		},
		tables: []table{tableByLoad(r, "Accepted (%), and accepted weight", loads, slices.Concat(all, byLevel, both("Weight", acceptedWeight))...)},
	}
}
