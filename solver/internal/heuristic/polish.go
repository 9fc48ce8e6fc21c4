package heuristic

import (
	"math"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

const (
	// sameScore is what a move may lose of an objective to rounding, in its unit.
	sameScore = 1e-10
	// polishFactor multiplies the pricer's usual effort. A higher one misses fewer
	// moves of long chains. Under balanced a move gets only a share of that.
	polishFactor, balancedShare = 10, 40
)

// Polish removes the waste that the objectives are blind to. It moves one request
// at a time, in the room that the others leave, to a placement that is no worse
// in any objective, in cost or in latency, and better in one, and it accepts what
// fits. It ends when nothing can move, or at the deadline.
func Polish(pr *pricer.Pricer, in *model.Incumbent) {
	p, placements := in.Problem, slices.Clone(in.Best.Placements)
	s := polisher{pricer: pr, problem: p, left: p.ResidualAfter(placements), proven: in.Proven()}
	s.fastest.PerDelay[model.Latency] = 1
	order, began := p.ByWeight(), time.Now()
	fill := func() {
		for i := 0; i < len(order) && !in.Reached(model.Weight) && !pr.Budget.Expired(); i++ {
			s.insert(order[i], placements)
		}
	}
	fill()
	// Time is kept back to fill what the moves free, should they be cut short.
	cut := false
	pr.Budget.Within(2*time.Since(began), func() {
		// A request is looked at again only if room has been freed since.
		for at, calm := 0, 0; calm < len(order) && !pr.Budget.Expired(); at, calm = (at+1)%len(order), calm+1 {
			r := order[at]
			if !in.Reached(model.Weight) {
				s.insert(r, placements)
			}
			if before := placements[r.Index]; before != nil {
				if placements[r.Index] = s.improve(r, before); s.freed(before, placements[r.Index]) {
					calm = 0
				}
			}
		}
		cut = pr.Budget.Late
	})
	if cut {
		fill()
	}
	in.Polished(model.NewSolution(placements))
}

// insert accepts a request that was rejected, if it fits.
func (s *polisher) insert(r *model.Request, placements []*model.Placement) {
	if placements[r.Index] != nil {
		return
	}
	if pl := s.solve(s.pricer.AskBest(r, s.left, model.Second)); pl != nil && s.left.Book(pl.Footprint) {
		placements[r.Index] = pl
	}
}

type polisher struct {
	pricer  *pricer.Pricer
	problem *model.Problem
	left    model.Residual
	// proven says that no move gains in an objective.
	proven  bool
	fastest pricer.Tolls

	// now is the placement in hand, with its cost and latency_ms. Capped is its
	// request with those as limits.
	request       *model.Request
	now           *model.Placement
	cost, latency model.Fixed
	capped        model.Request

	// For each objective, by level: the most that the VNFs from there on can have.
	tops   [len(model.Score{})][]float64
	offers []int
	change model.Residual
}

func (s *polisher) solve(q pricer.Query) *model.Placement {
	q.Effort *= polishFactor
	return s.pricer.Solve(q).Placement
}

// freed says whether a move leaves more of some capacity.
func (s *polisher) freed(before, after *model.Placement) bool {
	if before == after {
		return false
	}
	s.change = container.Zeroed(s.change, len(s.left))
	s.change.Release(after.Footprint)
	return !s.change.Book(before.Footprint)
}

// improve takes one aim after the other, each within what the earlier ones have
// reached. No placement is then better in one and no worse in the others.
func (s *polisher) improve(r *model.Request, pl *model.Placement) *model.Placement {
	s.left.Release(pl.Footprint)
	s.request = r
	s.hold(pl)
	s.findTops()
	if last := s.problem.Last(); !s.proven {
		q := s.pricer.AskBest(&s.capped, s.left, last)
		q.Floor = s.now.Score[last]/s.problem.Objectives[last].Unit + sameScore
		s.try(q)
	}
	q := s.pricer.AskCheapest(&s.capped, s.left, s.sites)
	q.Floor = 0.5 - float64(s.cost)
	s.try(q)
	// A graph's latency_ms is the highest of some sums, so it is lowered step by step.
	for !r.Chain && s.latency > 0 {
		s.capLatency(s.latency - 1)
		if !s.try(s.askFastest()) {
			s.capLatency(s.latency)
			break
		}
	}
	q = s.askFastest()
	q.Floor = 0.5 - float64(s.problem.Delay(r, s.now, container.UpTo(len(r.Hops)))[model.Latency])
	s.try(q)
	s.straighten()
	s.left.Book(s.now.Footprint)
	return s.now
}

func (s *polisher) askFastest() pricer.Query {
	q := s.pricer.Ask(&s.capped, s.left, s.sites, nil)
	q.Tolls = &s.fastest
	return q
}

func (s *polisher) hold(pl *model.Placement) {
	s.now, s.cost, s.latency = pl, s.problem.Cost(s.request, pl), s.problem.Reported(s.request, pl)[model.Latency]
	s.capLatency(s.latency)
}

func (s *polisher) capLatency(most model.Fixed) {
	spans := container.Zeroed(s.capped.Spans, len(s.request.Spans))
	copy(spans, s.request.Spans)
	for i := s.request.FirstReported; i < len(spans); i++ {
		spans[i].Max[model.Latency] = min(spans[i].Max[model.Latency], most-spans[i].Processing)
	}
	s.capped = *s.request
	s.capped.Spans, s.capped.MaxCost = spans, s.cost
}

// try holds the answer to a query, if that is no worse in any objective.
func (s *polisher) try(q pricer.Query) bool {
	// Balanced prices the routes, so few ties are left and they are hard to rule out.
	if q.Filter = s.canMatch; s.problem.Policy.Strategy == messages.StrategyBalanced {
		q.Effort, q.Improve = q.Effort/balancedShare, false
	}
	pl := s.solve(q)
	if pl == nil || !s.noWorse(pl) {
		return false
	}
	s.hold(pl)
	return true
}

func (s *polisher) noWorse(pl *model.Placement) bool {
	for k, o := range s.problem.Objectives {
		if pl.Score[k] < s.now.Score[k]-sameScore*o.Unit {
			return false
		}
	}
	return true
}

func (s *polisher) findTops() {
	r := s.request
	for k := model.Second; k < len(s.problem.Objectives); k++ {
		tops := container.Zeroed(s.tops[k], len(r.VNFs)+1)
		for level, h := range slices.Backward(r.Order) {
			v, best := &r.VNFs[h], math.Inf(-1)
			for _, site := range v.Candidates {
				if value := s.problem.Objectives[k].OnSite[v.Kind.ID][site]; value > best && s.left.Holds(site, v.Kind.Demand) {
					best = value
				}
			}
			tops[level] = tops[level+1] + best
		}
		s.tops[k] = tops
	}
}

// canMatch says whether the sites up to a level leave every objective within reach.
func (s *polisher) canMatch(sites []int, level, site int) bool {
	r := s.request
	for k := model.Second; k < len(s.problem.Objectives); k++ {
		o := &s.problem.Objectives[k]
		most := o.OnSite[r.VNFs[r.Order[level]].Kind.ID][site] + s.tops[k][level+1]
		for _, h := range r.Order[:level] {
			most += o.OnSite[r.VNFs[h].Kind.ID][sites[h]]
		}
		if most < s.now.Score[k]-sameScore*o.Unit {
			return false
		}
	}
	return true
}

// sites offers a VNF those candidates that do not by themselves rule out a match.
func (s *polisher) sites(v *model.VNF) []int {
	r, level := s.request, 0
	for &r.VNFs[r.Order[level]] != v {
		level++
	}
	s.offers = append(s.offers[:0], v.Candidates...)
	for k := model.Second; k < len(s.problem.Objectives); k++ {
		o, tops := &s.problem.Objectives[k], s.tops[k]
		least := s.now.Score[k] - 2*sameScore*o.Unit - (tops[0] - tops[level] + tops[level+1])
		s.offers = slices.DeleteFunc(s.offers, func(site int) bool {
			return o.OnSite[v.Kind.ID][site] < least || r.Chain && s.problem.Detour(r, site) > s.capped.Spans[0].Max[model.Latency]
		})
	}
	return s.offers
}

// straighten puts each hop back on the lowest-latency route, where that loses
// nothing.
func (s *polisher) straighten() {
	for k := 0; k < len(s.now.Routes); k++ {
		if s.now.Routes[k] == nil {
			continue
		}
		routes := slices.Clone(s.now.Routes)
		routes[k] = network.Route(nil)
		if pl := s.problem.Admit(&s.capped, s.now.Sites, routes); pl != nil && s.noWorse(pl) && s.left.Book(pl.Footprint) {
			s.left.Release(pl.Footprint)
			s.hold(pl)
			k = -1 // its old route may have been in another's way
		}
	}
}
