package solver

// node is a part of the search space: its parent's, with more edicts and rows.
type node struct {
	parent *node
	edicts []edict
	rows   []*row
	// basis is where the simplex starts.
	basis
	// No plan in the node is worth more than bound.
	bound  float64
	serial int
	origin origin
}

// edict settles something about one chain.
type edict struct {
	verb
	chain, h, site int
}

type verb uint8

const (
	undecided verb = iota
	accept
	reject
	// pin accepts the chain and puts its VNF h on the site.
	pin
	// bar keeps the chain's VNF h from the site.
	bar
)

// scope is what a node's edicts come to.
type scope struct {
	// fates holds undecided, accept or reject for each chain.
	fates       []verb
	defaultFate verb
	// firstVNF numbers the VNFs of all the chains in a row.
	firstVNF []int
	pinned   []int  // by VNF; anywhere if it is not
	barred   []bool // by VNF and site
	// touched counts each chain's VNFs up to the last that has an edict.
	touched []int
	// left is the room that the pinned VNFs leave.
	left room
}

func newScope(p *problem, acceptAll bool) scope {
	s := scope{fates: make([]verb, len(p.chains)), touched: make([]int, len(p.chains)), left: p.freeRoom()}
	if acceptAll {
		s.defaultFate = accept
	}
	vnfs := 0
	for _, c := range p.chains {
		s.firstVNF, vnfs = append(s.firstVNF, vnfs), vnfs+len(c.vnfs)
	}
	s.pinned, s.barred = make([]int, vnfs), make([]bool, vnfs*p.sites)
	return s
}

// narrowTo sets the scope to a node's, and returns false if the pinned VNFs do
// not fit.
func (m *master) narrowTo(n *node) bool {
	for i := range m.fates {
		m.fates[i], m.touched[i] = m.defaultFate, 0
	}
	for v := range m.pinned {
		m.pinned[v] = anywhere
	}
	clear(m.barred)
	m.left.copyFrom(m.free)
	m.work += len(m.pinned) + len(m.barred)/50
	for _, r := range n.rows {
		if r.only != nil {
			m.touched[r.only.index] = len(r.only.vnfs)
		}
	}
	for ; n != nil; n = n.parent {
		for _, e := range n.edicts {
			if !m.obey(e) {
				return false
			}
		}
	}
	return true
}

func (m *master) obey(e edict) bool {
	v := m.firstVNF[e.chain] + e.h
	switch e.verb {
	case bar:
		m.barred[v*m.sites+e.site] = true
	case pin:
		demand := m.chains[e.chain].vnfs[e.h].demand
		if m.pinned[v] != anywhere || !m.left.holds(e.site, demand) {
			return m.pinned[v] == e.site
		}
		m.left.add(e.site, demand, -1)
		m.fates[e.chain], m.pinned[v] = accept, e.site
	default:
		m.fates[e.chain] = e.verb
		return true
	}
	m.touched[e.chain] = max(m.touched[e.chain], e.h+1)
	return true
}

// allows says whether a chain's VNF h may take one of its sites.
func (m *master) allows(c *chain, h, site int) bool {
	v := m.firstVNF[c.index] + h
	if m.pinned[v] != anywhere {
		return m.pinned[v] == site
	}
	return !m.barred[v*m.sites+site] && m.left.holds(site, c.vnfs[h].demand)
}

func (m *master) includes(col *column) bool {
	if col.sites == nil {
		return m.fates[col.chain] != accept
	}
	for h, site := range col.sites {
		if !m.allows(m.chains[col.chain], h, site) {
			return false
		}
	}
	return m.fates[col.chain] != reject
}

// shiftPins gives a chain's pinned VNFs their room back, or takes it again.
func (m *master) shiftPins(c *chain, times fixed) {
	for h := range m.touched[c.index] {
		if site := m.pinned[m.firstVNF[c.index]+h]; site != anywhere {
			m.left.add(site, c.vnfs[h].demand, times)
		}
	}
}
