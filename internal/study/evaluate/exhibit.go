package evaluate

import "fmt"

// exhibit is how an experiment's results are shown.
type exhibit struct {
	findings []Finding
	charts   []chart
	tables   []table
}

// Finding sets a statement of the paper beside a measurement.
type Finding struct {
	// Section is that of the paper.
	Section string
	Measure string
	Paper   string
	Ours    string
	Verdict Verdict
	// Cause is the likely one, where the two differ.
	Cause string
}

// Verdict says whether a measurement bears the paper out.
type Verdict string

const (
	// Agrees is for a measurement that meets the paper's statement.
	Agrees Verdict = "agrees"
	// Differs is for one that does not, be it better or worse.
	Differs Verdict = "differs"
)

// compare makes a finding, which keeps the cause only if there is a difference.
func compare(measure, paper, ours string, agrees bool, cause string) Finding {
	if agrees {
		return Finding{Measure: measure, Paper: paper, Ours: ours, Verdict: Agrees}
	}
	return Finding{Measure: measure, Paper: paper, Ours: ours, Verdict: Differs, Cause: cause}
}

// tolerance is how many percentage points from a published share still agree with it.
const tolerance = 3

const (
	fewIterations = "Chance, where the iterations are few; run more of them to tell."
	otherSolver   = "The paper solves its layered-graph model on CPLEX 12.8. This is another algorithm for the same optimum, on another machine."
)

type table struct {
	Title    string
	Headings []string
	Rows     [][]entry
}

// entry is a cell of a table.
type entry struct {
	Text string
	// Paper is the published figure, if there is one.
	Paper string
	// Apart says that the two differ by more than the tolerance.
	Apart bool
}

// column gives a table's entry, or a chart's point, at each load.
type column struct {
	name   string
	cell   cell
	metric metric
}

func (c column) at(r *results, load int) estimate {
	c.cell.load = load
	return r.at(c.cell, c.metric)
}

func tableByLoad(r *results, title string, percents []int, columns ...column) table {
	t := table{Title: title, Headings: []string{"Load"}}
	for _, c := range columns {
		t.Headings = append(t.Headings, c.name)
	}
	for _, load := range percents {
		row := []entry{{Text: fmt.Sprintf("%d %%", load)}}
		for _, c := range columns {
			row = append(row, entry{Text: c.at(r, load).String()})
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func chartByLoad(r *results, name, title, unit string, percents []int, columns ...column) chart {
	ch := chart{name: name, title: title, x: "Request load (%)", y: unit}
	for i, c := range columns {
		s := series{name: c.name, colour: i}
		for _, load := range percents {
			s.add(float64(load), c.at(r, load))
		}
		ch.series = append(ch.series, s)
	}
	return ch
}
