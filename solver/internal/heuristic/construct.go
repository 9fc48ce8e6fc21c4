// Package heuristic makes plans without proofs. From a problem, and for most of
// them a pricer and a plan to start from, it computes a plan that fits.
package heuristic

import (
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/branchprice"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// surrogateFrom is the number of requests above which the surrogate knapsack pays
// for itself. For fewer the master's root is as quick.
const surrogateFrom = 40

// Construct gives each request in turn the best that is left. Where the
// requests' best placements fit together, that solves the batch and proves it.
func Construct(pr *pricer.Pricer, in *model.Incumbent) {
	p := in.Problem
	left, placements := slices.Clone(p.Free), make([]*model.Placement, len(p.Requests))
	for _, r := range p.ByWeight() {
		if alone := in.Alone[r.Index]; alone != nil && left.Book(alone.Footprint) {
			placements[r.Index] = alone
		} else {
			pr.Fill(left, placements, []*model.Request{r}, model.Second)
		}
	}
	if in.Offer(placements); !in.Reached(model.Weight) && len(p.Requests) > surrogateFrom {
		branchprice.SurrogateBound(in, pr.Budget)
	}
	if !in.Reached(model.Weight) {
		in.Offer(squeeze(pr, p, in.Best, model.NewRandom()).Placements)
	}
}

// Repair keeps those of the earlier placements that still fit, and fills in the
// rest. Of two equally good plans, that one stands.
func Repair(pr *pricer.Pricer, in *model.Incumbent, earlier func(*model.Request) *model.Placement) {
	p, rival := in.Problem, in.Best
	left, placements := slices.Clone(p.Free), make([]*model.Placement, len(p.Requests))
	for _, r := range p.ByWeight() {
		if kept := earlier(r); kept != nil && left.Book(kept.Footprint) {
			placements[r.Index] = kept
		}
	}
	pr.Fill(left, placements, p.ByWeight(), model.Second)
	in.Replace(model.NewSolution(placements))
	in.Offer(rival.Placements)
}
