package solver

import (
	"cmp"
	"math"
	"slices"
)

// fill places the given chains that have no sites yet, in order, each where it
// profits most in the room that is left.
func (f *finder) fill(left room, sites [][]int, order []*chain, profit func(v *vnf, site int) float64) {
	for _, c := range order {
		if sites[c.index] != nil || f.expired() {
			continue
		}
		if a := f.tryPlace(left, c, profit, math.Inf(-1)); a.sites != nil && f.book(left, c, a.sites) {
			sites[c.index] = a.sites
		}
	}
}

// tryPlace looks briefly for a placement with a profit above floor.
func (f *finder) tryPlace(left room, c *chain, profit func(v *vnf, site int) float64, floor float64) answer {
	q := f.ask(c, left, nearSites, profit)
	q.floor, q.effort = floor, q.effort/4
	return f.find(q)
}

// portion is a column with its share in a solution.
type portion struct {
	*column
	share float64
}

// portions lists the solution's placements, largest share first. The list is
// good until the next call.
func (m *master) portions() []portion {
	list := m.spareList[:0]
	for col, share := range m.lp.solution {
		if col.sites != nil && share > wholeTolerance {
			list = append(list, portion{col, share})
		}
	}
	slices.SortStableFunc(list, func(a, b portion) int { return cmp.Compare(b.share, a.share) })
	m.work, m.spareList = m.work+20*len(list), list
	return list
}

// roundOff makes a plan of the solution. It takes the placements that fit, the
// largest shares first, and fits the other chains into what is left.
func (m *master) roundOff(portions []portion) {
	left, sites := m.freeRoom(), make([][]int, len(m.chains))
	var order []*chain
	for _, p := range portions {
		if c := m.chains[p.chain]; sites[p.chain] == nil && m.book(left, c, p.sites) {
			sites[p.chain] = p.sites
		} else if sites[p.chain] == nil && !slices.Contains(order, c) {
			order = append(order, c)
		}
	}
	m.work += 30 * len(portions)
	for _, c := range m.byWeight() {
		if sites[c.index] == nil && !slices.Contains(order, c) {
			order = append(order, c)
		}
	}
	if m.goal == mostWeight {
		m.fill(left, sites, order, nil)
		m.offer(sites)
		return
	}
	m.fill(left, sites, order, gradeAt)
	if l := m.offer(sites); l.weight < m.best.weight && l.preference > max(m.best.preference, m.nearMiss.preference) {
		m.nearMiss = l
	}
}

// dive pins the whole placements and the largest of the others, and solves
// again, until the solution is whole or can no longer beat the incumbent.
func (m *master) dive(n *node, portions []portion) {
	for n.bound >= m.cutoff() && !m.expired() {
		first := slices.IndexFunc(portions, func(p portion) bool { return p.share < 1-wholeTolerance && p.cost >= 0 })
		if first < 0 {
			return
		}
		n = &node{parent: n, rows: n.rows, basis: m.lp.basis, bound: n.bound}
		for _, p := range portions[:first+1] {
			for h, site := range p.sites {
				if m.pinned[m.firstVNF[p.chain]+h] == anywhere {
					n.edicts = append(n.edicts, edict{pin, p.chain, h, site})
				}
			}
		}
		if !m.relax(n) {
			return
		}
		portions = m.portions()
		m.roundOff(portions)
	}
}
