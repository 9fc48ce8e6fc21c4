// Package mip states a problem as a compact integer programme, and solves that
// on HiGHS or writes it out. From the solution it computes plans and bounds for
// the incumbent, and trusts neither before it has checked them.
package mip

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/highs"
	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// maxCoefficient is what a row's amounts are scaled to, at most. A larger one
// tells finer steps apart, and is harder on the engine.
const maxCoefficient = 1e4

// encoding is how a request appears in a programme.
type encoding int

const (
	// asCounts has one variable for each kind of VNF and site. It knows nothing
	// of the hops, and so nothing of latency, jitter or bandwidth.
	asCounts encoding = iota
	// asHops has the hops too, without the legs that no placement can use.
	asHops
	// asPrinted is the layered graph of section 4.2, or the flows, with every leg.
	asPrinted
)

// programme is a problem's constraints, and its objectives to choose from.
type programme struct {
	problem *model.Problem
	model   highs.Model
	blocks  []block
	// objectives holds each one's coefficients, by variable.
	objectives [][]float64
	// load gathers (9) and (12), by capacity.
	load [][]highs.Term
}

// block holds one request's variables.
type block struct {
	request  *model.Request
	encoding encoding
	// accepted is z in (6).
	accepted int
	// The hosts of a VNF and a site sum to 1 if the one is on the other, or to the
	// count of the VNFs for which it stands.
	hosts []host
	// legs is by hop.
	legs [][]leg
	// cost gathers (10).
	cost []highs.Term
}

type host struct{ variable, vnf, site int }

func newProgramme(p *model.Problem, encodings []encoding) *programme {
	m := &programme{problem: p, load: make([][]highs.Term, len(p.Net.Capacities)), objectives: make([][]float64, len(p.Objectives))}
	for i, r := range p.Requests {
		b := block{request: r, encoding: encodings[i], accepted: m.variable(1)}
		m.objectives[model.Weight][b.accepted] = float64(r.Weight)
		if b.encoding == asCounts {
			m.addCounts(&b)
		} else {
			m.addHops(&b)
		}
		m.addHosting(&b)
		m.blocks = append(m.blocks, b)
	}
	for i, terms := range m.load {
		if i < len(p.Free) {
			m.atMost(terms, p.Free[i])
		} else {
			m.atMost(terms, p.Unbooked[i])
		}
	}
	return m
}

func (m *programme) variable(upper int) int {
	m.model.Upper = append(m.model.Upper, float64(upper))
	for k := range m.objectives {
		m.objectives[k] = append(m.objectives[k], 0)
	}
	return len(m.model.Upper) - 1
}

func term(variable int, coefficient float64) highs.Term {
	return highs.Term{Variable: variable, Coefficient: coefficient}
}

func (m *programme) row(terms []highs.Term, lower, upper float64) {
	if terms = merge(terms); len(terms) > 0 {
		m.model.Rows = append(m.model.Rows, highs.Row{Terms: terms, Lower: lower, Upper: upper})
	}
}

// merge leaves one term for each variable. In the layered graph, one may stand
// for a hop and for both its VNFs.
func merge(terms []highs.Term) []highs.Term {
	terms = slices.Clone(terms)
	slices.SortStableFunc(terms, func(a, b highs.Term) int { return a.Variable - b.Variable })
	merged := terms[:0]
	for _, t := range terms {
		if last := len(merged) - 1; last >= 0 && merged[last].Variable == t.Variable {
			merged[last].Coefficient += t.Coefficient
		} else {
			merged = append(merged, t)
		}
	}
	return slices.DeleteFunc(merged, func(t highs.Term) bool { return t.Coefficient == 0 })
}

// atMost adds a row whose coefficients are amounts in millionths. Dividing by
// their common factor, and rounding the limit down, keeps a sum that is one
// step too high far from the engine's tolerance.
func (m *programme) atMost(terms []highs.Term, most model.Fixed) {
	terms = merge(terms)
	var step, largest model.Fixed
	for _, t := range terms {
		step, largest = model.GCD(step, model.Fixed(t.Coefficient)), max(largest, model.Fixed(t.Coefficient))
	}
	if most == network.Unlimited || step == 0 {
		return
	}
	scale := max(float64(step), float64(largest)/maxCoefficient)
	for i := range terms {
		terms[i].Coefficient /= scale
	}
	m.row(terms, math.Inf(-1), float64(most-most%step)/scale)
}

