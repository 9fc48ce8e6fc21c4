package solver

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/solvertest"
)

func TestVotesSeeDistanceAndResourcePrices(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		change func(paris, oslo *messages.DataCentre, r *messages.Request)
		want   string
	}{
		"the lower price":           {func(_, _ *messages.DataCentre, _ *messages.Request) {}, "Oslo"},
		"the nearer at equal price": {func(paris, _ *messages.DataCentre, _ *messages.Request) { paris.Price = 1 }, "Paris"},
		"the resource's own price":  {func(_, oslo *messages.DataCentre, _ *messages.Request) { oslo.ResourcePrices = cpu(9) }, "Paris"},
		"the latency criterion":     {func(_, _ *messages.DataCentre, r *messages.Request) { r.Preferences = map[string]float64{"latency": 1} }, "Paris"},
		"a score named latency": {func(_, oslo *messages.DataCentre, r *messages.Request) {
			r.Preferences, oslo.Scores = map[string]float64{"latency": 1}, map[string]float64{"latency": 0.5}
		}, "Oslo"},
	} {
		b := threeCities(chainOf("r", 1))
		c.change(b.Substrate.Nodes[1].DC, b.Substrate.Nodes[2].DC, &b.Requests[0])
		if got := b.solve(t, Config{}).Decisions[0].Placement[0]; got != c.want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestFreeRoutingGoesRoundAFullLink(t *testing.T) {
	t.Parallel()
	b := threeCities(chainOf("r", 1))
	b.Substrate.Links = append(b.Substrate.Links, messages.Link{A: "Lyon", B: "Oslo", LatencyMS: 30, BandwidthMbps: 900})
	b.Requests[0].BandwidthMbps = 500
	if d := b.solve(t, Config{}).Decisions[0]; d.Reason != messages.ReasonBandwidth || !strings.HasSuffix(d.Detail, "it would fit with routing: any in the policy") {
		t.Errorf("got %+v", d)
	}
	b.Policy.Routing = messages.RoutingAny
	for _, method := range []Method{MethodAuto, MethodReference, MethodGreedy} {
		if d := b.solve(t, Config{Method: method}).Decisions[0]; !cmp.Equal(d.Routes, [][]string{{"Lyon", "Oslo"}, {"Oslo", "Lyon"}}) {
			t.Errorf("%s gives %+v", method, d)
		}
	}
}

// A search would try each way to give twelve VNFs eleven zones.
func TestAGroupWithTooFewZonesIsRejectedWithoutASearch(t *testing.T) {
	t.Parallel()
	b := batch{Requests: []messages.Request{chainOf("r", slices.Repeat([]float64{1}, 12)...)}}
	b.Requests[0].Apart = []messages.Group{{VNFs: []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}, By: "zone"}}
	b.Substrate.Nodes = []messages.Node{{ID: "Lyon"}}
	for i := range 44 {
		id := fmt.Sprint("dc", i)
		b.Substrate.Nodes = append(b.Substrate.Nodes, messages.Node{ID: id, DC: &messages.DataCentre{Capacity: cpu(9), Labels: map[string]string{"zone": fmt.Sprint(i % 11)}}})
		b.Substrate.Links = append(b.Substrate.Links, messages.Link{A: "Lyon", B: id})
	}
	plan := b.solve(t, Config{Engine: noEngine{}})
	if d := plan.Decisions[0]; !plan.Reproducible || d.Reason != messages.ReasonIncompatible || d.Detail != `apart[0] needs 12 different values of "zone", and its VNFs can have only 11` {
		t.Errorf("got %+v", plan)
	}
}

