package replay

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/history/archive"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// A plan that was proven in time gets longer on a machine that is slower or
// busier, so that speed is never taken for a difference.
const (
	secondChance   = time.Minute
	secondChanceBy = 10
)

// plan is a recorded solve. One too large for a commit takes several.
type plan struct {
	fold.Solve
	seq   uint64
	retry bool
	// lastPart is the sequence of its last commit.
	lastPart uint64
	storedAt map[uint64]time.Time

	// decisions and events are what its commits hold; the latter only of
	// reservations that were live before.
	decisions map[string]messages.Decision
	events    map[string]*messages.Reservation
	// again is what it comes to now, and nil if its state or requests are gone.
	again *solution
}

// solution is a plan that has been solved again.
type solution struct {
	weights   map[string]int
	outcomes  []admission.Outcome
	relocated []admission.Change
	effort    admission.Effort
}

// findPlans returns the plan of each commit that has one with a request in range.
// One that only relocates lies at the last request before it.
func findPlans(ctx context.Context, past *archive.Archive, within Range) (map[uint64]*plan, error) {
	plans, latest, reached := map[uint64]*plan{}, map[string]*plan{}, past.Origin.Settled.Seq
	for r, err := range past.Records(ctx) {
		if err != nil {
			return nil, err
		}
		inputs := r.Inputs()
		for _, input := range inputs {
			reached = max(reached, input.Seq)
		}
		if r.Solve == nil {
			continue
		}
		if r.Solve.Part == 0 {
			delete(latest, r.By)
			inRange := func(seq uint64) bool { o := past.At(seq); return o != nil && within.holds(o.Input) }
			if slices.ContainsFunc(inputs, within.holds) || slices.ContainsFunc(r.Solve.Requests, inRange) ||
				len(r.Solve.Relocated) > 0 && within.holds(fold.Input{Seq: reached, StoredAt: r.At}) {
				latest[r.By] = &plan{Solve: *r.Solve, seq: r.Seq, retry: r.Kind == fold.KindRetry, storedAt: map[uint64]time.Time{}}
			}
		}
		if p := latest[r.By]; p != nil && p.Batch == r.Solve.Batch {
			p.Repaired, p.lastPart = p.Repaired || r.Solve.Repaired, r.Seq
			plans[r.Seq] = p
			for _, input := range inputs {
				p.storedAt[input.Seq] = input.StoredAt
			}
		}
	}
	return plans, nil
}

// base is the ledger folded up to the state that a plan was made against.
type base struct {
	state *fold.State
	holdings
	// withdrawn holds the ids that were released before their decision.
	withdrawn map[string]bool
}

// reproduce folds the ledger. It solves each plan again when it reaches the plan's
// state, and judges it at its last commit.
func reproduce(ctx context.Context, past *archive.Archive, inherited []*fold.Live, config Config, solvers *solvers) (*Plans, error) {
	plans, err := findPlans(ctx, past, config.Range)
	if err != nil {
		return nil, err
	}
	madeFrom, done, total := map[uint64][]*plan{}, 0, 0
	for seq, p := range plans {
		if seq == p.seq {
			madeFrom[p.Base] = append(madeFrom[p.Base], p)
			total += len(p.Requests)
		}
	}
	config.Progress(0, total)
	counts, b := &Plans{Differences: []Difference{}}, &base{state: past.Origin.Clone(), withdrawn: map[string]bool{}}
	for _, live := range inherited {
		b.observe(&live.Event, live.Request)
	}
	for c, err := range past.Commits(ctx) {
		if err != nil {
			return nil, err
		}
		for _, p := range madeFrom[b.state.Seq] {
			if err := p.solveAgain(ctx, past, b, solvers); err != nil {
				return nil, fmt.Errorf("batch %s: %w", p.Batch, err)
			}
		}
		if err := b.state.Apply(c.Record); err != nil {
			return nil, err
		}
		b.enter(&c)
		for _, release := range c.Early {
			b.withdrawn[release.RequestID] = true
		}
		for _, decided := range c.Decided {
			delete(b.withdrawn, decided.ID)
		}
		if p := plans[c.Seq]; p != nil {
			if p.collect(&c); c.Seq == p.lastPart {
				p.judge(counts)
				p.again, p.decisions, p.events, p.storedAt = nil, nil, nil, nil
				if done += len(p.Requests); len(p.Requests) > 0 {
					config.Progress(done, total)
				}
			}
		}
	}
	return counts, nil
}

func (p *plan) collect(c *ledger.Commit) {
	if p.decisions == nil {
		p.decisions, p.events = map[string]messages.Decision{}, map[string]*messages.Reservation{}
	}
	for _, decided := range c.Decisions {
		p.decisions[decided.Decision.RequestID] = decided.Decision
	}
	for _, waiting := range c.Waiting {
		p.decisions[waiting.Request.ID] = waiting.Rejection
	}
	for i := range c.Reservations {
		if event := &c.Reservations[i]; event.State == messages.StateUpdated || event.PreemptedBy != "" {
			p.events[event.RequestID] = event
		}
	}
}

// exact reports that the same input must give the very same plan.
func (p *plan) exact() bool {
	return p.Reproducible && (p.Status == string(solver.StatusOptimal) || p.Method == string(solver.MethodGreedy))
}

// sameSolver takes records of format 1, which name no version, to be of the first.
func (p *plan) sameSolver() bool { return max(p.Version, 1) == solver.Version }

// binding reports that the plan must come out the same.
func (p *plan) binding() bool {
	return p.sameSolver() && !p.Repaired && (p.exact() || p.Status == string(solver.StatusOptimal))
}

