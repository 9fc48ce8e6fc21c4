// Package pricer finds one request's most profitable placement, given a profit
// for each VNF on each site, tolls on the routes, and the room that it must fit.
// It is the pricing problem of branch and price, and with other profits the
// step of every heuristic and the proof behind every rejection.
package pricer

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// Query asks for the most profitable placement of one request, within its limits.
type Query struct {
	Request *model.Request
	// First starts the layered graph, which holds the sites and their profits in
	// the order of the request.
	First *Stage
	// The placement must fit Residual, unless that is nil.
	Residual model.Residual
	// Tolls, if set, are taken off the profit.
	Tolls *Tolls
	// Filter, if set, is one more test of the site of the VNF at a level. It may
	// read the sites of the VNFs at earlier levels.
	Filter func(sites []int, level, site int) bool
	// Where the exact search of a graph runs out of effort, a local search follows
	// if Improve is set, or if any placement would do and none was found. It may go
	// on from Start.
	Improve bool
	Start   *model.Placement
	// Bans are for free routing.
	Bans []Ban
	// Only a profit above Floor is of interest.
	Floor float64
	// Effort bounds the work.
	Effort int
}

// Ban keeps a hop from an arc.
type Ban struct {
	Hop int
	Arc int32
}

// Answer is the best placement that was found, if any, and a bound on the profit
// of all of them.
type Answer struct {
	Placement     *model.Placement
	Profit, Bound float64
	// Complete says that no placement is better.
	Complete bool
}

// RuledOut says that there is proven to be no placement above the floor.
func (a Answer) RuledOut() bool { return a.Placement == nil && a.Complete }

// Pricer answers queries on a problem and its subproblems, one at a time.
type Pricer struct {
	Problem *model.Problem
	Budget  *model.Budget

	effort effort
	// tolls holds those of each objective, in its unit.
	tolls      [len(model.Score{})]*Tolls
	linkPrices *Tolls

	// The rest is kept between queries only to save allocations.
	chain         chainSearch
	graph         *graphSearch
	stages        []Stage
	spareFrontier []tradeOff
}

// New returns a pricer that spends the given budget.
func New(p *model.Problem, budget *model.Budget) *Pricer {
	longest := 0
	for _, r := range p.Requests {
		longest = max(longest, len(r.VNFs))
	}
	pr := &Pricer{Problem: p, Budget: budget, effort: effort{budget: budget}, stages: make([]Stage, longest)}
	pr.chain = newChainSearch(p, &pr.effort, longest)
	return pr
}

// Sites picks the sites that a query offers to a VNF, cheapest first.
type Sites func(*model.VNF) []int

// Candidates are the sites that a plan can use.
func Candidates(v *model.VNF) []int { return v.Candidates }

// Profit values a kind of VNF on a site.
type Profit func(k *model.Kind, site int) float64

// Ask starts a query of the usual effort. A nil profit asks for any placement.
// The query is good until the next call.
func (p *Pricer) Ask(r *model.Request, residual model.Residual, sites Sites, profit Profit) Query {
	next := LastStage
	for level, h := range slices.Backward(r.Order) {
		kind, offered, s := r.VNFs[h].Kind, sites(&r.VNFs[h]), p.Stage(level)
		s.Choices = slices.Grow(s.Choices[:0], len(offered))
		for _, site := range offered {
			if residual != nil && !residual.Holds(site, kind.Demand) {
				continue
			}
			s.Choices = append(s.Choices, Choice{Site: site, Cost: kind.Cost[site]})
			if profit != nil {
				s.Choices[len(s.Choices)-1].Profit = profit(kind, site)
			}
		}
		p.Budget.Work += 2 * len(offered)
		s.Link(next)
		next = s
	}
	return Query{Request: r, First: next, Residual: residual, Improve: true, Floor: math.Inf(-1), Effort: p.Effort(r)}
}

// AskBest starts a query for the candidates that are best in objective k. The
// profit is in that objective's unit, and leaves out what acceptance is worth.
func (p *Pricer) AskBest(r *model.Request, residual model.Residual, k int) Query {
	var profit Profit
	o := &p.Problem.Objectives[k]
	if scale := 1 / o.Unit; o.OnSite != nil {
		profit = func(kind *model.Kind, site int) float64 { return scale * o.OnSite[kind.ID][site] }
	}
	if o.ArcPrice != nil && p.tolls[k] == nil {
		prices := slices.Clone(o.ArcPrice)
		for a := range prices {
			prices[a] /= o.Unit
		}
		p.tolls[k] = &Tolls{}
		p.tolls[k].SetArcPrices(prices, nil)
	}
	q := p.Ask(r, residual, Candidates, profit)
	q.Tolls = p.tolls[k]
	return q
}

