package solver

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/messages"
)

func cpu(amount float64) map[string]float64 { return map[string]float64{"cpu": amount} }

// threeCities has a cheap site that is far from Lyon and a dear one that is near.
func threeCities(requests ...messages.Request) batch {
	return batch{Requests: requests, Substrate: messages.Substrate{
		Nodes: []messages.Node{
			{ID: "Lyon"},
			{ID: "Paris", DC: &messages.DataCentre{Capacity: cpu(4), Price: 2, Containers: true, Labels: map[string]string{"law": "fr"}}},
			{ID: "Oslo", DC: &messages.DataCentre{Capacity: cpu(3), Price: 1}},
		},
		Links: []messages.Link{
			{A: "Lyon", B: "Paris", LatencyMS: 2, JitterMS: 0.5, BandwidthMbps: 100},
			{A: "Paris", B: "Oslo", LatencyMS: 10, BandwidthMbps: 50},
		},
	}}
}

func chainOf(id string, demands ...float64) messages.Request {
	r := messages.Request{ID: id, Source: "Lyon", Destination: "Lyon"}
	for _, demand := range demands {
		r.Chain = append(r.Chain, messages.VNF{Type: "FW", Demand: cpu(demand)})
	}
	return r
}

func TestRejectionsSayWhatToDo(t *testing.T) {
	t.Parallel()
	type (
		removed = []messages.Removal
		fits    = []messages.Suggestion
	)
	for _, c := range []struct {
		change func(*messages.Request)
		want   messages.Decision
	}{
		{func(r *messages.Request) { r.Source = "Lyons" }, messages.Decision{
			Reason: "invalid", Detail: `request "r": source "Lyons" is not a node; did you mean "Lyon"?`}},
		{func(r *messages.Request) { r.MaxLatencyMS, r.Chain[0].ProcessingMS = new(4.0), 1.5 }, messages.Decision{
			Reason: "latency", Detail: "the fastest placement takes 5.5 ms, above max_latency_ms 4",
			Removed: removed{{Rule: "max_latency_ms", DCs: 2}}, Suggestions: fits{{Field: "max_latency_ms", Value: 5.5}}}},
		{func(r *messages.Request) { r.MaxJitterMS = new(0.0) }, messages.Decision{
			Reason: "jitter", Detail: "the steadiest placement has 1 ms of jitter, above max_jitter_ms 0", Suggestions: fits{{Field: "max_jitter_ms", Value: 1}}}},
		{func(r *messages.Request) { r.MaxCost = new(1.5) }, messages.Decision{
			Reason: "cost", Detail: "the cheapest placement costs 2, above max_cost 1.5", Suggestions: fits{{Field: "max_cost", Value: 2}}}},
		{func(r *messages.Request) { r.BandwidthMbps = 500 }, messages.Decision{
			Reason: "bandwidth", Detail: "every placement needs a link with too little free bandwidth for hops of up to 500 Mbit/s",
			Suggestions: fits{{Field: "bandwidth_mbps", Value: 100}}}},
		{func(r *messages.Request) { r.FastSetup, r.AvoidLabels = true, map[string]string{"law": "fr"} }, messages.Decision{
			Reason: "incompatible", Detail: "no data centre may host VNF 0 (FW): fast_setup closes 1, avoid_labels closes 1 (law: fr)",
			Removed: removed{{Rule: "fast_setup", DCs: 1}, {Rule: "avoid_labels", DCs: 1}}}},
		{func(r *messages.Request) { r.Chain[1].Demand["gpu"] = 1 }, messages.Decision{
			Reason: "incompatible", Detail: `demand: no data centre has the resource "gpu"; did you mean "cpu"?`,
			Removed: removed{{Rule: "demand", DCs: 2}}}},
		{func(r *messages.Request) { r.Chain = chainOf("", 3, 3, 3).Chain }, messages.Decision{
			Reason: "capacity", Detail: "the chain needs 9 cpu, and the data centres that can host it have 7 free"}},
		{func(r *messages.Request) { r.Chain, r.MaxLatencyMS = chainOf("", 9).Chain, new(3.0) }, messages.Decision{
			Reason: "latency", Detail: "the fastest placement takes 4 ms, above max_latency_ms 3", Removed: removed{{Rule: "capacity", DCs: 2}}}},
		{func(r *messages.Request) { r.Chain, r.MaxLatencyMS = chainOf("", 3, 3).Chain, new(5.0) }, messages.Decision{
			Reason: "capacity", Detail: "the data centres that meet its limits have too little free capacity",
			Removed: removed{{Rule: "max_latency_ms", DCs: 1}}, Suggestions: fits{{Field: "max_latency_ms", Value: 24}}}},
		{func(r *messages.Request) { r.BandwidthMbps, r.MaxCost = 60, new(3.0) }, messages.Decision{
			Reason: "infeasible", Detail: "each limit can be met, but the placements that meet them all need a link with too little free bandwidth",
			Suggestions: fits{{Field: "max_cost", Value: 4}, {Field: "bandwidth_mbps", Value: 50}}}},
		{func(r *messages.Request) { r.Updates = "old" }, messages.Decision{
			Reason: "invalid", Detail: `request "r": updates needs a live reservation, and so a running service`}},
		{func(r *messages.Request) { r.MaxLatencyMS, r.MaxCost = new(10.0), new(3.0) }, messages.Decision{
			Reason: "infeasible", Detail: "each limit can be met, but no placement meets them all together",
			Removed: removed{{Rule: "max_latency_ms", DCs: 1}}, Suggestions: fits{{Field: "max_latency_ms", Value: 24}, {Field: "max_cost", Value: 4}}}},
	} {
		r := chainOf("r", 1, 1)
		c.change(&r)
		if c.want.RequestID = "r"; c.want.Reason != messages.ReasonInvalid {
			c.want.Priority = messages.PriorityBestEffort
		}
		if diff := cmp.Diff(c.want, threeCities(r).solve(t, Config{}).Decisions[0]); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	}
}

