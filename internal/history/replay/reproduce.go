package replay

import (
	"context"
	"fmt"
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
	lastPart  uint64
	base      *fold.State
	decisions map[string]messages.Decision
	storedAt  map[uint64]time.Time
}

// findPlans returns the plan of each commit that has one with a request in range.
func findPlans(ctx context.Context, past *archive.Archive, within Range) (map[uint64]*plan, error) {
	plans, latest := map[uint64]*plan{}, map[string]*plan{}
	for r, err := range past.Records(ctx) {
		if err != nil {
			return nil, err
		}
		if r.Solve == nil {
			continue
		}
		if r.Solve.Part == 0 {
			delete(latest, r.By)
			inRange := func(seq uint64) bool { o := past.At(seq); return o != nil && within.holds(o.Input) }
			if slices.ContainsFunc(r.Inputs(), within.holds) || slices.ContainsFunc(r.Solve.Requests, inRange) {
				latest[r.By] = &plan{Solve: *r.Solve, seq: r.Seq, retry: r.Kind == fold.KindRetry}
			}
		}
		if p := latest[r.By]; p != nil && p.Batch == r.Solve.Batch {
			p.Repaired, p.lastPart = p.Repaired || r.Solve.Repaired, r.Seq
			plans[r.Seq] = p
		}
	}
	return plans, nil
}

// reproduce folds the ledger, and keeps each state for as long as a plan that
// was made against it is still to come.
func reproduce(ctx context.Context, past *archive.Archive, config Config, solvers *solvers) (*Plans, error) {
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
	counts, state := &Plans{Differences: []Difference{}}, past.Origin.Clone()
	for c, err := range past.Commits(ctx) {
		if err != nil {
			return nil, err
		}
		for _, p := range madeFrom[state.Seq] {
			p.base = state.Clone()
		}
		if err := state.Apply(c.Record); err != nil {
			return nil, err
		}
		p := plans[c.Seq]
		if p == nil {
			continue
		}
		if p.collect(&c); c.Seq == p.lastPart {
			if err := p.judge(ctx, past, solvers, counts); err != nil {
				return nil, fmt.Errorf("batch %s: %w", p.Batch, err)
			}
			p.base, p.decisions, p.storedAt = nil, nil, nil
			done += len(p.Requests)
			config.Progress(done, total)
		}
	}
	return counts, nil
}

func (p *plan) collect(c *ledger.Commit) {
	if p.decisions == nil {
		p.decisions, p.storedAt = map[string]messages.Decision{}, map[uint64]time.Time{}
	}
	for _, input := range c.Inputs() {
		p.storedAt[input.Seq] = input.StoredAt
	}
	for _, decided := range c.Decisions {
		p.decisions[decided.Decision.RequestID] = decided.Decision
	}
	for _, waiting := range c.Waiting {
		p.decisions[waiting.Request.ID] = waiting.Rejection
	}
}

// exact reports that the same input must give the very same plan.
func (p *plan) exact() bool {
	return p.Reproducible && (p.Status == string(solver.StatusOptimal) || p.Method == string(solver.MethodGreedy))
}

func (p *plan) judge(ctx context.Context, past *archive.Archive, solvers *solvers, counts *Plans) error {
	counts.Total++
	requests := p.requests(past)
	if requests == nil || p.base == nil {
		counts.Trimmed++
		return nil
	}
	with := settingsOf(&p.Solve)
	// Records of format 1 name no version, and are all of the first.
	sameSolver := max(p.Version, 1) == solver.Version
	binding := sameSolver && !p.Repaired && (p.exact() || p.Status == string(solver.StatusOptimal))
	again, err := p.solve(ctx, solvers, with, requests)
	if err == nil && binding && !again.Reproducible && len(p.differences(&again)) > 0 {
		with.timeLimit = max(secondChance, secondChanceBy*with.timeLimit)
		again, err = p.solve(ctx, solvers, with, requests)
	}
	if err != nil {
		return err
	}
	differences := p.differences(&again)
	// Where a proof came at the very limit, any plan of the same worth is right.
	same := len(differences) == 0 || binding && !p.exact() && p.worth(&again)
	// Without HiGHS, a solve may end in time and unproven.
	finished := again.Reproducible && (again.Status == solver.StatusOptimal || with.method == solver.MethodGreedy)
	switch {
	case binding && same:
		counts.Reproduced++
		return nil
	case binding && finished:
		counts.Different++
		counts.Differences = append(counts.Differences, Difference{p.Batch, p.seq, differences})
	case p.Repaired:
		counts.Repaired++
	case !sameSolver:
		counts.OtherVersion++
	default:
		counts.Unproven++
	}
	if same {
		counts.Alike++
	}
	return nil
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

// solve returns a plan with a decision for each request.
func (p *plan) solve(ctx context.Context, solvers *solvers, with settings, requests []messages.Request) (solver.Plan, error) {
	in := admission.Input{Layout: p.base.Layout, Usage: p.base.Usage}
	if !p.retry {
		in.Batch = requests
		result, err := solvers.admit(ctx, with, in)
		return result.Plan, err
	}
	// Each had its wait ended. Without wait_s, one that now finds no room is
	// rejected, and so shows as a difference.
	in.Parked = slices.Clone(requests)
	for i := range in.Parked {
		in.Parked[i].WaitS = 0
	}
	result, err := solvers.admit(ctx, with, in)
	all := solver.Plan{Status: result.Retry.Status(), Reproducible: !result.Retry.CutShort}
	for _, outcome := range result.Parked {
		all.Decisions = append(all.Decisions, outcome.Decision)
	}
	return all, err
}

func (p *plan) differences(again *solver.Plan) (changed []Changed) {
	for i := range again.Decisions {
		is := &again.Decisions[i]
		was, committed := p.decisions[is.RequestID]
		// The ledger, not the solver, refuses a reservation that no message can hold.
		if !committed || is.Accepted && strings.Contains(was.Detail, ledger.ErrTooLarge.Error()) {
			continue
		}
		if was.Accepted != is.Accepted || was.Reason != is.Reason || !slices.Equal(was.Placement, is.Placement) ||
			!slices.EqualFunc(was.Routes, is.Routes, slices.Equal) || was.Cost != is.Cost || was.Preference != is.Preference {
			changed = append(changed, Changed{is.RequestID, is.Priority, outcomeOf(&was), outcomeOf(is)})
		}
	}
	return changed
}

// worth reports whether a plan has the recorded weight and preference.
func (p *plan) worth(again *solver.Plan) bool {
	weight, preference := 0, 0.0
	count := func(d *messages.Decision, sign int) {
		if d.Accepted {
			weight += sign * p.base.Layout.Policy.Priorities[d.Priority]
			preference += float64(sign) * d.Preference
		}
	}
	for i := range again.Decisions {
		was := p.decisions[again.Decisions[i].RequestID]
		count(&was, 1)
		count(&again.Decisions[i], -1)
	}
	return weight == 0 && math.Abs(preference) < 1e-5
}
