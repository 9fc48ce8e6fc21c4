package branchprice

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/solvertest"
)

func TestTreesAloneProveTheOptimum(t *testing.T) {
	t.Parallel()
	for seed := range *solvertest.Seeds {
		b := solvertest.Random(seed, 4, "")
		pr, in := b.Start(t)
		if len(in.Alone) == 0 {
			continue
		}
		SurrogateBound(in, pr.Budget)
		for k := range in.Problem.Objectives {
			tree := New(pr, in, k)
			tree.master.began = -hullAfter
			tree.Advance(math.MaxInt32)
		}
		if !in.Proven() || !solvertest.NewOracle(b).Optimal(in.Best.Score) {
			t.Errorf("seed %d: got %v, with the bounds %v", seed, in.Best.Score, in.Bound)
		}
	}
}

// patterns yields every count of sizes that fits the room.
func patterns(sizes [][]model.Fixed, room model.Residual, counts []int, yield func([]int)) {
	if len(counts) == len(sizes) {
		yield(counts)
		return
	}
	size, left := sizes[len(counts)], slices.Clone(room)
	for n := 0; ; n++ {
		if patterns(sizes, left, append(counts, n), yield); !left.Holds(0, size) {
			return
		}
		left.Add(0, size, -1)
	}
}

func TestCutsHoldForEveryPatternAndCutTheSolutionOff(t *testing.T) {
	t.Parallel()
	var roundings, aggregations, hulls int
	for seed := range uint64(300) {
		d := rand.New(rand.NewPCG(seed, 5))
		amount := func(most int) model.Fixed { return model.Fixed(1 + d.IntN(most)) }
		room, sizes := model.Residual{9 + amount(12), 9 + amount(12)}, make([][]model.Fixed, 2+d.IntN(3))
		counts, items, fill := make([]float64, len(sizes)), make([]item, len(sizes)), 0.0
		for i := range sizes {
			sizes[i], counts[i] = []model.Fixed{amount(9), amount(9)}, d.Float64()
			fill += counts[i] * float64(sizes[i][0]) / float64(room[0])
		}
		for i := range counts {
			counts[i] /= fill
			items[i] = item{sizes[i][0], counts[i]}
		}
		check := func(name string, weights []float64, limit float64) {
			patterns(sizes, room, nil, func(pattern []int) {
				if dot(weights, pattern) > limit+1e-9 {
					t.Fatalf("seed %d: the %s cut %v <= %v forbids %v of %v in %v", seed, name, weights, limit, pattern, sizes, room)
				}
			})
			if dot(weights, counts) <= limit {
				t.Errorf("seed %d: the %s cut %v <= %v holds for %v", seed, name, weights, limit, counts)
			}
		}
		if r, depth := deepestRounding(items, room[0]); depth > 0 {
			var weights []float64
			for _, size := range sizes {
				weights = append(weights, r.of(size[0]))
			}
			roundings++
			check("rounding", weights, float64(room[0]/r.divisor))
		}
		_, budget := solvertest.Random(0, 3, "").Problem(t)
		placed := make([]sizeCount, len(sizes))
		for i := range sizes {
			placed[i] = sizeCount{sizes[i], counts[i]}
		}
		if a, found := (&master{budget: budget}).deepestAggregation(placed, room); found {
			var weights []float64
			for _, size := range sizes {
				weights = append(weights, a.of(size))
			}
			aggregations++
			check("aggregation", weights, a.limit(room))
		}
		h := &hull{problem: &model.Problem{Free: room}, budget: budget, sizes: sizes, supply: slices.Repeat([]int{100}, len(sizes)), sites: make([]hullSite, 1)}
		if h.newCut(0, counts) != nil {
			hulls++
			check("hull", h.sites[0].cuts[0].bySize, 1)
		}
	}
	if roundings < 30 || aggregations < 30 || hulls < 30 {
		t.Errorf("only %d rounding cuts, %d aggregations and %d hull cuts were found", roundings, aggregations, hulls)
	}
}

// A node whose first solution meets its bound has never been priced.
func TestADomainsOnlyPlanIsFoundBeforeAnyPricing(t *testing.T) {
	t.Parallel()
	placed := 0
	for seed := range uint64(40) {
		pr, in := solvertest.Random(seed, 4, "").Start(t)
		if len(in.Alone) == 0 {
			continue
		}
		m := newMaster(pr, in, model.Weight)
		root := m.root()
		for i := 1; i < len(in.Alone); i++ {
			root.decisions = append(root.decisions, decision{verb: reject, request: i})
		}
		m.domain.narrowTo(root)
		m.lp.SetBasis(root.basis)
		m.prepare(root.rows)
		if m.offerOnlyPlan() && in.Best.Placements[0] != nil {
			placed++
		}
	}
	if placed == 0 {
		t.Error("no plan was found")
	}
}
