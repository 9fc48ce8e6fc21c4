package evaluate

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

const userUtility metric = "user_utility"

var rankMetrics = [2]metric{"first_ranked_percent", "second_ranked_percent"}

// Tables 8 and 10 head a column "8 DC nodes" where Tables 7 and 9 have 11. It is
// compared as printed, and run on 11 as well, to test whether that is a slip.
const suspectDCs, likelyDCs = 8, 11

func preference() experiment {
	e := experiment{
		name: "preference", title: "First- and second-ranked placements, and user utility", section: "6.4",
		method: "The share of a batch's VNFs that are placed in the data centre which they rank first, or second, among those compatible with them. " +
			"The counts of data centres are those of the paper's tables, and setting B is also run on 11 German ones. Iterations take the three priority mixes in turn, and both strategies get the same batches.",
		// Fewer iterations would leave intervals as wide as the tolerance.
		iterations: 2 * paperIterations, budget: 115 * time.Second, published: map[key]float64{},
		trial: solving(measureRanks), present: presentPreference,
	}
	for _, t := range publishedTables {
		e.cells = append(e.cells, atLoads(preferenceLoads, t.cells()...)...)
		if suspect := t.cells()[0]; suspect.dcs == suspectDCs {
			suspect.dcs = likelyDCs
			e.cells = append(e.cells, atLoads(preferenceLoads, suspect)...)
		}
		for row, percents := range t.percents {
			for column, percent := range percents {
				e.published[t.key(row, column)] = percent
			}
		}
	}
	return e
}

func measureRanks(c cell, b batch, plan *solver.Plan) []reading {
	var vnfs float64
	var ranked [len(rankMetrics)]float64
	for i := range b.requests {
		vnfs += float64(len(b.requests[i].Chain))
		for vnf, dc := range plan.Decisions[i].Placement {
			if rank := slices.Index(b.snapshot.Ranking(&b.requests[i], vnf), dc); rank >= 0 && rank < len(ranked) {
				ranked[rank]++
			}
		}
	}
	return []reading{
		c.reads(rankMetrics[0], 100*ranked[0]/vnfs), c.reads(rankMetrics[1], 100*ranked[1]/vnfs),
		c.reads(userUtility, plan.Preference), c.reads(solveMS, plan.SolveMS),
	}
}

func presentPreference(r *results) exhibit {
	var e exhibit
	parity := chart{
		name: "preference-against-paper", title: "Every cell of Tables 7 to 10; the dashed lines are 3 points off",
		x: "The paper (% of VNFs)", y: "Measured (% of VNFs)", form: scatter,
	}
	for i, t := range publishedTables {
		shown, points, finding := t.against(r)
		points.colour = i
		e.tables, parity.series, e.findings = append(e.tables, shown), append(parity.series, points), append(e.findings, finding)
	}
	e.charts = []chart{publishedTables[0].chart(r), parity, utilityChart(r)}

	with := func(m metric, strategy messages.Strategy, load int) estimate {
		return r.over(m, func(c cell) bool { return c.strategy == strategy && (load == 0 || c.load == load) })
	}
	twoLevel, graded := with(userUtility, messages.StrategyTwoLevel, 100), with(userUtility, messages.StrategyGraded, 100)
	twoLevelMS, gradedMS := with(solveMS, messages.StrategyTwoLevel, 0), with(solveMS, messages.StrategyGraded, 0)
	e.findings = append(e.findings,
		compare("User utility at 100 % load, two-level and graded", "graded is higher", fmt.Sprintf("%s and %s", twoLevel, graded), graded.mean > twoLevel.mean, fewIterations),
		compare("Mean solve time, two-level and graded", "1636 and 4821 ms", fmt.Sprintf("%s and %s ms", twoLevelMS, gradedMS),
			alike(twoLevelMS.mean, 1636) && alike(gradedMS.mean, 4821), otherSolver))
	return e
}

// alike is for times, which differ by a factor of two from machine to machine.
func alike(ours, paper float64) bool { return ours > paper/2 && ours < paper*2 }

