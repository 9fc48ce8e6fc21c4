package solver

import (
	"math"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/highs"
)

// encoding is how a chain appears in an integer programme.
type encoding int

const (
	// asCounts has one variable for each kind of VNF and site. It knows nothing
	// of the order of the sites, and so nothing of latency, jitter or bandwidth.
	asCounts encoding = iota
	// asArcs is the layered graph, without the arcs that no placement can use.
	asArcs
	// asPrinted is the layered graph of section 4.2, with every arc.
	asPrinted
)

// ilp is the integer programme of a problem, before it has an objective.
type ilp struct {
	*problem
	model  highs.Model
	blocks []block
	// grades is the second term of (5), by variable.
	grades []float64
	// load and traffic gather (9) and (12), indexed like a room.
	load, traffic [][]highs.Term
}

// block holds one chain's variables.
type block struct {
	encoding
	// accepted is z in (6).
	accepted int
	moves    []move
}

// move is a variable that takes VNF h to a site: from a node, as an arc, or from
// anywhere, as a count of the VNFs for which h stands. An arc with h past the
// last VNF reaches the destination.
type move struct{ variable, h, from, site int }

const anywhere = -1

func (p *problem) newILP(encodings []encoding) *ilp {
	m := &ilp{problem: p, load: make([][]highs.Term, len(p.free.dc)), traffic: make([][]highs.Term, len(p.free.link))}
	for i, c := range p.chains {
		b := block{encoding: encodings[i], accepted: m.variable(1)}
		if b.encoding == asCounts {
			m.addCounts(c, &b)
		} else {
			m.addArcs(c, &b)
		}
		m.addHosting(c, &b)
		m.blocks = append(m.blocks, b)
	}
	for i, terms := range m.load {
		m.atMost(terms, p.free.dc[i])
	}
	for a, terms := range m.traffic {
		m.atMost(terms, p.free.link[a])
	}
	return m
}

func (m *ilp) variable(upper int) int {
	m.model.Upper, m.grades = append(m.model.Upper, float64(upper)), append(m.grades, 0)
	return len(m.grades) - 1
}

func term(variable int, coefficient float64) highs.Term {
	return highs.Term{Variable: variable, Coefficient: coefficient}
}

func (m *ilp) row(terms []highs.Term, lower, upper float64) {
	if len(terms) > 0 {
		m.model.Rows = append(m.model.Rows, highs.Row{Terms: terms, Lower: lower, Upper: upper})
	}
}

// atMost adds a row whose coefficients are amounts in millionths. Dividing by
// their common factor, and rounding the limit down, keeps a sum that is one
// step too high far from the engine's tolerance.
func (m *ilp) atMost(terms []highs.Term, most fixed) {
	var step, largest fixed
	for _, t := range terms {
		step, largest = gcd(step, fixed(t.Coefficient)), max(largest, fixed(t.Coefficient))
	}
	if most == unlimited || step == 0 {
		return
	}
	scale := max(float64(step), float64(largest)/1e4)
	for i := range terms {
		terms[i].Coefficient /= scale
	}
	m.row(terms, math.Inf(-1), float64(most-most%step)/scale)
}

