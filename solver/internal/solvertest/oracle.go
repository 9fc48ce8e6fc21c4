package solvertest

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
)

// slack covers the rounding of the oracle's floats.
const slack = 1e-9

// Oracle is the placement rules at their dumbest: it tries every path, every
// placement and every subset, and shares no code with the solver.
type Oracle struct {
	batch Batch
	dcs   map[string]*messages.DataCentre
	ids   []string
	links map[Slot]messages.Link
	// trails holds every simple path between two nodes, the shortest first.
	trails map[[2]string][]trail
}

type trail struct {
	nodes                  []string
	latency, jitter, price float64
}

// Slot is a resource of a site, or where To is set a direction of a link.
type Slot struct{ Node, Resource, To string }

// Option is one placement of a request.
type Option struct {
	Sites  []string
	Routes [][]string
	// Value is its term of the strategy's objective.
	Value, Preference, Cost, Latency float64
	Takes                            map[Slot]float64
}

// Lift names what a placement need not keep.
type Lift struct{ Capacity, Bandwidth, Latency, Jitter, Cost, Routes bool }

// NewOracle walks every path of a batch's substrate.
func NewOracle(b Batch) *Oracle {
	b.Policy = b.Policy.WithDefaults()
	o := &Oracle{batch: b, dcs: map[string]*messages.DataCentre{}, links: map[Slot]messages.Link{}, trails: map[[2]string][]trail{}}
	for _, l := range b.Substrate.Links {
		o.links[Slot{Node: l.A, To: l.B}], o.links[Slot{Node: l.B, To: l.A}] = l, l
	}
	for _, node := range b.Substrate.Nodes {
		if node.DC != nil {
			o.dcs[node.ID], o.ids = node.DC, append(o.ids, node.ID)
		}
		o.walk(trail{nodes: []string{node.ID}})
	}
	slices.Sort(o.ids)
	for _, trails := range o.trails {
		slices.SortFunc(trails, func(a, b trail) int {
			return cmp.Or(cmp.Compare(math.Round(a.latency*1e6), math.Round(b.latency*1e6)), len(a.nodes)-len(b.nodes), slices.Compare(a.nodes, b.nodes))
		})
	}
	return o
}

func (o *Oracle) walk(t trail) {
	here := t.nodes[len(t.nodes)-1]
	ends := [2]string{t.nodes[0], here}
	o.trails[ends] = append(o.trails[ends], t)
	for slot, l := range o.links {
		if slot.Node == here && !l.Down && !slices.Contains(t.nodes, slot.To) {
			o.walk(trail{append(slices.Clone(t.nodes), slot.To), t.latency + l.LatencyMS, t.jitter + l.JitterMS, t.price + l.Price})
		}
	}
}

// Shortest returns the lowest-latency route between two nodes, or nil.
func (o *Oracle) Shortest(from, to string) []string {
	if trails := o.trails[[2]string{from, to}]; len(trails) > 0 {
		return trails[0].nodes
	}
	return nil
}

func (o *Oracle) whole(s Slot) float64 {
	if s.To != "" {
		return o.links[s].BandwidthMbps
	}
	return o.dcs[s.Node].Capacity[s.Resource] * cmp.Or(o.dcs[s.Node].MaxUtilization[s.Resource], 1)
}

// Free is what the snapshot leaves of a slot.
func (o *Oracle) Free(s Slot) float64 {
	free := o.whole(s) - o.batch.Usage.DCs[s.Node][s.Resource]
	for _, l := range o.batch.Usage.Links {
		if l.From == s.Node && l.To == s.To {
			free -= l.BandwidthMbps
		}
	}
	return max(0, free)
}

func (o *Oracle) compatible(r messages.Request, h int, id string, lift Lift) bool {
	dc, v := o.dcs[id], shape.VNFs(&r)[h]
	ok := !dc.Draining && !dc.Down && (dc.Containers || !r.FastSetup) && !slices.Contains(r.BannedDCs, id) && !slices.Contains(v.BannedDCs, id) &&
		(v.AllowedDCs == nil || slices.Contains(v.AllowedDCs, id))
	for key, value := range r.RequireLabels {
		ok = ok && slices.Contains(messages.LabelValues(value), dc.Labels[key])
	}
	for key, value := range r.AvoidLabels {
		ok = ok && !slices.Contains(messages.LabelValues(value), dc.Labels[key])
	}
	for _, g := range slices.Concat(r.Together, r.Apart) {
		ok = ok && (g.By == "" || !slices.Contains(g.VNFs, h) || dc.Labels[g.By] != "")
	}
	for resource, amount := range v.Demand {
		ok = ok && (lift.Capacity || amount <= o.Free(Slot{Node: id, Resource: resource})+slack)
	}
	return ok
}

