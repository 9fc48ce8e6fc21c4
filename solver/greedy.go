package solver

import "slices"

// greedy is the heuristic of section 6.8: requests by priority, and each VNF in
// turn on the cheapest site that breaks no limit so far.
func (p *problem) greedy() layout {
	left, sites := p.freeRoom(), make([][]int, len(p.chains))
	for _, c := range p.byWeight() {
		sites[c.index] = p.placeGreedily(left, c)
	}
	return p.newLayout(sites)
}

func (p *problem) placeGreedily(left room, c *chain) []int {
	var spent limits
	sites := make([]int, len(c.vnfs))
	for h := range c.vnfs {
		v := &c.vnfs[h]
		placed := slices.ContainsFunc(v.compatible, func(site int) bool {
			if sites[h] = site; !left.holds(site, v.demand) {
				return false
			}
			total, ok := p.step(c, sites[:h+1], spent)
			if ok = ok && p.bookLast(left, c, sites[:h+1]); ok {
				spent = total
			}
			return ok
		})
		if !placed {
			p.release(left, c, sites[:h])
			return nil
		}
	}
	return sites
}

// step adds the last of the sites to what a chain has spent, and checks the
// chain's limits and groups.
func (p *problem) step(c *chain, sites []int, spent limits) (limits, bool) {
	h := len(sites) - 1
	spent.cost += c.vnfs[h].cost[sites[h]]
	for hop := h; hop <= c.lastHopOf(h); hop++ {
		from, to := c.hop(sites, hop)
		spent.latency += p.latency(from, to)
		spent.jitter += p.jitter(from, to)
	}
	_, ok := c.vnfs[h].tiesAllow(sites, sites[h])
	return spent, ok && spent.latency <= c.latency && spent.jitter <= c.jitter && spent.cost <= c.cost
}

// admits checks a whole placement against all that concerns its chain alone.
func (p *problem) admits(c *chain, sites []int) bool {
	spent, ok := limits{}, len(sites) == len(c.vnfs)
	for h := 0; ok && h < len(sites); h++ {
		if ok = slices.Contains(c.vnfs[h].sites, sites[h]); ok {
			spent, ok = p.step(c, sites[:h+1], spent)
		}
	}
	return ok
}
