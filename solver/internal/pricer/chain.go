package pricer

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// chainSearch is a depth-first search of a chain's layered graph, on the
// lowest-latency routes. It tries the sites with the best bound first, and
// learns nogoods where it fails.
type chainSearch struct {
	problem *model.Problem
	net     *network.Network
	budget  *model.Budget
	effort  *effort

	q           Query
	hops        []model.Hop
	tolls       []hopToll
	destination int
	maxDelay    model.Delay
	// budgeted says that the stages have their frontiers, and metered that
	// bandwidth counts.
	budgeted, metered bool
	// tariffed says that the cost of the routes counts.
	tariffed bool

	path, best []int
	found      Answer
	own        model.Residual // what the path has booked

	candidates [][]candidate
	ahead      []float64 // by level and site: a bound on the rest, with tolls
	nogoods    nogoods
	route      network.Route
}

// label is what a path has run up so far.
type label struct {
	latency, jitter, cost model.Fixed
	profit                float64
}

type candidate struct {
	label label
	site  int
	bound float64
}

func newChainSearch(p *model.Problem, e *effort, longest int) chainSearch {
	return chainSearch{
		problem: p, net: p.Net, budget: e.budget, effort: e, own: make(model.Residual, len(p.Free)),
		candidates: make([][]candidate, longest), nogoods: nogoods{index: make([]int32, longest*p.Net.SiteCount)},
	}
}

func (s *chainSearch) solve(q Query, budgeted, metered bool) Answer {
	r := q.Request
	s.q, s.budgeted, s.metered, s.tariffed = q, budgeted, metered, s.net.PricedLinks && r.MaxCost != network.Unlimited
	s.hops, s.destination, s.maxDelay = r.Hops, r.Hops[len(r.VNFs)].To.Node(nil), r.Spans[0].Max
	s.found, s.path, s.best = Answer{Profit: q.Floor, Bound: q.Floor, Complete: true}, s.path[:0], s.best[:0]
	if q.Tolls != nil {
		s.tolls = s.tolls[:0]
		for k, hop := range r.Hops {
			s.tolls = append(s.tolls, q.Tolls.of(k, hop.Mbps, hop.Return, network.Unlimited))
		}
		s.ahead = container.Zeroed(s.ahead, len(r.VNFs)*s.net.SiteCount)
		s.lookAhead(0, q.First)
	}
	s.nogoods.forget()
	s.extend(r.Hops[0].From.Node(nil), q.First, label{})
	if s.found.Complete {
		s.found.Bound = s.found.Profit
	}
	if len(s.best) > 0 {
		s.found.Placement = s.problem.Place(r, slices.Clone(s.best), nil)
	}
	return s.found
}

func (s *chainSearch) toll(hop, from, to int) float64 {
	return s.tolls[hop].onShortest(s.net, from, to)
}

func (s *chainSearch) routeCost(hop, from, to int) model.Fixed {
	s.route = s.net.AppendRoute(s.route[:0], from, to)
	s.budget.Work += 4 * len(s.route)
	return s.problem.RouteCost(&s.hops[hop], s.route)
}

// lookAhead bounds what follows each site of level h, with tolls but no budget.
func (s *chainSearch) lookAhead(h int, stage *Stage) {
	if stage.next != LastStage {
		s.lookAhead(h+1, stage.next)
	}
	width := s.net.SiteCount
	for _, c := range stage.Choices {
		best := math.Inf(-1)
		if stage.next == LastStage {
			best = -s.toll(h+1, c.Site, s.destination)
		}
		for _, next := range stage.next.Choices {
			if gain := next.Profit + s.ahead[(h+1)*width+next.Site]; gain > best {
				best = max(best, gain-s.toll(h+1, c.Site, next.Site))
			}
		}
		s.ahead[h*width+c.Site] = best
	}
	s.effort.grant(len(stage.Choices) * (len(stage.next.Choices) + 1))
}

// extend tries every way to complete the path, which has reached node at.
func (s *chainSearch) extend(at int, stage *Stage, sofar label) conflict {
	if stage == LastStage {
		return s.finish(at, sofar)
	}
	candidates, why := s.survey(at, stage, sofar)
	for len(candidates) > 0 {
		best := mostPromising(candidates)
		s.budget.Work += 4 + len(candidates)
		c := candidates[best]
		if c.bound <= s.found.Profit+model.ProfitTolerance {
			why.profit, why.cost = true, why.cost || s.budgeted
			break
		}
		if len(s.path) == 0 {
			s.found.Bound = max(s.found.Bound, c.bound)
		}
		if s.effort.spent() {
			s.found.Complete, why.earliest = false, -1
			break
		}
		candidates = slices.Delete(candidates, best, best+1)
		why.add(s.visit(at, stage, c))
	}
	return why
}

// mostPromising returns the first candidate with the best bound.
func mostPromising(candidates []candidate) (best int) {
	for i := range candidates {
		if candidates[i].bound > candidates[best].bound+model.ProfitTolerance {
			best = i
		}
	}
	return best
}