func TestGreedyFollowsThePaper(t *testing.T) {
	t.Parallel()
	b := threeCities(chainOf("late", 3), chainOf("first", 2, 2))
	b.Requests[1].Priority = messages.PriorityPremium
	greedy, auto := b.solve(t, Config{Method: MethodGreedy}), b.solve(t, Config{})
	if greedy.Decisions[0].Reason != messages.ReasonOutranked || !slices.Equal(greedy.Decisions[1].Placement, []string{"Oslo", "Paris"}) {
		t.Errorf("greedy gives %+v", greedy.Decisions)
	}
	if auto.AcceptedWeight != 4 {
		t.Errorf("auto gives %+v", auto.Decisions)
	}
	if ranking := b.snapshot(t).Ranking(&b.Requests[0], 0); !slices.Equal(ranking, []string{"Oslo", "Paris"}) {
		t.Errorf("the ranking is %v", ranking)
	}
}

func TestSitesComeInTheFastestOrder(t *testing.T) {
	t.Parallel()
	b := threeCities(chainOf("r", 1, 1, 1, 1, 1))
	b.Requests[0].Destination = "Oslo"
	if got := b.solve(t, Config{}).Decisions[0].Placement; !slices.Equal(got, []string{"Paris", "Paris", "Oslo", "Oslo", "Oslo"}) {
		t.Errorf("got %v", got)
	}
}

func TestBookingsAreExactToAMillionth(t *testing.T) {
	t.Parallel()
	for demand, want := range map[float64]int{0.2: 2, 0.200001: 1} {
		b := threeCities(chainOf("a", 0.1), chainOf("b", demand))
		b.Usage.DCs = map[string]map[string]float64{"Paris": cpu(3.7), "Oslo": cpu(3)}
		for _, method := range []Method{MethodAuto, MethodReference} {
			if plan := b.solve(t, Config{Method: method}); plan.AcceptedWeight != want || plan.Status != StatusOptimal {
				t.Errorf("%s with 0.1 and %v in 0.3: %+v", method, demand, plan)
			}
		}
	}
}

func TestWriteLP(t *testing.T) {
	t.Parallel()
	b := threeCities(chainOf("r", 2))
	b.Requests[0].MaxCost = new(4.0)
	var out bytes.Buffer
	if err := WriteLP(t.Context(), &out, b.snapshot(t), b.Requests); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		`\ node 0: "Oslo"`, "Maximize\n value: + 1000 z_0 + 1 x_0_0_2_0 + 0.5 x_0_0_2_1",
		": + 1 z_0 - 1 x_0_0_2_0 - 1 x_0_0_2_1 = 0\n", ": + 1 x_0_0_2_0 + 2 x_0_0_2_1 <= 2\n", "Binaries\n z_0\n", "End\n",
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%q is missing from:\n%s", want, &out)
		}
	}
}
