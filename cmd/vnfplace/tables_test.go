package main

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/messages"
)

func TestDecisionTableAlignsAndKeepsTextAsText(t *testing.T) {
	var out strings.Builder
	err := printDecisions(&out, []messages.Decision{
		{RequestID: "r1", Priority: "東京", Accepted: true, Placement: []string{"Köln", "Köln", "a\x1b[2J\nb"}, LatencyMS: 2, Cost: 1.2, Preference: 2,
			Routes: [][]string{{"Köln"}, {"Köln"}, {"Köln", "a\x1b[2J\nb"}, {"a\x1b[2J\nb"}}},
		{RequestID: "g1", Accepted: true, Placement: []string{"Köln", "Bonn"}, Routes: [][]string{{"Köln"}, {"Bonn", "Köln"}, {"Bonn"}}, Cost: 3},
		{RequestID: "r2", Reason: messages.ReasonLatency, Detail: "too slow",
			Suggestions: []messages.Suggestion{{Field: "max_latency_ms", Value: 23.4}},
			Removed:     []messages.Removal{{Rule: "banned_dcs", DCs: 2}, {Rule: "capacity", DCs: 1}}},
	})
	want := `REQUEST  PRIORITY  OUTCOME   LATENCY  COST  PREF  PLACEMENT
r1       東京      accepted  2.0 ms   1.20  2.00  Köln ×2 > a\x1b[2J\nb
g1       -         accepted  0.0 ms   3.00  -     Köln, Bonn
r2       -         rejected  latency: too slow
                             fits with max_latency_ms 23.4
                             data centres removed: 2 by banned_dcs, 1 by capacity
`
	if diff := cmp.Diff(want, out.String()); err != nil || diff != "" {
		t.Errorf("%v (-want +got):\n%s", err, diff)
	}
}