// AskCheapest starts a query whose profit is the cost, in millionths, with its
// sign turned.
func (p *Pricer) AskCheapest(r *model.Request, residual model.Residual, sites Sites) Query {
	if p.Problem.Net.PricedLinks && p.linkPrices == nil {
		p.linkPrices = &Tolls{}
		p.linkPrices.SetArcPrices(p.Problem.LinkPrices(1), nil)
	}
	q := p.Ask(r, residual, sites, func(k *model.Kind, site int) float64 { return -float64(k.Cost[site]) })
	q.Tolls = p.linkPrices
	return q
}

// AskFrugal starts a query for the placement that uses the least share of the
// request's limits. It guides a long chain, which the cheapest sites would send
// back and forth.
func (p *Pricer) AskFrugal(r *model.Request, residual model.Residual) Query {
	share := func(of model.Fixed) float64 { return 1 / float64(max(of, 1)) }
	q := p.Ask(r, residual, Candidates, func(k *model.Kind, site int) float64 { return -float64(k.Cost[site]) * share(r.MaxCost) })
	q.Tolls = &Tolls{}
	for _, span := range r.Spans {
		for m, most := range span.Max {
			q.Tolls.PerDelay[m] = max(q.Tolls.PerDelay[m], share(most))
		}
	}
	return q
}

// Stage lends the stage of a level, until the next query is built.
func (p *Pricer) Stage(level int) *Stage { return &p.stages[level] }

// Solve answers a query. Past the deadline it looks only briefly.
func (p *Pricer) Solve(q Query) Answer {
	p.Budget.Work += 20
	if q.First.leastCost > q.Request.MaxCost {
		return Answer{Bound: q.Floor, Complete: true}
	}
	budgeted := q.First.topCost > q.Request.MaxCost && q.First.top > q.Floor+model.ProfitTolerance
	if budgeted {
		p.chart(q.First.next)
	}
	r, metered := q.Request, p.metered(q.Residual)
	p.effort.start(q.Effort, p.Effort(r)/lateShare)
	if r.Chain && !p.routesMatter(&q, metered) {
		return p.chain.solve(q, budgeted, metered)
	}
	a := p.graphSearch().solve(q, budgeted, metered)
	if r.Chain && !a.Complete && q.Bans == nil {
		// The chain's own search gets further, and its routes are permitted too.
		q.Floor = a.Profit
		p.effort.renew()
		if direct := p.chain.solve(q, budgeted, metered); direct.Placement != nil {
			a.Placement, a.Profit = direct.Placement, direct.Profit
		}
	}
	return a
}

func (p *Pricer) metered(residual model.Residual) bool {
	return p.Problem.Metered(p.Problem.Free) && p.Problem.Metered(residual)
}

// routesMatter says whether a hop could gain by leaving the lowest-latency route.
func (p *Pricer) routesMatter(q *Query, metered bool) bool {
	r := q.Request
	return r.FreeRoutes && (metered || q.Bans != nil || q.Tolls.pricesArcs() || q.Tolls != nil && q.Tolls.PerDelay[model.Jitter] > 0 ||
		r.Limits(model.Jitter) || p.Problem.Net.PricedLinks && r.MaxCost != network.Unlimited)
}

// Try answers a query with the effort of a heuristic's step.
func (p *Pricer) Try(q Query) Answer {
	q.Effort, q.Improve = q.Effort/briefShare, false
	return p.Solve(q)
}

// Prove answers a query with the effort that a verdict deserves.
func (p *Pricer) Prove(q Query) Answer {
	q.Effort *= proofFactor
	return p.Solve(q)
}

// Fill places those of the given requests that have no placement yet, in order,
// each where it is best in objective k in the room that is left.
func (p *Pricer) Fill(left model.Residual, placements []*model.Placement, order []*model.Request, k int) {
	for _, r := range order {
		if placements[r.Index] != nil || p.Budget.Expired() {
			continue
		}
		if pl := p.Try(p.AskBest(r, left, k)).Placement; pl != nil && left.Book(pl.Footprint) {
			placements[r.Index] = pl
		}
	}
}

// Reordering asks for a placement of a chain that only swaps the given sites between VNFs
// of one kind. It then has the same cost, preference and load on the sites.
func (p *Pricer) Reordering(r *model.Request, residual model.Residual, given []int) Query {
	count := func(k *model.Kind, site int, sites []int) (n int) {
		for h, at := range sites {
			if at == site && r.VNFs[h].Kind == k {
				n++
			}
		}
		return n
	}
	used := make([]int, 0, len(given))
	q := p.Ask(r, residual, func(v *model.VNF) []int {
		used = used[:0]
		for _, site := range v.Candidates {
			if count(v.Kind, site, given) > 0 {
				used = append(used, site)
			}
		}
		return used
	}, nil)
	q.Filter = func(sites []int, level, site int) bool {
		k := r.VNFs[level].Kind
		return count(k, site, sites[:level]) < count(k, site, given)
	}
	return q
}