func gcd[T int | fixed](a, b T) T {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func appendAmount(terms []highs.Term, variable int, amount fixed) []highs.Term {
	if amount == 0 {
		return terms
	}
	return append(terms, term(variable, float64(amount)))
}

// standsFor returns the first VNF that is counted together with VNF h.
func (c *chain) standsFor(h int) int {
	for first := range h {
		if c.vnfs[first].kind == c.vnfs[h].kind && !c.tied() {
			return first
		}
	}
	return h
}

func (m *ilp) addCounts(c *chain, b *block) {
	members := make([]int, len(c.vnfs))
	for h := range c.vnfs {
		members[c.standsFor(h)]++
	}
	for h, n := range members {
		if n == 0 {
			continue
		}
		all := []highs.Term{term(b.accepted, -float64(n))}
		for _, site := range c.vnfs[h].sites {
			x := m.variable(n)
			b.moves, all = append(b.moves, move{x, h, anywhere, site}), append(all, term(x, 1))
		}
		m.row(all, 0, 0)
	}
}

// addArcs builds the path, (6) to (8), with (11) and its terms of (12).
func (m *ilp) addArcs(c *chain, b *block) {
	var latency, jitter []highs.Term
	// balance holds, for each node of a level, the arcs in less the arcs out.
	tails, balance := []int{c.source}, [][]highs.Term{{term(b.accepted, 1)}}
	for hop := range len(c.vnfs) + 1 {
		heads := []int{c.destination}
		if hop < len(c.vnfs) {
			if heads = c.vnfs[hop].sites; b.encoding == asPrinted {
				heads = upTo(m.sites)
			}
		}
		entering := make([][]highs.Term, len(heads))
		for i, from := range tails {
			for j, to := range heads {
				if m.latency(from, to) == unreachable || b.encoding == asArcs && !m.usable(c, hop, from, to) {
					continue
				}
				x := m.variable(1)
				arc := move{x, hop, from, to}
				b.moves = append(b.moves, arc)
				balance[i], entering[j] = append(balance[i], term(x, -1)), append(entering[j], term(x, 1))
				latency, jitter = appendAmount(latency, x, m.latency(from, to)), appendAmount(jitter, x, m.jitter(from, to))
				m.addTraffic(c, b, arc)
			}
			m.row(balance[i], 0, 0)
		}
		tails, balance = heads, entering
	}
	m.row(append(balance[0], term(b.accepted, -1)), 0, 0)
	m.atMost(latency, c.latency)
	m.atMost(jitter, c.jitter)
}

func (m *ilp) addTraffic(c *chain, b *block, x move) {
	if c.mbps == nil && b.encoding != asPrinted {
		return
	}
	mbps := messages.ToFixed(c.request.HopMbps(x.h))
	for _, a := range m.route(x.from, x.site) {
		m.traffic[a] = appendAmount(m.traffic[a], x.variable, mbps)
	}
}

// usable says whether a placement within the limits could take an arc.
func (m *ilp) usable(c *chain, hop, from, to int) bool {
	latency := m.latency(from, to)
	if hop > 0 {
		latency += m.latency(c.source, from)
	}
	if hop < len(c.vnfs) {
		latency += m.latency(to, c.destination)
	}
	if c.mbps != nil {
		for _, a := range m.route(from, to) {
			if c.mbps[hop] > m.free.link[a] {
				return false
			}
		}
	}
	return latency <= c.latency && m.jitter(from, to) <= c.jitter
}

// addHosting adds all that depends only on which site hosts which VNF: the
// preferences, (9), (10), (13) and the groups.
func (m *ilp) addHosting(c *chain, b *block) {
	var cost []highs.Term
	compatible := make([]bool, len(c.vnfs)*m.sites)
	for h := range c.vnfs {
		for _, site := range c.vnfs[h].compatible {
			compatible[h*m.sites+site] = true
		}
	}
	hosts := make([][]highs.Term, len(compatible))
	for _, x := range b.moves {
		if x.h == len(c.vnfs) {
			continue
		}
		v, at := &c.vnfs[x.h], x.h*m.sites+x.site
		hosts[at] = append(hosts[at], term(x.variable, 1))
		m.grades[x.variable] = v.grade[x.site]
		cost = appendAmount(cost, x.variable, v.cost[x.site])
		for r, amount := range v.demand {
			i := x.site*len(v.demand) + r
			m.load[i] = appendAmount(m.load[i], x.variable, amount)
		}
	}
	m.atMost(cost, c.cost)
	for at, terms := range hosts {
		if !compatible[at] {
			m.row(terms, 0, 0)
		}
	}
	for h := range c.vnfs {
		for _, t := range c.vnfs[h].ties {
			m.addTie(t, hosts[t.earlier*m.sites:], hosts[h*m.sites:])
		}
	}
}

// addTie makes two VNFs enter each zone equally often, or at most once together.
func (m *ilp) addTie(t tie, earlier, later [][]highs.Term) {
	sign, lower, upper := 1.0, math.Inf(-1), 1.0
	if t.same {
		sign, lower, upper = -1, 0, 0
	}
	rows := make([][]highs.Term, m.sites)
	for site, zone := range t.zones {
		rows[zone] = append(rows[zone], earlier[site]...)
		for _, x := range later[site] {
			rows[zone] = append(rows[zone], term(x.Variable, sign))
		}
	}
	for _, terms := range rows {
		m.row(terms, lower, upper)
	}
}

// size estimates the variables of a programme before it is built.
func (p *problem) size(encodings []encoding) (variables int) {
	for i, c := range p.chains {
		for h := range c.vnfs {
			switch n := len(c.vnfs[h].sites); {
			case encodings[i] == asPrinted:
				variables += p.sites * p.sites
			case encodings[i] == asArcs:
				variables += n * n
			case c.standsFor(h) == h:
				variables += n
			}
		}
	}
	return variables
}

// encode returns the values of the variables for a layout.
func (m *ilp) encode(l layout) []float64 {
	values := make([]float64, len(m.grades))
	for i, b := range m.blocks {
		c, sites := m.chains[i], l.sites[i]
		if sites == nil {
			continue
		}
		values[b.accepted] = 1
		for _, x := range b.moves {
			if x.from != anywhere {
				if from, to := c.hop(sites, x.h); from == x.from && to == x.site {
					values[x.variable] = 1
				}
				continue
			}
			for h, site := range sites {
				if site == x.site && c.standsFor(h) == x.h {
					values[x.variable]++
				}
			}
		}
	}
	return values
}

// decode returns each chain's sites in a solution. Counted VNFs get theirs in
// no particular order.
func (m *ilp) decode(values []float64) [][]int {
	placements := make([][]int, len(m.chains))
	for i, b := range m.blocks {
		if values[b.accepted] == 0 {
			continue
		}
		c, chosen := m.chains[i], map[int][]int{}
		for _, x := range b.moves {
			for range int(values[x.variable]) {
				chosen[x.h] = append(chosen[x.h], x.site)
			}
		}
		for h := range c.vnfs {
			if b.encoding == asCounts {
				h = c.standsFor(h)
			}
			if len(chosen[h]) > 0 {
				placements[i], chosen[h] = append(placements[i], chosen[h][0]), chosen[h][1:]
			}
		}
	}
	return placements
}
