package pricer

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// More tries at a VNF place it better, and leave time for fewer rounds.
const (
	// A VNF is routed on goodTries sites where that works, and on at most maxTries.
	goodTries, maxTries = 2, 12
	// One round in restartEvery starts from nothing, and a round removes up to
	// mostRemoved VNFs.
	restartEvery, mostRemoved = 40, 4
)

// unplaced is the site of a VNF that has none.
const unplaced = -1

// insertion is the local search for a request that is too large for the exact
// one. It inserts one VNF at a time and books its hops at once, so they never
// collide, and then keeps removing a few neighbours and inserting them again.
type insertion struct {
	search *graphSearch
	random *rand.Rand
	now    draft
}

// draft is a placement in the making, with the room that it leaves.
type draft struct {
	sites  []int
	paths  []*path
	delays []model.Delay
	left   model.Residual
	cost   model.Fixed
	profit float64
}

func (d draft) clone() draft {
	return draft{slices.Clone(d.sites), slices.Clone(d.paths), slices.Clone(d.delays), slices.Clone(d.left), d.cost, d.profit}
}

// improveByInsertion goes on from where the exact search of a query has got to.
func (s *graphSearch) improveByInsertion(random *rand.Rand) {
	r, given := s.request, s.q.Residual
	defer func() { s.q.Residual = given }()
	empty := draft{sites: slices.Repeat([]int{unplaced}, len(r.VNFs)), paths: make([]*path, len(r.Hops)), delays: make([]model.Delay, len(r.Hops)), left: given}
	n, current := insertion{search: s, random: random}, draft{profit: math.Inf(-1)}
	for round := 0; !s.effort.spent() && s.worthwhile(s.found.Bound); round++ {
		s.effort.budget.Work += 50 + len(given)/8
		var ok bool
		switch {
		case round == 0 && s.q.Start != nil:
			n.now = empty.clone()
			ok = n.adopt(s.q.Start)
		case current.sites == nil || round%restartEvery == 0:
			n.now = empty.clone()
			ok = n.complete(round > 0)
		default:
			n.now = current.clone()
			n.removeNeighbours()
			ok = n.complete(true)
		}
		if !ok || n.now.profit < current.profit-model.ProfitTolerance || !n.passesFilter() {
			continue
		}
		if current = n.now; s.worthwhile(current.profit) {
			s.found.Profit, s.best, s.bestRoutes = current.profit, append(s.best[:0], current.sites...), routesOf(current.paths)
		}
	}
}

// routesOf returns the routes of a placement with a path for each hop.
func routesOf(paths []*path) (routes []network.Route) {
	for k, p := range paths {
		if !p.shortest {
			if routes == nil {
				routes = make([]network.Route, len(paths))
			}
			routes[k] = p.route
		}
	}
	return routes
}

func (n *insertion) passesFilter() bool {
	for level, h := range n.search.request.Order {
		if filter := n.search.q.Filter; filter != nil && !filter(n.now.sites, level, n.now.sites[h]) {
			return false
		}
	}
	return true
}

// adopt inserts each VNF on its site in a placement.
func (n *insertion) adopt(pl *model.Placement) bool {
	return !slices.ContainsFunc(n.search.levels[:len(pl.Sites)], func(l level) bool {
		at := slices.IndexFunc(l.stage.Choices, func(c Choice) bool { return c.Site == pl.Sites[l.vnf] })
		return at < 0 || !n.put(l.vnf, l.stage.Choices[at])
	})
}

// removeNeighbours removes some VNF, and others along a random walk from it.
func (n *insertion) removeNeighbours() {
	r := n.search.request
	h := n.random.IntN(len(r.VNFs))
	for range 1 + n.random.IntN(mostRemoved) {
		if n.now.sites[h] != unplaced {
			stage := n.search.levels[r.Level[h]].stage
			n.remove(h, stage.Choices[slices.IndexFunc(stage.Choices, func(c Choice) bool { return c.Site == n.now.sites[h] })])
		}
		for _, k := range n.random.Perm(len(r.Hops)) {
			if other := otherEnd(r.Hops[k], h); other >= 0 && other != model.End(h) {
				h = int(other)
				break
			}
		}
	}
}

// otherEnd returns the VNF itself if the hop is not one of its own.
func otherEnd(hop model.Hop, vnf int) model.End {
	switch model.End(vnf) {
	case hop.From:
		return hop.To
	case hop.To:
		return hop.From
	}
	return model.End(vnf)
}

// complete inserts the VNFs that have no site. With noise, the first of them passes
// over some of its best sites.
func (n *insertion) complete(noise bool) bool {
	s := n.search
	for at, h := range s.request.Order {
		if n.now.sites[h] != unplaced {
			continue
		}
		choices, best, most := n.rank(at), Choice{}, math.Inf(-1)
		if noise && len(choices) > 0 {
			choices, noise = choices[int(math.Pow(n.random.Float64(), 4)*float64(min(len(choices), maxTries))):], false
		}
		for i, good := 0, 0; i < min(len(choices), maxTries) && good < goodTries && choices[i].bound > most; i++ {
			c, before := choices[i], n.now.profit
			if !n.put(h, c.choice) {
				continue
			}
			if good++; n.now.profit-before+c.ahead > most {
				best, most = c.choice, n.now.profit-before+c.ahead
			}
			n.remove(h, c.choice)
		}
		if math.IsInf(most, -1) || !n.put(h, best) {
			return false
		}
	}
	return true
}