func TestAGraphsRejectionNamesItsLinkOrPath(t *testing.T) {
	t.Parallel()
	for want, change := range map[string]func(*messages.Request){
		`from "a" to "b", the fastest placement takes 10 ms, above links[1].max_latency_ms 3`:    func(r *messages.Request) { r.Links[1].MaxLatencyMS = new(3.0) },
		`through "in, a, b", the fastest placement takes 12 ms, above paths[0].max_latency_ms 9`: func(r *messages.Request) { r.Paths[0].MaxLatencyMS = new(9.0) },
		`links[1], from "a" to "b", every placement needs a link with too little free bandwidth for 60 Mbit/s`: func(r *messages.Request) {
			r.Links[1].ReturnMbps = 60
		},
		"each limit on latency can be met, but no placement meets links[0].max_latency_ms and links[1].max_latency_ms together": func(r *messages.Request) {
			r.Apart, r.VNFs[1].AllowedDCs, r.Links[0].MaxLatencyMS, r.Links[1].MaxLatencyMS, r.Paths[0].MaxLatencyMS = nil, []string{"Oslo"}, new(2.0), new(0.0), new(50.0)
		},
	} {
		r := messages.Request{
			ID: "r", Endpoints: map[string]string{"in": "Lyon"}, VNFs: []messages.VNF{{Name: "a", Demand: cpu(1)}, {Name: "b", Demand: cpu(1)}},
			Links: []messages.VirtualLink{{From: "in", To: "a"}, {From: "a", To: "b"}}, Paths: []messages.Path{{Through: []string{"in", "a", "b"}}},
			Apart: []messages.Group{{VNFs: []int{0, 1}}},
		}
		change(&r)
		if got := threeCities(r).solve(t, Config{}).Decisions[0].Detail; got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestExplainSaysWhatKeptAVNFFromABetterSite(t *testing.T) {
	t.Parallel()
	for want, change := range map[string]func(*batch){
		"it is closed by fast_setup":                      func(b *batch) { b.Requests[0].FastSetup = true },
		"it is too far for max_latency_ms":                func(b *batch) { b.Requests[0].MaxLatencyMS = new(5.0) },
		"it is down":                                      func(b *batch) { b.Substrate.Nodes[2].DC.Down = true },
		"it has too little free capacity":                 func(b *batch) { b.Usage.DCs = map[string]map[string]float64{"Oslo": cpu(2)} },
		"the routes to it have too little bandwidth left": func(b *batch) { b.Requests[0].BandwidthMbps = 60 },
		"its room went to other VNFs of the batch": func(b *batch) {
			b.Requests = append(b.Requests, chainOf("rival", 2))
			b.Requests[1].BannedDCs = []string{"Paris"}
		},
		"it would take 22, above max_cost 5": func(b *batch) {
			b.Substrate.Links[1].Price, b.Requests[0].BandwidthMbps, b.Requests[0].MaxCost = 1, 10, new(5.0)
		},
		"the routes to it outweigh its vote": func(b *batch) {
			b.Substrate.Links[1].Price, b.Requests[0].BandwidthMbps, b.Policy.Strategy = 1, 10, messages.StrategyCheapest
		},
	} {
		b := threeCities(chainOf("r", 2))
		change(&b)
		got, err := b.snapshot(t).Explain(t.Context(), b.Requests, b.solve(t, Config{}))
		if diff := cmp.Diff([][]SiteVote{{{DC: "Oslo", Vote: 1, Obstacle: want}, {DC: "Paris", Vote: 0.5, Chosen: true}}}, got["r"]); err != nil || diff != "" {
			t.Errorf("%v\n%s", err, diff)
		}
	}
}

func TestMoveKeepsTheMostVNFsAndThenFollowsTheStrategy(t *testing.T) {
	t.Parallel()
	moved := 0
	for seed := range *seeds {
		b := randomBatch(seed, 4, "")
		r, o := b.Requests[0], b.oracle()
		current := make([]string, len(shape.VNFs(&r)))
		for h := range current {
			current[h] = []string{b.Substrate.Nodes[0].ID, b.Substrate.Nodes[1].ID, b.Substrate.Nodes[2].ID, "gone", ""}[(int(seed)/16+h*h)%5]
		}
		worth := func(option solvertest.Option) (sum float64) {
			for h, site := range option.Sites {
				if site == current[h] {
					sum += 1000
				}
			}
			return sum + option.Value
		}
		best := math.Inf(-1)
		for option := range o.Options(r, solvertest.Lift{}) {
			best = max(best, worth(option))
		}
		plan, err := patient(t, Config{Method: MethodGreedy}).Move(t.Context(), b.snapshot(t), r, current)
		if err != nil {
			t.Fatal(err)
		}
		got := math.Inf(-1)
		if option, known := o.Find(r, plan.Decisions[0]); known {
			got, moved = worth(option), moved+1
		}
		if plan.Status != StatusOptimal || got < best-2e-5 {
			t.Errorf("seed %d: from %v, %+v is worth %v, want %v", seed, current, plan, got, best)
		}
	}
	if moved == 0 {
		t.Error("nothing was moved")
	}
}
