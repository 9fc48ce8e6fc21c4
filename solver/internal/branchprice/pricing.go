package branchprice

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/lp"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

const (
	// requestsPerSweep trades the solves of a sweep for the spread of its columns.
	requestsPerSweep = 32
	// relaxedChainFactor multiplies the effort for a chain that has outrun it.
	relaxedChainFactor = 10
)

// pricing is what the master keeps for finding new columns.
type pricing struct {
	round int
	// The duals, with their rows' scales: by row and by capacity. Factors holds
	// what a unit of each objective is worth, with the dual of its row.
	duals, ofCapacity []float64
	factors           model.Score
	// tolled says that some arc has a price.
	tolled bool
	tolls  pricer.Tolls
	// arcCuts lists the rows that are cuts on arcs and have a dual.
	arcCuts []int
	// gaps holds how much more than its best column each request might make.
	gaps []float64

	// shared holds, by request and level, the stage of requests that end alike. It serves them
	// all for a round, until a decision sets one apart.
	shared []*sharedStage
	// approaches is by request. One moves on when the pricer runs out of effort.
	approaches []approach
}

// approach is how the pricer is asked.
type approach uint8

const (
	// exact leaves out the placements that do not fit the domain's room.
	exact approach = iota
	// relaxed is for a request that gets in its own way, where the pricer's bounds
	// are weak. The rows stand in for that check, at the price of useless columns.
	relaxed
	// heuristic settles for good columns and a weak bound.
	heuristic
)

type sharedStage struct {
	stage pricer.Stage
	round int
}

func newPricing(p *model.Problem, d *domain) pricing {
	s := pricing{shared: make([]*sharedStage, len(d.fixed)), gaps: make([]float64, len(p.Requests)), approaches: make([]approach, len(p.Requests))}
	// An ending is named by the first VNF that has it.
	type ending struct{ kind, next int32 }
	endings := map[ending]int32{}
	for i, r := range p.Requests {
		next := int32(-1)
		for level, h := range slices.Backward(r.Order) {
			v := &r.VNFs[h]
			if len(v.Candidates) < len(v.Kind.Compatible) {
				break
			}
			at, e := int32(d.firstVNF[i]+level), ending{int32(v.Kind.ID), next}
			first, seen := endings[e]
			if !seen {
				first, endings[e] = at, at
			} else if s.shared[first] == nil {
				s.shared[first] = &sharedStage{}
			}
			next, s.shared[at] = first, s.shared[first]
		}
	}
	return s
}

// price adds each request's most profitable column at the current duals, where
// it beats those at hand. It returns the Lagrangian bound: the rows' limits at
// their duals, plus the most that each request can make. That holds for any
// duals at all, so no rounding in the simplex can make it false.
func (m *master) price() (bound float64, added bool) {
	bound = m.readDuals()
	for _, r := range m.problem.Requests {
		if m.budget.Expired() {
			return math.Inf(1), false
		}
		most, found := m.priceRequest(r)
		bound, added = bound+most, added || found
	}
	return bound * m.objective.Unit, added
}

// sweep adds columns for a few requests at a time, and solves in between. Priced
// all at once, those of a large batch would all rush to the same sites.
func (m *master) sweep() {
	for some := range slices.Chunk(m.problem.Requests, requestsPerSweep) {
		m.readDuals()
		for _, r := range some {
			m.priceRequest(r)
		}
		if m.lp.Optimise(); m.budget.Expired() {
			return
		}
	}
}

// priceRequest returns a bound on what a request can make.
func (m *master) priceRequest(r *model.Request) (most float64, added bool) {
	fate := m.domain.fates[r.Index]
	if m.pricing.gaps[r.Index] = 0; fate == reject {
		return 0, false
	} else if m.domain.kept[r.Index] != nil {
		return m.lp.GroupDual(r.Index), false
	}
	base := m.acceptanceProfit(r)
	a := m.bestColumn(r, m.lp.GroupDual(r.Index)+2*lp.DualTolerance-base)
	if a.Placement != nil {
		m.offerToSimplex(m.newColumn(r.Index, a.Placement))
	}
	if !a.Complete {
		m.pricing.gaps[r.Index] = a.Bound - a.Profit
	}
	if most = base + a.Bound; fate != accept {
		most = max(most, 0)
	}
	return most, a.Placement != nil
}

