package heuristic

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/branchprice"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// A larger neighbourhood, or more work on one, reaches further and leaves time
// for fewer.
const (
	firstSize, leastSize = 12, 3
	workPerRequest       = 100_000
)

// LNS is a large neighbourhood search. It improves the incumbent by solving a few
// of its requests again, exactly, in the room that the others leave. A large
// batch needs this to place its last few requests, which a dive leaves to luck.
type LNS struct {
	pricer    *pricer.Pricer
	incumbent *model.Incumbent
	// trees holds the search for each objective up to the k-th, which is the one
	// to improve. Their duals tell which requests are poorly placed.
	trees  []*branchprice.Tree
	k      int
	random *rand.Rand
	// size grows while the parts are easy, and shrinks when they are not.
	size int
	// packed is where the work on the weight has got to.
	packed model.Solution
}

// NewLNS works on the objective of the last tree. An earlier one may be nil.
func NewLNS(pr *pricer.Pricer, in *model.Incumbent, trees []*branchprice.Tree) *LNS {
	return &LNS{pricer: pr, incumbent: in, trees: trees, k: len(trees) - 1, random: model.NewRandom(), size: min(firstSize, (len(in.Alone)+1)/2)}
}

// Advance spends about the given work.
func (l *LNS) Advance(work int) {
	in := l.incumbent
	if l.k == model.Weight {
		if l.packed.Score[model.Weight] < in.Best.Score[model.Weight] || l.packed.Placements == nil {
			l.packed = in.Best
		}
		l.packed = l.gainWeight(l.packed, in.Bound[model.Weight], work)
		return
	}
	// A near miss has much of its preference in place already, so winning back
	// its weight is quicker than moving the incumbent there request by request.
	if miss := l.trees[l.k].NearMiss(); miss.Placements != nil && miss.Score[l.k] > in.Best.Score[l.k] {
		*miss = l.gainWeight(*miss, in.Best.Score[model.Weight], work)
	}
	l.explore(in, l.k, work)
}

// gainWeight works on a plan apart from the incumbent, until it has the wanted
// weight, and then offers it.
func (l *LNS) gainWeight(start model.Solution, wanted float64, work int) model.Solution {
	p, budget := l.incumbent.Problem, l.pricer.Budget
	side := model.NewIncumbent(p, start.Placements, nil)
	side.Bound[model.Weight] = wanted
	for stop := budget.Work + work; budget.Work < stop && !side.Reached(model.Weight) && !budget.Expired(); {
		began := budget.Work
		budget.Work += 50 * len(p.Requests)
		side.Best = squeeze(l.pricer, p, side.Best, l.random)
		l.explore(side, model.Weight, budget.Work-began)
	}
	return l.incumbent.Offer(side.Best.Placements)
}

// explore does the given work, and up to as much again while it is improving.
func (l *LNS) explore(in *model.Incumbent, k, work int) {
	budget := l.pricer.Budget
	for stop, last := budget.Work+work, budget.Work+2*work; budget.Work < stop && !in.Reached(k) && !budget.Expired(); {
		before := in.Best.Score
		l.resolve(in, l.choose(in, k), k)
		if k != model.Weight && in.Best.Score[model.Weight] > before[model.Weight] {
			return
		}
		if in.Best.Score[k] > before[k] {
			stop = min(max(stop, budget.Work+work/2), last)
		}
	}
}

// choose draws some rejected requests, some whose placement looks poor at the
// root's duals, and others at random to make room for them.
func (l *LNS) choose(in *model.Incumbent, k int) (chosen []*model.Request) {
	type draw struct {
		request *model.Request
		regret  float64
	}
	var (
		accepted, rejected []draw
		duals              *branchprice.Duals
	)
	if l.trees[k] != nil {
		duals = l.trees[k].Duals()
	}
	for _, i := range l.random.Perm(len(in.Problem.Requests)) {
		r, pl := in.Problem.Requests[i], in.Best.Placements[i]
		if d := (draw{r, duals.Regret(r, pl) * l.random.Float64()}); pl == nil {
			rejected = append(rejected, d)
		} else {
			accepted = append(accepted, d)
		}
	}
	l.pricer.Budget.Work += 60 * len(in.Problem.Requests)
	mostRegret := func(a, b draw) int { return cmp.Compare(b.regret, a.regret) }
	slices.SortStableFunc(rejected, mostRegret)
	slices.SortStableFunc(accepted[min(len(accepted), l.size/2):], mostRegret)
	for _, d := range slices.Concat(rejected[:min(len(rejected), 1+l.size/4)], accepted[:min(len(accepted), l.size)]) {
		chosen = append(chosen, d.request)
	}
	return chosen
}

func (l *LNS) resolve(in *model.Incumbent, chosen []*model.Request, k int) {
	p := in.Problem
	placements, own := slices.Clone(in.Best.Placements), make([]*model.Placement, len(chosen))
	for i, r := range chosen {
		own[i], placements[r.Index] = placements[r.Index], nil
	}
	l.pricer.Budget.Work += 40*len(placements) + 20*len(chosen)*p.Net.SiteCount

	part := model.NewIncumbent(p.Subproblem(chosen, p.ResidualAfter(placements)), own, nil)
	weight := part.Best.Score[model.Weight]
	if in.Reached(model.Weight) {
		part.Bound[model.Weight] = weight
	}
	for j := range l.k + 1 {
		if !part.Reached(j) && (j <= k || part.Best.Score[model.Weight] > weight) {
			branchprice.New(l.pricer, part, j).Advance(workPerRequest * len(chosen))
		}
	}
	if part.Reached(k) {
		l.size = min(l.size+1, len(p.Requests)*2/3+1)
	} else {
		l.size = max(l.size-1, leastSize)
	}
	for i, r := range chosen {
		placements[r.Index] = part.Best.Placements[i]
	}
	in.Offer(placements)
}
