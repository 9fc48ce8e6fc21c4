package evaluate

import (
	"context"
	"encoding/csv"
	"errors"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

func TestEstimate(t *testing.T) {
	var r results
	a, b := cell{load: 1}, cell{load: 2}
	for _, value := range []float64{1, 2, 3, 4, math.NaN()} {
		r.addRound([]reading{a.reads("m", value), b.reads("m", value+2)})
	}
	// The standard deviation is 1.291, and t is 3.182 for three degrees of freedom.
	if e := r.at(a, "m"); e.n != 4 || e.String() != "2.5 ± 2.1" || math.Abs(e.margin-2.0543) > 1e-3 {
		t.Errorf("one cell: %#v", e)
	}
	// Cells of one round move together, so pooling them must not narrow the interval.
	if e := r.over("m", nil); e.String() != "3.5 ± 2.1" || e.lowest != 1 || e.highest != 6 {
		t.Errorf("both cells: %#v", e)
	}
	if got := r.at(a, "other").String(); got != "none" {
		t.Errorf("no readings: %s", got)
	}
}

func TestRanksCountAgainstAllTheVNFs(t *testing.T) {
	var s messages.Substrate
	for i, id := range []string{"cheap", "fair", "dear"} {
		s.Nodes = append(s.Nodes, messages.Node{ID: id, DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": 9}, Price: float64(1 + i), Containers: i > 0}})
	}
	network, err := solver.NewNetwork(s)
	if err != nil {
		t.Fatal(err)
	}
	chain := slices.Repeat([]messages.VNF{{Demand: map[string]float64{"cpu": 1}}}, 4)
	b := batch{solver.Snapshot{Network: network}, []messages.Request{
		{ID: "plain", Source: "fair", Destination: "fair", Chain: chain},
		{ID: "fast", Source: "fair", Destination: "fair", Chain: chain, FastSetup: true},
		{ID: "rejected", Source: "fair", Destination: "fair", Chain: chain[:2]},
	}}
	got := measureRanks(cell{}, b, &solver.Plan{Decisions: []messages.Decision{
		{Placement: []string{"cheap", "fair", "dear", "dear"}}, {Placement: []string{"fair", "fair", "fair", "dear"}}, {},
	}})
	if got[0].value != 40 || got[1].value != 20 {
		t.Errorf("first %v and second %v, want 40 and 20", got[0].value, got[1].value)
	}
}

func TestTheILPIsNotBelowGreedy(t *testing.T) {
	l, err := newLab(solver.Config{})
	if err != nil {
		t.Fatal(err)
	}
	e := againstGreedy()
	e.cells = e.cells[:2]
	r, err := e.run(t.Context(), l, Config{Iterations: 2})
	if err != nil {
		t.Fatal(err)
	}
	if gain := r.over(weightGain, nil); gain.n != 2 || gain.lowest < 0 || gain.highest == 0 {
		t.Errorf("the ILP's gain in weight is %#v", gain)
	}
}

func TestOnlyTheDefaultRunHasABudget(t *testing.T) {
	e := experiment{cells: []cell{{load: 1}, {load: 2}}, iterations: 5, budget: -1}
	e.trial = func(_ context.Context, _ *lab, c cell, seed uint64) ([]reading, error) {
		return []reading{c.reads("seed", float64(seed))}, nil
	}
	for iterations, want := range map[int]int{0: 1, 3: 3} {
		var last [2]int
		r, err := e.run(t.Context(), nil, Config{Iterations: iterations, Seed: 2, Progress: func(_ string, done, total int) { last = [2]int{done, total} }})
		if err != nil {
			t.Fatal(err)
		}
		if seeds := r.over("seed", nil); r.rounds != want || last != [2]int{2 * want, 2 * want} || int(seeds.highest-seeds.lowest) != want-1 {
			t.Errorf("iterations %d: %d rounds with seeds %#v, and progress ended at %v", iterations, r.rounds, seeds, last)
		}
	}
}

// heuristic makes a run of every experiment quick.
var heuristic = solver.Config{Method: solver.MethodGreedy, Logger: slog.New(slog.DiscardHandler)}

func readCSV(t *testing.T, path string) [][]string {
	t.Helper()
	text, err := os.ReadFile(path)
	rows, parseErr := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err = errors.Join(err, parseErr); err != nil || len(rows) < 2 {
		t.Fatalf("%s has %d rows: %v", path, len(rows), err)
	}
	return rows
}

func TestEveryExperimentReachesTheReport(t *testing.T) {
	report, err := runWith(t.Context(), Config{Iterations: 1}, heuristic)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	path, err := report.Write(dir)
	page, readErr := os.ReadFile(path)
	if err = errors.Join(err, readErr); err != nil {
		t.Fatal(err)
	}
	for _, name := range Names() {
		readCSV(t, filepath.Join(dir, name+".csv"))
		if !strings.Contains(string(page), `<section id="`+name+`">`) {
			t.Errorf("the report lacks %s", name)
		}
	}
	if fault := regexp.MustCompile(`NaN|>none<|<script|src=|href="[^#d]`).Find(page); fault != nil {
		t.Errorf("the report holds %q", fault)
	}
	plots, _ := filepath.Glob(filepath.Join(dir, "*.svg"))
	if inline := strings.Count(string(page), "<svg"); inline != len(plots) || inline < len(Names()) {
		t.Errorf("%d plots in the report, and %d files", inline, len(plots))
	}
	for _, f := range report.Findings() {
		if (f.Verdict == Differs) != (f.Cause != "") {
			t.Errorf("%+v", f)
		}
	}

	first := readCSV(t, filepath.Join(dir, "preference.csv"))[1]
	if got, want := slices.Concat(first[:7], first[len(first)-1:]), strings.Fields("nobel-germany 11 70 two-level A first_ranked_percent 1 27"); !slices.Equal(got, want) {
		t.Errorf("the first cell of Table 7: %s", cmp.Diff(want, got))
	}
	// Without the releases the 100 units would hold at most 40 of the 400 chains.
	last := onlineCell(statedUnits)
	last.step = onlineSteps
	if accepted := report.parts[len(report.parts)-1].results.at(last, cumulativePercent).mean; !(accepted > 20 && accepted < 100) {
		t.Errorf("%v %% accepted online", accepted)
	}
}

func TestAnInterruptedRunKeepsWhatItFinished(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	report, err := runWith(ctx, Config{Experiments: []string{"online", "use"}, Iterations: 1, Progress: func(name string, done, _ int) {
		if name == "online" && done == 0 {
			cancel()
		}
	}}, heuristic)
	if !errors.Is(err, context.Canceled) || len(report.parts) != 1 || report.parts[0].name != "use" {
		t.Errorf("%d experiments, and error %v", len(report.parts), err)
	}
}
