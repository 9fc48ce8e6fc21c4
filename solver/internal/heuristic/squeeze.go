package heuristic

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

const (
	// maxPasses trades the time of a local search for how far it gets.
	maxPasses = 8
	// leastThrift is the gain that is worth a move.
	leastThrift = 1e-9
)

// squeeze tries to fit more weight into a plan that is nearly full. Weight
// alone gives a search no slope to climb there, so it first makes the spare room
// as large and as cheap as it can: each request moves to the dearest sites that
// it can afford, or gives way to a rejected one that is smaller or richer.
func squeeze(pr *pricer.Pricer, p *model.Problem, start model.Solution, random *rand.Rand) model.Solution {
	left, placements, thrift := p.ResidualAfter(start.Placements), slices.Clone(start.Placements), thrift(p)
	try := func(r *model.Request, floor float64) pricer.Answer {
		q := pr.Ask(r, left, pricer.Candidates, thrift)
		q.Floor = floor + leastThrift
		return pr.Try(q)
	}
	placed := func(r *model.Request) bool { return placements[r.Index] != nil }
	rejected, moved := slices.DeleteFunc(p.ByWeight(), placed), true
	for pass := 0; pass < maxPasses && moved && len(rejected) > 0; pass++ {
		moved = false
		for _, i := range random.Perm(len(placements)) {
			if placements[i] == nil || pr.Budget.Expired() {
				continue
			}
			r, rival, now := p.Requests[i], random.IntN(len(rejected)), pricer.Answer{Placement: placements[i]}
			left.Release(now.Placement.Footprint)
			for h, site := range now.Placement.Sites {
				now.Profit += thrift(r.VNFs[h].Kind, site)
			}
			if better := try(r, now.Profit); better.Placement != nil {
				now, moved = better, true
			}
			if other := rejected[rival]; other.Weight >= r.Weight {
				if other.Weight > r.Weight {
					now.Profit = math.Inf(-1)
				}
				if better := try(other, now.Profit); better.Placement != nil {
					placements[i], rejected[rival], r, now, moved = nil, r, other, better, true
				}
			}
			left.Book(now.Placement.Footprint)
			placements[r.Index] = now.Placement
		}
		slices.SortStableFunc(rejected, model.HeaviestFirst)
		for _, r := range rejected {
			if pr.Budget.Expired() {
				break
			}
			if pl := try(r, math.Inf(-1)).Placement; pl != nil && left.Book(pl.Footprint) {
				placements[r.Index] = pl
			}
		}
		rejected = slices.DeleteFunc(rejected, placed)
	}
	return model.NewSolution(placements)
}

// thrift values a VNF on a site by the room that it leaves to others, and a
// little by the second objective.
func thrift(p *model.Problem) pricer.Profit {
	highest, usual, second := make([]float64, len(p.Kinds)), 1.0, &p.Objectives[model.Second]
	for _, k := range p.Kinds {
		if n := len(k.Compatible); n > 0 {
			highest[k.ID] = float64(k.Cost[k.Compatible[n-1]])
			usual += highest[k.ID] / float64(len(p.Kinds))
		}
	}
	return func(k *model.Kind, site int) float64 {
		return (float64(k.Cost[site])-2*highest[k.ID])/usual + second.OnSite[k.ID][site]/(2*second.Unit)
	}
}
