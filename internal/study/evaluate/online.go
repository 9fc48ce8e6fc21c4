package evaluate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	cumulativePercent metric = "cumulative_accepted_percent"
	decisionMS        metric = "submit_to_decisions_ms"
)

const (
	onlineSteps     = 100
	onlineBatchSize = 4
	longestLifetime = 10
	// Section 6.9 gives a batch both a load of 20 units and sizes whose mean makes 25.
	statedUnits, impliedUnits = 20, 25
)

func onlineCell(units int) cell {
	c := mixedEurope11()
	c.batchUnits = units
	return c
}

func online() experiment {
	return experiment{
		name: "online", title: "Online placement through the service", section: "6.9",
		method: "Pan-European network, 11 data centres, on an embedded NATS server with a coordinator and two workers. " +
			"Each of 100 steps submits 4 requests, awaits their decisions, and releases the chains whose lifetime of 1 to 10 steps is over. " +
			"The paper gives a batch a load of 20 units, but also VNF sizes whose mean makes 25, so both are run.",
		cells: []cell{onlineCell(statedUnits), onlineCell(impliedUnits)}, iterations: 10, budget: 50 * time.Second, timed: true,
		trial: onlineTrial, present: presentOnline,
	}
}

func onlineTrial(ctx context.Context, l *lab, c cell, seed uint64) (readings []reading, err error) {
	substrate, generator, err := c.workload(seed)
	if err != nil {
		return nil, err
	}
	err = withService(ctx, l.config, substrate, func(ctx context.Context, s *service) error {
		readings, err = runSteps(ctx, s, c, generator, rand.New(rand.NewPCG(seed, 0)))
		return err
	})
	return readings, err
}

// runSteps keeps time in steps, with releases and not with duration_s, so that
// the speed of the machine has no say in what is accepted.
func runSteps(ctx context.Context, s *service, c cell, generator *workload.Generator, lifetimes *rand.Rand) ([]reading, error) {
	var readings []reading
	accepted, ending := 0, map[int][]string{}
	for c.step = 1; c.step <= onlineSteps; c.step++ {
		var requests []messages.Request
		if c.batchUnits == statedUnits {
			requests = generator.TakeTotalling(onlineBatchSize, statedUnits)
		} else {
			requests = generator.Take(onlineBatchSize)
		}
		started := time.Now()
		placed, err := s.place(ctx, requests)
		if err != nil {
			return nil, err
		}
		elapsed := time.Since(started)
		for _, r := range requests {
			if last := c.step + lifetimes.IntN(longestLifetime); placed[r.ID] {
				accepted, ending[last] = accepted+1, append(ending[last], r.ID)
			}
		}
		if err := s.release(ctx, ending[c.step]); err != nil {
			return nil, err
		}
		readings = append(readings,
			c.reads(cumulativePercent, 100*float64(accepted)/float64(c.step*onlineBatchSize)),
			c.reads(decisionMS, elapsed.Seconds()*1e3))
	}
	return readings, nil
}

func presentOnline(r *results) exhibit {
	e := exhibit{charts: []chart{
		{name: "online-acceptance", title: "Cumulative acceptance; dashed is the paper's level (Figure 16)", x: "Step", y: "Accepted so far (%)", form: curves},
		{name: "online-time", title: "From submission to the batch's last decision (Figure 17)", x: "Step", y: "Time (ms)", form: curves, fromZero: true},
	}}
	const paperPercent, paperMS = 80, 61
	for i, units := range []int{statedUnits, impliedUnits} {
		c, name := onlineCell(units), fmt.Sprintf("%d units a batch", units)
		for j, m := range []metric{cumulativePercent, decisionMS} {
			s := series{name: name, colour: i}
			for c.step = 1; c.step <= onlineSteps; c.step++ {
				at := r.at(c, m)
				if m == decisionMS {
					at.margin = 0 // The bands of such spiky curves would hide them.
				}
				s.add(float64(c.step), at)
			}
			e.charts[j].series = append(e.charts[j].series, s)
		}
		c.step = onlineSteps
		final := r.at(c, cumulativePercent)
		cause := fmt.Sprintf("The paper gives both 20 units a batch and sizes that make 25. Over a mean lifetime of 5.5 steps, %d units a step ask for %.0f %% of the capacity. "+
			"Acceptance also depends much on the one draw of prices that a run has, and the paper shows a single run.", units, 5.5*float64(units))
		e.findings = append(e.findings, compare("Accepted after 100 steps, "+name, "about 80 %", fmt.Sprintf("%s %%", final), math.Abs(final.mean-paperPercent) <= tolerance, cause))
	}
	e.charts[0].series = append(e.charts[0].series, series{colour: grey, dashed: true, points: []point{{x: 1, y: paperPercent}, {x: onlineSteps, y: paperPercent}}})
	ms := r.over(decisionMS, nil)
	e.findings = append(e.findings, compare("Time for a batch", "61 ms, solving alone", fmt.Sprintf("%s ms, end to end", ms), alike(ms.mean, paperMS),
		otherSolver+" The time here includes the broker and its writes to disk."))
	return e
}