func (o *Oracle) cost(v messages.VNF, id string) (cost float64) {
	for resource, amount := range v.Demand {
		price, ok := o.dcs[id].ResourcePrices[resource]
		if !ok {
			price = o.dcs[id].Price
		}
		cost += price * amount
	}
	return cost
}

func (o *Oracle) detour(r messages.Request, id string) (sum float64) {
	ends := []string{r.Source, r.Destination}
	if !shape.IsChain(&r) {
		ends = slices.Collect(maps.Values(r.Endpoints))
	}
	for _, end := range ends {
		trails := o.trails[[2]string{id, end}]
		if len(trails) == 0 {
			return math.Inf(1)
		}
		sum += trails[0].latency
	}
	return math.Round(sum * 1e6)
}

func (o *Oracle) vote(r messages.Request, h int, id string) float64 {
	if len(r.Preferences) == 0 {
		r.Preferences = map[string]float64{"cost": 1}
	}
	var sum, total float64
	for criterion, weight := range r.Preferences {
		vote := o.dcs[id].Scores[criterion]
		if figure := map[string]func(string) float64{
			"cost":    func(id string) float64 { return o.cost(shape.VNFs(&r)[h], id) },
			"carbon":  func(id string) float64 { return *cmp.Or(o.dcs[id].CUE, new(math.Inf(1))) },
			"latency": func(id string) float64 { return o.detour(r, id) },
		}[criterion]; figure != nil && !math.IsInf(figure(id), 1) {
			vote = 1
			for _, other := range o.ids {
				if figure(other) < figure(id) {
					vote = min(vote, figure(other)/figure(id))
				}
			}
		}
		sum, total = sum+weight*vote, total+weight
	}
	return sum / total
}

func (o *Oracle) grade(r messages.Request, h int, id string) float64 {
	switch o.batch.Policy.Strategy {
	case messages.StrategyGraded:
		return o.vote(r, h, id)
	case messages.StrategyCheapest, messages.StrategyBalanced:
		return 0
	}
	ahead := 0
	for _, other := range o.ids {
		lead, tie := o.vote(r, h, other)-o.vote(r, h, id), cmp.Or(cmp.Compare(o.detour(r, other), o.detour(r, id)), cmp.Compare(other, id))
		if o.compatible(r, h, other, Lift{}) && (lead > slack || lead > -slack && tie < 0) {
			ahead++
		}
	}
	return max(0, 1-0.5*float64(ahead))
}

// Options yields every placement that fits alone, but for what is lifted.
func (o *Oracle) Options(r messages.Request, lift Lift) func(yield func(Option) bool) {
	vnfs, hops := shape.VNFs(&r), shape.Hops(&r)
	if lift.Routes {
		hops = nil
	}
	grades := make([]map[string]float64, len(vnfs))
	for h := range grades {
		grades[h] = map[string]float64{}
		for _, id := range o.ids {
			if o.compatible(r, h, id, lift) {
				grades[h][id] = o.grade(r, h, id)
			}
		}
	}
	return func(yield func(Option) bool) {
		var extend func(sites []string, preference float64, trails []trail) bool
		extend = func(sites []string, preference float64, trails []trail) bool {
			if h := len(sites); h < len(vnfs) {
				return !slices.ContainsFunc(o.ids, func(id string) bool {
					grade, compatible := grades[h][id]
					return compatible && !extend(append(slices.Clone(sites), id), preference+grade, nil)
				})
			}
			if k := len(trails); k < len(hops) {
				ways := o.trails[[2]string{hops[k].From.At(sites), hops[k].To.At(sites)}]
				if o.batch.Policy.Routing != messages.RoutingAny {
					ways = ways[:min(len(ways), 1)]
				}
				return !slices.ContainsFunc(ways, func(t trail) bool { return !extend(sites, preference, append(slices.Clone(trails), t)) })
			}
			option := Option{Sites: sites, Preference: preference, Takes: map[Slot]float64{}}
			return !o.weigh(&option, r, hops, trails, lift) || yield(option)
		}
		extend(nil, 0, nil)
	}
}

