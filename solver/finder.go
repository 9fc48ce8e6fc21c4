package solver

import (
	"math"
	"slices"
)

// profitNoise is the difference below which two profits count as equal.
const profitNoise = 1e-11

// query asks for the most profitable placement of one chain.
type query struct {
	chain *chain
	first *stage
	limits
	// The chain must fit dc and, with its mbps, link; either may be nil for no
	// such check.
	room
	mbps []fixed
	// toll, if set, is taken off the profit for each hop.
	toll func(hop, from, to int) float64
	// permits, if set, is one more test of a VNF's site, given the earlier ones.
	permits func(earlier []int, site int) bool
	// Only a profit above floor is of interest.
	floor float64
	// effort bounds the work.
	effort int
}

// answer is the best placement that was found, if any, and a bound on the
// profit of all of them.
type answer struct {
	sites         []int
	profit, bound float64
	// complete says that no placement is better.
	complete bool
}

func (a answer) ruledOut() bool { return a.sites == nil && a.complete }

// finder answers queries by a depth-first search of the layered graph. It tries
// the sites with the best bound first, and remembers where it failed.
type finder struct {
	*problem
	*meter

	q       query
	found   answer
	stopAt  int
	charted bool
	path    []int
	own     room // what the path has booked

	// The rest is kept between queries only to save allocations.
	candidates    [][]candidate
	ahead         []float64 // by level and site: a bound on the rest, with tolls
	deadEnds      deadEnds
	stages        []stage
	spareFrontier []tradeOff
}

// label is what a path has run up so far.
type label struct {
	limits
	profit float64
}

type candidate struct {
	label
	site  int
	bound float64
}

func newFinder(p *problem, m *meter) *finder {
	longest := 0
	for _, c := range p.chains {
		longest = max(longest, len(c.vnfs))
	}
	return &finder{
		problem: p, meter: m,
		own:        room{dc: make([]fixed, len(p.free.dc))},
		candidates: make([][]candidate, longest), stages: make([]stage, longest),
		deadEnds: deadEnds{index: make([]int32, longest*p.sites)},
	}
}

// ask starts a query under all of a chain's limits, in which each VNF may take
// the given sites. A nil profit asks for any placement. The query is good until
// the next call.
func (f *finder) ask(c *chain, r room, sites func(*vnf) []int, profit func(v *vnf, site int) float64) query {
	next := lastStage
	for h := len(c.vnfs) - 1; h >= 0; h-- {
		v, s := &c.vnfs[h], &f.stages[h]
		offered := sites(v)
		s.choices = slices.Grow(s.choices[:0], len(offered))
		for _, site := range offered {
			if r.dc != nil && !r.holds(site, v.demand) {
				continue
			}
			s.choices = append(s.choices, choice{site: site, cost: v.cost[site]})
			if profit != nil {
				s.choices[len(s.choices)-1].profit = profit(v, site)
			}
		}
		f.work += 2 * len(offered)
		s.link(next)
		next = s
	}
	return query{chain: c, first: next, limits: c.limits, room: r, mbps: c.mbps, floor: math.Inf(-1), effort: f.glance(c)}
}

func nearSites(v *vnf) []int { return v.sites }

func gradeAt(v *vnf, site int) float64 { return v.grade[site] }

// glance is the effort for a query that can do without a proof.
func (f *finder) glance(c *chain) int { return 150 * len(c.vnfs) * (f.sites + 10) }

func (f *finder) find(q query) answer {
	f.work += 20
	if q.first.leastCost > q.cost {
		return answer{bound: q.floor, complete: true}
	}
	f.q, f.found = q, answer{profit: q.floor, complete: true}
	if f.q.link == nil {
		f.q.mbps = nil
	}
	if f.q.mbps != nil && f.own.link == nil {
		f.own.link = make([]fixed, len(f.arcs))
	}
	if f.charted = q.first.topCost > q.cost && q.first.top > q.floor+profitNoise; f.charted {
		f.chart(q.first.next)
	}
	if q.toll != nil {
		f.ahead = zeroed(f.ahead, len(q.chain.vnfs)*f.sites)
		f.lookAhead(0, q.first)
	}
	f.deadEnds.forget()
	f.stopAt, f.path, f.found.bound = f.work+q.effort, f.path[:0], q.floor
	f.extend(q.chain.source, q.first, label{})
	if f.found.complete {
		f.found.bound = f.found.profit
	}
	return f.found
}

// lookAhead bounds what follows each site of level h, with tolls but no budget.
func (f *finder) lookAhead(h int, s *stage) {
	if s.next != lastStage {
		f.lookAhead(h+1, s.next)
	}
	width := f.sites
	for _, c := range s.choices {
		best := math.Inf(-1)
		if s.next == lastStage {
			best = -f.q.toll(h+1, c.site, f.q.chain.destination)
		}
		for _, next := range s.next.choices {
			if gain := next.profit + f.ahead[(h+1)*width+next.site]; gain > best {
				best = max(best, gain-f.q.toll(h+1, c.site, next.site))
			}
		}
		f.ahead[h*width+c.site] = best
	}
	f.work += len(s.choices) * (len(s.next.choices) + 1)
}

