package heuristic

import (
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
)

// overbooking is a plan that may be over its capacities, and pays a penalty for
// each unit by which it is. Every placement keeps its own request's limits.
type overbooking struct {
	problem    *model.Problem
	placements []*model.Placement
	score      model.Score
	// By capacity: excess is the load less what is free, and may be negative.
	excess  []model.Fixed
	penalty []float64
	// rent is the share of its penalty that every unit pays, so that room has a price
	// before it runs out.
	rent float64
	// violated lists the capacities with an excess, and violatedAt their places in
	// it, plus 1.
	violated, violatedAt []int
	// hosted lists the VNFs on each site, and hostedAt is their place in that list,
	// by request.
	hosted   [][]vnfRef
	hostedAt [][]int
}

type vnfRef struct{ request, vnf int }

func newOverbooking(p *model.Problem) overbooking {
	o := overbooking{
		problem: p, placements: make([]*model.Placement, len(p.Requests)), hostedAt: make([][]int, len(p.Requests)), hosted: make([][]vnfRef, p.Net.SiteCount),
		excess: make([]model.Fixed, len(p.Free)), penalty: make([]float64, len(p.Free)), violatedAt: make([]int, len(p.Free)),
	}
	for c, free := range p.Free {
		o.excess[c] = -free
	}
	for i, r := range p.Requests {
		o.hostedAt[i] = make([]int, len(r.VNFs))
	}
	return o
}

// marginal is the change in penalty from adding an amount to a capacity.
func (o *overbooking) marginal(c int, amount model.Fixed) float64 {
	return o.penalty[c] * (float64(max(o.excess[c]+amount, 0)-max(o.excess[c], 0)) + o.rent*float64(amount))
}

// onSite is the change in penalty where one demand comes to a site and another
// leaves it. Either may be nil.
func (o *overbooking) onSite(site int, comes, leaves []model.Fixed) (sum float64) {
	resources := len(o.problem.Net.Resources)
	for n := range resources {
		var amount model.Fixed
		if comes != nil {
			amount = comes[n]
		}
		if leaves != nil {
			amount -= leaves[n]
		}
		sum += o.marginal(site*resources+n, amount)
	}
	return sum
}

// shift adds a placement's footprint, or takes it off, and returns the change in
// penalty. It is for trials, which must be shifted back.
func (o *overbooking) shift(pl *model.Placement, times model.Fixed) (change float64) {
	if pl == nil {
		return 0
	}
	for _, use := range pl.Footprint {
		change += o.marginal(use.Capacity, times*use.Amount)
		o.excess[use.Capacity] += times * use.Amount
	}
	return change
}

// set gives a request another placement, or none.
func (o *overbooking) set(request int, pl *model.Placement) {
	old := o.placements[request]
	o.shift(old, -1)
	o.shift(pl, 1)
	if o.placements[request] = pl; old != nil {
		for h, site := range old.Sites {
			at, last := o.hostedAt[request][h], o.hosted[site][len(o.hosted[site])-1]
			o.hosted[site][at], o.hostedAt[last.request][last.vnf] = last, at
			o.hosted[site] = o.hosted[site][:len(o.hosted[site])-1]
		}
		o.account(old, -1)
	}
	if pl != nil {
		for h, site := range pl.Sites {
			o.hostedAt[request][h], o.hosted[site] = len(o.hosted[site]), append(o.hosted[site], vnfRef{request, h})
		}
		o.account(pl, 1)
	}
}

func (o *overbooking) account(pl *model.Placement, times float64) {
	for k := range o.score {
		o.score[k] += times * pl.Score[k]
	}
	for _, use := range pl.Footprint {
		switch c, at := use.Capacity, o.violatedAt[use.Capacity]; {
		case o.excess[c] > 0 && at == 0:
			o.violated = append(o.violated, c)
			o.violatedAt[c] = len(o.violated)
		case o.excess[c] <= 0 && at > 0:
			last := o.violated[len(o.violated)-1]
			o.violated[at-1], o.violatedAt[last] = last, at
			o.violated, o.violatedAt[c] = o.violated[:len(o.violated)-1], 0
		}
	}
}

func (o *overbooking) uses(request, capacity int) bool {
	pl := o.placements[request]
	return pl != nil && slices.ContainsFunc(pl.Footprint, func(use model.Use) bool { return use.Capacity == capacity })
}
