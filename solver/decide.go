package solver

import (
	"math"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// conclude writes the decisions of the valid requests, and the plan's figures.
func (r *run) conclude() Plan {
	r.enterUndecided()
	in, p := r.incumbent, r.incumbent.Problem
	plan := Plan{Status: StatusFeasible, Decisions: r.decisions}
	for i, at := range r.running {
		r.placements[at] = in.Best.Placements[i]
	}
	outranked, left := "it fits alone, but the best plan that was found for the batch leaves it out", p.ResidualAfter(in.Best.Placements)
	if in.Proven() {
		plan.Status, outranked = StatusOptimal, "it fits alone, but no plan with it is worth more than the batch is without it"
	}
	var cost float64
	for i, e := range r.entries {
		d, v := &plan.Decisions[e.request.Position], e.verdict
		if pl := r.placements[i]; pl != nil {
			*d = acceptance(p, e.request, pl)
			cost += d.Cost
			continue
		}
		if e.fits() {
			v.Reason, v.Detail, v.LacksOnlyRoom = messages.ReasonOutranked, outranked+r.explainer.RoutingHint(e.request, left), true
		}
		doc := e.request.Doc
		*d = messages.Decision{RequestID: doc.ID, Priority: doc.Level(), Reason: v.Reason, Detail: v.Detail, Removed: r.explainer.Removals(e.request), Suggestions: v.Suggestions}
		if v.LacksOnlyRoom && doc.WaitS > 0 {
			plan.Waiting = append(plan.Waiting, doc.ID)
		}
	}

	best, bound := in.Best.Score, in.Best.Score
	for k := 0; !in.Proven() && k < len(bound); k++ {
		bound[k] = max(best[k], in.Bound[k])
	}
	plan.AcceptedWeight, plan.WeightBound, plan.Reproducible = int(best[model.Weight]), int(bound[model.Weight]), !r.budget.Cut()
	switch last := p.Last(); {
	case p.Policy.Strategy == messages.StrategyCheapest:
		plan.Cost, plan.CostBound = new(tidy(cost)), new(tidy(max(0, cost-(bound[last]-best[last]))))
	case !p.CountsPrice():
		plan.Preference, plan.PreferenceBound = tidy(best[last]), tidy(bound[last])
	}
	return plan
}

// tidy drops the noise that adding leaves in the last digits.
func tidy(sum float64) float64 { return math.Round(sum*1e9) / 1e9 }

func acceptance(p *model.Problem, r *model.Request, pl *model.Placement) messages.Decision {
	d := messages.Decision{RequestID: r.Doc.ID, Accepted: true, Priority: r.Doc.Level(), Placement: p.Net.IDs(pl.Sites), Routes: make([][]string, len(r.Hops))}
	if !p.CountsPrice() {
		d.Preference = tidy(pl.Score[p.Last()])
	}
	// The sums are of whole millionths, and not capped as the search's are.
	for h, site := range pl.Sites {
		d.Cost += p.Net.SiteCost(site, r.VNFs[h].Kind.Demand)
	}
	var buffer [32]int32
	for k, hop := range r.Hops {
		route, cost := p.Route(buffer[:0], r, pl, k), 0.0
		d.Routes[k] = append(make([]string, 0, len(route)+1), p.Net.Nodes[hop.From.Node(pl.Sites)].ID)
		for _, a := range route {
			d.Routes[k], cost = append(d.Routes[k], p.Net.Nodes[p.Net.Arcs[a].To].ID), cost+p.Net.ArcCost(int(a), hop.Mbps+hop.Return)
		}
		d.Cost += cost
	}
	delay := p.Reported(r, pl)
	d.LatencyMS, d.JitterMS, d.Cost = delay[model.Latency].Float(), delay[model.Jitter].Float(), d.Cost/1e6
	return d
}

// placementOf undoes acceptance. It returns nil for a decision that is none, or
// that breaks a rule or a limit of the request.
func placementOf(p *model.Problem, r *model.Request, d *messages.Decision) *model.Placement {
	if d == nil {
		return nil
	}
	var (
		sites  []int
		routes []network.Route
	)
	for _, id := range d.Placement {
		if site, ok := p.Net.NodeIndex[id]; ok {
			sites = append(sites, site)
		}
	}
	if r.FreeRoutes && len(sites) == len(r.VNFs) && len(d.Routes) == len(r.Hops) {
		for k, hop := range r.Hops {
			routes = append(routes, p.Net.RouteAlong(d.Routes[k], hop.From.Node(sites), hop.To.Node(sites)))
		}
	}
	return p.Admit(r, sites, routes)
}
