package heuristic

import (
	"slices"
	"testing"

	"github.com/vnfplace/vnfplace/solver/internal/branchprice"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
	"github.com/vnfplace/vnfplace/solver/internal/solvertest"
)

// Each starts from nothing, and must reach the optimum of the given share of batches.
func TestHeuristicsMakePlansThatFit(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		share float64
		run   func(*pricer.Pricer, *model.Incumbent)
	}{
		"construction": {0.6, Construct},
		"polish":       {0.6, Polish},
		"local search": {0.9, func(pr *pricer.Pricer, in *model.Incumbent) {
			for s, turn := NewLocalSearch(pr, in), 0; turn < 6; turn++ {
				s.Advance(50_000)
			}
		}},
		"LNS": {0.9, func(pr *pricer.Pricer, in *model.Incumbent) {
			var trees []*branchprice.Tree
			for k := range in.Problem.Objectives {
				trees = append(trees, branchprice.New(pr, in, k))
				NewLNS(pr, in, trees).Advance(100_000)
			}
		}},
	} {
		var optimal, tried float64
		for seed := range *solvertest.Seeds / 2 {
			b := solvertest.Random(seed, 4, "")
			pr, in := b.Start(t)
			if len(in.Alone) == 0 {
				continue
			}
			c.run(pr, in)
			p, left := in.Problem, slices.Clone(in.Problem.Free)
			for i, pl := range in.Best.Placements {
				if pl != nil && (p.Admit(p.Requests[i], pl.Sites, pl.Routes) == nil || !left.Book(pl.Footprint)) {
					t.Errorf("seed %d: %s gives %+v, which breaks a limit", seed, name, pl)
				}
			}
			if tried++; solvertest.NewOracle(b).Optimal(in.Best.Score) {
				optimal++
			}
		}
		if optimal < c.share*tried {
			t.Errorf("%s reached the optimum of %v batches of %v", name, optimal, tried)
		}
	}
}
