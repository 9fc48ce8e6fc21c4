package branchprice

import (
	"cmp"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
)

// columnValue is a placement with its value in a solution.
type columnValue struct {
	request   int
	placement *model.Placement
	value     float64
	penalised bool
}

func (c columnValue) whole() bool { return c.value > 1-integralityTolerance }

// columnValues lists the solution's placements, largest value first. The list is
// good until the next call.
func (m *master) columnValues() []columnValue {
	list := m.spareValues[:0]
	for col, x := range m.lp.Solution {
		if col.Data.placement != nil && x > integralityTolerance {
			list = append(list, columnValue{col.Group, col.Data.placement, x, col.Data.penalised})
		}
	}
	slices.SortStableFunc(list, func(a, b columnValue) int { return cmp.Compare(b.value, a.value) })
	m.budget.Work, m.spareValues = m.budget.Work+20*len(list), list
	return list
}

// round makes a plan of the solution. It takes the placements that fit, the
// largest values first, and fits the other requests into what is left.
func (m *master) round(values []columnValue) {
	p := m.problem
	left, placements := slices.Clone(p.Free), make([]*model.Placement, len(p.Requests))
	var order []*model.Request
	for _, v := range values {
		if r := p.Requests[v.request]; placements[v.request] == nil && left.Book(v.placement.Footprint) {
			placements[v.request] = v.placement
		} else if placements[v.request] == nil && !slices.Contains(order, r) {
			order = append(order, r)
		}
	}
	m.budget.Work += 40 * len(values)
	for _, r := range p.ByWeight() {
		if placements[r.Index] == nil && !slices.Contains(order, r) {
			order = append(order, r)
		}
	}
	m.pricer.Fill(left, placements, order, m.k)
	s, best := m.incumbent.Offer(placements), m.incumbent.Best.Score
	if s.Score[model.Weight] < best[model.Weight] && s.Score[m.k] > best[m.k] && (m.nearMiss.Placements == nil || s.Score[m.k] > m.nearMiss.Score[m.k]) {
		m.nearMiss = s
	}
}

// dive keeps the whole placements and the largest of the others, and solves
// again, until the solution is whole or can no longer beat the incumbent.
func (m *master) dive(n *node, values []columnValue) {
	for m.promising(n) && !m.interrupted() {
		child, left := &node{parent: n, bound: n.bound}, slices.Clone(m.domain.left)
		for _, v := range values {
			if v.penalised || m.domain.kept[v.request] != nil {
				continue
			}
			r := m.problem.Requests[v.request]
			if m.domain.shiftFixed(left, r, 1); !left.Book(v.placement.Footprint) {
				m.domain.shiftFixed(left, r, -1)
				continue
			}
			if child.kept = append(child.kept, v); !v.whole() {
				break
			}
		}
		if len(child.kept) == 0 || child.kept[len(child.kept)-1].whole() {
			return
		}
		child.rows, child.basis = m.lean(n.rows)
		if n = child; !m.relax(n) {
			return
		}
		values = m.columnValues()
		m.round(values)
	}
}
