package solver

import (
	"math"
	"slices"
)

// pricing is what the master keeps for finding new columns.
type pricing struct {
	round  int
	prices []float64 // by row, with its scale
	// shared holds, by VNF, the stage of chains that end alike. It serves them
	// all for a round, until an edict sets one apart.
	shared []*pricedStage
	// tolled says that some link has a price, and tolls caches the price of
	// each route between sites.
	tolled bool
	tolls  []toll
	// stubborn marks the chains on which the finder has run out of effort.
	stubborn []bool
}

type pricedStage struct {
	stage
	round int
}

type toll struct {
	perMbps float64
	round   int
}

func newPricing(m *master) pricing {
	p := pricing{shared: make([]*pricedStage, len(m.pinned)), stubborn: make([]bool, len(m.chains))}
	// An ending is named by the first VNF that has it.
	type ending struct{ kind, next int32 }
	endings := map[ending]int32{}
	for i, c := range m.chains {
		next := int32(-1)
		for h := len(c.vnfs) - 1; h >= 0 && len(c.vnfs[h].sites) == len(c.vnfs[h].compatible); h-- {
			at, e := int32(m.firstVNF[i]+h), ending{int32(c.vnfs[h].id), next}
			first, seen := endings[e]
			if !seen {
				first, endings[e] = at, at
			} else if p.shared[first] == nil {
				p.shared[first] = &pricedStage{}
			}
			next, p.shared[at] = first, p.shared[first]
		}
	}
	return p
}

// price adds each chain's most profitable column at the current prices, where
// it beats those at hand. It returns the Lagrangian bound: the rows' limits at
// their prices, plus the most that each chain can make. That holds for any
// prices at all, so no rounding in the simplex can make it false.
func (m *master) price() (bound float64, added bool) {
	bound = m.readPrices()
	for _, c := range m.chains {
		if m.expired() {
			return math.Inf(1), false
		}
		most, found := m.priceChain(c)
		bound, added = bound+most, added || found
	}
	return bound * m.unit(), added
}

// chainsPerSweep is how many chains a sweep prices between two solves.
const chainsPerSweep = 32

// sweep adds columns for a few chains at a time, and solves in between. Priced
// all at once, the chains of a large batch would all rush to the same sites.
func (m *master) sweep() {
	for some := range slices.Chunk(m.chains, chainsPerSweep) {
		m.readPrices()
		for _, c := range some {
			m.priceChain(c)
		}
		if m.lp.optimise(); m.expired() {
			return
		}
	}
}

// priceChain returns a bound on what a chain can make.
func (m *master) priceChain(c *chain) (most float64, added bool) {
	i := c.index
	if m.fates[i] == reject {
		return 0, false
	}
	base := m.acceptanceProfit(c)
	a := m.bestColumn(c, m.lp.profit(m.lp.keys[i])+2*leastReducedCost-base)
	if a.sites != nil {
		col := m.newColumn(i, a.sites)
		col.cost = m.worth(col)
		m.describe(col)
		m.lp.pool[i] = append(m.lp.pool[i], col)
	}
	if most = base + a.bound; m.fates[i] != accept {
		most = max(most, 0)
	}
	return most, a.sites != nil
}

// readPrices takes the prices from the simplex, and returns what the rows'
// limits are worth at them.
func (m *master) readPrices() (worth float64) {
	m.round++
	m.prices, m.tolled = m.prices[:0], false
	for i, r := range m.rows {
		dual := max(m.lp.duals[i], 0)
		worth += dual * r.limit
		m.prices, m.tolled = append(m.prices, dual*r.scale), m.tolled || r.over == overArc && dual > 0
	}
	return worth
}

// acceptanceProfit is what accepting a chain makes, wherever it goes.
func (m *master) acceptanceProfit(c *chain) (profit float64) {
	if m.goal == mostWeight {
		profit = float64(c.weight) / m.heaviest
	}
	for _, row := range m.chainRows {
		profit -= m.prices[row] * m.rows[row].weights[c.index]
	}
	return profit
}

func (m *master) siteProfit(c *chain, k *kind, site int) (profit float64) {
	if m.goal == mostPreference {
		profit = k.grade[site]
	}
	for _, row := range m.siteRows[site] {
		profit -= m.prices[row] * m.rows[row].weight(c, k)
	}
	return profit
}

func (m *master) bestColumn(c *chain, floor float64) answer {
	q := query{chain: c, first: m.stageAt(c, 0), limits: c.limits, floor: floor, effort: m.glance(c)}
	if m.tolled {
		q.toll = func(hop, from, to int) float64 { return float64(c.mbps[hop]) * m.tollBetween(from, to) }
	}
	if !m.stubborn[c.index] {
		if q.room = m.left; c.traffic > m.narrowest {
			q.mbps = c.mbps
		}
		m.shiftPins(c, 1)
		a := m.find(q)
		m.shiftPins(c, -1)
		if a.complete {
			return a
		}
	}
	// Where a chain gets in its own way the finder's bounds are weak. The rows
	// can stand in for that check, at the price of a few useless columns.
	m.stubborn[c.index], q.room = true, room{}
	q.effort *= 10
	return m.find(q)
}

func (m *master) stageAt(c *chain, h int) *stage {
	if h == len(c.vnfs) {
		return lastStage
	}
	s, v := &m.stages[h], &c.vnfs[h]
	if shared := m.shared[m.firstVNF[c.index]+h]; shared != nil && h >= m.touched[c.index] {
		if s = &shared.stage; shared.round == m.round {
			return s
		}
		shared.round = m.round
	}
	s.choices = slices.Grow(s.choices[:0], len(v.sites))
	sites := v.sites
	if at := m.firstVNF[c.index] + h; m.pinned[at] != anywhere {
		sites = m.pinned[at : at+1]
	}
	for _, site := range sites {
		if !m.allows(c, h, site) {
			continue
		}
		s.choices = append(s.choices, choice{site, v.cost[site], m.siteProfit(c, v.kind, site)})
	}
	m.work += 4 * len(sites)
	s.link(m.stageAt(c, h+1))
	return s
}

func (m *master) tollBetween(from, to int) float64 {
	if m.tolls == nil {
		m.tolls = make([]toll, m.sites*m.sites)
	}
	t := &toll{}
	if from < m.sites && to < m.sites {
		t = &m.tolls[from*m.sites+to]
	}
	if t.round != m.round && m.latency(from, to) != unreachable {
		*t = toll{round: m.round}
		for _, a := range m.route(from, to) {
			if row := m.arcRow[a]; row >= 0 {
				t.perMbps += m.prices[row]
			}
		}
	}
	return t.perMbps
}
