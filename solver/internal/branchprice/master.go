// Package branchprice proves one objective optimal, or bounds it, by branch and
// price. From a problem, a pricer and an incumbent it computes better plans and
// tighter bounds, which it hands to the incumbent.
package branchprice

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/lp"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

const (
	// integralityTolerance is how near to a whole number a column's value must be.
	integralityTolerance = 1e-4
	// A low penalty keeps the duals sensible. It rises by penaltyFactor, and only
	// while a solution still prefers to pay it.
	firstPenalty, lastPenalty, penaltyFactor = 5, 1e4, 30
	// maxRounds of pricing trade a node's bound for the time to branch.
	maxRounds = 300
	// The root is rounded every roundEvery rounds, since in a large batch it may
	// take all the time that there is.
	roundEvery = 8
	// The pool keeps poolPerRequest columns and poolExtra more. The pricer makes
	// a column again faster than the simplex can scan those that it does not use.
	poolPerRequest, poolExtra = 4, 40
)

// column is one way to answer a request, which is its group.
type column = lp.Column[columnData]

type columnData struct {
	// placement is nil for the rejection.
	placement *model.Placement
	// edition says for which rows the entries hold, and lastUsed when the column
	// was last in a solution.
	edition, lastUsed int
	// penalised marks a column of the basis that is outside the node's domain.
	penalised bool
}

// master is the linear programme that mixes whole placements (Dantzig-Wolfe).
// Each column already meets its request's own limits, so its bound is much
// tighter than that of the layered graph, and its rows are only what requests
// compete for. The pricer supplies columns as the duals call for them.
type master struct {
	problem   *model.Problem
	pricer    *pricer.Pricer
	budget    *model.Budget
	incumbent *model.Incumbent
	// objective is the k-th. Only plans with the required values of the earlier
	// ones are of interest.
	k         int
	objective *model.Objective
	required  model.Score

	lp      lp.Simplex[columnData]
	columns []*column
	solves  int
	// began is the work that had been done when the master was made.
	began int

	domain  domain
	rows    rowSet
	hull    *hull
	pricing pricing

	// nearMiss is the rounded plan that is best in the objective, of those with
	// less weight than the incumbent.
	nearMiss    model.Solution
	spareValues []columnValue
}

func newMaster(pr *pricer.Pricer, in *model.Incumbent, k int) *master {
	p := in.Problem
	m := &master{
		problem: p, pricer: pr, budget: pr.Budget, incumbent: in, k: k, objective: &p.Objectives[k], required: in.Best.Score, began: pr.Budget.Work,
		lp:   lp.Simplex[columnData]{Meter: pr.Budget, Pool: make([][]*column, len(p.Requests))},
		rows: newRowSet(p),
	}
	m.domain = newDomain(p, k > model.Weight && !slices.Contains(in.Best.Placements, nil))
	m.pricing = newPricing(p, &m.domain)
	return m
}

// root returns the first node, with the incumbent as its solution.
func (m *master) root() *node {
	keys := make([]*column, len(m.problem.Requests))
	for i, pl := range m.incumbent.Best.Placements {
		if keys[i] = m.newColumn(i, nil); pl != nil {
			keys[i] = m.newColumn(i, pl)
		}
		if alone := m.incumbent.Alone[i]; alone != nil && alone != pl {
			m.newColumn(i, alone)
		}
	}
	return &node{rows: m.firstRows(), bound: m.incumbent.Bound[m.k], basis: lp.NewBasis(keys)}
}

func (m *master) newColumn(request int, pl *model.Placement) *column {
	col := &column{Group: request, Data: columnData{placement: pl, lastUsed: m.solves}}
	if pl != nil {
		col.Cost, col.Entries = pl.Score[m.k]/m.objective.Unit, make([]lp.Entry, 0, len(pl.Sites)+1)
	}
	m.columns = append(m.columns, col)
	return col
}

// promising says whether a node may hold a plan that is worth a search.
func (m *master) promising(n *node) bool { return m.incumbent.Promises(m.k, n.bound) }

func (m *master) outdated() bool {
	return !slices.Equal(m.incumbent.Best.Score[:m.k], m.required[:m.k])
}

// interrupted says that there is no time for the search, or no use for it.
func (m *master) interrupted() bool {
	return m.budget.Expired() || m.outdated() || m.incumbent.Reached(m.k)
}

