package solver

import "slices"

// reordering asks for a placement that only swaps the given sites between VNFs
// of one kind. It then has the same cost, preference and load on the sites.
func (f *finder) reordering(left room, c *chain, given []int) query {
	used := make([]int, 0, len(given))
	q := f.ask(c, left, func(v *vnf) []int {
		used = used[:0]
		for _, site := range v.sites {
			if c.countOn(site, v.kind, given) > 0 {
				used = append(used, site)
			}
		}
		return used
	}, nil)
	q.permits = func(earlier []int, site int) bool {
		k := c.vnfs[len(earlier)].kind
		return c.countOn(site, k, earlier) < c.countOn(site, k, given)
	}
	return q
}

// countOn counts the VNFs of a kind that a placement, or its beginning, has on a site.
func (c *chain) countOn(site int, k *kind, sites []int) (n int) {
	for h, at := range sites {
		if at == site && c.vnfs[h].kind == k {
			n++
		}
	}
	return n
}

// straighten gives each accepted chain the fastest order of its sites. The
// objective is blind to it, but nobody wants traffic sent back and forth.
func (r *run) straighten() {
	left, sites := r.freeRoom(), slices.Clone(r.best.sites)
	for i, c := range r.chains {
		r.book(left, c, sites[i])
	}
	toll := func(_, from, to int) float64 { return float64(r.latency(from, to)) }
	for i, c := range r.chains {
		if !c.canSwap(sites[i]) {
			continue
		}
		r.release(left, c, sites[i])
		q := r.reordering(left, c, sites[i])
		q.toll, q.floor = toll, 0
		for hop := range len(c.vnfs) + 1 {
			from, to := c.hop(sites[i], hop)
			q.floor -= toll(hop, from, to)
		}
		if faster := r.find(q).sites; faster != nil {
			sites[i] = faster
		}
		r.book(left, c, sites[i])
	}
	r.best.sites = sites
}

func (c *chain) canSwap(sites []int) bool {
	for h, site := range sites {
		for k := range h {
			if sites[k] != site && c.vnfs[k].kind == c.vnfs[h].kind {
				return true
			}
		}
	}
	return false
}
