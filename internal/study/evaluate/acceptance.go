package evaluate

import (
	"fmt"
	"time"

	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

const (
	acceptedPercent   metric = "accepted_percent"
	premiumPercent    metric = "premium_accepted_percent"
	bestEffortPercent metric = "best_effort_accepted_percent"
)

// acceptanceNetworks have data centres at 60 % of their nodes.
var acceptanceNetworks = []cell{{network: topology.Europe, dcs: 17}, {network: topology.Germany, dcs: 10}, {network: topology.US, dcs: 8}}

func acceptance() experiment {
	var cells []cell
	for _, c := range acceptanceNetworks {
		for _, c.premium = range premiumMixes {
			cells = append(cells, c)
		}
	}
	return experiment{
		name: "acceptance", title: "Acceptance by load and priority mix", section: "6.3",
		method: "Each network has data centres at 60 % of its nodes, which share 100 units. A request takes 5 units, and 70, 50 or 30 % of the requests are premium.",
		cells:  atLoads(loads, cells...), iterations: paperIterations, budget: 15 * time.Second,
		trial:   solving(func(c cell, b batch, plan *solver.Plan) []reading { return acceptanceOf(c, "", b, plan) }),
		present: presentAcceptance,
	}
}

// acceptanceOf reads a plan's acceptance in all and by priority.
func acceptanceOf(c cell, prefix metric, b batch, plan *solver.Plan) []reading {
	share := func(level string) float64 {
		var asked, accepted float64
		for i, r := range b.requests {
			if level == "" || r.Level() == level {
				asked++
				accepted += percentIf(plan.Decisions[i].Accepted)
			}
		}
		return accepted / asked
	}
	return []reading{
		c.reads(prefix+acceptedPercent, share("")),
		c.reads(prefix+premiumPercent, share(messages.PriorityPremium)),
		c.reads(prefix+bestEffortPercent, share(messages.PriorityBestEffort)),
	}
}

// costLimitsBind explains rejections that leave capacity free.
const costLimitsBind = "Cost limits bind before capacity does. Prices average 0.95 a unit and a request offers 0.9 to 1.1, so the dearest sites cannot always be filled, and a fast_setup request may find no cheap site with containers."

func presentAcceptance(r *results) exhibit {
	var e exhibit
	for i, c := range acceptanceNetworks {
		var overall, byLevel, all []column
		for _, c.premium = range premiumMixes {
			mix := fmt.Sprintf("%d/%d", c.premium, 100-c.premium)
			levels := []column{{"Premium, " + mix, c, premiumPercent}, {"Best effort, " + mix, c, bestEffortPercent}}
			overall, byLevel = append(overall, column{"All, " + mix, c, acceptedPercent}), append(byLevel, levels...)
			all = append(append(all, overall[len(overall)-1]), levels...)
		}
		title := fmt.Sprintf("Accepted (%%) by mix of premium/best effort: %s network, %d data centres", networkNames[c.network], c.dcs)
		e.tables = append(e.tables, tableByLoad(r, title, loads, all...))
		if i == 0 {
			e.charts = []chart{
				chartByLoad(r, "acceptance", "Acceptance, Pan-European network (Figure 5)", "Accepted (%)", loads, overall...),
				chartByLoad(r, "acceptance-by-priority", "Acceptance by priority, Pan-European network (Figure 6)", "Accepted (%)", loads, byLevel...).inPairs(),
			}
		}
	}
	light := r.over(acceptedPercent, func(c cell) bool { return c.network == topology.Europe && c.load < 100 })
	overloaded := func(c cell) bool { return c.network == topology.Europe && c.load > 100 }
	premium, bestEffort := r.over(premiumPercent, overloaded), r.over(bestEffortPercent, overloaded)
	e.findings = []Finding{
		compare("Accepted below 100 % load", "almost all", fmt.Sprintf("%s %%", light), light.mean >= 95, costLimitsBind),
		compare("Accepted above 100 % load, premium and best effort", "best effort gives way",
			fmt.Sprintf("%s and %s %%", premium, bestEffort), premium.mean > bestEffort.mean, fewIterations),
	}
	return e
}
