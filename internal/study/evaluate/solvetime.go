package evaluate

import (
	"context"
	"fmt"
	"time"

	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/solver"
)

const lossPercent metric = "objective_loss_percent"

// longLimit stands in for the paper's 1200 s, which one hard batch could use up.
const longLimit = 10 * time.Second

var (
	// timedDCs are 20, 40, 60 and 80 % of the Pan-European nodes.
	timedDCs = []int{6, 11, 17, 22}
	// shortLimits are the paper's three, and two that more solves reach.
	shortLimits = []time.Duration{10 * time.Millisecond, 100 * time.Millisecond, 2 * time.Second, 3 * time.Second, 5 * time.Second}
)

func timedCell(dcs int) cell {
	return cell{network: topology.Europe, dcs: dcs, premium: 50, maxUnitCost: 1.2}
}

func solveTime() experiment {
	var cells []cell
	for _, dcs := range timedDCs {
		cells = append(cells, timedCell(dcs))
	}
	return experiment{
		name: "time", title: "Solve time, and the loss under a time limit", section: "6.5",
		method: "Pan-European network, with data centres at 20 to 80 % of the nodes and cost limits of 0.9 to 1.2 a unit. " +
			"Each batch is solved with a limit of 10 s, and again under each shorter limit that this solve overran. The loss is in the paper's objective, 1000 × weight + preference.",
		cells: atLoads(loads, cells...), iterations: paperIterations, budget: 20 * time.Second, timed: true,
		trial: timeTrial, present: presentSolveTime,
	}
}

func timeTrial(ctx context.Context, l *lab, c cell, seed uint64) ([]reading, error) {
	b, err := c.batch(seed)
	if err != nil {
		return nil, err
	}
	solveWithin := func(limit time.Duration) (solver.Plan, error) {
		config := l.config
		config.TimeLimit, config.Threads = limit, 0 // A timed trial runs alone.
		limited, err := solver.New(config)
		if err != nil {
			return solver.Plan{}, err
		}
		return limited.Solve(ctx, b.snapshot, b.requests)
	}
	best, err := solveWithin(longLimit)
	if err != nil {
		return nil, err
	}
	readings := []reading{c.reads(solveMS, best.SolveMS), c.proven(&best)}
	for _, c.limit = range shortLimits {
		// A solve that ends before its limit does not depend on the limit.
		plan := best
		if best.SolveMS > float64(c.limit.Milliseconds()) {
			if plan, err = solveWithin(c.limit); err != nil {
				return nil, err
			}
		}
		readings = append(readings, c.reads(lossPercent, 100*(objective(&best)-objective(&plan))/objective(&best)))
	}
	return readings, nil
}

// objective is (5), with the paper's W.
func objective(plan *solver.Plan) float64 { return 1000*float64(plan.AcceptedWeight) + plan.Preference }

func presentSolveTime(r *results) exhibit {
	times := chart{name: "solve-time", title: "Solve time, 10 % trimmed mean (Figure 8)", x: "Data centres, of 28 nodes", y: "Solve time (ms)", logarithmic: true}
	for i, load := range loads {
		s := series{name: fmt.Sprintf("%d %% load", load), colour: i}
		for _, dcs := range timedDCs {
			s.add(float64(dcs), estimate{n: 1, mean: column{cell: timedCell(dcs), metric: solveMS}.at(r, load).trimmed})
		}
		times.series = append(times.series, s)
	}

	var columns []column
	losses := table{Title: "Loss against the 10 s solve (%): the mean over all loads, and the worst batch (Figure 9)", Headings: []string{"Limit"}}
	for _, dcs := range timedDCs {
		name := fmt.Sprintf("%d DCs", dcs)
		columns, losses.Headings = append(columns, column{name, timedCell(dcs), solveMS}), append(losses.Headings, name)
	}
	worstMean := 0.0
	for _, limit := range shortLimits {
		row := []entry{{Text: limit.String()}}
		for _, dcs := range timedDCs {
			loss := r.over(lossPercent, func(c cell) bool { return c.limit == limit && c.dcs == dcs })
			row = append(row, entry{Text: fmt.Sprintf("%s; %s", loss, figure(loss.highest, loss.highest))})
			if limit >= 2*time.Second {
				worstMean = max(worstMean, loss.mean)
			}
		}
		losses.Rows = append(losses.Rows, row)
	}

	all := r.over(solveMS, nil)
	return exhibit{
		findings: []Finding{
			compare("Solve time", "outliers well above 3 s", fmt.Sprintf("%s ms; at most %.0f ms", all, all.highest), all.highest > 3000, otherSolver),
			compare("Mean loss under 2, 3 and 5 s limits", "below 14 %", fmt.Sprintf("at most %.2f %%", worstMean), worstMean < 14, otherSolver),
		},
		charts: []chart{times},
		tables: []table{tableByLoad(r, "Mean solve time (ms)", loads, columns...), losses},
	}
}
