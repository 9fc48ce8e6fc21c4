package mip

import (
	"slices"

	"github.com/vnfplace/vnfplace/solver/highs"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// leg is a variable that takes a hop from one node to another: on the
// lowest-latency route or, under free routing, over one arc.
type leg struct {
	variable, from, to int
	route              network.Route
}

// addHops adds a request's routes, with (11) and their terms of (10) and (12).
func (m *programme) addHops(b *block) {
	r := b.request
	b.legs = make([][]leg, len(r.Hops))
	hosted := make([][][]highs.Term, len(r.VNFs))
	for k := 0; !r.FreeRoutes && k < len(r.Hops); k++ {
		m.addLayer(b, k)
		m.joinLayer(b, k, hosted)
	}
	for h := range r.VNFs {
		if hosted[h] == nil {
			m.addHosts(b, h, 1)
		}
	}
	for k := 0; r.FreeRoutes && k < len(r.Hops); k++ {
		m.addFlow(b, k)
	}
	for _, span := range r.Spans {
		for measure, most := range span.Max {
			var terms []highs.Term
			for _, k := range span.Hops {
				for _, x := range b.legs[k] {
					terms = appendAmount(terms, x.variable, m.problem.RouteDelay(x.route)[measure])
				}
			}
			m.atMost(terms, most)
		}
	}
}

// addLeg makes a variable, unless no placement within the limits could use it.
func (m *programme) addLeg(b *block, k, from, to int, route network.Route) {
	p, hop := m.problem, &b.request.Hops[k]
	if b.encoding != asPrinted && !m.usable(b.request, k, from, to, route) {
		return
	}
	x := m.variable(1)
	b.legs[k], b.cost = append(b.legs[k], leg{x, from, to, route}), appendAmount(b.cost, x, p.RouteCost(hop, route))
	if b.encoding == asPrinted || p.Metered(p.Free) {
		m.addLoad(x, p.AppendRouteUses(nil, hop, route))
	}
	for j := range m.objectives {
		for _, a := range route {
			m.objectives[j][x] -= p.Objectives[j].OnArc(hop, a)
		}
	}
}

func (m *programme) usable(r *model.Request, k, from, to int, route network.Route) bool {
	p := m.problem
	if p.Metered(p.Free) && slices.ContainsFunc(route, func(a int32) bool { return !p.Carries(p.Free, &r.Hops[k], a) }) {
		return false
	}
	// leastTo bounds the latency between a node and the end of a span.
	leastTo := func(node int, end model.End) model.Delay {
		if end >= 0 || node >= p.Net.SiteCount {
			return model.Delay{}
		}
		return model.Delay{model.Latency: p.Net.Latency(node, end.Node(nil))}
	}
	return !slices.ContainsFunc(r.Spans, func(span model.Span) bool {
		return slices.Contains(span.Hops, k) &&
			!p.RouteDelay(route).Plus(leastTo(from, r.Stop(span.Hops, 0))).Plus(leastTo(to, r.Stop(span.Hops, len(span.Hops)))).Within(span.Max)
	})
}

// addLayer adds a hop's arcs of the layered graph.
func (m *programme) addLayer(b *block, k int) {
	net, hop := m.problem.Net, b.request.Hops[k]
	for _, from := range b.nodes(hop.From, net) {
		for _, to := range b.nodes(hop.To, net) {
			if net.Latency(from, to) != network.Unreachable {
				m.addLeg(b, k, from, to, net.AppendRoute(nil, from, to))
			}
		}
	}
}

// joinLayer is (6) to (8). The first hop at a VNF says where that is, and each
// later one must agree. Hosted holds, by VNF and site, the first one's terms.
func (m *programme) joinLayer(b *block, k int, hosted [][][]highs.Term) {
	hop := b.request.Hops[k]
	if min(hop.From, hop.To) < 0 || hosted[hop.From] == nil && hosted[hop.To] == nil {
		taken := []highs.Term{term(b.accepted, 1)}
		for _, x := range b.legs[k] {
			taken = append(taken, term(x.variable, -1))
		}
		m.row(taken, 0, 0)
	}
	for side, end := range []model.End{hop.From, hop.To} {
		if end < 0 {
			continue
		}
		bySite, first := make([][]highs.Term, m.problem.Net.SiteCount), hosted[end] == nil
		for _, x := range b.legs[k] {
			if site := []int{x.from, x.to}[side]; first {
				b.hosts, bySite[site] = append(b.hosts, host{x.variable, int(end), site}), append(bySite[site], term(x.variable, 1))
			} else {
				bySite[site] = append(bySite[site], term(x.variable, -1))
			}
		}
		if first {
			hosted[end] = bySite
		}
		for site := 0; !first && site < len(bySite); site++ {
			m.row(slices.Concat(hosted[end][site], bySite[site]), 0, 0)
		}
	}
}

// addFlow sends one unit from where a hop starts to where it ends. A flow may hold
// cycles, which only cost more than the simple path within it.
func (m *programme) addFlow(b *block, k int) {
	net, hop := m.problem.Net, b.request.Hops[k]
	for a, arc := range net.Arcs {
		m.addLeg(b, k, arc.From, arc.To, network.Route{int32(a)})
	}
	balance := make([][]highs.Term, len(net.Nodes))
	for _, x := range b.legs[k] {
		balance[x.from], balance[x.to] = append(balance[x.from], term(x.variable, -1)), append(balance[x.to], term(x.variable, 1))
	}
	for side, end := range []model.End{hop.From, hop.To} {
		sign := float64(1 - 2*side)
		if end < 0 {
			balance[^end] = append(balance[^end], term(b.accepted, sign))
		}
		for _, x := range b.hosts {
			if model.End(x.vnf) == end {
				balance[x.site] = append(balance[x.site], term(x.variable, sign))
			}
		}
	}
	for _, terms := range balance {
		m.row(terms, 0, 0)
	}
}

// routes returns, under free routing, a simple path within the flow of each hop.
func (b *block) routes(sites []int, values []float64) (routes []network.Route) {
	for k := 0; b.request.FreeRoutes && len(sites) == len(b.request.VNFs) && k < len(b.legs); k++ {
		hop := b.request.Hops[k]
		reached := map[int]network.Route{hop.From.Node(sites): {}}
		for grown := true; grown; {
			grown = false
			for _, x := range b.legs[k] {
				if values[x.variable] > 0 && reached[x.from] != nil && reached[x.to] == nil {
					reached[x.to], grown = slices.Concat(reached[x.from], x.route), true
				}
			}
		}
		routes = append(routes, reached[hop.To.Node(sites)])
	}
	return routes
}
