package solver

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/vnfplace/vnfplace/solver/internal/heuristic"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// Long rounds lose less time to waiting, and short ones pass plans on sooner.
// The easiest batches are solved within the first, which the search has to itself.
const firstRound, longestRound = 150_000, 8_000_000

// A companion that has found nothing for patiencePerPair work, times the pairs of
// VNFs, does ever less of each round, down to one part in leastShare. In a small
// batch only the proof is left by then, and the core may be another solve's.
const patiencePerPair, leastShare = 2000, 10

// companion runs a local search beside the main search, in rounds of counted
// work. Each has an incumbent of its own, and they meet only between rounds, so
// the outcome is the same on one thread as on two.
type companion struct {
	main     *run
	parallel bool
	// In a round of the main search, the companion does its share of that work.
	round, share int
	// Its last gain was when the main search had done gainedAt work.
	gainedAt, patience int

	budget    *model.Budget
	cancel    context.CancelFunc
	incumbent *model.Incumbent
	search    model.Subsolver
	// done is closed when the round in flight ends, and nil if there is none.
	done chan struct{}
	// failure is set if the search panicked.
	failure error
}

// accompany does some search with a companion.
func (r *run) accompany(search func()) {
	c := &companion{main: r, parallel: r.config.Threads > 1, round: firstRound}
	r.budget.PauseAfter(c.round, c.meet)
	defer c.leave()
	search()
}

// meet ends a round and starts the next.
func (c *companion) meet() {
	main := c.main
	if c.search == nil {
		ctx, cancel := context.WithCancel(main.budget.Context)
		c.budget, c.cancel, c.incumbent = &model.Budget{Context: ctx}, cancel, new(*main.incumbent)
		c.search = heuristic.NewLocalSearch(pricer.New(main.pricer.Problem, c.budget), c.incumbent)
		vnfs := 0
		for _, r := range c.incumbent.Problem.Requests {
			vnfs += len(r.VNFs)
		}
		c.patience = patiencePerPair * vnfs * vnfs
	} else {
		if !c.parallel {
			c.budget.Deadline = main.budget.Deadline
			c.search.Advance(c.share)
		}
		c.wait()
		if main.incumbent.Problem.Beats(c.incumbent.Best.Score, main.incumbent.Best.Score) {
			c.gainedAt = main.budget.Work
		}
		main.incumbent.Offer(c.incumbent.Best.Placements)
		main.budget.Late = main.budget.Late || c.budget.Late
	}
	*c.incumbent, c.budget.Deadline, c.round = *main.incumbent, main.budget.Deadline, min(c.round+c.round/2, longestRound)
	c.share = c.round / min(1+(main.budget.Work-c.gainedAt)/c.patience, leastShare)
	if main.budget.PauseAfter(c.round, c.meet); c.parallel {
		c.done = make(chan struct{})
		go func() {
			defer close(c.done)
			defer func() {
				if cause := recover(); cause != nil {
					c.failure = fmt.Errorf("in the local search: %v\n%s", cause, debug.Stack())
				}
			}()
			c.search.Advance(c.share)
		}()
	}
}

// wait passes a panic on to the goroutine of the solve, whose caller may handle it.
func (c *companion) wait() {
	if c.done != nil {
		<-c.done
		c.done = nil
	}
	if failure := c.failure; failure != nil {
		c.failure = nil
		panic(failure)
	}
}

// leave keeps what the last round has found only if the time is up. Otherwise that
// would depend on how far it has got.
func (c *companion) leave() {
	if c.main.budget.PauseAfter(0, nil); c.search == nil {
		return
	}
	c.cancel()
	if c.wait(); c.main.budget.Late {
		c.main.incumbent.Offer(c.incumbent.Best.Placements)
	}
}
