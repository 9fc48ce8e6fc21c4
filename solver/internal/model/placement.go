package model

import (
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// Placement is one request on its sites and routes. It never changes, and nil
// stands for a rejection.
type Placement struct {
	Sites []int
	// Routes is by hop. Where it is nil, or one of its entries is, the hop takes
	// the lowest-latency route.
	Routes    []network.Route
	Footprint Footprint
	Score     Score
}

// Place works out what a request takes and is worth on some sites and routes,
// which it keeps. Each hop must have a route.
func (p *Problem) Place(r *Request, sites []int, routes []network.Route) *Placement {
	pl := &Placement{Sites: sites, Routes: routes}
	var scratch [64]Use
	uses := scratch[:0]
	for h, site := range sites {
		uses = AppendSiteUses(uses, site, r.VNFs[h].Kind.Demand)
	}
	if p.Metered(p.Free) {
		var buffer [32]int32
		for k := range r.Hops {
			uses = p.AppendRouteUses(uses, &r.Hops[k], p.Route(buffer[:0], r, pl, k))
		}
	}
	pl.Footprint = append(make(Footprint, 0, len(uses)), uses...)
	for k := range p.Objectives {
		pl.Score[k] = p.value(&p.Objectives[k], r, pl)
	}
	return pl
}

// Route returns the route of a hop, in the buffer if the placement has none of
// its own.
func (p *Problem) Route(buffer network.Route, r *Request, pl *Placement, hop int) network.Route {
	if pl.Routes != nil && pl.Routes[hop] != nil {
		return pl.Routes[hop]
	}
	return p.Net.AppendRoute(buffer[:0], r.Hops[hop].From.Node(pl.Sites), r.Hops[hop].To.Node(pl.Sites))
}

// ShortestDelay is that of the lowest-latency route between two nodes.
func (p *Problem) ShortestDelay(from, to int) Delay {
	return Delay{p.Net.Latency(from, to), p.Net.Jitter(from, to)}
}

// Delay sums the routes of some hops.
func (p *Problem) Delay(r *Request, pl *Placement, hops []int) (sum Delay) {
	for _, k := range hops {
		if pl.Routes == nil || pl.Routes[k] == nil {
			sum = sum.Plus(p.ShortestDelay(r.Hops[k].From.Node(pl.Sites), r.Hops[k].To.Node(pl.Sites)))
		} else {
			sum = sum.Plus(p.RouteDelay(pl.Routes[k]))
		}
	}
	return sum
}

// RouteDelay sums the arcs of a route.
func (p *Problem) RouteDelay(route network.Route) (sum Delay) {
	for _, a := range route {
		sum = sum.Plus(Delay{p.Net.Arcs[a].Latency, p.Net.Arcs[a].Jitter})
	}
	return sum
}

// Cost is the left side of (10).
func (p *Problem) Cost(r *Request, pl *Placement) (sum Fixed) {
	for h, site := range pl.Sites {
		sum += r.VNFs[h].Kind.Cost[site]
	}
	var buffer [32]int32
	for k := 0; p.Net.PricedLinks && k < len(r.Hops); k++ {
		sum += p.RouteCost(&r.Hops[k], p.Route(buffer[:0], r, pl, k))
	}
	return sum
}

// RouteCost is a hop's term of (10).
func (p *Problem) RouteCost(hop *Hop, route network.Route) (sum Fixed) {
	for i := 0; p.Net.PricedLinks && i < len(route); i++ {
		sum = p.AddArcCost(sum, hop, route[i])
	}
	return sum
}

// AddArcCost adds one arc to the cost of a hop.
func (p *Problem) AddArcCost(sum Fixed, hop *Hop, arc int32) Fixed {
	return min(sum+Fixed(min(p.Net.ArcCost(int(arc), hop.Mbps+hop.Return), Dearest)), Dearest)
}

// Reported returns a placement's latency_ms and jitter_ms.
func (p *Problem) Reported(r *Request, pl *Placement) (most Delay) {
	for _, span := range r.Spans[r.FirstReported:] {
		delay := p.Delay(r, pl, span.Hops)
		most = Delay{max(most[Latency], delay[Latency]+span.Processing), max(most[Jitter], delay[Jitter])}
	}
	return most
}

// Admit is Place for sites and routes that no search has vouched for. It returns
// nil if they break a rule or a limit of the request.
func (p *Problem) Admit(r *Request, sites []int, routes []network.Route) *Placement {
	if len(sites) != len(r.VNFs) {
		return nil
	}
	for h, site := range sites {
		if !slices.Contains(r.VNFs[h].Candidates, site) {
			return nil
		}
	}
	if !p.Keeps(r, sites, routes) {
		return nil
	}
	return p.Place(r, sites, routes)
}

// Keeps says whether a request keeps its groups and limits on some of its candidates.
func (p *Problem) Keeps(r *Request, sites []int, routes []network.Route) bool {
	for h, site := range sites {
		if r.VNFs[h].Clash(sites, site) >= 0 {
			return false
		}
	}
	draft := Placement{Sites: sites, Routes: routes}
	for i := range r.Spans {
		if !p.Delay(r, &draft, r.Spans[i].Hops).Within(r.Spans[i].Max) {
			return false
		}
	}
	return p.Cost(r, &draft) <= r.MaxCost
}
