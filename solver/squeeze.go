package solver

import (
	"math"
	"math/rand/v2"
	"slices"
)

// squeeze tries to fit more weight into a plan that is nearly full. Weight alone
// gives a search no slope to climb there, so it first makes the spare room as
// large and as cheap as it can: each chain moves to the dearest sites that it
// can afford, or gives way to a rejected one that is smaller or richer.
func (f *finder) squeeze(l layout, random *rand.Rand) layout {
	const passes = 8
	left, sites, thrift := f.freeRoom(), slices.Clone(l.sites), f.thrift()
	var rejected []*chain
	for _, c := range f.byWeight() {
		if f.book(left, c, sites[c.index]); sites[c.index] == nil {
			rejected = append(rejected, c)
		}
	}
	moved := true
	for pass := 0; pass < passes && moved && len(rejected) > 0; pass++ {
		moved = false
		for _, i := range random.Perm(len(sites)) {
			if sites[i] == nil || f.expired() {
				continue
			}
			c, rival, now := f.chains[i], random.IntN(len(rejected)), answer{sites: sites[i]}
			f.release(left, c, now.sites)
			for h, site := range now.sites {
				now.profit += thrift(&c.vnfs[h], site)
			}
			if better := f.tryPlace(left, c, thrift, now.profit+1e-9); better.sites != nil {
				now, moved = better, true
			}
			if other := rejected[rival]; other.weight >= c.weight {
				if other.weight > c.weight {
					now.profit = math.Inf(-1)
				}
				if better := f.tryPlace(left, other, thrift, now.profit+1e-9); better.sites != nil {
					sites[i], rejected[rival], c, now, moved = nil, c, other, better, true
				}
			}
			f.book(left, c, now.sites)
			sites[c.index] = now.sites
		}
		slices.SortStableFunc(rejected, heaviestFirst)
		f.fill(left, sites, rejected, thrift)
		rejected = slices.DeleteFunc(rejected, func(c *chain) bool { return sites[c.index] != nil })
	}
	return f.newLayout(sites)
}

// thrift values a VNF on a site by the room that it leaves to others, and a
// little by its grade.
func (p *problem) thrift() func(v *vnf, site int) float64 {
	highest, usual := make([]float64, len(p.kinds)), 1.0
	for _, k := range p.kinds {
		if n := len(k.compatible); n > 0 {
			highest[k.id] = float64(k.cost[k.compatible[n-1]])
			usual += highest[k.id] / float64(len(p.kinds))
		}
	}
	return func(v *vnf, site int) float64 {
		return (float64(v.cost[site])-2*highest[v.id])/usual + v.grade[site]/2
	}
}