// readDuals takes the duals from the simplex, and returns what the rows' limits
// are worth at them.
func (m *master) readDuals() (worth float64) {
	s, firstArc := &m.pricing, m.problem.Net.FirstArc
	s.round++
	s.duals, s.ofCapacity, s.tolled = s.duals[:0], container.Zeroed(s.ofCapacity, len(m.problem.Unbooked)), false
	s.factors, s.arcCuts = model.Score{}, s.arcCuts[:0]
	s.factors[m.k] = 1 / m.objective.Unit
	for i, r := range m.rows.list {
		dual := max(m.lp.Duals[i], 0)
		worth, s.duals = worth+dual*r.limit, append(s.duals, dual*r.scale)
		switch r.over {
		case overCapacity:
			s.ofCapacity[r.at], s.tolled = s.duals[i], s.tolled || r.at >= firstArc && dual > 0
		case overRounded:
			if r.at >= firstArc && dual > 0 {
				s.arcCuts, s.tolled = append(s.arcCuts, i), true
			}
		case overObjective:
			s.factors[r.at] -= s.duals[i]
		}
	}
	for j, o := range m.problem.Objectives[:m.k+1] {
		for a, price := range o.ArcPrice {
			s.ofCapacity[firstArc+a], s.tolled = s.ofCapacity[firstArc+a]+s.factors[j]*price, true
		}
	}
	if len(s.arcCuts) > 0 {
		s.tolls.SetArcPrices(s.ofCapacity[firstArc:], m.surcharge)
	} else {
		s.tolls.SetArcPrices(s.ofCapacity[firstArc:], nil)
	}
	return worth
}

// acceptanceProfit is what accepting a request makes, wherever it goes.
func (m *master) acceptanceProfit(r *model.Request) float64 {
	profit := m.pricing.factors[model.Weight] * float64(r.Weight)
	for _, i := range m.rows.ofRequests {
		if row := m.rows.list[i]; row.over == overRequests {
			profit -= m.pricing.duals[i] * row.weights[r.Index]
		}
	}
	return profit
}

func (m *master) siteProfit(r *model.Request, kind *model.Kind, site int) (profit float64) {
	for j := model.Second; j <= m.k; j++ {
		profit += m.pricing.factors[j] * m.problem.Objectives[j].OnSite[kind.ID][site]
	}
	duals := m.pricing.ofCapacity[site*len(kind.Demand):]
	for n, amount := range kind.Demand {
		profit -= duals[n] * float64(amount)
		if m.rows.cutsOn != nil {
			for _, i := range m.rows.cutsOn[site*len(kind.Demand)+n] {
				if dual := m.pricing.duals[i]; dual > 0 {
					profit -= dual * m.rows.list[i].rounding.of(amount)
				}
			}
		}
	}
	for _, i := range m.rows.ofSite[site] {
		profit -= m.pricing.duals[i] * m.rows.list[i].weight(r, kind)
	}
	return profit
}

func (m *master) bestColumn(r *model.Request, floor float64) pricer.Answer {
	q := pricer.Query{Request: r, First: m.stage(r, 0), Bans: m.domain.bans[r.Index], Floor: floor, Effort: m.pricer.Effort(r)}
	if m.pricing.tolled {
		q.Tolls = &m.pricing.tolls
	}
	if q.Residual = m.domain.left; r.Traffic <= m.domain.narrowest {
		q.Residual = q.Residual[:m.problem.Net.FirstArc]
	}
	m.domain.shiftFixed(m.domain.left, r, 1)
	defer m.domain.shiftFixed(m.domain.left, r, -1)
	for approach := &m.pricing.approaches[r.Index]; ; *approach++ {
		trial := q
		switch {
		case *approach == exact:
		case *approach == relaxed && r.Chain:
			trial.Residual, trial.Effort = nil, q.Effort*relaxedChainFactor
		case *approach == relaxed:
			trial.Residual = nil
		case *approach == heuristic:
			trial.Improve, trial.Start = true, m.incumbent.Best.Placements[r.Index]
		}
		if a := m.pricer.Solve(trial); a.Complete || *approach == heuristic || *approach == relaxed && r.Chain && !r.FreeRoutes {
			return a
		}
	}
}

// stage returns a request's layered graph from a level on, at the current duals.
func (m *master) stage(r *model.Request, level int) *pricer.Stage {
	if level == len(r.VNFs) {
		return pricer.LastStage
	}
	h, first := r.Order[level], m.domain.firstVNF[r.Index]
	s, v, at := m.pricer.Stage(level), &r.VNFs[h], first+h
	if shared := m.pricing.shared[first+level]; shared != nil && level >= m.domain.touched[r.Index] {
		if s = &shared.stage; shared.round == m.pricing.round {
			return s
		}
		shared.round = m.pricing.round
	}
	sites := v.Candidates
	if s.Choices = slices.Grow(s.Choices[:0], len(sites)); m.domain.fixed[at] != unfixed {
		sites = m.domain.fixed[at : at+1]
	}
	for _, site := range sites {
		if m.domain.allows(r, h, site) {
			s.Choices = append(s.Choices, pricer.Choice{Site: site, Cost: v.Kind.Cost[site], Profit: m.siteProfit(r, v.Kind, site)})
		}
	}
	m.budget.Work += 4 * len(sites)
	s.Link(m.stage(r, level+1))
	return s
}
