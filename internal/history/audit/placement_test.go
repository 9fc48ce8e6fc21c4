package audit

import (
	"strings"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

type (
	S = messages.Substrate
	R = messages.Request
	D = messages.Decision
)

func expectBreach(t *testing.T, s S, policy messages.Policy, r *R, d *D, want string) {
	t.Helper()
	got := strings.Join(newNetwork(fold.NewLayout(s, policy)).breaches(r, d), "; ")
	if !strings.Contains(got, want) || want == "" && got != "" {
		t.Errorf("found %q, want %q", got, want)
	}
}

func TestEachBrokenRuleIsNamed(t *testing.T) {
	t.Parallel()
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
		"breaks avoid_labels":                func(_ *S, r *R, _ *D) { r.AvoidLabels["land"] = messages.AnyOf("UK", "FR") },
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
			RequireLabels: map[string]string{"land": messages.AnyOf("NO", "FR")}, AvoidLabels: map[string]string{"land": "UK"},
		}
		d := D{Placement: []string{"A", "B"}, Routes: [][]string{{"A"}, {"A", "B"}, {"B", "C"}}, Cost: 3.5, LatencyMS: 3.5, JitterMS: 0.3}
		spoil(&s, &r, &d)
		expectBreach(t, s, messages.Policy{}, &r, &d, want)
	}
}

// soundGraph meets every limit exactly, and its first link takes the long way.
func soundGraph() (S, R, D) {
	s := S{
		Nodes: []messages.Node{{ID: "A"}, {ID: "B", DC: &messages.DataCentre{Price: 1}}, {ID: "C", DC: &messages.DataCentre{Price: 1}}},
		Links: []messages.Link{
			{A: "A", B: "B", LatencyMS: 1}, {A: "A", B: "C", LatencyMS: 2, JitterMS: 0.1, Price: 0.1}, {A: "C", B: "B", LatencyMS: 3, JitterMS: 0.2},
		},
	}
	r := R{
		Endpoints: map[string]string{"ran": "A"},
		VNFs:      []messages.VNF{{Name: "upf", Demand: map[string]float64{"cpu": 1}, ProcessingMS: 0.5}, {Name: "smf", ProcessingMS: 0.25}},
		Links: []messages.VirtualLink{
			{From: "ran", To: "upf", BandwidthMbps: 10, ReturnMbps: 40, MaxLatencyMS: new(5.0), MaxJitterMS: new(0.3)},
			{From: "upf", To: "smf", MaxLatencyMS: new(3.0)},
		},
		Paths:   []messages.Path{{Through: []string{"upf", "smf"}}, {Through: []string{"ran", "upf", "smf"}, MaxLatencyMS: new(8.75), MaxJitterMS: new(0.5)}},
		MaxCost: new(6.0),
	}
	return s, r, D{Placement: []string{"B", "C"}, Routes: [][]string{{"A", "C", "B"}, {"B", "C"}}, Cost: 6, LatencyMS: 8.75, JitterMS: 0.5}
}

func TestEachBrokenRuleOfAGraphIsNamed(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		want  string
		spoil func(*R, *D)
	}{
		{"", func(*R, *D) {}},
		{"", func(r *R, d *D) { r.Paths, d.LatencyMS, d.JitterMS = r.Paths[:1], 3.75, 0.2 }},
		{"", func(r *R, d *D) { r.Paths, d.LatencyMS, d.JitterMS = nil, 5, 0.3 }},
		{"", func(r *R, d *D) { r.Links, r.Paths, *d = nil, nil, D{Placement: d.Placement, Cost: 1} }},
		{"one route for each hop", func(_ *R, d *D) { d.Routes = append(d.Routes, []string{"C"}) }},
		{`route 1 does not lead from "B" to "C"`, func(_ *R, d *D) { d.Routes[1] = []string{"C", "B"} }},
		{"route 1 passes a node twice", func(_ *R, d *D) { d.Routes[1] = []string{"B", "A", "B", "C"} }},
		{"VNF 1 on \"C\" breaks banned_dcs", func(r *R, _ *D) { r.VNFs[1].BannedDCs = []string{"C"} }},
		{"latency of 3 is above links[1].max_latency_ms", func(r *R, _ *D) { *r.Links[1].MaxLatencyMS -= 1e-6 }},
		{"jitter of 0.3 is above links[0].max_jitter_ms", func(r *R, _ *D) { *r.Links[0].MaxJitterMS -= 1e-6 }},
		{"latency of 8.75 is above paths[1].max_latency_ms", func(r *R, _ *D) { *r.Paths[1].MaxLatencyMS -= 1e-6 }},
		{"jitter of 0.5 is above paths[1].max_jitter_ms", func(r *R, _ *D) { *r.Paths[1].MaxJitterMS -= 1e-6 }},
		{"latency is 8.75, and is stated as 5", func(_ *R, d *D) { d.LatencyMS = 5 }},
		{"cost of 6 is above max_cost", func(r *R, _ *D) { *r.MaxCost -= 1e-6 }},
		{"cost is 6, and is stated as 2", func(_ *R, d *D) { d.Cost = 2 }},
	} {
		s, r, d := soundGraph()
		c.spoil(&r, &d)
		expectBreach(t, s, messages.Policy{Routing: messages.RoutingAny}, &r, &d, c.want)
	}
	s, r, d := soundGraph()
	expectBreach(t, s, messages.Policy{}, &r, &d, "route 0 is not the quickest")
}

func TestAGraphsEventMustFollowFromItsAcceptance(t *testing.T) {
	t.Parallel()
	for want, spoil := range map[string]func(*messages.Reservation){
		"":           func(*messages.Reservation) {},
		"VNFs":       func(e *messages.Reservation) { e.VNFs[0].Name = "smf" },
		"links":      func(e *messages.Reservation) { e.Links[0].To = "smf" },
		"bandwidths": func(e *messages.Reservation) { e.HopReturnMbps = nil },
		"amounts":    func(e *messages.Reservation) { e.Booked.Links[0].From, e.Booked.Links[0].To = "C", "A" },
	} {
		s, r, d := soundGraph()
		n := newNetwork(fold.NewLayout(s, messages.Policy{}))
		event, err := n.Reserve(&r, &d, time.Now())
		spoil(&event)
		if got := n.misbooked(&r, &d, &event); err != nil || got != want {
			t.Errorf("found %q and %v, want %q", got, err, want)
		}
	}
}
