package solver

import (
	"math"
	"slices"
)

// master is the linear programme that mixes whole placements (Dantzig-Wolfe).
// Each column already meets its chain's own limits, so its bound is much
// tighter than that of the layered graph, and its rows are only what the chains
// compete for. The finder supplies columns as the prices call for them.
type master struct {
	*run
	goal goal
	// required is the weight that every plan of interest has, and heaviest the
	// unit in which weights are counted.
	required int
	heaviest float64

	lp      simplex
	columns []*column
	visits  int
	scope

	rows []*row
	// edition changes with the rows. The lists find rows by what they sum over.
	edition            int
	siteRows           [][]int
	arcRow, chainRows  []int
	arcRows            int
	demands            []resource
	widestHop, hopStep fixed
	narrowest          fixed
	lazyCapacity       bool
	load, traffic      []float64

	pricing

	// nearMiss is the rounded plan with the most preference, of those with less
	// weight than the incumbent.
	nearMiss layout

	spareList []portion
}

const (
	// wholeTolerance is how near to a whole number a share must be.
	wholeTolerance = 1e-4
	// A low penalty keeps the prices sensible. It rises only while a solution
	// still prefers to pay it.
	firstPenalty, lastPenalty = 5, 1e4
	maxRounds                 = 300
)

func (r *run) newMaster(g goal) *master {
	m := &master{
		run: r, goal: g, demands: r.summariseResources(), narrowest: r.free.narrowest(),
		lp:       simplex{meter: r.meter, pool: make([][]*column, len(r.chains))},
		siteRows: make([][]int, r.sites),
	}
	total := 0
	for _, c := range r.chains {
		total, m.heaviest = total+c.weight, max(m.heaviest, float64(c.weight))
		for _, mbps := range c.mbps {
			m.widestHop, m.hopStep = max(m.widestHop, mbps), gcd(m.hopStep, mbps)
		}
	}
	if m.widestHop > 0 {
		m.arcRow = slices.Repeat([]int{-1}, len(r.arcs))
	}
	if g == mostPreference {
		m.required = r.best.weight
	}
	m.scope = newScope(r.problem, g == mostPreference && r.best.weight == total)
	m.pricing = newPricing(m)
	return m
}

// start returns the root of the search, with the incumbent as its solution.
func (m *master) start() *node {
	root := &node{rows: m.firstRows(), bound: m.bound.preference}
	if m.goal == mostWeight {
		root.bound = float64(m.bound.weight)
	}
	for i, sites := range m.best.sites {
		key := m.newColumn(i, nil)
		if sites != nil {
			key = m.newColumn(i, sites)
		}
		if alone := m.alone[i].sites; alone != nil && !slices.Equal(alone, sites) {
			m.newColumn(i, alone)
		}
		root.keys = append(root.keys, key)
	}
	return root
}

func (m *master) newColumn(chain int, sites []int) *column {
	col := &column{chain: chain, sites: sites, lastUsed: m.visits}
	if sites != nil {
		col.entries = make([]entry, 0, len(sites)+1)
	}
	m.columns = append(m.columns, col)
	return col
}

// worth is a column's term of the goal.
func (m *master) worth(col *column) float64 {
	switch c := m.chains[col.chain]; {
	case col.sites == nil:
		return 0
	case m.goal == mostWeight:
		return float64(c.weight) / m.heaviest
	default:
		return c.preference(col.sites)
	}
}

// unit converts the programme's objective to that of the goal.
func (m *master) unit() float64 {
	if m.goal == mostWeight {
		return m.heaviest
	}
	return 1
}

// cutoff is the lowest bound at which a node is worth a search.
func (m *master) cutoff() float64 {
	best := m.best.preference
	if m.goal == mostWeight {
		best = float64(m.best.weight)
	}
	return best + m.leastGain(m.goal) - 1e-7*m.unit()
}

// relax solves a node's programme and tightens its bound. It returns whether
// the node may still hold a plan that is worth the cutoff.
func (m *master) relax(n *node) bool {
	if !m.narrowTo(n) {
		n.bound = math.Inf(-1)
		return false
	}
	m.lp.keys, m.lp.basic, m.lp.penalty = append(m.lp.keys[:0], n.keys...), append(m.lp.basic[:0], n.basic...), firstPenalty
	m.prepare(n.rows)
	for round := 0; !m.expired(); round++ {
		m.lp.optimise()
		m.visits++
		for col := range m.lp.solution {
			col.lastUsed = m.visits
		}
		if broken := m.brokenRows(); len(broken) > 0 {
			n.rows = slices.Concat(n.rows, broken)
			m.prepare(n.rows)
			continue
		}
		value, feasible := m.value()
		if feasible && value >= m.roundDown(m.goal, n.bound)-1e-7 {
			break
		}
		m.forgetOldColumns()
		// The root of a large batch may take all the time that there is.
		if n.parent == nil && round%8 == 7 {
			m.roundOff(m.portions())
		}
		bound, added := m.price()
		if n.bound = min(n.bound, bound); n.bound < m.cutoff() {
			return false
		}
		if added && round < maxRounds {
			if n.parent == nil && len(m.chains) > 2*chainsPerSweep {
				m.lp.optimise()
				m.sweep()
			}
			continue
		}
		if feasible || m.lp.penalty > lastPenalty {
			break
		}
		m.lp.penalty *= 30
		m.prepare(n.rows)
	}
	return true
}

// prepare hands the rows, and the columns within the scope, to the simplex. A
// column of the basis that is out of the scope stays, at a penalty.
func (m *master) prepare(rows []*row) {
	if !slices.Equal(rows, m.rows) {
		m.useRows(rows)
	}
	admit := func(col *column) bool {
		if !m.includes(col) {
			col.cost = -m.lp.penalty
			return false
		}
		col.cost = m.worth(col)
		return true
	}
	for i := range m.lp.pool {
		m.lp.pool[i] = m.lp.pool[i][:0]
	}
	for _, col := range m.columns {
		if admit(col) {
			m.describe(col)
			m.lp.pool[col.chain] = append(m.lp.pool[col.chain], col)
		}
	}
	m.work += 15 * len(m.columns)
	for _, key := range m.lp.keys {
		admit(key)
		m.describe(key)
	}
	for _, v := range m.lp.basic {
		if v.column != nil {
			admit(v.column)
			m.describe(v.column)
		}
	}
	m.lp.factor()
}

// value returns the worth of the solution, and whether it pays no penalty.
func (m *master) value() (value float64, feasible bool) {
	feasible = true
	for col, share := range m.lp.solution {
		value += share * col.cost
		feasible = feasible && (col.cost >= 0 || share < wholeTolerance)
	}
	for p, v := range m.lp.basic {
		feasible = feasible && (v.sign >= 0 || m.lp.values[p] < wholeTolerance)
	}
	return value * m.unit(), feasible
}

// forgetOldColumns keeps the pool small: the finder makes a column again faster
// than the simplex can keep scanning those that it does not use.
func (m *master) forgetOldColumns() {
	keep := 6*len(m.chains) + 40
	if len(m.columns) <= keep+keep/2 {
		return
	}
	slices.SortStableFunc(m.columns, func(a, b *column) int { return b.lastUsed - a.lastUsed })
	m.work += 30 * len(m.columns)
	oldest := m.columns[keep].lastUsed
	old := func(col *column) bool { return col.sites != nil && col.lastUsed <= oldest && col.lastUsed < m.visits-1 }
	m.columns = slices.DeleteFunc(m.columns, old)
	for i := range m.lp.pool {
		m.lp.pool[i] = slices.DeleteFunc(m.lp.pool[i], old)
	}
}