// Fits says whether a request has any option.
func (o *Oracle) Fits(r messages.Request, lift Lift) bool {
	for range o.Options(r, lift) {
		return true
	}
	return false
}

// weigh fills in an option, and says whether it keeps the limits.
func (o *Oracle) weigh(option *Option, r messages.Request, hops []shape.Hop, trails []trail, lift Lift) bool {
	for h, v := range shape.VNFs(&r) {
		option.Cost += o.cost(v, option.Sites[h])
		for resource, amount := range v.Demand {
			option.Takes[Slot{Node: option.Sites[h], Resource: resource}] += amount
		}
	}
	for k, t := range trails {
		option.Routes, option.Cost = append(option.Routes, t.nodes), option.Cost+t.price*(hops[k].Mbps+hops[k].ReturnMbps)
		for i, to := range t.nodes[1:] {
			option.Takes[Slot{Node: t.nodes[i], To: to}] += hops[k].Mbps
			option.Takes[Slot{Node: to, To: t.nodes[i]}] += hops[k].ReturnMbps
		}
	}
	ok := within(option.Cost, r.MaxCost, lift.Cost) && (lift.Routes || o.weighDelays(option, r, trails, lift))
	for i, g := range slices.Concat(r.Together, r.Apart) {
		values := map[string]bool{}
		for _, h := range g.VNFs {
			values[cmp.Or(o.dcs[option.Sites[h]].Labels[g.By], option.Sites[h])] = true
		}
		ok = ok && (i < len(r.Together) && len(values) == 1 || i >= len(r.Together) && len(values) == len(g.VNFs))
	}
	var scarcity float64
	for slot, amount := range option.Takes {
		ok = ok && (amount <= o.Free(slot)+slack || slot.To == "" && lift.Capacity || slot.To != "" && lift.Bandwidth)
		scarcity += amount / o.whole(slot) * math.Pow(8, 1-o.Free(slot)/o.whole(slot))
	}
	option.Value = option.Preference + map[messages.Strategy]float64{messages.StrategyCheapest: -option.Cost, messages.StrategyBalanced: -scarcity}[o.batch.Policy.Strategy]
	return ok
}

func within(value float64, most *float64, lifted bool) bool {
	return lifted || most == nil || value <= *most+slack
}

func (o *Oracle) weighDelays(option *Option, r messages.Request, trails []trail, lift Lift) bool {
	ok := true
	check := func(t trail, maxLatency, maxJitter *float64, counts bool) {
		if ok = ok && within(t.latency, maxLatency, lift.Latency) && within(t.jitter, maxJitter, lift.Jitter); counts {
			option.Latency = max(option.Latency, t.latency)
		}
	}
	if shape.IsChain(&r) {
		var sum trail
		for k, t := range trails {
			if sum.latency, sum.jitter = sum.latency+t.latency, sum.jitter+t.jitter; k < len(r.Chain) {
				sum.latency += r.Chain[k].ProcessingMS
			}
		}
		check(sum, r.MaxLatencyMS, r.MaxJitterMS, true)
	}
	for k, link := range r.Links {
		check(trails[k], link.MaxLatencyMS, link.MaxJitterMS, len(r.Paths) == 0)
	}
	for _, path := range r.Paths {
		var sum trail
		for i, name := range path.Through {
			if h := slices.IndexFunc(r.VNFs, func(v messages.VNF) bool { return v.Name == name }); h >= 0 {
				sum.latency += r.VNFs[h].ProcessingMS
			}
			if k := slices.IndexFunc(r.Links, func(l messages.VirtualLink) bool { return i > 0 && l.From == path.Through[i-1] && l.To == name }); k >= 0 {
				sum.latency, sum.jitter = sum.latency+trails[k].latency, sum.jitter+trails[k].jitter
			}
		}
		check(sum, path.MaxLatencyMS, path.MaxJitterMS, true)
	}
	return ok
}