// rankedChoice has a bound on what a VNF adds on a site, of which ahead is for
// the VNFs that hang from it and are yet to come.
type rankedChoice struct {
	choice                Choice
	bound, ahead, latency float64
}

func (n *insertion) rank(at int) (ranked []rankedChoice) {
	s, sites := n.search, n.now.sites
	l, hops := &s.levels[at], n.hopsOf(s.levels[at].vnf)
	for _, c := range l.stage.Choices {
		if math.IsInf(l.subtree[c.Site], -1) || !n.suits(l.vnf, c.Site) {
			continue
		}
		each := rankedChoice{choice: c, bound: c.Profit}
		sites[l.vnf] = c.Site
		for _, k := range hops {
			from, to := s.request.Hops[k].From.Node(sites), s.request.Hops[k].To.Node(sites)
			each.bound, each.latency = each.bound-s.router.paths.leastToll(k, from, to), each.latency+float64(s.net.Latency(from, to))
		}
		for _, child := range s.levels[at+1 : len(sites)] {
			if child.parent == at && sites[child.vnf] == unplaced {
				each.ahead += child.message[c.Site]
			}
		}
		if each.bound += each.ahead; !math.IsInf(each.bound, -1) {
			ranked = append(ranked, each)
		}
	}
	sites[l.vnf] = unplaced
	s.effort.budget.Work += len(l.stage.Choices) * (20 + 5*len(hops) + len(sites))
	slices.SortStableFunc(ranked, func(a, b rankedChoice) int {
		return cmp.Or(cmp.Compare(b.bound, a.bound), cmp.Compare(a.latency, b.latency))
	})
	return ranked
}

// hopsOf lists a VNF's hops to ends that have their place, the widest first.
func (n *insertion) hopsOf(vnf int) (hops []int) {
	all := n.search.request.Hops
	for k, hop := range all {
		if other := otherEnd(hop, vnf); other != model.End(vnf) && other.Node(n.now.sites) != unplaced {
			hops = append(hops, k)
		}
	}
	slices.SortStableFunc(hops, func(a, b int) int { return cmp.Compare(all[b].Mbps+all[b].Return, all[a].Mbps+all[a].Return) })
	return hops
}

// suits checks a site's room, and the groups with the VNFs that have their place.
func (n *insertion) suits(vnf, site int) bool {
	r, sites := n.search.request, n.now.sites
	for h := range r.VNFs {
		for i := 0; (h == vnf || sites[h] != unplaced) && i < len(r.VNFs[h].Affinities); i++ {
			a := &r.VNFs[h].Affinities[i]
			if h == vnf && sites[a.Other] != unplaced && !a.Allows(site, sites[a.Other]) || a.Other == vnf && !a.Allows(site, sites[h]) {
				return false
			}
		}
	}
	return n.now.left == nil || n.now.left.Holds(site, r.VNFs[vnf].Kind.Demand)
}

// put gives a VNF a site and its hops their routes, unless that breaks a limit.
func (n *insertion) put(vnf int, c Choice) bool {
	s, d := n.search, &n.now
	if !n.suits(vnf, c.Site) {
		return false
	}
	hops, ok := n.hopsOf(vnf), true
	n.shiftVNF(vnf, c, 1)
	d.sites[vnf], s.q.Residual = c.Site, d.left
	for i := 0; ok && i < len(hops); i++ {
		hop := s.request.Hops[hops[i]]
		found := s.router.paths.find(hops[i], hop.From.Node(d.sites), hop.To.Node(d.sites), 1)
		if ok = len(found) > 0; ok {
			n.shiftHop(hops[i], &found[0], 1)
			d.paths[hops[i]], d.delays[hops[i]] = &found[0], found[0].sums.delay
		}
	}
	if ok = ok && d.cost <= s.request.MaxCost && s.request.SpansHold(d.delays); !ok {
		n.remove(vnf, c)
	}
	return ok
}

func (n *insertion) remove(vnf int, c Choice) {
	d := &n.now
	for _, k := range n.hopsOf(vnf) {
		if d.paths[k] != nil {
			n.shiftHop(k, d.paths[k], -1)
			d.paths[k], d.delays[k] = nil, model.Delay{}
		}
	}
	n.shiftVNF(vnf, c, -1)
	d.sites[vnf] = unplaced
}

func (n *insertion) shiftVNF(vnf int, c Choice, times model.Fixed) {
	d := &n.now
	if d.cost, d.profit = d.cost+times*c.Cost, d.profit+float64(times)*c.Profit; d.left != nil {
		d.left.Add(c.Site, n.search.request.VNFs[vnf].Kind.Demand, -times)
	}
}

func (n *insertion) shiftHop(k int, p *path, times model.Fixed) {
	s, d := n.search, &n.now
	if d.cost, d.profit = d.cost+times*p.sums.cost, d.profit-float64(times)*p.sums.toll; s.metered {
		s.booked = s.problem.AppendRouteUses(s.booked[:0], &s.request.Hops[k], p.route)
		for _, use := range s.booked {
			d.left[use.Capacity] -= times * use.Amount
		}
		s.booked = s.booked[:0]
	}
}
