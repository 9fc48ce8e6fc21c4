package pricer

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// graphSearch is a depth-first search over the sites of a request of any shape,
// under either routing. Its bound is a dynamic programme on a spanning forest of
// the hops, which is exact for a tree whose parts do not get in each other's way.
type graphSearch struct {
	problem *model.Problem
	net     *network.Network
	effort  *effort
	router  router
	random  *rand.Rand

	q                 Query
	request           *model.Request
	budgeted, metered bool
	levels            []level

	sites  []int
	delays []model.Delay  // by hop: what it has at least, once it is closed
	own    model.Residual // what the placed VNFs and hops have booked
	booked model.Footprint
	route  network.Route

	found      Answer
	best       []int
	bestRoutes []network.Route
}

// level is the search's view of one VNF.
type level struct {
	vnf   int
	stage *Stage
	// closing lists the hops to endpoints and to earlier VNFs.
	closing []int
	// parent is the level that it hangs from in the forest, or -1.
	parent int
	// By site: alone is its profit less the tolls to endpoints, and subtree bounds
	// that with all that hangs from it. By the parent's site, or at 0 for a root:
	// message bounds the subtree with the hops to the parent.
	alone, subtree, message []float64
	steps                   []step
}

// step is a way to go on: a site, and the state after it.
type step struct {
	site    int
	state   state
	bound   float64
	latency float64
}

// state sums up the placed VNFs. Profit has the least tolls of the closed hops
// taken off, and forest adds the bound on the rest.
type state struct {
	siteProfit, profit, forest float64
	cost                       model.Fixed
}

func (p *Pricer) graphSearch() *graphSearch {
	if p.graph == nil {
		net := p.Problem.Net
		p.graph = &graphSearch{
			problem: p.Problem, net: net, effort: &p.effort, random: model.NewRandom(), levels: make([]level, len(p.stages)), own: make(model.Residual, len(net.Capacities)),
			router: router{paths: pathFinder{problem: p.Problem, net: net, effort: &p.effort}},
		}
	}
	return p.graph
}

func (s *graphSearch) solve(q Query, budgeted, metered bool) Answer {
	r := q.Request
	s.q, s.request, s.budgeted, s.metered = q, r, budgeted, metered
	s.sites, s.delays = container.Zeroed(s.sites, len(r.VNFs)), container.Zeroed(s.delays, len(r.Hops))
	s.found, s.best = Answer{Profit: q.Floor}, s.best[:0]
	s.router.start(&s.q, metered)
	s.plant()
	forest := s.boundForest()
	s.found.Bound = max(q.Floor, min(forest, q.First.top))
	s.extend(0, state{forest: forest})
	if s.found.Complete = !s.effort.fellShort; s.found.Complete {
		s.found.Bound = s.found.Profit
	} else if q.Improve || math.IsInf(s.found.Profit, -1) {
		s.effort.renew()
		s.improveByInsertion(s.random)
	}
	if len(s.best) > 0 {
		s.found.Placement = s.problem.Place(r, slices.Clone(s.best), s.bestRoutes)
	}
	return s.found
}

// plant hangs each level from the earlier one with which it has the most traffic.
func (s *graphSearch) plant() {
	r, stage := s.request, s.q.First
	for at, vnf := range r.Order {
		l := &s.levels[at]
		l.vnf, l.stage, l.closing, l.parent, stage = vnf, stage, l.closing[:0], -1, stage.next
		l.alone, l.subtree, l.message = container.Zeroed(l.alone, s.net.SiteCount), container.Zeroed(l.subtree, s.net.SiteCount), container.Zeroed(l.message, s.net.SiteCount)
	}
	for k := range r.Hops {
		l := &s.levels[r.ClosesAt(k)]
		l.closing = append(l.closing, k)
	}
	for at := range r.Order {
		l, widest := &s.levels[at], model.Fixed(-1)
		for _, k := range l.closing {
			if other, traffic := s.otherLevel(k), r.Hops[k].Mbps+r.Hops[k].Return; other >= 0 && traffic > widest {
				l.parent, widest = other, traffic
			}
		}
	}
}

// otherLevel is that of the end of a hop which is known first.
func (s *graphSearch) otherLevel(k int) int {
	return min(s.request.LevelOf(s.request.Hops[k].From), s.request.LevelOf(s.request.Hops[k].To))
}

func (s *graphSearch) leastToll(k int) float64 {
	hop := &s.request.Hops[k]
	return s.router.paths.leastToll(k, hop.From.Node(s.sites), hop.To.Node(s.sites))
}

