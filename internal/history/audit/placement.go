package audit

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// network judges placements on one substrate. It restates the rules on purpose:
// with the solver's own verifier, an audit would repeat any mistake in it.
type network struct {
	*fold.Layout
	nodes map[string]simple.Node
	// links holds those that are up, in both directions.
	links   map[[2]string]*messages.Link
	graph   *simple.WeightedUndirectedGraph
	nearest map[string]path.Shortest
}

func newNetwork(layout *fold.Layout) *network {
	n := &network{
		Layout: layout, nodes: map[string]simple.Node{}, links: map[[2]string]*messages.Link{},
		graph: simple.NewWeightedUndirectedGraph(0, math.Inf(1)), nearest: map[string]path.Shortest{},
	}
	for i, node := range layout.Substrate.Nodes {
		n.nodes[node.ID] = simple.Node(i)
		n.graph.AddNode(simple.Node(i))
	}
	for i := range layout.Substrate.Links {
		if link := &layout.Substrate.Links[i]; !link.Down && n.nodes[link.A] != n.nodes[link.B] {
			n.links[[2]string{link.A, link.B}], n.links[[2]string{link.B, link.A}] = link, link
			n.graph.SetWeightedEdge(simple.WeightedEdge{F: n.nodes[link.A], T: n.nodes[link.B], W: float64(messages.ToFixed(link.LatencyMS))})
		}
	}
	return n
}

func (n *network) dc(id string) *messages.DataCentre {
	if i, known := n.nodes[id]; known {
		return n.Substrate.Nodes[i].DC
	}
	return nil
}

// leastLatency is in millionths of a millisecond.
func (n *network) leastLatency(from, to string) float64 {
	if _, known := n.nearest[from]; !known {
		n.nearest[from] = path.DijkstraFrom(n.nodes[from], n.graph)
	}
	return n.nearest[from].WeightTo(n.nodes[to].ID())
}

// trial is one acceptance under examination.
type trial struct {
	*network
	request  *messages.Request
	decision *messages.Decision
	found    []string
}

// breaches lists the limits and rules that an acceptance breaks, other than the
// capacity and bandwidth that it shares with others.
func (n *network) breaches(r *messages.Request, d *messages.Decision) []string {
	if len(d.Placement) != len(r.Chain) || len(d.Routes) != len(r.Chain)+1 {
		return []string{"it has not one data centre for each VNF and one route for each hop"}
	}
	t := &trial{network: n, request: r, decision: d}
	for _, site := range d.Placement {
		t.require(n.dc(site) != nil, "%q is not a data centre", site)
	}
	if len(t.found) > 0 {
		return t.found
	}
	for i := range r.Chain {
		t.site(i)
	}
	for _, group := range r.Together {
		t.require(t.zones(group) == 1, "VNFs %v are not together", group.VNFs)
	}
	for _, group := range r.Apart {
		t.require(t.zones(group) == len(group.VNFs), "VNFs %v are not apart", group.VNFs)
	}
	t.cost()
	t.routes()
	return t.found
}

func (t *trial) require(holds bool, format string, args ...any) {
	if !holds {
		t.found = append(t.found, fmt.Sprintf(format, args...))
	}
}

func (t *trial) site(i int) {
	r, vnf, id := t.request, &t.request.Chain[i], t.decision.Placement[i]
	dc := t.dc(id)
	keeps := func(rule string, holds bool) { t.require(holds, "VNF %d on %q breaks %s", i, id, rule) }
	keeps("draining", !dc.Draining)
	keeps("banned_dcs", !slices.Contains(r.BannedDCs, id) && !slices.Contains(vnf.BannedDCs, id))
	keeps("allowed_dcs", len(vnf.AllowedDCs) == 0 || slices.Contains(vnf.AllowedDCs, id))
	keeps("fast_setup", dc.Containers || !r.FastSetup)
	for _, label := range slices.Sorted(maps.Keys(r.RequireLabels)) {
		value, has := dc.Labels[label]
		keeps("require_labels", has && value == r.RequireLabels[label])
	}
	for _, label := range slices.Sorted(maps.Keys(r.AvoidLabels)) {
		value, has := dc.Labels[label]
		keeps("avoid_labels", !has || value != r.AvoidLabels[label])
	}
}

