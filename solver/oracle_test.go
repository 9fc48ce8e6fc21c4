package solver

import (
	"cmp"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// oracle is the placement rules at their dumbest: it tries every path, every
// placement and every subset, and shares no code with the solver.
type oracle struct {
	substrate messages.Substrate
	policy    messages.Policy
	usage     messages.Usage
	dcs       map[string]*messages.DataCentre
	ids       []string
	routes    map[[2]string]*trail
}

type trail struct {
	nodes           []string
	latency, jitter float64
}

// option is a placement that fits alone.
type option struct {
	sites      []string
	routes     [][]string
	preference float64
	takes      map[[3]string]float64
}

const slack = 1e-9

func newOracle(b batch) *oracle {
	o := &oracle{substrate: b.Substrate, policy: b.Policy.WithDefaults(), usage: b.Usage, dcs: map[string]*messages.DataCentre{}, routes: map[[2]string]*trail{}}
	for _, node := range b.Substrate.Nodes {
		if node.DC != nil {
			o.dcs[node.ID], o.ids = node.DC, append(o.ids, node.ID)
		}
		o.walk(trail{nodes: []string{node.ID}})
	}
	slices.Sort(o.ids)
	return o
}

func (o *oracle) walk(t trail) {
	here := t.nodes[len(t.nodes)-1]
	ends := [2]string{t.nodes[0], here}
	if known := o.routes[ends]; known == nil || cmp.Or(
		cmp.Compare(math.Round(t.latency*1e6), math.Round(known.latency*1e6)), len(t.nodes)-len(known.nodes), slices.Compare(t.nodes, known.nodes)) < 0 {
		o.routes[ends] = &t
	}
	for _, l := range o.substrate.Links {
		for _, step := range [][2]string{{l.A, l.B}, {l.B, l.A}} {
			if step[0] == here && !l.Down && !slices.Contains(t.nodes, step[1]) {
				o.walk(trail{append(slices.Clone(t.nodes), step[1]), t.latency + l.LatencyMS, t.jitter + l.JitterMS})
			}
		}
	}
}

// free takes {"dc", id, resource} or {"link", from, to}.
func (o *oracle) free(key [3]string) (free float64) {
	if key[0] == "dc" {
		ceiling, ok := o.dcs[key[1]].MaxUtilization[key[2]]
		if !ok {
			ceiling = 1
		}
		return max(0, o.dcs[key[1]].Capacity[key[2]]*ceiling-o.usage.DCs[key[1]][key[2]])
	}
	for _, l := range o.substrate.Links {
		if l.A == key[1] && l.B == key[2] || l.B == key[1] && l.A == key[2] {
			free = l.BandwidthMbps
		}
	}
	for _, l := range o.usage.Links {
		if l.From == key[1] && l.To == key[2] {
			free -= l.BandwidthMbps
		}
	}
	return max(0, free)
}

func (o *oracle) compatible(r messages.Request, h int, id string) bool {
	dc, v := o.dcs[id], r.Chain[h]
	ok := !dc.Draining && (dc.Containers || !r.FastSetup) && !slices.Contains(r.BannedDCs, id) && !slices.Contains(v.BannedDCs, id) &&
		(v.AllowedDCs == nil || slices.Contains(v.AllowedDCs, id))
	for key, value := range r.RequireLabels {
		ok = ok && dc.Labels[key] == value
	}
	for key, value := range r.AvoidLabels {
		ok = ok && dc.Labels[key] != value
	}
	for _, g := range slices.Concat(r.Together, r.Apart) {
		ok = ok && (g.By == "" || !slices.Contains(g.VNFs, h) || dc.Labels[g.By] != "")
	}
	for resource, amount := range v.Demand {
		ok = ok && amount <= o.free([3]string{"dc", id, resource})+slack
	}
	return ok
}

func (o *oracle) vote(r messages.Request, id string) float64 {
	if len(r.Preferences) == 0 {
		r.Preferences = map[string]float64{"cost": 1}
	}
	var sum, total float64
	for criterion, weight := range r.Preferences {
		vote := o.dcs[id].Scores[criterion]
		if field := map[string]func(*messages.DataCentre) *float64{
			"cost":   func(dc *messages.DataCentre) *float64 { return &dc.Price },
			"carbon": func(dc *messages.DataCentre) *float64 { return dc.CUE },
		}[criterion]; field != nil && field(o.dcs[id]) != nil {
			vote = 1
			for _, other := range o.dcs {
				if value := *field(o.dcs[id]); field(other) != nil && *field(other) < value {
					vote = min(vote, *field(other)/value)
				}
			}
		}
		sum, total = sum+weight*vote, total+weight
	}
	return sum / total
}

func (o *oracle) grade(r messages.Request, h int, id string) float64 {
	if o.policy.Strategy == messages.StrategyGraded {
		return o.vote(r, id)
	}
	ahead := 0
	for _, other := range o.ids {
		if lead := o.vote(r, other) - o.vote(r, id); o.compatible(r, h, other) && (lead > slack || lead > -slack && other < id) {
			ahead++
		}
	}
	return max(0, 1-0.5*float64(ahead))
}

func (o *oracle) options(r messages.Request) (all []option) {
	var place func(sites []string, preference float64)
	place = func(sites []string, preference float64) {
		if len(sites) == len(r.Chain) {
			if found, ok := o.try(r, sites); ok {
				found.preference = preference
				all = append(all, found)
			}
			return
		}
		for _, id := range o.ids {
			if o.compatible(r, len(sites), id) {
				place(append(slices.Clone(sites), id), preference+o.grade(r, len(sites), id))
			}
		}
	}
	place(nil, 0)
	return all
}

func (o *oracle) try(r messages.Request, sites []string) (option, bool) {
	found := option{sites: sites, takes: map[[3]string]float64{}}
	var latency, jitter, cost float64
	for h, v := range r.Chain {
		latency += v.ProcessingMS
		for resource, amount := range v.Demand {
			price, ok := o.dcs[sites[h]].ResourcePrices[resource]
			if !ok {
				price = o.dcs[sites[h]].Price
			}
			cost += price * amount
			found.takes[[3]string{"dc", sites[h], resource}] += amount
		}
	}
	stops := slices.Concat([]string{r.Source}, sites, []string{r.Destination})
	for hop := range len(stops) - 1 {
		t := o.routes[[2]string{stops[hop], stops[hop+1]}]
		if t == nil {
			return found, false
		}
		latency, jitter, found.routes = latency+t.latency, jitter+t.jitter, append(found.routes, t.nodes)
		for i := range len(t.nodes) - 1 {
			found.takes[[3]string{"link", t.nodes[i], t.nodes[i+1]}] += r.HopMbps(hop)
		}
	}
	within := func(value float64, most *float64) bool { return most == nil || value <= *most+slack }
	ok := within(latency, r.MaxLatencyMS) && within(jitter, r.MaxJitterMS) && within(cost, r.MaxCost)
	for i, g := range slices.Concat(r.Together, r.Apart) {
		values := map[string]bool{}
		for _, h := range g.VNFs {
			values[cmp.Or(o.dcs[sites[h]].Labels[g.By], sites[h])] = true
		}
		if i < len(r.Together) {
			ok = ok && len(values) == 1
		} else {
			ok = ok && len(values) == len(g.VNFs)
		}
	}
	for key, amount := range found.takes {
		ok = ok && amount <= o.free(key)+slack
	}
	return found, ok
}

// best returns the highest weight, and the highest preference with that weight.
func (o *oracle) best(requests []messages.Request) (weight int, preference float64) {
	options, left := make([][]option, len(requests)), map[[3]string]float64{}
	for i, r := range requests {
		options[i] = o.options(r)
		for _, each := range options[i] {
			for key := range each.takes {
				left[key] = o.free(key)
			}
		}
	}
	var choose func(i, w int, p float64)
	choose = func(i, w int, p float64) {
		if i == len(requests) {
			if w > weight || w == weight && p > preference {
				weight, preference = w, p
			}
			return
		}
		choose(i+1, w, p)
		for _, each := range options[i] {
			fits := true
			for key, amount := range each.takes {
				left[key] -= amount
				fits = fits && left[key] > -slack
			}
			if fits {
				choose(i+1, w+o.policy.Priorities[requests[i].Level()], p+each.preference)
			}
			for key, amount := range each.takes {
				left[key] += amount
			}
		}
	}
	choose(0, 0, 0)
	return weight, preference
}
