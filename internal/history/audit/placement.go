package audit

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/vnfplace/vnfplace/internal/shape"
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
	vnfs     []messages.VNF
	hops     []shape.Hop
	// before is the last event of a reservation that is being moved or updated, and
	// after its new one. The decision of a move is made from that, and states no sums.
	before, after *messages.Reservation
	unstated      bool
	found         []string
}

// breaches lists the limits and rules that an acceptance breaks, other than the
// capacity and bandwidth that it shares with others.
func (n *network) breaches(r *messages.Request, d *messages.Decision) []string {
	return (&trial{network: n, request: r, decision: d}).run()
}

func (t *trial) run() []string {
	r, d := t.request, t.decision
	t.vnfs, t.hops = shape.VNFs(r), shape.Hops(r)
	if len(d.Placement) != len(t.vnfs) || len(d.Routes) != len(t.hops) {
		return []string{"it has not one data centre for each VNF and one route for each hop"}
	}
	for _, site := range d.Placement {
		t.require(t.dc(site) != nil, "%q is not a data centre", site)
	}
	if len(t.found) > 0 {
		return t.found
	}
	for i := range t.vnfs {
		t.site(i)
	}
	for _, group := range r.Together {
		t.require(t.zones(group) == 1, "VNFs %v are not together", group.VNFs)
	}
	for _, group := range r.Apart {
		t.require(t.zones(group) == len(group.VNFs), "VNFs %v are not apart", group.VNFs)
	}
	delays := make([]delay, len(t.hops))
	for k := range t.hops {
		var leads bool
		if delays[k], leads = t.route(k); !leads {
			return t.found
		}
	}
	t.cost()
	t.delays(delays)
	return t.found
}

func (t *trial) require(holds bool, format string, args ...any) {
	if !holds {
		t.found = append(t.found, fmt.Sprintf(format, args...))
	}
}

func (t *trial) site(i int) {
	r, vnf, id := t.request, &t.vnfs[i], t.decision.Placement[i]
	dc := t.dc(id)
	keeps := func(rule string, holds bool) { t.require(holds, "VNF %d on %q breaks %s", i, id, rule) }
	keeps("down", !dc.Down || t.stays(i) && len(t.after.Faults) > 0)
	keeps("draining", !dc.Draining || t.stays(i))
	keeps("banned_dcs", !slices.Contains(r.BannedDCs, id) && !slices.Contains(vnf.BannedDCs, id))
	keeps("allowed_dcs", len(vnf.AllowedDCs) == 0 || slices.Contains(vnf.AllowedDCs, id))
	keeps("fast_setup", dc.Containers || !r.FastSetup)
	for _, label := range slices.Sorted(maps.Keys(r.RequireLabels)) {
		value, has := dc.Labels[label]
		keeps("require_labels", has && slices.Contains(messages.LabelValues(r.RequireLabels[label]), value))
	}
	for _, label := range slices.Sorted(maps.Keys(r.AvoidLabels)) {
		value, has := dc.Labels[label]
		keeps("avoid_labels", !has || !slices.Contains(messages.LabelValues(r.AvoidLabels[label]), value))
	}
}

// stays reports whether a VNF ran on its site already.
func (t *trial) stays(i int) bool {
	for k := 0; t.before != nil && k < len(t.before.VNFs); k++ {
		if was := t.before.VNFs[k]; was.DC == t.decision.Placement[i] && (k == i || was.Name != "" && was.Name == t.vnfs[i].Name) {
			return true
		}
	}
	return false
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
	for i, vnf := range t.vnfs {
		dc := t.dc(t.decision.Placement[i])
		for _, resource := range slices.Sorted(maps.Keys(vnf.Demand)) {
			price, own := dc.ResourcePrices[resource]
			if !own {
				price = dc.Price
			}
			cost += price * float64(messages.ToFixed(vnf.Demand[resource]))
		}
	}
	// The solver rounds the cost of each VNF, and on each link, to a millionth.
	slack := float64(len(t.vnfs))
	for k, route := range t.decision.Routes {
		mbps := messages.ToFixed(t.hops[k].Mbps) + messages.ToFixed(t.hops[k].ReturnMbps)
		for i := 1; i < len(route); i++ {
			if price := t.links[[2]string{route[i-1], route[i]}].Price; price > 0 {
				cost, slack = cost+price*float64(mbps), slack+1
			}
		}
	}
	t.within("cost", "max_cost", t.stated("cost", cost, t.decision.Cost, slack+cost*1e-12), t.request.MaxCost)
}

// delay is that of a route, or of several with the VNFs between them.
type delay struct{ latency, jitter messages.Fixed }

func (d *delay) add(more delay) { d.latency, d.jitter = d.latency+more.latency, d.jitter+more.jitter }

