// Package solvertest supports the solver's tests. From a seed it makes a small
// batch, and from a batch it computes the right answers by brute force.
package solvertest

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// Seeds is how many batches a property test tries.
var Seeds = flag.Uint64("seeds", 160, "how many random batches each property test tries")

// Batch is all the input of one solve.
type Batch struct {
	Substrate messages.Substrate
	Policy    messages.Policy
	Usage     messages.Usage
	Requests  []messages.Request
}

// Problem returns the batch's model, and a budget with no deadline to speak of.
func (b Batch) Problem(t testing.TB) (*model.Problem, *model.Budget) {
	t.Helper()
	net, err := network.New(b.Substrate)
	if err != nil {
		t.Fatal(err)
	}
	p, invalid := model.New(model.Input{Net: net, Policy: b.Policy, Usage: b.Usage, Requests: b.Requests})
	for _, err := range invalid {
		t.Fatal(err)
	}
	return p, &model.Budget{Context: t.Context(), Deadline: time.Now().Add(time.Hour)}
}

// dice draws from few, round values, so that ties and exact fits are common.
type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool { return d.Float64() < p }

func oneOf[T any](d dice, values ...T) T { return values[d.IntN(len(values))] }

// Features are the kinds of limit. Each batch has some of them.
var Features = []string{
	"latency", "jitter", "cost", "bandwidth", "hops", "memory", "ceiling", "usage", "containers", "bans", "pins",
	"labels", "together", "apart", "processing", "resource prices", "scores", "down", "draining",
	"return", "link prices", "latency vote", "free routes",
}

// Random is small enough for the oracle up to size 4. Consecutive seeds go through
// the strategies, the routings, and chains and graphs. Leaving a feature out changes
// nothing else, which shows whether that feature was binding.
func Random(seed uint64, size int, without string) Batch {
	d := dice{rand.New(rand.NewPCG(seed, 1))}
	on := map[string]bool{}
	for _, feature := range Features {
		on[feature] = d.chance(0.3) && feature != without
	}
	routed, graphs := seed/4%2 == 1, seed/8%2 == 1
	if routed {
		size, on["bandwidth"] = size-1, seed%5 > 0 && without != "bandwidth"
	}
	// with draws from a stream of its own, whether or not the feature is on.
	with := func(feature string, p float64, apply func(dice)) {
		if own := (dice{rand.New(rand.NewPCG(d.Uint64(), 2))}); own.chance(p) && on[feature] {
			apply(own)
		}
	}
	b := Batch{
		Policy: messages.Policy{
			Strategy:   []messages.Strategy{messages.StrategyTwoLevel, messages.StrategyGraded, messages.StrategyCheapest, messages.StrategyBalanced}[seed%4],
			Priorities: map[string]int{"gold": oneOf(d, 3, 4, 1000), "silver": 2, "best_effort": oneOf(d, 1, 2)},
		},
		Usage: messages.Usage{DCs: map[string]map[string]float64{}},
	}
	if routed && without != "free routes" {
		b.Policy.Routing = messages.RoutingAny
	}
	sites := b.addNetwork(d, size, with)
	for i := range size - 1 + d.IntN(2) {
		b.addRequest(d, fmt.Sprint("r", i), sites, with)
		if graphs && d.chance(0.8) {
			toGraph(d, &b.Requests[i], with)
		}
	}
	return b
}

type withFeature func(feature string, p float64, apply func(dice))

