package verify

import (
	"strings"
	"testing"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

func cpu(amount float64) map[string]float64 { return map[string]float64{"cpu": amount} }

// placedInOslo is a chain of two and a graph of the same shape, each with its decision.
func placedInOslo(graph bool) (messages.Request, messages.Decision) {
	r := messages.Request{ID: "r", Source: "Lyon", Destination: "Lyon", BandwidthMbps: 2, Chain: []messages.VNF{{Name: "a", Demand: cpu(1)}, {Name: "b", Demand: cpu(1)}}}
	if graph {
		r = messages.Request{
			ID: "r", Endpoints: map[string]string{"in": "Lyon"}, VNFs: r.Chain, Paths: []messages.Path{{Through: []string{"in", "a", "b", "in"}}},
			Links: []messages.VirtualLink{{From: "in", To: "a", BandwidthMbps: 2}, {From: "a", To: "b"}, {From: "b", To: "in", BandwidthMbps: 2}},
		}
	}
	return r, messages.Decision{
		RequestID: "r", Accepted: true, Placement: []string{"Oslo", "Oslo"}, LatencyMS: 24, JitterMS: 1, Cost: 3,
		Routes: [][]string{{"Lyon", "Paris", "Oslo"}, {"Oslo"}, {"Oslo", "Paris", "Lyon"}},
	}
}

func TestEachKindOfFaultIsRefused(t *testing.T) {
	t.Parallel()
	net, err := network.New(messages.Substrate{
		Nodes: []messages.Node{{ID: "Lyon"}, {ID: "Paris"}, {ID: "Oslo", DC: &messages.DataCentre{Capacity: cpu(3), Price: 1, Labels: map[string]string{"law": "no"}}}},
		Links: []messages.Link{{A: "Lyon", B: "Paris", LatencyMS: 2, JitterMS: 0.5, BandwidthMbps: 100}, {A: "Paris", B: "Oslo", LatencyMS: 10, BandwidthMbps: 50, Price: 0.25}},
	})
	if err != nil {
		t.Fatal(err)
	}
	type (
		request  = messages.Request
		decision = messages.Decision
	)
	for _, c := range []struct {
		graph bool
		want  string
		spoil func(*request, *decision)
	}{
		{false, "is for", func(_ *request, d *decision) { d.RequestID = "other" }},
		{false, "not explained", func(_ *request, d *decision) { d.Accepted = false }},
		{false, "one site for each", func(_ *request, d *decision) { d.Placement = nil }},
		{false, "not a data centre", func(_ *request, d *decision) { d.Placement[0] = "Lyon" }},
		{false, "does not lead", func(_ *request, d *decision) { d.Routes[0] = d.Routes[0][1:] }},
		{false, "no link is up", func(_ *request, d *decision) { d.Routes[0] = []string{"Lyon", "Oslo"} }},
		{false, `passes "Oslo" twice`, func(_ *request, d *decision) { d.Routes[1] = []string{"Oslo", "Paris", "Oslo"} }},
		{false, "but reported as", func(_ *request, d *decision) { d.LatencyMS-- }},
		{false, "breaks fast_setup", func(r *request, _ *decision) { r.FastSetup = true }},
		{false, "breaks banned_dcs", func(r *request, _ *decision) { r.Chain[1].BannedDCs = []string{"Oslo"} }},
		{false, "breaks allowed_dcs", func(r *request, _ *decision) { r.Chain[1].AllowedDCs = []string{"Paris"} }},
		{false, "breaks require_labels", func(r *request, _ *decision) { r.RequireLabels = map[string]string{"law": "fr"} }},
		{false, "breaks avoid_labels", func(r *request, _ *decision) { r.AvoidLabels = map[string]string{"law": "no"} }},
		{false, "breaks require_labels", func(r *request, _ *decision) { r.RequireLabels = map[string]string{"law": messages.AnyOf("fr", "nor")} }},
		{false, "breaks avoid_labels", func(r *request, _ *decision) { r.AvoidLabels = map[string]string{"law": messages.AnyOf("fr", "no")} }},
		{false, "breaks demand", func(r *request, _ *decision) { r.Chain[0].Demand["gpu"] = 1 }},
		{false, `overbooks "Oslo"`, func(r *request, _ *decision) { r.Chain[1].Demand = cpu(2.000001) }},
		{false, "overbooks the link", func(r *request, _ *decision) { r.BandwidthMbps = 50.000001 }},
		{false, "overbooks the link", func(r *request, _ *decision) { r.ReturnMbps = 48.000001 }},
		{false, "latency of 24", func(r *request, _ *decision) { r.MaxLatencyMS = new(23.999999) }},
		{false, "jitter of 1", func(r *request, _ *decision) { r.MaxJitterMS = new(0.9) }},
		{false, "cost of 3", func(r *request, _ *decision) { r.MaxCost = new(2.999999) }},
		{false, "break their group", func(r *request, _ *decision) { r.Apart = []messages.Group{{VNFs: []int{0, 1}}} }},
		{false, "break their group", func(r *request, _ *decision) { r.Together = []messages.Group{{VNFs: []int{0, 1}, By: "zone"}} }},
		{true, "latency of 12", func(r *request, _ *decision) { r.Links[2].MaxLatencyMS = new(11.0) }},
		{true, "latency of 25", func(r *request, _ *decision) { r.Paths[0].MaxLatencyMS, r.VNFs[0].ProcessingMS = new(24.0), 1 }},
		{true, "latency is 12, but", func(r *request, _ *decision) { r.Paths = nil }},
		{true, "overbooks the link", func(r *request, _ *decision) { r.Links[0].ReturnMbps = 49 }},
	} {
		r, d := placedInOslo(c.graph)
		if err := Plan(net, messages.Usage{}, []request{r}, []decision{d}); err != nil {
			t.Fatal(err)
		}
		c.spoil(&r, &d)
		if err := Plan(net, messages.Usage{}, []request{r}, []decision{d}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
