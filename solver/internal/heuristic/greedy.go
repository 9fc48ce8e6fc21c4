package heuristic

import (
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// Greedy is the heuristic of section 6.8: requests by priority, and each VNF in
// turn on the cheapest site that breaks no limit so far.
func Greedy(p *model.Problem) []*model.Placement {
	g, placements := greedy{problem: p, left: slices.Clone(p.Free)}, make([]*model.Placement, len(p.Requests))
	for _, r := range p.ByWeight() {
		placements[r.Index] = g.place(r)
	}
	return placements
}

type greedy struct {
	problem *model.Problem
	left    model.Residual
	// What the request in hand has booked and spent so far.
	booked model.Footprint
	delay  model.Delay
	cost   model.Fixed
	route  network.Route
}

func (g *greedy) place(r *model.Request) *model.Placement {
	g.booked, g.delay, g.cost = g.booked[:0], model.Delay{}, 0
	sites := make([]int, len(r.VNFs))
	for h := range r.VNFs {
		if !slices.ContainsFunc(r.VNFs[h].Kind.Compatible, func(site int) bool { sites[h] = site; return g.step(r, sites, h) }) {
			g.left.Release(g.booked)
			return nil
		}
	}
	return g.problem.Place(r, sites, nil)
}

// step books VNF h and the hops that it completes, if they break no limit.
func (g *greedy) step(r *model.Request, sites []int, h int) bool {
	p, v := g.problem, &r.VNFs[h]
	delay, cost := g.delay, g.cost+v.Kind.Cost[sites[h]]
	if !g.left.Holds(sites[h], v.Kind.Demand) || cost > r.MaxCost || v.Clash(sites, sites[h]) >= 0 {
		return false
	}
	booked := model.AppendSiteUses(g.booked, sites[h], v.Kind.Demand)
	for k := range r.Hops {
		hop := &r.Hops[k]
		if max(hop.From, hop.To) != model.End(h) {
			continue
		}
		from, to := hop.From.Node(sites), hop.To.Node(sites)
		if delay = delay.Plus(p.ShortestDelay(from, to)); !delay.Within(r.Spans[0].Max) {
			return false
		}
		if p.Metered(g.left) {
			g.route = p.Net.AppendRoute(g.route[:0], from, to)
			booked = p.AppendRouteUses(booked, hop, g.route)
		}
	}
	if !g.left.Book(booked[len(g.booked):]) {
		return false
	}
	g.booked, g.delay, g.cost = booked, delay, cost
	return true
}
