package heuristic

import (
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// Greedy is the heuristic of section 6.8: requests by priority, and each VNF in
// turn on the cheapest site that breaks no limit so far. Under free routing a
// hop takes the fastest route that has room for it.
func Greedy(pr *pricer.Pricer) []*model.Placement {
	p := pr.Problem
	g, placements := greedy{problem: p, pricer: pr, left: slices.Clone(p.Free)}, make([]*model.Placement, len(p.Requests))
	for _, r := range p.ByWeight() {
		placements[r.Index] = g.place(r)
	}
	return placements
}

type greedy struct {
	problem *model.Problem
	pricer  *pricer.Pricer
	left    model.Residual

	// What the request in hand has taken and spent so far.
	sites   []int
	routes  []network.Route
	booked  model.Footprint
	delays  []model.Delay
	cost    model.Fixed
	closing []int
	buffer  network.Route
}

func (g *greedy) place(r *model.Request) *model.Placement {
	g.sites, g.routes, g.booked, g.delays, g.cost = make([]int, len(r.VNFs)), nil, g.booked[:0], container.Zeroed(g.delays, len(r.Hops)), 0
	if r.FreeRoutes {
		g.routes = make([]network.Route, len(r.Hops))
	}
	for level, h := range r.Order {
		g.closing = g.closing[:0]
		for k := range r.Hops {
			if r.ClosesAt(k) == level {
				g.closing = append(g.closing, k)
			}
		}
		if !slices.ContainsFunc(r.VNFs[h].Kind.Compatible, func(site int) bool { return g.step(r, h, site) }) {
			g.left.Release(g.booked)
			return nil
		}
	}
	return g.problem.Place(r, g.sites, g.routes)
}

// step books a VNF and the hops that it completes, if they break no limit.
func (g *greedy) step(r *model.Request, h, site int) bool {
	v, mark, cost := &r.VNFs[h], len(g.booked), g.cost
	if !g.left.Holds(site, v.Kind.Demand) || cost+v.Kind.Cost[site] > r.MaxCost || v.Clash(g.sites, site) >= 0 {
		return false
	}
	g.sites[h], g.cost = site, cost+v.Kind.Cost[site]
	for _, k := range g.closing {
		g.delays[k] = model.Delay{model.Latency: g.problem.Net.Latency(r.Hops[k].From.Node(g.sites), r.Hops[k].To.Node(g.sites))}
	}
	ok := r.SpansHold(g.delays) && g.take(model.AppendSiteUses(g.booked, site, v.Kind.Demand))
	for i := 0; ok && i < len(g.closing); i++ {
		ok = g.route(r, g.closing[i])
	}
	if ok && g.cost <= r.MaxCost && r.SpansHold(g.delays) {
		return true
	}
	g.left.Release(g.booked[mark:])
	g.booked, g.cost = g.booked[:mark], cost
	return false
}

// take books what has been appended to the bookings.
func (g *greedy) take(booked model.Footprint) bool {
	fits := g.left.Book(booked[len(g.booked):])
	if fits {
		g.booked = booked
	}
	return fits
}

func (g *greedy) route(r *model.Request, k int) bool {
	p, hop, draft := g.problem, &r.Hops[k], &model.Placement{Sites: g.sites, Routes: g.routes}
	if r.FreeRoutes {
		var found bool
		if g.routes[k], found = g.pricer.FastestRoute(r, k, hop.From.Node(g.sites), hop.To.Node(g.sites), g.left); !found {
			return false
		}
	}
	if g.delays[k] = p.Delay(r, draft, []int{k}); !p.Metered(g.left) && !p.Net.PricedLinks {
		return true
	}
	g.buffer = append(g.buffer[:0], p.Route(g.buffer, r, draft, k)...)
	g.cost += p.RouteCost(hop, g.buffer)
	return !p.Metered(g.left) || g.take(p.AppendRouteUses(g.booked, hop, g.buffer))
}