func appendAmount(terms []highs.Term, variable int, amount model.Fixed) []highs.Term {
	if amount == 0 {
		return terms
	}
	return append(terms, term(variable, float64(amount)))
}

func (m *programme) addLoad(variable int, f model.Footprint) {
	for _, use := range f {
		m.load[use.Capacity] = appendAmount(m.load[use.Capacity], variable, use.Amount)
	}
}

// reorderable says whether VNFs of one kind can swap their sites.
func (b *block) reorderable() bool { return b.request.Chain && !b.request.Grouped() }

// standsFor returns the first VNF that is counted together with VNF h.
func (b *block) standsFor(h int) int {
	for first := 0; first < h && b.encoding == asCounts && b.reorderable(); first++ {
		if b.request.VNFs[first].Kind == b.request.VNFs[h].Kind {
			return first
		}
	}
	return h
}

// nodes lists where an end of a hop may be.
func (b *block) nodes(e model.End, net *network.Network) []int {
	switch {
	case e < 0:
		return []int{e.Node(nil)}
	case b.encoding == asPrinted:
		return container.UpTo(net.SiteCount)
	}
	return b.request.VNFs[e].Candidates
}

func (m *programme) addCounts(b *block) {
	members := make([]int, len(b.request.VNFs))
	for h := range members {
		members[b.standsFor(h)]++
	}
	for h, n := range members {
		if n > 0 {
			m.addHosts(b, h, n)
		}
	}
}

// addHosts gives n VNFs, for which h stands, variables of their own.
func (m *programme) addHosts(b *block, h, n int) {
	all := []highs.Term{term(b.accepted, -float64(n))}
	for _, site := range b.nodes(model.End(h), m.problem.Net) {
		x := m.variable(n)
		b.hosts, all = append(b.hosts, host{x, h, site}), append(all, term(x, 1))
	}
	m.row(all, 0, 0)
}

// addHosting adds all that depends only on which site hosts which VNF: the
// objectives, (9), (10), (13) and the groups.
func (m *programme) addHosting(b *block) {
	r, sites := b.request, m.problem.Net.SiteCount
	hosts := make([][]highs.Term, len(r.VNFs)*sites)
	for _, x := range b.hosts {
		kind, at := r.VNFs[x.vnf].Kind, x.vnf*sites+x.site
		hosts[at], b.cost = append(hosts[at], term(x.variable, 1)), appendAmount(b.cost, x.variable, kind.Cost[x.site])
		m.addLoad(x.variable, model.AppendSiteUses(nil, x.site, kind.Demand))
		for k := model.Second; k < len(m.objectives); k++ {
			m.objectives[k][x.variable] += m.problem.Objectives[k].OnSite[kind.ID][x.site]
		}
	}
	m.atMost(b.cost, r.MaxCost)
	for h, v := range r.VNFs {
		compatible := make([]bool, sites)
		for _, site := range v.Kind.Compatible {
			compatible[site] = true
		}
		for site, ok := range compatible {
			if !ok && b.encoding == asPrinted {
				m.row(hosts[h*sites+site], 0, 0)
			}
		}
		for _, a := range v.Affinities {
			m.addAffinity(a, hosts[a.Other*sites:], hosts[h*sites:])
		}
	}
}

// addAffinity makes two VNFs enter each zone equally often, or at most once together.
func (m *programme) addAffinity(a model.Affinity, earlier, later [][]highs.Term) {
	sign, lower, upper := 1.0, math.Inf(-1), 1.0
	if a.Same {
		sign, lower, upper = -1, 0, 0
	}
	rows := make([][]highs.Term, len(a.Zones))
	for site, zone := range a.Zones {
		rows[zone] = append(rows[zone], earlier[site]...)
		for _, x := range later[site] {
			rows[zone] = append(rows[zone], term(x.Variable, sign))
		}
	}
	for _, terms := range rows {
		m.row(terms, lower, upper)
	}
}
