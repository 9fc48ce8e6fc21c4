// Package pricer finds one request's most profitable placement, given a profit
// for each VNF on each site, tolls on the routes, and the room that it must fit.
// It is the pricing problem of branch and price, and with other profits the
// step of every heuristic and the proof behind every rejection.
package pricer

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
)

// Efforts trade the time of a query for the chance that it is complete.
const (
	// usualEffort is for each VNF and site, in a query that can do without a proof.
	usualEffort = 150
	// A heuristic's query gets a share of that, and a verdict a multiple.
	briefShare, proofFactor = 4, 100
	// lateShare is what is left past the deadline: little more than one descent.
	lateShare = 10
)

// Query asks for the most profitable placement of one request, within its limits.
type Query struct {
	Request *model.Request
	// First starts the layered graph, which holds the sites and their profits.
	First *Stage
	// The placement must fit Residual, unless that is nil.
	Residual model.Residual
	// Tolls, if set, are taken off the profit.
	Tolls *Tolls
	// Filter, if set, is one more test of a VNF's site, given the earlier ones.
	Filter func(earlier []int, site int) bool
	// Only a profit above Floor is of interest.
	Floor float64
	// Effort bounds the work.
	Effort int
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

	// The rest is kept between queries only to save allocations.
	chain         chainSearch
	stages        []Stage
	spareFrontier []tradeOff
}

// New returns a pricer that spends the given budget.
func New(p *model.Problem, budget *model.Budget) *Pricer {
	longest := 0
	for _, r := range p.Requests {
		longest = max(longest, len(r.VNFs))
	}
	return &Pricer{Problem: p, Budget: budget, stages: make([]Stage, longest), chain: newChainSearch(p, budget, longest)}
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
	for h := len(r.VNFs) - 1; h >= 0; h-- {
		kind, offered, s := r.VNFs[h].Kind, sites(&r.VNFs[h]), p.Stage(h)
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
	return Query{Request: r, First: next, Residual: residual, Floor: math.Inf(-1), Effort: p.Effort(r)}
}

// AskBest starts a query for the candidates that are best in objective k, less
// what acceptance itself is worth.
func (p *Pricer) AskBest(r *model.Request, residual model.Residual, k int) Query {
	var profit Profit
	if onSite := p.Problem.Objectives[k].OnSite; onSite != nil {
		profit = func(kind *model.Kind, site int) float64 { return onSite[kind.ID][site] }
	}
	return p.Ask(r, residual, Candidates, profit)
}

// AskFrugal starts a query for the placement that uses the least share of the
// request's limits. It guides a long chain, which the cheapest sites would send
// back and forth.
func (p *Pricer) AskFrugal(r *model.Request, residual model.Residual) Query {
	share := func(of model.Fixed) float64 { return 1 / float64(max(of, 1)) }
	q := p.Ask(r, residual, Candidates, func(k *model.Kind, site int) float64 { return -float64(k.Cost[site]) * share(r.MaxCost) })
	q.Tolls = &Tolls{PerDelay: [2]float64{share(r.Spans[0].Max[model.Latency]), share(r.Spans[0].Max[model.Jitter])}}
	return q
}

// Stage lends the stage of a level, until the next query is built.
func (p *Pricer) Stage(level int) *Stage { return &p.stages[level] }

// Effort is the usual one for a request.
func (p *Pricer) Effort(r *model.Request) int {
	return usualEffort * len(r.VNFs) * (p.Problem.Net.SiteCount + 10)
}

// Solve answers a query.
func (p *Pricer) Solve(q Query) Answer {
	p.Budget.Work += 20
	if q.First.leastCost > q.Request.MaxCost {
		return Answer{Bound: q.Floor, Complete: true}
	}
	budgeted := q.First.topCost > q.Request.MaxCost && q.First.top > q.Floor+model.ProfitTolerance
	if budgeted {
		p.chart(q.First.next)
	}
	return p.chain.solve(q, budgeted)
}

// Try answers a query with the effort of a heuristic's step.
func (p *Pricer) Try(q Query) Answer {
	q.Effort /= briefShare
	return p.Solve(q)
}

// Look answers a query even past the deadline, though then only briefly.
func (p *Pricer) Look(q Query) Answer {
	if p.Budget.Expired() {
		q.Effort /= lateShare
	}
	return p.Solve(q)
}

// Prove answers a query with the effort that a verdict deserves.
func (p *Pricer) Prove(q Query) Answer {
	if !p.Budget.Expired() {
		q.Effort *= proofFactor
	}
	return p.Look(q)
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

// Reordering asks for a placement that only swaps the given sites between VNFs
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
	q.Filter = func(earlier []int, site int) bool {
		k := r.VNFs[len(earlier)].Kind
		return count(k, site, earlier) < count(k, site, given)
	}
	return q
}