// against sets the measurements beside the table: in full, as points, and in sum.
func (t *publishedTable) against(r *results) (table, series, Finding) {
	name := fmt.Sprintf("Table %d (%s, setting %s)", t.number, t.strategy, t.setting)
	shown, points := table{Title: name + ": % of VNFs, with the paper's in small type", Headings: []string{"Load"}}, series{name: name}
	for _, c := range t.cells() {
		for _, rank := range []string{"first", "second"} {
			shown.Headings = append(shown.Headings, fmt.Sprintf("%s, %d DCs, %s", networkNames[c.network], c.dcs, rank))
		}
	}
	var cells, within, beyondChance, onEight int
	var largest, sum float64
	for row, percents := range t.percents {
		entries := []entry{{Text: fmt.Sprintf("%d %%", preferenceLoads[row])}}
		for column, paper := range percents {
			k := t.key(row, column)
			ours := r.at(k.cell, k.metric)
			gap := math.Abs(ours.mean - paper)
			cells, largest, sum = cells+1, max(largest, gap), sum+gap
			if gap <= tolerance {
				within++
			} else if gap-ours.margin > tolerance {
				if beyondChance++; k.dcs == suspectDCs {
					onEight++
				}
			}
			entries = append(entries, entry{ours.String(), figure(paper, paper), gap > tolerance})
			points.add(paper, ours)
		}
		shown.Rows = append(shown.Rows, entries)
	}
	var cause string
	switch {
	case beyondChance == 0:
		cause = "Chance may explain it: every cell's confidence interval comes within 3 points of the paper. More iterations would tell."
	case onEight == beyondChance:
		cause = "The column headed 8 data centres may have had 11, as in Tables 7 and 9. " + t.onLikelyDCs(r)
	default:
		cause = "The paper does not say how it breaks ties, in the ranking or between equally good plans, nor how it shares out capacity."
	}
	ours := fmt.Sprintf("%d of %d; mean gap %.1f, largest %.1f", within, cells, sum/float64(cells), largest)
	return shown, points, compare(name, "each cell, within 3 points", ours, within == cells, cause)
}

// onLikelyDCs says how the suspect column compares with runs on the likely count.
func (t *publishedTable) onLikelyDCs(r *results) string {
	var largest float64
	for row := range t.percents {
		for column := range rankMetrics {
			k := t.key(row, column)
			k.dcs = likelyDCs
			largest = max(largest, math.Abs(r.at(k.cell, k.metric).mean-t.percents[row][column]))
		}
	}
	return fmt.Sprintf("Only there is a gap more than chance, and run on 11 its largest gap is %.1f.", largest)
}

// chart shows the first-ranked placements, with the paper's dashed.
func (t *publishedTable) chart(r *results) chart {
	var columns []column
	for _, c := range t.cells() {
		columns = append(columns, column{fmt.Sprintf("%s, %d DCs", networkNames[c.network], c.dcs), c, rankMetrics[0]})
	}
	title := fmt.Sprintf("First-ranked placements; dashed is the paper's Table %d", t.number)
	ch := chartByLoad(r, "preference-first-ranked", title, "VNFs in their first choice (%)", preferenceLoads, columns...)
	for i := range columns {
		paper := series{colour: i, dashed: true}
		for row, load := range preferenceLoads {
			paper.add(float64(load), estimate{n: 1, mean: t.percents[row][2*i]})
		}
		ch.series = append(ch.series, paper)
	}
	return ch
}

func utilityChart(r *results) chart {
	ch := chart{name: "user-utility", title: "User utility at 100 % load (Figure 7)", y: "Sum of the preference grades", form: bars}
	settings := []workload.Setting{workload.SettingA, workload.SettingB}
	for _, setting := range settings {
		ch.categories = append(ch.categories, "Setting "+string(setting))
	}
	for i, strategy := range []messages.Strategy{messages.StrategyTwoLevel, messages.StrategyGraded} {
		s := series{name: string(strategy), colour: i}
		for x, setting := range settings {
			s.add(float64(x), r.over(userUtility, func(c cell) bool { return c.load == 100 && c.strategy == strategy && c.setting == setting }))
		}
		ch.series = append(ch.series, s)
	}
	return ch
}
