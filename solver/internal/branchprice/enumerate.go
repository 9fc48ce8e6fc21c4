package branchprice

import (
	"cmp"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/model"
)

// enumerate finds a split where the solution is whole and yet settles nothing:
// it is over a limit by less than the simplex can see, the pricer ran out of
// effort, or the duals are too coarse. It narrows the domain one decision at a
// time, so the search ends, at worst, in single plans that are checked exactly.
// It returns false where the domain holds no more than one.
func (b *brancher) enumerate(values []columnValue) bool {
	m := b.master
	placements, suspicion := make([]*model.Placement, len(m.problem.Requests)), slices.Clone(m.pricing.gaps)
	left, over := slices.Clone(m.problem.Free), make([]bool, len(m.problem.Free))
	for _, v := range values {
		if placements[v.request] != nil {
			continue
		}
		placements[v.request] = v.placement
		for _, use := range v.placement.Footprint {
			left[use.Capacity] -= use.Amount
			over[use.Capacity] = left[use.Capacity] < 0
		}
	}
	for i, pl := range placements {
		if pl != nil && slices.ContainsFunc(pl.Footprint, func(use model.Use) bool { return over[use.Capacity] }) {
			suspicion[i] = math.Inf(1)
		} else if suspicion[i] == 0 && m.domain.fates[i] != undecided {
			suspicion[i] = -1
		}
	}
	order := container.UpTo(len(placements))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(suspicion[b], suspicion[a]) })
	m.budget.Work += 40*len(order) + len(left)
	for _, i := range order {
		if c, open := b.openChoice(m.problem.Requests[i], placements[i], over); open {
			b.note(c, 0.5)
			return true
		}
	}
	return false
}

// openChoice returns something that is not yet decided about a request: its
// fate, a site, or an arc. It follows the placement, if there is one, and starts
// with a VNF on a capacity that is over its limit.
func (b *brancher) openChoice(r *model.Request, pl *model.Placement, over []bool) (count, bool) {
	d := &b.master.domain
	if fate := d.fates[r.Index]; fate != accept {
		return count{tier: tierFate, class: r.Index}, fate == undecided
	}
	for h := 0; pl != nil && h < len(r.VNFs); h++ {
		site, resources := pl.Sites[h], len(r.VNFs[h].Kind.Demand)
		if slices.Contains(over[site*resources:][:resources], true) && d.isOpen(r.Index, h, site) {
			return count{tierVNF, r.Index, h, site}, true
		}
	}
	for _, h := range r.Order {
		sites := r.VNFs[h].Candidates
		if pl != nil {
			sites = slices.Concat(pl.Sites[h:h+1], sites)
		}
		if at := slices.IndexFunc(sites, func(site int) bool { return d.isOpen(r.Index, h, site) }); at >= 0 {
			return count{tierVNF, r.Index, h, sites[at]}, true
		} else if d.fixedSite(r.Index, h) == unfixed {
			return count{}, false
		}
	}
	for k := 0; r.FreeRoutes && k < len(r.Hops); k++ {
		if arcs := d.firstFork(r, k); len(arcs) > 0 {
			return count{tierArc, r.Index, k, int(arcs[0])}, true
		}
	}
	return count{}, false
}

// offerOnlyPlan offers the plan of a domain that holds at most one, and says
// whether it could tell.
func (m *master) offerOnlyPlan() bool {
	m.readDuals()
	left, placements := slices.Clone(m.problem.Free), make([]*model.Placement, len(m.problem.Requests))
	for i, r := range m.problem.Requests {
		if m.domain.fates[i] == reject {
			continue
		}
		a := m.bestColumn(r, math.Inf(-1))
		if a.Placement == nil || !left.Book(a.Placement.Footprint) {
			return a.Complete
		}
		placements[i] = a.Placement
	}
	m.incumbent.Offer(placements)
	return true
}