func (b *Batch) addNetwork(d dice, size int, with withFeature) (sites []string) {
	s := &b.Substrate
	for i, letter := range d.Perm(size + 2) {
		node := messages.Node{ID: string(rune('a' + letter))}
		if i < size-d.IntN(2) {
			dc := &messages.DataCentre{Capacity: map[string]float64{"cpu": oneOf(d, 1, 1.5, 2, 3, 4), "ram": 100}, Price: oneOf(d, 0.5, 0.8, 1, 1, 1.3), Containers: true}
			if d.chance(0.8) {
				dc.CUE = new(oneOf(d, 0.0, 1, 2, 3, 5))
			}
			if d.chance(0.85) {
				dc.Labels = map[string]string{"zone": oneOf(d, "east", "west")}
			}
			dc.Scores = map[string]float64{"trust": oneOf(d, 0, 0.3, 1)}
			with("memory", 1, func(d dice) { dc.Capacity["ram"] = oneOf(d, 0.1, 0.3, 0.3, 0.4) })
			with("ceiling", 0.7, func(dice) { dc.MaxUtilization = map[string]float64{"cpu": 0.75} })
			with("usage", 0.6, func(d dice) { b.Usage.DCs[node.ID] = map[string]float64{"cpu": oneOf(d, 0.5, 1, 2)} })
			with("containers", 0.5, func(dice) { dc.Containers = false })
			with("resource prices", 0.6, func(d dice) { dc.ResourcePrices = map[string]float64{"cpu": oneOf(d, 0.0, 2)} })
			with("draining", 0.25, func(d dice) { *oneOf(d, &dc.Draining, &dc.Down) = true })
			node.DC, sites = dc, append(sites, node.ID)
		}
		for j, first := 0, d.IntN(max(i, 1)); j < i; j++ {
			if j != first && !d.chance(0.35) {
				continue
			}
			link := messages.Link{A: node.ID, B: s.Nodes[j].ID, LatencyMS: oneOf(d, 0, 0.1, 0.2, 0.3, 0.5), JitterMS: oneOf(d, 0.0, 1, 2), BandwidthMbps: 1000}
			with("bandwidth", 0.8, func(d dice) { link.BandwidthMbps = oneOf(d, 1.0, 2, 3) })
			with("link prices", 0.7, func(d dice) { link.Price = oneOf(d, 0.05, 0.25, 1) })
			with("down", 0.25, func(dice) { link.Down = true })
			with("usage", 0.3, func(dice) {
				b.Usage.Links = append(b.Usage.Links, messages.LinkUsage{From: link.A, To: link.B, BandwidthMbps: link.BandwidthMbps - 1})
			})
			s.Links = append(s.Links, link)
		}
		s.Nodes = append(s.Nodes, node)
	}
	return sites
}