// zones counts the distinct places of a group, or is 0 if a site lacks its label.
func (t *trial) zones(group messages.Group) int {
	zones := map[string]bool{}
	for _, i := range group.VNFs {
		zone, has := t.decision.Placement[i], true
		if group.By != "" {
			zone, has = t.dc(zone).Labels[group.By]
		}
		if !has {
			return 0
		}
		zones[zone] = true
	}
	return len(zones)
}

func (t *trial) cost() {
	var cost float64
	for i, vnf := range t.request.Chain {
		dc := t.dc(t.decision.Placement[i])
		for _, resource := range slices.Sorted(maps.Keys(vnf.Demand)) {
			price, own := dc.ResourcePrices[resource]
			if !own {
				price = dc.Price
			}
			cost += price * float64(messages.ToFixed(vnf.Demand[resource]))
		}
	}
	// The solver rounds each VNF's cost to a millionth.
	t.total("cost", "max_cost", cost, t.decision.Cost, t.request.MaxCost, float64(len(t.request.Chain))+cost*1e-12)
}

func (t *trial) routes() {
	r, d := t.request, t.decision
	stops := slices.Concat([]string{r.Source}, d.Placement, []string{r.Destination})
	var latency, jitter messages.Fixed
	for hop, route := range d.Routes {
		from, to := stops[hop], stops[hop+1]
		if len(route) == 0 || route[0] != from || route[len(route)-1] != to {
			t.require(false, "route %d does not lead from %q to %q", hop, from, to)
			return
		}
		var delay messages.Fixed
		for i := 1; i < len(route); i++ {
			link := t.links[[2]string{route[i-1], route[i]}]
			if link == nil {
				t.require(false, "no link is up from %q to %q", route[i-1], route[i])
				return
			}
			delay, jitter = delay+messages.ToFixed(link.LatencyMS), jitter+messages.ToFixed(link.JitterMS)
		}
		t.require(delay == 0 || float64(delay) <= t.leastLatency(from, to), "route %d is not the quickest from %q to %q", hop, from, to)
		latency += delay
	}
	for _, vnf := range r.Chain {
		latency += messages.ToFixed(vnf.ProcessingMS)
	}
	t.total("latency", "max_latency_ms", float64(latency), d.LatencyMS, r.MaxLatencyMS, 0)
	t.total("jitter", "max_jitter_ms", float64(jitter), d.JitterMS, r.MaxJitterMS, 0)
}

// total checks that a figure is stated truly, to within slack, and keeps its
// limit. The sum and the slack are in millionths.
func (t *trial) total(name, field string, sum, stated float64, limit *float64, slack float64) {
	if said := math.Round(stated * 1e6); math.Abs(said-sum) <= slack {
		sum = said
	} else {
		t.require(false, "its %s is %v, and is stated as %v", name, math.Round(sum)/1e6, stated)
	}
	if limit != nil {
		t.require(sum <= float64(messages.ToFixed(*limit)), "its %s of %v is above %s %v", name, math.Round(sum)/1e6, field, *limit)
	}
}

// misbooked names the part of a reservation, if any, that does not follow from
// a sound acceptance.
func (n *network) misbooked(a *acceptance, event *messages.Reservation) string {
	due, err := n.Reserve(a.request, a.decision, event.At.Time)
	switch {
	case err != nil || !slices.EqualFunc(due.Routes, event.Routes, slices.Equal):
		return "routes"
	case !slices.EqualFunc(due.VNFs, event.VNFs, func(x, y messages.PlacedVNF) bool { return x.Type == y.Type && x.DC == y.DC }):
		return "VNFs"
	case !maps.Equal(fold.AmountsOf(due.Booked), fold.AmountsOf(event.Booked)):
		return "amounts"
	case (due.ExpiresAt == nil) != (event.ExpiresAt == nil) || due.ExpiresAt != nil && !due.ExpiresAt.Equal(event.ExpiresAt.Time):
		return "times"
	}
	return ""
}
