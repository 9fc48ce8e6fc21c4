package audit

import (
	"strings"
	"testing"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

func TestEachBrokenRuleIsNamed(t *testing.T) {
	t.Parallel()
	type (
		S = messages.Substrate
		R = messages.Request
		D = messages.Decision
	)
	pair := func(by string) []messages.Group { return []messages.Group{{VNFs: []int{0, 1}, By: by}} }
	for want, spoil := range map[string]func(*S, *R, *D){
		"":                                   func(*S, *R, *D) {},
		"not one data centre for each VNF":   func(_ *S, _ *R, d *D) { d.Placement = d.Placement[:1] },
		`"C" is not a data centre`:           func(_ *S, _ *R, d *D) { d.Placement[1] = "C" },
		`VNF 0 on "A" breaks draining`:       func(s *S, _ *R, _ *D) { s.Nodes[0].DC.Draining = true },
		`VNF 0 on "A" breaks banned_dcs`:     func(_ *S, r *R, _ *D) { r.BannedDCs = []string{"A"} },
		`VNF 1 on "B" breaks banned_dcs`:     func(_ *S, r *R, _ *D) { r.Chain[1].BannedDCs = []string{"B"} },
		`VNF 1 on "B" breaks allowed_dcs`:    func(_ *S, r *R, _ *D) { r.Chain[1].AllowedDCs = []string{"A"} },
		"breaks fast_setup":                  func(_ *S, r *R, _ *D) { r.FastSetup = true },
		"breaks require_labels":              func(_ *S, r *R, _ *D) { r.RequireLabels["zone"] = "west" },
		"breaks avoid_labels":                func(_ *S, r *R, _ *D) { r.AvoidLabels["land"] = "FR" },
		"are not together":                   func(_ *S, r *R, _ *D) { r.Together = pair("") },
		"are not apart":                      func(_ *S, r *R, _ *D) { r.Apart = pair("land") },
		"[0 1] are not apart":                func(_ *S, r *R, _ *D) { r.Apart = pair("rack") },
		"cost of 3.5 is above max_cost":      func(_ *S, r *R, _ *D) { *r.MaxCost -= 1e-6 },
		"latency of 3.5 is above":            func(_ *S, r *R, _ *D) { *r.MaxLatencyMS -= 1e-6 },
		"jitter of 0.3 is above":             func(_ *S, r *R, _ *D) { *r.MaxJitterMS -= 1e-6 },
		"cost is 3.5, and is stated as 3":    func(_ *S, _ *R, d *D) { d.Cost = 3 },
		"latency is 3.5, and is stated as 3": func(_ *S, _ *R, d *D) { d.LatencyMS = 3 },
		`route 2 does not lead from "B"`:     func(_ *S, _ *R, d *D) { d.Routes[2] = []string{"B"} },
		`no link is up from "A" to "B"`:      func(s *S, _ *R, _ *D) { s.Links[0].Down = true },
		"route 2 is not the quickest":        func(s *S, _ *R, _ *D) { s.Links[2].LatencyMS = 0.5 },
	} {
		s := S{
			Nodes: []messages.Node{
				{ID: "A", DC: &messages.DataCentre{Price: 1, Labels: map[string]string{"land": "FR", "zone": "west"}}},
				{ID: "B", DC: &messages.DataCentre{Price: 9, ResourcePrices: map[string]float64{"cpu": 5}, Labels: map[string]string{"land": "FR", "zone": "east"}}},
				{ID: "C"},
			},
			Links: []messages.Link{{A: "A", B: "B", LatencyMS: 1, JitterMS: 0.1}, {A: "C", B: "B", LatencyMS: 2, JitterMS: 0.2}, {A: "A", B: "C", LatencyMS: 1}},
		}
		// Every limit is met exactly.
		r := R{
			Source: "A", Destination: "C",
			Chain:   []messages.VNF{{Demand: map[string]float64{"cpu": 1}, ProcessingMS: 0.5}, {Demand: map[string]float64{"cpu": 0.5}}},
			MaxCost: new(3.5), MaxLatencyMS: new(3.5), MaxJitterMS: new(0.3), Together: pair("land"), Apart: pair("zone"),
			RequireLabels: map[string]string{"land": "FR"}, AvoidLabels: map[string]string{"land": "UK"},
		}
		d := D{Placement: []string{"A", "B"}, Routes: [][]string{{"A"}, {"A", "B"}, {"B", "C"}}, Cost: 3.5, LatencyMS: 3.5, JitterMS: 0.3}
		spoil(&s, &r, &d)
		got := newNetwork(fold.NewLayout(s, messages.Policy{})).breaches(&r, &d)
		if text := strings.Join(got, "; "); !strings.Contains(text, want) || want == "" && text != "" {
			t.Errorf("found %q, want %q", text, want)
		}
	}
}