// route measures a hop's route, and says whether it leads where it should.
func (t *trial) route(k int) (sum delay, leads bool) {
	route, from, to := t.decision.Routes[k], t.hops[k].From.At(t.decision.Placement), t.hops[k].To.At(t.decision.Placement)
	if len(route) == 0 || route[0] != from || route[len(route)-1] != to {
		t.require(false, "route %d does not lead from %q to %q", k, from, to)
		return sum, false
	}
	for i := 1; i < len(route); i++ {
		link := t.links[[2]string{route[i-1], route[i]}]
		if link == nil {
			t.require(false, "no link is up from %q to %q", route[i-1], route[i])
			return sum, false
		}
		sum.add(delay{messages.ToFixed(link.LatencyMS), messages.ToFixed(link.JitterMS)})
	}
	t.require(len(slices.Compact(slices.Sorted(slices.Values(route)))) == len(route), "route %d passes a node twice", k)
	t.require(t.Policy.Routing == messages.RoutingAny || sum.latency == 0 || float64(sum.latency) <= t.leastLatency(from, to),
		"route %d is not the quickest from %q to %q", k, from, to)
	return sum, true
}

// delays checks every limit on latency and jitter, and the figures stated.
func (t *trial) delays(hops []delay) {
	r := t.request
	var slowest delay
	check := func(owner string, d delay, maxLatencyMS, maxJitterMS *float64) {
		t.within("latency", owner+"max_latency_ms", float64(d.latency), maxLatencyMS)
		t.within("jitter", owner+"max_jitter_ms", float64(d.jitter), maxJitterMS)
		slowest = delay{max(slowest.latency, d.latency), max(slowest.jitter, d.jitter)}
	}
	if shape.IsChain(r) {
		var whole delay
		for _, hop := range hops {
			whole.add(hop)
		}
		for _, vnf := range t.vnfs {
			whole.latency += messages.ToFixed(vnf.ProcessingMS)
		}
		check("", whole, r.MaxLatencyMS, r.MaxJitterMS)
	}
	for k, link := range r.Links {
		check(fmt.Sprintf("links[%d].", k), hops[k], link.MaxLatencyMS, link.MaxJitterMS)
	}
	if len(r.Paths) > 0 {
		slowest = delay{}
	}
	for k, p := range r.Paths {
		check(fmt.Sprintf("paths[%d].", k), t.along(p.Through, hops), p.MaxLatencyMS, p.MaxJitterMS)
	}
	t.stated("latency", float64(slowest.latency), t.decision.LatencyMS, 0)
	t.stated("jitter", float64(slowest.jitter), t.decision.JitterMS, 0)
}

// along adds up a graph's path.
func (t *trial) along(through []string, hops []delay) (sum delay) {
	for i, name := range through {
		for _, vnf := range t.vnfs {
			if vnf.Name == name {
				sum.latency += messages.ToFixed(vnf.ProcessingMS)
			}
		}
		for k, link := range t.request.Links {
			if i > 0 && link.From == through[i-1] && link.To == name {
				sum.add(hops[k])
			}
		}
	}
	return sum
}

// stated checks that a decision gives a sum truly, to within slack, and returns
// the figure to hold against a limit. All but the decision's are in millionths.
func (t *trial) stated(name string, sum, stated, slack float64) float64 {
	if t.unstated && name != "latency" {
		return sum - slack
	} else if said := math.Round(stated * 1e6); math.Abs(said-sum) <= slack {
		return said
	}
	t.require(false, "its %s is %v, and is stated as %v", name, math.Round(sum)/1e6, stated)
	return sum
}

func (t *trial) within(name, field string, millionths float64, limit *float64) {
	if limit != nil {
		t.require(millionths <= float64(messages.ToFixed(*limit)), "its %s of %v is above %s %v", name, math.Round(millionths)/1e6, field, *limit)
	}
}

// amountsDue is what a sound acceptance books.
func amountsDue(r *messages.Request, d *messages.Decision) fold.Amounts {
	due := fold.Amounts{}
	for i, vnf := range shape.VNFs(r) {
		for resource, amount := range vnf.Demand {
			due[fold.Slot{Node: d.Placement[i], Resource: resource}] += messages.ToFixed(amount)
		}
	}
	for k, hop := range shape.Hops(r) {
		for i, to := range d.Routes[k][1:] {
			from := d.Routes[k][i]
			due[fold.Slot{Node: from, To: to}] += messages.ToFixed(hop.Mbps)
			due[fold.Slot{Node: to, To: from}] += messages.ToFixed(hop.ReturnMbps)
		}
	}
	maps.DeleteFunc(due, func(_ fold.Slot, amount messages.Fixed) bool { return amount == 0 })
	return due
}

// misbooked names the part of a reservation, if any, that does not follow from
// a sound acceptance.
func (n *network) misbooked(r *messages.Request, d *messages.Decision, event *messages.Reservation) string {
	due, err := n.Reserve(r, d, event.At.Time)
	switch {
	case err != nil || !slices.EqualFunc(due.Routes, event.Routes, slices.Equal):
		return "routes"
	case !slices.EqualFunc(due.VNFs, event.VNFs, func(x, y messages.PlacedVNF) bool { return x.Name == y.Name && x.Type == y.Type && x.DC == y.DC }):
		return "VNFs"
	case !slices.Equal(due.Links, event.Links) || !maps.Equal(due.Endpoints, event.Endpoints):
		return "links"
	case !slices.Equal(due.HopBandwidthMbps, event.HopBandwidthMbps) || !slices.Equal(due.HopReturnMbps, event.HopReturnMbps):
		return "bandwidths"
	case !maps.Equal(amountsDue(r, d), fold.AmountsOf(event.Booked)):
		return "amounts"
	case event.Priority != r.Level() || !maps.Equal(event.Metadata, r.Metadata):
		return "priority and metadata"
	}
	return ""
}