func (b *Batch) addRequest(d dice, id string, sites []string, with withFeature) {
	r := messages.Request{
		ID: id, Priority: oneOf(d, "gold", "silver", ""), BandwidthMbps: oneOf(d, 0.5, 1, 2), FastSetup: d.chance(0.4),
		Source: oneOf(d, b.Substrate.Nodes...).ID, Destination: oneOf(d, b.Substrate.Nodes...).ID,
		Preferences: oneOf(d, nil, map[string]float64{"cost": 1, "carbon": 1}, map[string]float64{"carbon": 2}),
	}
	units, unit := 0.0, d.chance(0.4)
	for range 1 + d.IntN(3) {
		v := messages.VNF{Demand: map[string]float64{"cpu": oneOf(d, 0.5, 1, 1.5), "ram": oneOf(d, 0, 0.1, 0.2)}}
		if unit {
			v.Demand = map[string]float64{"cpu": 1, "ram": 0.1}
		}
		with("pins", 0.3, func(d dice) { v.AllowedDCs = []string{oneOf(d, sites...), oneOf(d, sites...)} })
		with("bans", 0.3, func(d dice) { v.BannedDCs = []string{oneOf(d, sites...)} })
		with("processing", 0.6, func(d dice) { v.ProcessingMS = oneOf(d, 0.1, 0.3, 0.6) })
		r.Chain, units = append(r.Chain, v), units+v.Demand["cpu"]+v.Demand["ram"]
	}
	group := func(d dice) []messages.Group {
		members := d.Perm(len(r.Chain))
		return []messages.Group{{VNFs: slices.Clone(members[:min(len(members), 2+d.IntN(2))]), By: oneOf(d, "", "zone")}}
	}
	with("latency", 0.9, func(d dice) { r.MaxLatencyMS = new(oneOf(d, 0, 0.3, 0.6, 0.8, 1.2)) })
	with("jitter", 0.8, func(d dice) { r.MaxJitterMS = new(oneOf(d, 0.0, 2, 4, 6)) })
	with("cost", 0.9, func(d dice) { r.MaxCost = new(units * oneOf(d, 0.6, 0.8, 0.9, 1)) })
	with("bans", 0.4, func(d dice) { r.BannedDCs = []string{oneOf(d, sites...)} })
	with("labels", 0.3, func(d dice) {
		r.RequireLabels = map[string]string{"zone": oneOf(d, "east", messages.AnyOf("west", "east"))}
	})
	with("labels", 0.3, func(d dice) {
		r.AvoidLabels = map[string]string{"zone": oneOf(d, "west", messages.AnyOf("northeast", "west"))}
	})
	with("together", 0.6, func(d dice) { r.Together = group(d) })
	with("apart", 0.6, func(d dice) { r.Apart = group(d) })
	with("scores", 0.7, func(dice) { r.Preferences = map[string]float64{"trust": 3, "cost": 1} })
	with("latency vote", 0.7, func(dice) { r.Preferences = map[string]float64{"latency": 3, "cost": 1} })
	with("return", 0.7, func(d dice) { r.ReturnMbps = oneOf(d, 0.5, 1, 2) })
	with("hops", 0.7, func(d dice) {
		for range len(r.Chain) + 1 {
			r.HopBandwidthMbps = append(r.HopBandwidthMbps, oneOf(d, 0.0, 1, 2, 600))
		}
	})
	b.Requests = append(b.Requests, r)
}

// toGraph turns a chain into a graph of its VNFs, with up to four links: a tree, a
// cycle or several parts, with or without endpoints.
func toGraph(d dice, r *messages.Request, with withFeature) {
	chain := *r
	r.Source, r.Destination, r.Chain, r.VNFs = "", "", nil, chain.Chain
	r.BandwidthMbps, r.HopBandwidthMbps, r.ReturnMbps, r.MaxLatencyMS, r.MaxJitterMS = 0, nil, 0, nil, nil
	var names []string
	for h := range r.VNFs {
		r.VNFs[h].Name = fmt.Sprint("f", h)
		names = append(names, r.VNFs[h].Name)
	}
	if d.chance(0.6) {
		r.Endpoints, names = map[string]string{"in": chain.Source, "out": chain.Destination}, append(names, "in", "out")
	}
	for _, pair := range d.Perm(len(names) * len(names)) {
		from, to := pair/len(names), pair%len(names)
		if from == to || min(from, to) >= len(r.VNFs) || len(r.Links) == 4 || d.chance(0.3) {
			continue
		}
		link := messages.VirtualLink{From: names[from], To: names[to], BandwidthMbps: oneOf(d, 0, 0.5, 1, 2)}
		with("return", 0.6, func(d dice) { link.ReturnMbps = oneOf(d, 0.5, 1, 2) })
		with("latency", 0.5, func(d dice) { link.MaxLatencyMS = new(oneOf(d, 0, 0.2, 0.3, 0.6)) })
		with("jitter", 0.4, func(d dice) { link.MaxJitterMS = new(oneOf(d, 0.0, 1, 2)) })
		r.Links = append(r.Links, link)
	}
	for first := 0; first < min(len(r.Links), 2) && d.chance(0.6); first++ {
		path := messages.Path{Through: []string{r.Links[first].From, r.Links[first].To}, MaxLatencyMS: chain.MaxLatencyMS, MaxJitterMS: chain.MaxJitterMS}
		for _, link := range r.Links[first+1:] {
			if link.From == path.Through[len(path.Through)-1] {
				path.Through = append(path.Through, link.To)
			}
		}
		r.Paths = append(r.Paths, path)
	}
}