func (p *plan) judge(counts *Plans) {
	if counts.Total++; p.again == nil {
		counts.Trimmed++
		return
	}
	binding, differences := p.binding(), slices.Concat(p.otherDecisions(), p.otherEvents())
	// Where a proof came at the very limit, any plan of the same worth is right.
	same := len(differences) == 0 || binding && !p.exact() && p.sameWorth()
	// Without HiGHS, a solve may end in time and unproven.
	finished := !p.again.effort.CutShort && (!p.again.effort.Unproven || p.Method == string(solver.MethodGreedy))
	switch {
	case binding && same:
		counts.Reproduced++
		return
	case binding && finished:
		counts.Different++
		counts.Differences = append(counts.Differences, Difference{p.batchOf(differences), p.seq, differences})
	case p.Repaired:
		counts.Repaired++
	case !p.sameSolver():
		counts.OtherVersion++
	default:
		counts.Unproven++
	}
	if same {
		counts.Alike++
	}
}

// batchOf names the batch of the first difference, from which the others may follow.
func (p *plan) batchOf(differences []Changed) string {
	return p.BatchAt(slices.IndexFunc(p.again.outcomes, func(o admission.Outcome) bool { return o.Request.ID == differences[0].RequestID }))
}

// requests returns nil if any is no longer stored.
func (p *plan) requests(past *archive.Archive) []messages.Request {
	requests := make([]messages.Request, len(p.Requests))
	for i, seq := range p.Requests {
		original := past.At(seq)
		if original == nil {
			return nil
		}
		// A stream that was made anew has later messages at these sequences.
		var err error
		if requests[i], err = original.Request(); err != nil || !original.StoredAt.Equal(p.storedAt[seq]) && !p.storedAt[seq].IsZero() {
			return nil
		}
	}
	return requests
}

func (p *plan) solveAgain(ctx context.Context, past *archive.Archive, b *base, solvers *solvers) error {
	requests := p.requests(past)
	if requests == nil {
		return nil
	}
	in := b.input(b.state.Layout, b.state.Usage)
	if !p.retry {
		in.Batch, in.Splits, in.Withdrawn = requests, p.Splits(), b.withdrawn
	} else {
		// Each had its wait ended. Without wait_s, one that now finds no room is
		// rejected, and so shows as a difference.
		in.Parked, in.Allowance = requests, p.Allowance
		for i := range in.Parked {
			in.Parked[i].WaitS = 0
		}
		for _, id := range p.Relocated {
			if live := b.live[id]; live != nil {
				in.Troubled = append(in.Troubled, live)
			}
		}
	}
	solve := func(with settings) error {
		result, err := solvers.admit(ctx, with, in)
		p.again = &solution{in.Layout.Policy.Priorities, slices.Concat(result.Parked, result.Batch), result.Relocated, result.Retry}
		if !p.retry {
			p.again.effort = admission.EffortOf(&result.Plan)
		}
		return err
	}
	with := settingsOf(&p.Solve)
	if err := solve(with); err != nil || !p.binding() || !p.again.effort.CutShort {
		return err
	}
	with.timeLimit = max(secondChance, secondChanceBy*with.timeLimit)
	return solve(with)
}

// committed returns the outcomes that the plan's commits hold.
func (p *plan) committed() []admission.Outcome {
	return slices.DeleteFunc(slices.Clone(p.again.outcomes), func(o admission.Outcome) bool {
		was, committed := p.decisions[o.Request.ID]
		// The ledger, not the solver, refuses a reservation that no message can hold.
		return !committed || o.Decision.Accepted && strings.Contains(was.Detail, ledger.ErrTooLarge.Error())
	})
}

func (p *plan) otherDecisions() (changed []Changed) {
	for _, o := range p.committed() {
		was, is := p.decisions[o.Request.ID], &o.Decision
		if was.Accepted != is.Accepted || was.Reason != is.Reason || !slices.Equal(was.Placement, is.Placement) ||
			!slices.EqualFunc(was.Routes, is.Routes, slices.Equal) || was.Cost != is.Cost || was.Preference != is.Preference {
			changed = append(changed, Changed{is.RequestID, is.Priority, outcomeOf(&was), outcomeOf(is)})
		}
	}
	return changed
}

// otherEvents compares the moves, updates and evictions.
func (p *plan) otherEvents() (changed []Changed) {
	again := map[string]*messages.Reservation{}
	for _, change := range changesOf(p.again.relocated, p.committed()) {
		again[change.After.RequestID] = &change.After
	}
	either := maps.Clone(again)
	maps.Copy(either, p.events)
	for _, id := range slices.Sorted(maps.Keys(either)) {
		was, is := p.events[id], again[id]
		if was == nil || is == nil || was.PreemptedBy != is.PreemptedBy || was.Cause != is.Cause || !slices.Equal(was.Faults, is.Faults) ||
			!slices.Equal(sitesOf(was), sitesOf(is)) || !slices.EqualFunc(was.Routes, is.Routes, slices.Equal) {
			changed = append(changed, Changed{id, either[id].Priority, outcomeAfter(was), outcomeAfter(is)})
		}
	}
	return changed
}

// sameWorth reports whether the plan has the recorded weight and preference again.
func (p *plan) sameWorth() bool {
	weight, preference := 0, 0.0
	count := func(d *messages.Decision, sign int) {
		if d.Accepted {
			weight += sign * p.again.weights[d.Priority]
			preference += float64(sign) * d.Preference
		}
	}
	for _, o := range p.again.outcomes {
		count(new(p.decisions[o.Request.ID]), 1)
		count(&o.Decision, -1)
	}
	return weight == 0 && math.Abs(preference) < 1e-5
}
