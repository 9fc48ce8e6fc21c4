package solver

import (
	"math"

	"github.com/vnfplace/vnfplace/solver/internal/branchprice"
	"github.com/vnfplace/vnfplace/solver/internal/heuristic"
	"github.com/vnfplace/vnfplace/solver/internal/model"
)

// A million steps of work take about 3 ms.
const (
	// searchAllowance is what the search gets before the engine's first turn. It
	// is large because the search closes nearly every batch sooner than HiGHS.
	searchAllowance = 1_200_000_000
	// headStart is what an objective gets before the next one has a turn. After
	// that it gets leadFactor times as much as the next.
	headStart, leadFactor = 30_000_000, 3
	// A short firstTurn finds plans early, and costs more changes of turn.
	firstTurn = 2_000_000
	// In a batch of evenSplitAt requests, the LNS gets as much work as the tree.
	// The larger the batch, the less a tree finds by itself.
	evenSplitAt, smallBatch = 50, 8
	// In a smaller batch the LNS loses half its share, up to mostHalvings times, with
	// each turn in which it finds nothing and the tree lowers the bound. It gets
	// that back while the bound stands, since only a plan may then be missing.
	mostHalvings = 3
)

// auto lets the search and the engine take ever longer turns.
func (r *run) auto() error {
	heuristic.Construct(r.pricer, r.incumbent)
	if r.incumbent.Settled() {
		return nil
	}
	search := r.newPortfolio()
	subsolvers := []model.Subsolver{search, r.engine.NewRefiner(r.incumbent)}
	r.accompany(func() {
		for work := searchAllowance; !search.finished() && !r.budget.Expired(); work = min(2*work, searchAllowance<<maxDoublings) {
			for _, s := range subsolvers {
				s.Advance(work)
			}
		}
	})
	return nil
}

// portfolio shares the search's work between the objectives.
type portfolio struct {
	run   *run
	lanes []*lane
}

// lane is the work on one objective: a tree for the bound, in turn with an LNS
// for the incumbent.
type lane struct {
	run         *run
	k           int
	tree        *branchprice.Tree
	trees       []*branchprice.Tree
	lns         model.Subsolver
	turn, spent int
	halvings    int
}

func (r *run) newPortfolio() *portfolio {
	return &portfolio{run: r, lanes: make([]*lane, len(r.incumbent.Problem.Objectives))}
}

// Advance works until the batch is settled or the given work is done. It
// returns early when a tree stalls.
func (p *portfolio) Advance(work int) {
	budget := p.run.budget
	for stop := budget.Work + work; budget.Work < stop && !p.finished() && !budget.Expired(); {
		l := p.next()
		stalled := l.tree.Stalled()
		if l.takeTurn(stop - budget.Work); !stalled && l.tree.Stalled() && !l.tree.Outdated() {
			return
		}
	}
}

func (p *portfolio) finished() bool { return p.firstOpen(0) < 0 }

// firstOpen returns the first objective from k on with work left, or -1.
func (p *portfolio) firstOpen(k int) int {
	for ; k < len(p.lanes); k++ {
		if l := p.current(k); !p.run.incumbent.Reached(k) && (l == nil || !l.tree.Exhausted()) {
			return k
		}
	}
	return -1
}

// current returns an objective's lane, unless a gain in an earlier one has
// outdated it.
func (p *portfolio) current(k int) *lane {
	if l := p.lanes[k]; l != nil && !l.tree.Outdated() {
		return l
	}
	return nil
}

// next prefers the earliest objective, but does not leave the next to the very
// end, which the time limit might cut off.
func (p *portfolio) next() *lane {
	first := p.laneOf(p.firstOpen(0))
	if k := p.firstOpen(first.k + 1); k >= 0 && first.spent > headStart {
		if second := p.current(k); second == nil || leadFactor*second.spent < first.spent {
			return p.laneOf(k)
		}
	}
	return first
}

func (p *portfolio) laneOf(k int) *lane {
	if p.current(k) == nil {
		l := &lane{run: p.run, k: k, tree: branchprice.New(p.run.pricer, p.run.incumbent, k), trees: make([]*branchprice.Tree, k+1), turn: firstTurn}
		p.lanes[k] = l
		for j, each := range p.lanes[:k+1] {
			if each != nil {
				l.trees[j] = each.tree
			}
		}
	}
	return p.lanes[k]
}

func (l *lane) takeTurn(most int) {
	r, turn := l.run, min(l.turn, most)
	began, bound := r.budget.Work, r.incumbent.Bound[l.k]
	if l.tree.Advance(turn); !r.incumbent.Reached(l.k) {
		if l.lns == nil {
			l.lns = heuristic.NewLNS(r.pricer, r.incumbent, l.trees)
		}
		requests, before := len(r.incumbent.Alone), r.incumbent.Best.Score
		l.lns.Advance(min(turn*max(requests, smallBatch)/evenSplitAt>>l.halvings, most))
		switch {
		case requests >= evenSplitAt || r.incumbent.Best.Score != before:
			l.halvings = 0
		case r.incumbent.Bound[l.k] < bound:
			l.halvings = min(l.halvings+1, mostHalvings)
		default:
			l.halvings = max(l.halvings-1, 0)
		}
	}
	l.turn, l.spent = min(l.turn+l.turn/2, math.MaxInt32), l.spent+r.budget.Work-began
}