// survey lists the sites of a level that the limits and the bounds leave open.
func (s *chainSearch) survey(at int, stage *Stage, sofar label) ([]candidate, conflict) {
	h, next, maxCost := len(s.path), stage.next, s.q.Request.MaxCost
	candidates, why := slices.Grow(s.candidates[h][:0], len(stage.Choices)), conflict{earliest: h}
	wanted := s.found.Profit + model.ProfitTolerance
	s.budget.Work += 3 * len(stage.Choices)
	for _, choice := range stage.Choices {
		l := sofar
		if l.cost += choice.Cost; l.cost+next.leastCost > maxCost {
			why.cost = true
			break
		}
		if l.profit += choice.Profit; l.profit+next.top <= wanted {
			why.profit = true
			continue
		}
		// Routes are shortest, so no way to the destination beats the direct one.
		latency := s.net.LatenciesTo(choice.Site)
		if l.latency += latency[at]; l.latency+latency[s.destination] > s.maxDelay[model.Latency] {
			why.latency = true
			continue
		}
		if s.maxDelay[model.Jitter] != network.Unlimited {
			if l.jitter += s.net.Jitter(at, choice.Site); l.jitter > s.maxDelay[model.Jitter] {
				why.jitter = true
				continue
			}
		}
		if s.tariffed {
			if l.cost += s.routeCost(h, at, choice.Site); l.cost+next.leastCost > maxCost {
				why.cost = true
				continue
			}
		}
		rest := next.top
		if s.budgeted {
			rest = next.within(maxCost - l.cost)
		}
		if s.q.Tolls != nil {
			l.profit -= s.toll(h, at, choice.Site)
			rest = min(rest, s.ahead[h*s.net.SiteCount+choice.Site])
		}
		candidates = append(candidates, candidate{l, choice.Site, l.profit + rest})
	}
	s.candidates[h] = candidates
	return candidates, why
}

func (s *chainSearch) visit(at int, stage *Stage, c candidate) conflict {
	h := len(s.path)
	v, place := &s.q.Request.VNFs[h], h*s.net.SiteCount+c.site
	if why, known := s.nogoods.cover(place, c.label, h); known {
		return why
	}
	if earliest, ok := s.suits(v, c.site); !ok {
		return conflict{earliest: earliest}
	}
	if earliest, ok := s.carries(h, at, c.site); !ok {
		return conflict{earliest: earliest}
	}

	s.carry(h, at, c.site, 1)
	s.own.Add(c.site, v.Kind.Demand, 1)
	s.path = append(s.path, c.site)
	why := s.extend(c.site, stage.next, c.label)
	s.path = s.path[:h]
	s.own.Add(c.site, v.Kind.Demand, -1)
	s.carry(h, at, c.site, -1)

	// Nothing else reaches the first level, and the last is quicker to try again.
	if why.earliest >= h && h > 0 && stage.next != LastStage {
		s.nogoods.record(place, c.label, why)
	}
	return why
}

func (s *chainSearch) finish(at int, sofar label) conflict {
	h := len(s.path)
	if most := s.maxDelay[model.Jitter]; most != network.Unlimited && sofar.jitter+s.net.Jitter(at, s.destination) > most {
		return conflict{jitter: true, earliest: h}
	}
	if s.tariffed && sofar.cost+s.routeCost(h, at, s.destination) > s.q.Request.MaxCost {
		return conflict{cost: true, earliest: h}
	}
	if earliest, ok := s.carries(h, at, s.destination); !ok {
		return conflict{earliest: earliest}
	}
	if s.q.Tolls != nil {
		sofar.profit -= s.toll(h, at, s.destination)
	}
	if sofar.profit > s.found.Profit+model.ProfitTolerance {
		s.found.Profit, s.best = sofar.profit, append(s.best[:0], s.path...)
	}
	return conflict{profit: true, earliest: h}
}

// suits checks a site against the earlier VNFs. If it does not suit, it returns
// the earliest of them that may be the cause.
func (s *chainSearch) suits(v *model.VNF, site int) (int, bool) {
	if s.q.Filter != nil && !s.q.Filter(s.path, len(s.path), site) {
		return -1, false
	}
	if first := slices.Index(s.path, site); first >= 0 && s.q.Residual != nil {
		for r, amount := range v.Kind.Demand {
			if i := site*len(v.Kind.Demand) + r; s.own[i]+amount > s.q.Residual[i] {
				return first, false
			}
		}
	}
	other := v.Clash(s.path, site)
	return other, other < 0
}

// carries checks a hop's links, like suits.
func (s *chainSearch) carries(hop, from, to int) (earliest int, ok bool) {
	if !s.metered {
		return 0, true
	}
	ok, s.route = true, s.net.AppendRoute(s.route[:0], from, to)
	for _, a := range s.route {
		s.budget.Work += 4
		if !s.problem.Carries(s.q.Residual, &s.hops[hop], a) {
			return hop - 1, false
		}
		there, back := s.net.FirstArc+int(a), s.net.FirstArc+int(a^1)
		ok = ok && s.own[there]+s.hops[hop].Mbps <= s.q.Residual[there] && s.own[back]+s.hops[hop].Return <= s.q.Residual[back]
	}
	return -1, ok
}

func (s *chainSearch) carry(hop, from, to int, times model.Fixed) {
	if s.metered {
		s.route = s.net.AppendRoute(s.route[:0], from, to)
		for _, a := range s.route {
			s.own[s.net.FirstArc+int(a)] += times * s.hops[hop].Mbps
			s.own[s.net.FirstArc+int(a^1)] += times * s.hops[hop].Return
		}
	}
}