// boundForest fills in the levels from the leaves up, and returns its bound.
func (s *graphSearch) boundForest() (bound float64) {
	for at := len(s.request.Order) - 1; at >= 0; at-- {
		l, best := &s.levels[at], math.Inf(-1)
		for _, c := range l.stage.Choices {
			s.sites[l.vnf], l.alone[c.Site] = c.Site, c.Profit
			for _, k := range l.closing {
				if s.otherLevel(k) < 0 {
					l.alone[c.Site] -= s.leastToll(k)
				}
			}
			if !s.canLeave(l.vnf, c.Site) {
				l.alone[c.Site] = math.Inf(-1)
			}
			l.subtree[c.Site] += l.alone[c.Site]
			best = max(best, l.subtree[c.Site])
		}
		if l.parent < 0 {
			l.message[0], bound = best, bound+best
			continue
		}
		parent := &s.levels[l.parent]
		for _, c := range parent.stage.Choices {
			s.sites[parent.vnf] = c.Site
			l.message[c.Site] = s.bestUnder(l, parent, best)
			parent.subtree[c.Site] += l.message[c.Site]
		}
		s.effort.grant(3 * len(l.stage.Choices) * (len(parent.stage.Choices) + len(l.closing)))
	}
	return bound
}

// bestUnder bounds a level's subtree, given the site of its parent. Past the
// deadline it settles for the bound that holds for any site.
func (s *graphSearch) bestUnder(l, parent *level, anywhere float64) float64 {
	if s.effort.budget.Expired() {
		return anywhere
	}
	best, v, above := math.Inf(-1), &s.request.VNFs[l.vnf], s.sites[parent.vnf]
	for _, c := range l.stage.Choices {
		value := l.subtree[c.Site]
		if value <= best || c.Site == above && !s.holdsBoth(above, v, &s.request.VNFs[parent.vnf]) {
			continue
		}
		s.sites[l.vnf] = c.Site
		for _, k := range l.closing {
			if s.otherLevel(k) == l.parent {
				value -= s.leastToll(k)
			}
		}
		if value > best && !slices.ContainsFunc(v.Affinities, func(a model.Affinity) bool { return a.Other == parent.vnf && !a.Allows(above, c.Site) }) {
			best = value
		}
	}
	return best
}

func (s *graphSearch) holdsBoth(site int, a, b *model.VNF) bool {
	for n := 0; s.q.Residual != nil && n < len(a.Kind.Demand); n++ {
		if a.Kind.Demand[n]+b.Kind.Demand[n] > s.q.Residual[site*len(a.Kind.Demand)+n] {
			return false
		}
	}
	return true
}

// canLeave says whether a site's links can carry the hops of a VNF that must
// leave it: those to other nodes, and to VNFs that it is apart from.
func (s *graphSearch) canLeave(vnf, site int) bool {
	if !s.metered {
		return true
	}
	var out, in model.Fixed
	for _, hop := range s.request.Hops {
		if hop.To == model.End(vnf) {
			hop = model.Hop{From: hop.To, To: hop.From, Mbps: hop.Return, Return: hop.Mbps}
		}
		if hop.From == model.End(vnf) && (hop.To < 0 && hop.To.Node(nil) != site || hop.To >= 0 && s.request.Apart(vnf, int(hop.To))) {
			out, in = out+hop.Mbps, in+hop.Return
		}
	}
	for _, a := range s.net.Leaving[site] {
		if out <= 0 && in <= 0 {
			break
		}
		out, in = out-s.q.Residual[s.net.FirstArc+int(a)], in-s.q.Residual[s.net.FirstArc+int(a^1)]
	}
	return out <= 0 && in <= 0
}

func (s *graphSearch) worthwhile(bound float64) bool {
	return bound > s.found.Profit+model.ProfitTolerance
}

// extend tries every way to place the VNFs from a level on.
func (s *graphSearch) extend(at int, sofar state) {
	if at == len(s.request.Order) {
		s.finish(sofar)
		return
	}
	if !s.worthwhile(sofar.forest) {
		return
	}
	for _, next := range s.survey(at, sofar) {
		if !s.worthwhile(next.bound) || s.effort.spent() {
			return
		}
		s.visit(at, next)
	}
}

// survey lists the sites of a level that the bounds leave open, the best first.
// Of equals the nearest comes first, since it takes the least bandwidth.
func (s *graphSearch) survey(at int, sofar state) []step {
	l, r := &s.levels[at], s.request
	promised, next := l.message[0], l.stage.next
	if l.parent >= 0 {
		promised = l.message[s.sites[s.levels[l.parent].vnf]]
	}
	l.steps = l.steps[:0]
	s.effort.budget.Work += 10 + 3*len(l.stage.Choices)
	for _, c := range l.stage.Choices {
		st := step{site: c.Site, state: state{sofar.siteProfit + c.Profit, sofar.profit + l.alone[c.Site], sofar.forest - promised + l.subtree[c.Site], sofar.cost + c.Cost}}
		if st.state.cost+next.leastCost > r.MaxCost {
			break
		}
		s.sites[l.vnf] = c.Site
		for i := 0; i < len(l.closing) && s.worthwhile(st.state.forest); i++ {
			k := l.closing[i]
			if st.latency += float64(s.net.Latency(r.Hops[k].From.Node(s.sites), r.Hops[k].To.Node(s.sites))); s.otherLevel(k) >= 0 {
				toll := s.leastToll(k)
				st.state.profit, st.state.forest = st.state.profit-toll, st.state.forest-toll
			}
			s.effort.budget.Work += 5
		}
		if st.bound = st.state.forest; s.budgeted {
			st.bound = min(st.bound, st.state.profit+next.within(r.MaxCost-st.state.cost))
		}
		if s.worthwhile(st.bound) {
			l.steps = append(l.steps, st)
		}
	}
	s.effort.budget.Work += 8 * len(l.steps)
	slices.SortStableFunc(l.steps, func(a, b step) int { return cmp.Or(cmp.Compare(b.bound, a.bound), cmp.Compare(a.latency, b.latency)) })
	return l.steps
}

