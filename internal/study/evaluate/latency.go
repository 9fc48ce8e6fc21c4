package evaluate

import (
	"fmt"
	"time"

	"github.com/vnfplace/vnfplace/solver"
)

const (
	meanLatencyPercent  metric = "mean_latency_of_limit_percent"
	worstLatencyPercent metric = "worst_latency_of_limit_percent"
)

func latency() experiment {
	return experiment{
		name: "latency", title: "Latency against the tolerated latency", section: "6.7",
		method: "Pan-European network, 11 data centres. Each accepted chain's latency is taken as a share of its max_latency_ms: 80 ms for video, 100 for VoIP and 500 for the web.",
		cells:  atLoads(loads, europe11), iterations: paperIterations, budget: 5 * time.Second,
		trial: solving(measureLatency), present: presentLatency,
	}
}

func measureLatency(c cell, b batch, plan *solver.Plan) []reading {
	var accepted, sum, worst float64
	for i, decision := range plan.Decisions {
		if decision.Accepted {
			percent := 100 * decision.LatencyMS / *b.requests[i].MaxLatencyMS
			accepted, sum, worst = accepted+1, sum+percent, max(worst, percent)
		}
	}
	return []reading{c.reads(meanLatencyPercent, sum/accepted), c.reads(worstLatencyPercent, worst)}
}

func presentLatency(r *results) exhibit {
	columns := []column{{"Mean of a batch", europe11, meanLatencyPercent}, {"Worst of a batch", europe11, worstLatencyPercent}}
	mean, worst := r.over(meanLatencyPercent, nil), r.over(worstLatencyPercent, nil).highest
	ch := chartByLoad(r, "latency", "Latency of the accepted chains (Figure 12)", "Share of the tolerated latency (%)", loads, columns...)
	ch.fromZero = true
	return exhibit{
		findings: []Finding{compare("Latency, of that tolerated", "well below", fmt.Sprintf("%s %%; at most %.0f %%", mean, worst), mean.mean < 50,
			"Latency is a limit and no objective, so any route within it is as good as any other.")},
		charts: []chart{ch},
		tables: []table{tableByLoad(r, "Latency as a share of that tolerated (%)", loads, columns...)},
	}
}
