package evaluate

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/solver"
)

const (
	usedPercent metric = "capacity_used_percent"
	loadPercent metric = "share_of_load_percent"
)

func utilisation() experiment {
	return experiment{
		name: "use", title: "Use of the data centres and spread of the load", section: "6.6",
		method: "Pan-European network, 11 data centres, 70 % load. Prices are drawn anew in each iteration, so these are means: any one batch fills some sites and leaves others idle.",
		cells:  atLoads([]int{70}, europe11), iterations: 200, budget: 5 * time.Second,
		trial: solving(measureUse), present: presentUse,
	}
}

func measureUse(c cell, b batch, plan *solver.Plan) []reading {
	var demand float64
	used := map[string]float64{}
	for i, r := range b.requests {
		for vnf := range r.Chain {
			demand += r.Chain[vnf].Demand[workload.Resource]
		}
		for vnf, dc := range plan.Decisions[i].Placement {
			used[dc] += r.Chain[vnf].Demand[workload.Resource]
		}
	}
	var readings []reading
	for _, node := range b.snapshot.Network.Substrate().Nodes {
		if c.site = node.ID; node.DC != nil {
			readings = append(readings,
				c.reads(usedPercent, 100*used[node.ID]/node.DC.Capacity[workload.Resource]),
				c.reads(loadPercent, 100*used[node.ID]/demand))
		}
	}
	return readings
}

func presentUse(r *results) exhibit {
	var sites []string
	var used, spread series
	shown := table{Title: "By data centre (%)", Headings: []string{"Data centre", "Capacity used", "Share of the load"}}
	for _, k := range r.keys {
		if k.metric == usedPercent {
			use, share := r.at(k.cell, usedPercent), r.at(k.cell, loadPercent)
			used.add(float64(len(sites)), use)
			spread.add(float64(len(sites)), share)
			sites = append(sites, k.site)
			shown.Rows = append(shown.Rows, []entry{{Text: k.site}, {Text: use.String()}, {Text: share.String()}})
		}
	}
	byMean := func(a, b point) int { return cmp.Compare(a.y, b.y) }
	extremes := func(s series) (float64, float64) {
		return slices.MinFunc(s.points, byMean).y, slices.MaxFunc(s.points, byMean).y
	}
	leastUse, mostUse := extremes(used)
	leastShare, mostShare := extremes(spread)
	even := 100 / float64(len(sites))
	return exhibit{
		findings: []Finding{
			compare("Mean use of each data centre", "above 60 %", fmt.Sprintf("%.1f to %.1f %%", leastUse, mostUse), leastUse > 60, fewIterations),
			compare("Each data centre's share of the load", "quite fair", fmt.Sprintf("%.1f to %.1f %%; even is %.1f", leastShare, mostShare, even),
				even-leastShare <= tolerance && mostShare-even <= tolerance, fewIterations),
		},
		charts: []chart{
			{name: "use", title: "Use of each data centre (Figure 10)", y: "Capacity used (%)", form: bars, categories: sites, series: []series{used}},
			{name: "spread", title: "Spread of the load (Figure 11)", y: "Share of the load (%)", form: bars, categories: sites, series: []series{spread}},
		},
		tables: []table{shown},
	}
}