func (s *graphSearch) visit(at int, st step) {
	l, v := &s.levels[at], &s.request.VNFs[s.levels[at].vnf]
	s.sites[l.vnf] = st.site
	s.effort.budget.Work += 10 + len(v.Affinities)
	if v.Clash(s.sites, st.site) >= 0 || s.q.Filter != nil && !s.q.Filter(s.sites, at, st.site) {
		return
	}
	mark, open := len(s.booked), true
	s.booked = model.AppendSiteUses(s.booked, st.site, v.Kind.Demand)
	for i := 0; open && i < len(l.closing); i++ {
		open = s.close(l.closing[i], &st.state)
	}
	for _, use := range s.booked[mark:] {
		s.own[use.Capacity] += use.Amount
		open = open && (s.q.Residual == nil || s.own[use.Capacity] <= s.q.Residual[use.Capacity])
	}
	if open && st.state.cost+l.stage.next.leastCost <= s.request.MaxCost && s.spansHold(at) {
		s.extend(at+1, st.state)
	}
	for _, use := range s.booked[mark:] {
		s.own[use.Capacity] -= use.Amount
	}
	s.booked = s.booked[:mark]
}

// close routes a hop whose ends are known. Under free routing it only learns the
// least that the hop pays, and the router has the last word.
func (s *graphSearch) close(k int, st *state) bool {
	hop := &s.request.Hops[k]
	from, to := hop.From.Node(s.sites), hop.To.Node(s.sites)
	if s.request.FreeRoutes {
		p := s.router.settle(k, s.sites)
		if p == nil {
			return false
		}
		extra := max(p.sums.toll-s.leastToll(k), 0)
		st.profit, st.forest, s.delays[k] = st.profit-extra, st.forest-extra, model.Delay{model.Latency: s.net.Latency(from, to)}
		return s.worthwhile(st.forest)
	}
	if s.delays[k] = s.problem.ShortestDelay(from, to); s.metered || s.net.PricedLinks {
		s.route = s.net.AppendRoute(s.route[:0], from, to)
		s.effort.budget.Work += 6 * len(s.route)
		if st.cost += s.problem.RouteCost(hop, s.route); s.metered {
			s.booked = s.problem.AppendRouteUses(s.booked, hop, s.route)
		}
	}
	return true
}

// spansHold checks the limited spans on what is placed up to a level. Over a gap,
// the latency is at least that between the stops on either side.
func (s *graphSearch) spansHold(at int) bool {
	r := s.request
	for i := range r.Spans {
		span := &r.Spans[i]
		if span.Max == model.NoLimit || len(span.Hops) == 1 {
			continue // leastToll has seen to a single hop
		}
		sum, last, lastNode := model.Delay{}, -1, 0
		for n := range len(span.Hops) + 1 {
			stop := r.Stop(span.Hops, n)
			if r.LevelOf(stop) > at {
				continue
			}
			if node := stop.Node(s.sites); last >= 0 && last == n-1 {
				sum = sum.Plus(s.delays[span.Hops[last]])
			} else if last >= 0 && min(node, lastNode) < s.net.SiteCount {
				sum = sum.Plus(model.Delay{model.Latency: s.net.Latency(lastNode, node)})
			}
			last, lastNode = n, stop.Node(s.sites)
		}
		if s.effort.budget.Work += 3 * len(span.Hops); !sum.Within(span.Max) {
			return false
		}
	}
	return true
}

func (s *graphSearch) finish(sofar state) {
	var routes []network.Route
	if s.request.FreeRoutes {
		found, toll, ok := s.router.route(s.sites, sofar.cost, sofar.siteProfit-s.found.Profit)
		if !ok {
			return
		}
		routes, sofar.profit = found, sofar.siteProfit-toll
	}
	if s.worthwhile(sofar.profit) {
		s.found.Profit, s.best, s.bestRoutes = sofar.profit, append(s.best[:0], s.sites...), routes
	}
}
