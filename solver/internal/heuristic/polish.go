package heuristic

import (
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// Polish gives each accepted chain the fastest order of its sites. The
// objectives are blind to it, but nobody wants traffic sent back and forth.
func Polish(pr *pricer.Pricer, in *model.Incumbent) {
	p, placements := in.Problem, slices.Clone(in.Best.Placements)
	left, tolls := p.ResidualAfter(placements), &pricer.Tolls{PerDelay: [2]float64{model.Latency: 1}}
	for i, r := range p.Requests {
		if placements[i] == nil || !canSwap(r, placements[i].Sites) {
			continue
		}
		left.Release(placements[i].Footprint)
		q := pr.Reordering(r, left, placements[i].Sites)
		q.Tolls, q.Floor = tolls, -float64(p.Delay(r, placements[i], r.Spans[0].Hops)[model.Latency])
		if faster := pr.Solve(q).Placement; faster != nil {
			placements[i] = faster
		}
		left.Book(placements[i].Footprint)
	}
	in.Best.Placements = placements
}

func canSwap(r *model.Request, sites []int) bool {
	for h, site := range sites {
		for k := range h {
			if sites[k] != site && r.VNFs[k].Kind == r.VNFs[h].Kind {
				return true
			}
		}
	}
	return false
}