// extend tries every way to complete the path, which has reached node at.
func (f *finder) extend(at int, s *stage, sofar label) blame {
	if s == lastStage {
		return f.finish(at, sofar)
	}
	h := len(f.path)
	candidates, why := f.survey(at, s, sofar)
	for len(candidates) > 0 {
		if f.work > f.stopAt {
			f.found.complete, why.earliest = false, -1
			break
		}
		best := 0
		for i := range candidates {
			if candidates[i].bound > candidates[best].bound+profitNoise {
				best = i
			}
		}
		f.work += 4 + len(candidates)
		c := candidates[best]
		if c.bound <= f.found.profit+profitNoise {
			why.profit, why.cost = true, why.cost || f.charted
			break
		}
		if h == 0 {
			f.found.bound = max(f.found.bound, c.bound)
		}
		candidates = slices.Delete(candidates, best, best+1)
		why.add(f.visit(at, s, c))
	}
	return why
}

// survey lists the sites of a level that the limits and the bounds leave open.
func (f *finder) survey(at int, s *stage, sofar label) ([]candidate, blame) {
	h, q := len(f.path), &f.q
	candidates, why := slices.Grow(f.candidates[h][:0], len(s.choices)), blame{earliest: h}
	wanted := f.found.profit + profitNoise
	f.work += 3 * len(s.choices)
	for _, option := range s.choices {
		c := candidate{label: sofar, site: option.site}
		c.cost += option.cost
		if c.cost+s.next.leastCost > q.cost {
			why.cost = true
			break
		}
		c.profit += option.profit
		if c.bound = c.profit + s.next.top; c.bound <= wanted {
			why.profit = true
			continue
		}
		// Routes are shortest, so no way to the destination beats the direct one.
		tree := &f.routes[c.site]
		if c.latency += tree.latency[at]; c.latency+tree.latency[q.chain.destination] > q.latency {
			why.latency = true
			continue
		}
		if q.jitter != unlimited {
			if c.jitter += f.jitter(at, c.site); c.jitter > q.jitter {
				why.jitter = true
				continue
			}
		}
		rest := s.next.top
		if f.charted {
			rest = s.next.within(q.cost - c.cost)
		}
		if q.toll != nil {
			c.profit -= q.toll(h, at, c.site)
			rest = min(rest, f.ahead[h*f.sites+c.site])
		}
		c.bound = c.profit + rest
		candidates = append(candidates, c)
	}
	f.candidates[h] = candidates
	return candidates, why
}

func (f *finder) visit(at int, s *stage, c candidate) blame {
	h := len(f.path)
	v, place := &f.q.chain.vnfs[h], h*f.sites+c.site
	if why, known := f.deadEnds.cover(place, c.label, h); known {
		return why
	}
	if earliest, ok := f.suits(v, c.site); !ok {
		return blame{earliest: earliest}
	}
	if earliest, ok := f.carries(h, at, c.site); !ok {
		return blame{earliest: earliest}
	}

	f.carry(h, at, c.site, 1)
	f.own.add(c.site, v.demand, 1)
	f.path = append(f.path, c.site)
	why := f.extend(c.site, s.next, c.label)
	f.path = f.path[:h]
	f.own.add(c.site, v.demand, -1)
	f.carry(h, at, c.site, -1)

	// Nothing else reaches the first level, and the last is quicker to try again.
	if why.earliest >= h && h > 0 && s.next != lastStage {
		f.deadEnds.record(place, c.label, why)
	}
	return why
}

func (f *finder) finish(at int, sofar label) blame {
	h, destination := len(f.path), f.q.chain.destination
	if f.q.jitter != unlimited && sofar.jitter+f.jitter(at, destination) > f.q.jitter {
		return blame{jitter: true, earliest: h}
	}
	if earliest, ok := f.carries(h, at, destination); !ok {
		return blame{earliest: earliest}
	}
	if f.q.toll != nil {
		sofar.profit -= f.q.toll(h, at, destination)
	}
	if sofar.profit > f.found.profit+profitNoise {
		f.found.profit, f.found.sites = sofar.profit, append(f.found.sites[:0], f.path...)
	}
	return blame{profit: true, earliest: h}
}

// suits checks a site against the earlier VNFs. If it does not suit, it returns
// the earliest of them that may be the cause.
func (f *finder) suits(v *vnf, site int) (int, bool) {
	if f.q.permits != nil && !f.q.permits(f.path, site) {
		return -1, false
	}
	if first := slices.Index(f.path, site); first >= 0 && f.q.dc != nil {
		for r, amount := range v.demand {
			if i := site*len(v.demand) + r; f.own.dc[i]+amount > f.q.dc[i] {
				return first, false
			}
		}
	}
	return v.tiesAllow(f.path, site)
}

// carries checks a hop's links, like suits.
func (f *finder) carries(hop, from, to int) (earliest int, ok bool) {
	if f.q.mbps == nil {
		return 0, true
	}
	ok = true
	for _, a := range f.route(from, to) {
		f.work += 4
		if f.q.mbps[hop] > f.q.link[a] {
			return hop - 1, false
		}
		ok = ok && f.own.link[a]+f.q.mbps[hop] <= f.q.link[a]
	}
	return -1, ok
}

func (f *finder) carry(hop, from, to int, times fixed) {
	if f.q.mbps != nil {
		for _, a := range f.route(from, to) {
			f.own.link[a] += times * f.q.mbps[hop]
		}
	}
}
