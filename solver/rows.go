package solver

import "slices"

// row is a limit that the chains share in the master programme: scale times a
// sum over the columns is at most limit.
type row struct {
	over rowKind
	// at is the site or the arc.
	at           int
	weights      []float64
	scale, limit float64
	// only, if set, is the one chain whose VNFs count.
	only *chain
}

// weight is what a chain's VNF of some kind counts for in a site's row.
func (r *row) weight(c *chain, k *kind) float64 {
	if r.only != nil && r.only != c {
		return 0
	}
	return r.weights[k.id]
}

type rowKind int

const (
	// overSite sums, for the VNFs on a site, the weights of their kinds.
	overSite rowKind = iota
	// overArc sums the bandwidth of the hops that pass an arc.
	overArc
	// overChains sums the weights of the accepted chains.
	overChains
)

// maxRows keeps the dense inverse affordable. A limit with no row only weakens
// the bound, since every plan is checked against the room itself.
const maxRows = 500

// resource is what the batch asks of one resource.
type resource struct {
	// demand is indexed by kind.
	demand []float64
	// Every demand is a multiple of step; largest and total are over all VNFs.
	step, largest, total fixed
}

func (p *problem) summariseResources() []resource {
	resources := make([]resource, len(p.resources))
	for n := range resources {
		r := &resources[n]
		r.demand = make([]float64, len(p.kinds))
		for _, c := range p.chains {
			for _, v := range c.vnfs {
				amount := v.demand[n]
				r.demand[v.id] = float64(amount)
				r.step, r.largest, r.total = gcd(r.step, amount), max(r.largest, amount), min(r.total+amount, unlimited)
			}
		}
	}
	return resources
}

// capacityRow is (9) for the i-th entry of a room, or nil where it cannot bind.
// Capacity that no sum of demands can use is left out.
func (m *master) capacityRow(i int) *row {
	r, free := &m.demands[i%len(m.demands)], m.free.dc[i]
	if r.total <= free || free < r.step {
		return nil
	}
	return &row{overSite, i / len(m.demands), r.demand, 1 / float64(r.largest), float64(free-free%r.step) / float64(r.largest), nil}
}

// firstRows returns the rows that a search starts with. Those of links, and of
// capacities where they are many, wait until a solution breaks them.
func (m *master) firstRows() (rows []*row) {
	if m.goal == mostPreference && m.defaultFate != accept {
		weights := make([]float64, len(m.chains))
		for i, c := range m.chains {
			weights[i] = float64(c.weight)
		}
		rows = append(rows, &row{overChains, 0, weights, -1 / m.heaviest, -float64(m.required) / m.heaviest, nil})
	}
	if m.lazyCapacity = len(m.free.dc) > maxRows/2; m.lazyCapacity {
		return rows
	}
	for i := range m.free.dc {
		if r := m.capacityRow(i); r != nil {
			rows = append(rows, r)
		}
	}
	return rows
}

// brokenRows returns new rows for the limits that the solution breaks.
func (m *master) brokenRows() (rows []*row) {
	if len(m.rows) >= maxRows || !m.lazyCapacity && m.widestHop == 0 {
		return nil
	}
	m.load, m.traffic = zeroed(m.load, len(m.free.dc)), zeroed(m.traffic, len(m.arcRow))
	for col, share := range m.lp.solution {
		if share > wholeTolerance && col.sites != nil {
			m.addUse(col, share)
		}
	}
	for i, load := range m.load {
		if load <= float64(m.free.dc[i])+1e-4*float64(m.demands[i%len(m.demands)].largest) {
			continue
		}
		if r := m.capacityRow(i); r != nil && !slices.ContainsFunc(m.siteRows[r.at], func(i int) bool { return &m.rows[i].weights[0] == &r.weights[0] }) {
			rows = append(rows, r)
		}
	}
	for a, traffic := range m.traffic {
		if unit := float64(m.widestHop); m.arcRow[a] < 0 && traffic > float64(m.free.link[a])+1e-4*unit {
			rows = append(rows, &row{overArc, a, nil, 1 / unit, float64(m.free.link[a]-m.free.link[a]%m.hopStep) / unit, nil})
		}
	}
	return rows[:min(len(rows), maxRows-len(m.rows))]
}

func (m *master) addUse(col *column, share float64) {
	c := m.chains[col.chain]
	for h := 0; m.lazyCapacity && h < len(col.sites); h++ {
		for n, amount := range c.vnfs[h].demand {
			m.load[col.sites[h]*len(m.demands)+n] += share * float64(amount)
		}
	}
	for hop := 0; m.widestHop > 0 && hop < len(c.mbps); hop++ {
		for _, a := range m.route(c.hop(col.sites, hop)) {
			m.traffic[a] += share * float64(c.mbps[hop])
		}
	}
	m.work += 10 * len(col.sites)
}

// useRows makes the given rows those of the programme.
func (m *master) useRows(rows []*row) {
	for _, r := range m.rows {
		switch r.over {
		case overSite:
			m.siteRows[r.at] = m.siteRows[r.at][:0]
		case overArc:
			m.arcRow[r.at] = -1
		}
	}
	m.rows, m.chainRows, m.arcRows, m.lp.limits = rows, m.chainRows[:0], 0, m.lp.limits[:0]
	for i, r := range rows {
		switch r.over {
		case overSite:
			m.siteRows[r.at] = append(m.siteRows[r.at], i)
		case overArc:
			m.arcRow[r.at] = i
			m.arcRows++
		case overChains:
			m.chainRows = append(m.chainRows, i)
		}
		// Slightly different limits keep the simplex from stalling on ties.
		m.lp.limits = append(m.lp.limits, r.limit+1e-7*(1+float64(i*37%101)/101))
	}
	m.edition++
}

// describe brings a column's entries up to date with the rows.
func (m *master) describe(col *column) {
	if col.edition == m.edition || col.sites == nil {
		return
	}
	c := m.chains[col.chain]
	col.edition, col.entries = m.edition, col.entries[:0]
	add := func(i int, amount float64) {
		if amount == 0 {
			return
		}
		amount *= m.rows[i].scale
		for k := range col.entries {
			if col.entries[k].row == i {
				col.entries[k].coefficient += amount
				return
			}
		}
		col.entries = append(col.entries, entry{i, amount})
	}
	for _, i := range m.chainRows {
		add(i, m.rows[i].weights[col.chain])
	}
	for h, site := range col.sites {
		for _, i := range m.siteRows[site] {
			add(i, m.rows[i].weight(c, c.vnfs[h].kind))
		}
	}
	for hop := 0; m.arcRows > 0 && hop < len(c.mbps); hop++ {
		for _, a := range m.route(c.hop(col.sites, hop)) {
			if i := m.arcRow[a]; i >= 0 {
				add(i, float64(c.mbps[hop]))
			}
		}
	}
	m.work += 5 * (len(col.sites) + len(col.entries))
}
