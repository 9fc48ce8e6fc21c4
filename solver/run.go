package solver

import (
	"context"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

// run is one solve, from the screening of the requests to their decisions.
type run struct {
	*finder
	solver *Solver
	// loading is the time spent on loading the engine, which is not counted.
	loading time.Duration
	// noEngine is set once the engine has failed, or was not to be had.
	noEngine bool

	decisions []messages.Decision
	waiting   []bool

	// best is the incumbent. No plan has more weight than bound, and none with
	// the incumbent's weight or more has more preference.
	best  layout
	bound score
	// alone holds what is known of each chain's best placement by itself.
	alone []answer
	// rootPrices tell, for each goal, which chains of a plan are poorly placed.
	rootPrices [len(goals)]*priceList
}

func (s *Solver) newRun(ctx context.Context, began time.Time, snapshot Snapshot, requests []messages.Request) *run {
	p, invalid := newProblem(snapshot, requests)
	// Writing out and verifying the decisions is part of the limit too.
	closing := min(time.Duration(len(requests))*30*time.Microsecond, s.config.TimeLimit/2)
	r := &run{
		finder: newFinder(p, &meter{ctx: ctx, deadline: began.Add(s.config.TimeLimit - closing)}),
		solver: s, decisions: make([]messages.Decision, len(requests)), waiting: make([]bool, len(requests)),
	}
	for i, err := range invalid {
		r.decisions[i] = messages.Decision{RequestID: requests[i].ID, Reason: messages.ReasonInvalid, Detail: err.Error()}
	}
	r.screen(p.greedy())
	return r
}

// screen rejects the chains that do not fit even alone (section 5.1), and
// starts the rest from the greedy plan and from the bound of each on its own.
func (r *run) screen(greedy layout) {
	var (
		running []*chain
		sites   [][]int
	)
	for _, c := range r.chains {
		a := answer{sites: greedy.sites[c.index], bound: float64(len(c.vnfs))}
		if a.sites == nil || !r.expired() {
			a = r.bestAlone(c, a.sites)
		}
		if a.sites == nil {
			cause := r.singleCause(c)
			if cause == nil && a.complete {
				cause = r.jointCause(c)
			}
			if cause != nil {
				r.rejectUnfit(c, cause)
				continue
			}
		}
		running, sites, r.alone = append(running, c), append(sites, greedy.sites[c.index]), append(r.alone, a)
		r.bound.weight += c.weight
		r.bound.preference += a.bound
	}
	r.problem = r.among(running)
	r.best = r.newLayout(sites)
}

// bestAlone looks hard for some placement, unless one is known, but only
// briefly for the best.
func (r *run) bestAlone(c *chain, known []int) answer {
	q := r.ask(c, r.free, nearSites, gradeAt)
	if r.expired() {
		q.effort /= 10
	}
	a := r.find(q)
	if a.sites == nil {
		a.sites = known
	}
	if a.sites == nil && !a.complete && !r.expired() {
		a.sites = r.find(r.frugal(c)).sites
	}
	if a.sites == nil && !a.complete {
		some := r.prove(r.ask(c, r.free, nearSites, nil))
		a.sites, a.complete = some.sites, some.ruledOut()
	}
	return a
}

// frugal asks for the placement that uses the least share of a chain's limits.
// It guides a long chain, which the cheapest sites would send back and forth.
func (f *finder) frugal(c *chain) query {
	share := func(amount, of fixed) float64 { return float64(amount) / float64(max(of, 1)) }
	q := f.ask(c, f.free, nearSites, func(v *vnf, site int) float64 { return -share(v.cost[site], c.cost) })
	q.toll = func(_, from, to int) float64 {
		return share(f.latency(from, to), c.latency) + share(f.jitter(from, to), c.jitter)
	}
	return q
}

func (r *run) solve() error {
	switch r.solver.config.Method {
	case MethodReference:
		return r.reference()
	case MethodAuto:
		r.auto()
		r.straighten()
	}
	return nil
}

// offer takes placements that fit together as the incumbent, if they are better.
func (r *run) offer(sites [][]int) layout {
	r.work += 10 * len(sites)
	l := r.newLayout(sites)
	if l.beats(r.best.score) {
		r.best = l
	}
	return l
}

func (r *run) weightProven() bool { return r.best.weight >= r.bound.weight }

func (r *run) proven() bool {
	return r.weightProven() && r.best.preference >= r.bound.preference-preferenceTolerance
}

// loadEngine stops the clock while the engine loads.
func (r *run) loadEngine() error {
	began := time.Now()
	err := r.solver.config.Engine.Load(r.ctx)
	took := time.Since(began)
	r.loading, r.deadline = r.loading+took, r.deadline.Add(took)
	return err
}
