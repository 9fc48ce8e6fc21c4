package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/vnfplace/vnfplace/messages"
)

// printDecisions writes a table with a row for each decision, and under a
// rejection what would mend it.
func printDecisions(w io.Writer, decisions []messages.Decision) error {
	t := newDecisionTable(w)
	for _, d := range decisions {
		t.add(d)
	}
	return t.flush()
}

type decisionTable struct{ *table }

func newDecisionTable(w io.Writer) decisionTable {
	return decisionTable{newTable(w, "REQUEST", "PRIORITY", "OUTCOME", "LATENCY", "COST", "PREF", "PLACEMENT")}
}

func (t decisionTable) add(d messages.Decision) {
	t.addOutcome(d)
	for _, warning := range d.Warnings {
		t.note("warning: " + warning)
	}
}

func (t decisionTable) addOutcome(d messages.Decision) {
	priority := cmp.Or(d.Priority, "-")
	if d.Accepted {
		// The strategies cheapest and balanced count no preference.
		preference, placement := "-", strings.Join(d.Placement, ", ")
		if d.Preference > 0 {
			preference = fmt.Sprintf("%.2f", d.Preference)
		}
		if inLine(d) {
			placement = placementText(d.Placement)
		}
		t.row(d.RequestID, priority, "accepted", fmt.Sprintf("%.1f ms", d.LatencyMS), fmt.Sprintf("%.2f", d.Cost), preference, placement)
		if d.Updates != "" {
			t.note(strings.TrimSuffix("updates "+d.Updates+": "+d.Detail, ": "))
		}
		if len(d.Preempts) > 0 {
			t.note("pre-empts " + listText(d.Preempts))
		}
		return
	}
	t.row(d.RequestID, priority, "rejected", string(d.Reason)+": "+d.Detail)
	for _, suggestion := range d.Suggestions {
		if !strings.Contains(d.Detail, suggestion.String()) {
			t.note(suggestion.String())
		}
	}
	if len(d.Removed) > 0 {
		counts := make([]string, len(d.Removed))
		for i, removal := range d.Removed {
			counts[i] = fmt.Sprintf("%d by %s", removal.DCs, removal.Rule)
		}
		t.note("data centres removed: " + strings.Join(counts, ", "))
	}
	if d.Updates != "" && d.Reason != messages.ReasonInvalid {
		t.note(d.Updates + " stays as it was")
	}
}

// note adds a line under the last decision.
func (t decisionTable) note(text string) { t.row("", "", "", text) }

// inLine says whether the routes lead through the sites in order, as a chain's do.
func inLine(d messages.Decision) bool {
	if len(d.Routes) != len(d.Placement)+1 {
		return false
	}
	for i, site := range d.Placement {
		in, out := d.Routes[i], d.Routes[i+1]
		if len(in) == 0 || len(out) == 0 || in[len(in)-1] != site || out[0] != site {
			return false
		}
	}
	return true
}

// placementText names the sites in chain order, and a run on one site once.
func placementText(sites []string) string {
	var runs []string
	for start, end := 0, 0; start < len(sites); start = end {
		for end < len(sites) && sites[end] == sites[start] {
			end++
		}
		if end-start > 1 {
			runs = append(runs, fmt.Sprintf("%s ×%d", sites[start], end-start))
		} else {
			runs = append(runs, sites[start])
		}
	}
	return strings.Join(runs, " > ")
}

func printJSONLine[T any](w io.Writer, document T) error { return json.NewEncoder(w).Encode(document) }