// relax solves a node's programme and tightens its bound. It returns whether
// the node is still promising.
func (m *master) relax(n *node) bool {
	m.budget.Work += len(m.domain.fixed) + len(m.domain.forbidden)/50
	// Weights are summed exactly here, where the simplex may not tell them apart.
	if !m.domain.narrowTo(n) || m.domain.weightLeft() < m.required[model.Weight] {
		n.bound = math.Inf(-1)
	} else if m.k == model.Weight {
		n.bound = min(n.bound, m.domain.weightLeft())
	}
	if !m.promising(n) {
		return false
	}
	m.lp.SetBasis(n.basis)
	m.lp.Penalty = firstPenalty
	m.prepare(n.rows)
	rounds, patience, before, idle := nodeCutRounds, nodeIdleRounds, math.Inf(1), 0
	if len(m.problem.Requests) > mostRequestsToCut {
		rounds = 0
	} else if n.parent == nil {
		rounds, patience = rootCutRounds, rootIdleRounds
	}
	for ; m.generateColumns(n); rounds-- {
		value, _ := m.value()
		if idle++; before-value > cutProgress*(value-m.incumbent.Best.Score[m.k]) {
			before, idle = value, 0
		}
		if rounds == 0 || idle > patience || m.interrupted() {
			return true
		}
		cuts := m.separateCuts()
		if len(cuts) == 0 {
			return true
		}
		n.rows = slices.Concat(n.rows, cuts)
		m.prepare(n.rows)
	}
	return false
}

// generateColumns solves the prepared programme over all placements, like relax.
func (m *master) generateColumns(n *node) bool {
	for round := 0; !m.interrupted(); round++ {
		m.lp.Optimise()
		m.solves++
		for col := range m.lp.Basics {
			col.Data.lastUsed = m.solves
		}
		if violated := m.separate(); len(violated) > 0 {
			n.rows = slices.Concat(n.rows, violated)
			m.prepare(n.rows)
			continue
		}
		value, feasible := m.value()
		if feasible && value >= m.objective.RoundDown(n.bound)-model.BoundTolerance*min(m.objective.Unit, 1) {
			break
		}
		m.forgetOldColumns()
		if n.parent == nil && round%roundEvery == roundEvery-1 {
			m.round(m.columnValues())
		}
		bound, added := m.price()
		if n.bound = min(n.bound, bound); !m.promising(n) {
			return false
		}
		if added && round < maxRounds {
			if n.parent == nil && len(m.problem.Requests) > 2*requestsPerSweep {
				m.lp.Optimise()
				m.sweep()
			}
			continue
		}
		if feasible || m.lp.Penalty > lastPenalty {
			break
		}
		m.lp.Penalty *= penaltyFactor
		m.prepare(n.rows)
	}
	return true
}

// prepare hands the rows, and the columns within the domain, to the simplex. A
// column of the basis that is outside the domain stays, at a penalty.
func (m *master) prepare(rows []*row) {
	if !slices.Equal(rows, m.rows.list) {
		m.lp.Limits = m.rows.use(rows, m.lp.Limits[:0])
	}
	admit := func(col *column) bool {
		col.Cost, col.Data.penalised = 0, !m.domain.includes(col.Group, col.Data.placement)
		if col.Data.penalised {
			col.Cost = -m.lp.Penalty
		} else if pl := col.Data.placement; pl != nil {
			col.Cost = pl.Score[m.k] / m.objective.Unit
		}
		return !col.Data.penalised
	}
	for i := range m.lp.Pool {
		m.lp.Pool[i] = m.lp.Pool[i][:0]
	}
	for _, col := range m.columns {
		if admit(col) {
			m.offerToSimplex(col)
		}
	}
	m.budget.Work += 15 * len(m.columns)
	for col := range m.lp.Basics {
		admit(col)
		m.describe(col)
	}
	m.lp.Factor()
}

func (m *master) offerToSimplex(col *column) {
	m.describe(col)
	m.lp.Pool[col.Group] = append(m.lp.Pool[col.Group], col)
}

// value returns the objective of the solution, and whether it pays no penalty.
func (m *master) value() (value float64, feasible bool) {
	feasible = m.lp.Excess() < integralityTolerance
	for col, x := range m.lp.Solution {
		value += x * col.Cost
		feasible = feasible && (!col.Data.penalised || x < integralityTolerance)
	}
	return value * m.objective.Unit, feasible
}

func (m *master) forgetOldColumns() {
	keep := poolPerRequest*len(m.problem.Requests) + poolExtra
	if len(m.columns) <= keep+keep/2 {
		return
	}
	slices.SortStableFunc(m.columns, func(a, b *column) int { return b.Data.lastUsed - a.Data.lastUsed })
	m.budget.Work += 30 * len(m.columns)
	oldest := min(m.columns[keep].Data.lastUsed, m.solves-2)
	old := func(col *column) bool { return col.Data.placement != nil && col.Data.lastUsed <= oldest }
	m.columns = slices.DeleteFunc(m.columns, old)
	for i := range m.lp.Pool {
		m.lp.Pool[i] = slices.DeleteFunc(m.lp.Pool[i], old)
	}
}
