package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	// retryPage is how many parked requests or troubled reservations are read at
	// once, and about how many one commit settles.
	retryPage = 200
	// retryRounds bounds the passes that may be overtaken in a row. The retry
	// stays due, so the coordinator asks for it again.
	retryRounds = 4
	// longRetry is a pass after which new batches get as long to themselves. One
	// that relocates stops there, since it may have the turn.
	longRetry = 250 * time.Millisecond
)

var errOvertaken = errors.New("the ledger changed during the retry")

// pass goes once through what waits for room, until it has enough for a commit.
type pass struct {
	*Worker
	log    *slog.Logger
	base   *fold.State
	agenda agenda

	// decided come before relocated, and traces are theirs.
	decided   []admission.Outcome
	relocated []admission.Change
	traces    map[string]fold.Trace
	// tried are the troubled reservations that it looked at.
	tried  []string
	effort admission.Effort
	// whole says that the pass reached the end of the queue, and repaired that it
	// only fitted an earlier pass to a later state.
	whole, repaired bool
}

func (w *Worker) retryIsDue(idle bool) bool {
	return w.writer.State().RetryDueAt(w.role.Now()) && (idle || time.Now().After(w.retryAfter))
}

// retry commits the outcomes of the parked requests whose wait is over, and at most
// a page of relocations, so that batches get their turn between two of those.
func (w *Worker) retry(life lifetime, log *slog.Logger) error {
	start := time.Now()
	defer func() {
		if took := time.Since(start); took > longRetry {
			w.retryAfter = time.Now().Add(took)
		}
	}()
	defer w.writer.EndTurn()
	var last *pass
	for overtaken := 0; overtaken < retryRounds && w.retryIsDue(true); {
		p, err := w.newPass(life.solving, log, overtaken > 0)
		if err != nil {
			return err
		}
		if overtaken < maxSolves || last.tried != nil {
			err = p.solve(life.solving)
		} else {
			err = p.repair(life.solving, last)
		}
		if last = p; err != nil {
			return err
		}
		draft, err := w.writer.Update(life.committing, fold.KindRetry, w.role.Now, ledger.Query{}, p.draft)
		if errors.Is(err, errOvertaken) || errors.Is(err, fold.ErrOverbooked) || errors.Is(err, admission.ErrSolver) {
			overtaken++
			continue
		} else if err != nil {
			return err
		}
		if p.report(draft); draft.Record.Retried != 0 {
			*w.round = round{}
			break
		}
		if p.tried != nil {
			w.round.note(p.base, p.tried...)
		}
		if p.tried != nil || p.repaired {
			break
		}
	}
	return nil
}

// newPass takes the turn if an earlier pass was overtaken, or if reservations are
// likely to move: every worker would move the same ones, and all but one in vain.
func (w *Worker) newPass(ctx context.Context, log *slog.Logger, overtaken bool) (*pass, error) {
	agenda, err := w.agenda(ctx)
	if before := w.writer.State(); err == nil && (overtaken || agenda.urgent()) {
		if err = w.writer.TakeTurn(ctx); err == nil {
			_, err = w.writer.Look(ctx, ledger.Query{})
		}
		if err == nil && w.writer.State() != before {
			agenda, err = w.agenda(ctx)
		}
	}
	return &pass{Worker: w, log: log, base: w.writer.State(), agenda: agenda, traces: map[string]fold.Trace{}}, err
}

// solve takes the claims in pages of one kind. It ends with the first page that
// changes a live reservation, since the next would still read it as it was.
func (p *pass) solve(ctx context.Context) error {
	in, err := p.input(p.base)
	if err != nil {
		return err
	}
	began, weights := time.Now(), p.base.Layout.Policy.Priorities
	long := func() bool { return time.Since(began) > longRetry }
	claims, parked := p.agenda.claims, p.base.Queue(p.role.Now())
	for len(claims)+len(parked) > 0 {
		if len(p.decided) >= retryPage || p.changesLive() || len(claims) > 0 && p.tried != nil && long() {
			return nil
		}
		page := in
		if n := leading(claims, func(c fold.Claim) bool { return len(parked) == 0 || weights[c.Priority] >= weights[parked[0].Priority] }); n > 0 {
			page.Troubled, err = p.readTroubled(ctx, claims[:n])
			page.Allowance, page.Enough = p.agenda.allowance, long
		} else {
			n = leading(parked, func(q fold.Parked) bool { return len(claims) == 0 || weights[q.Priority] > weights[claims[0].Priority] })
			page.Parked, err = p.readParked(ctx, parked[:n])
			parked = parked[n:]
		}
		if err != nil {
			return err
		}
		result, err := p.add(ctx, page)
		if err != nil {
			return err
		}
		for _, live := range page.Troubled[:min(result.Served, len(page.Troubled))] {
			p.tried, claims = append(p.tried, live.Event.RequestID), claims[1:]
		}
		in.Usage = result.Usage
	}
	p.whole = !p.changesLive()
	return nil
}

// leading counts the first items that pass a test, up to a page.
func leading[T any](items []T, test func(T) bool) (n int) {
	for n < min(len(items), retryPage) && test(items[n]) {
		n++
	}
	return n
}

func (p *pass) changesLive() bool {
	return len(p.relocated) > 0 || slices.ContainsFunc(p.decided, func(o admission.Outcome) bool { return len(o.Changes) > 0 })
}

// repair fits the decisions of an earlier pass to this one's state. The others
// are not tried, so the retry stays due.
func (p *pass) repair(ctx context.Context, earlier *pass) error {
	in, err := p.input(p.base)
	if err != nil {
		return err
	}
	p.repaired, p.traces, in.Earlier = true, earlier.traces, map[string]messages.Decision{}
	for _, o := range earlier.decided {
		if id := o.Request.ID; p.base.Parked[id].Seq == earlier.base.Parked[id].Seq {
			in.Parked, in.Earlier[id] = append(in.Parked, *o.Request), o.Decision
		}
	}
	_, err = p.add(ctx, in)
	return err
}

func (p *pass) readTroubled(ctx context.Context, page []fold.Claim) ([]*fold.Live, error) {
	ids := make([]string, len(page))
	for i := range page {
		ids[i] = page[i].ID
	}
	found, err := p.role.Ledger.LiveAt(ctx, p.base.Seq, ids)
	lives := make([]*fold.Live, len(ids))
	for i, id := range ids {
		if lives[i] = found[id]; lives[i] == nil && err == nil {
			p.writer.DropIndex()
			err = fmt.Errorf("reservation %q: %w", id, ledger.ErrNotFound)
		}
	}
	return lives, err
}

func (p *pass) readParked(ctx context.Context, page []fold.Parked) ([]messages.Request, error) {
	var query ledger.Query
	for _, parked := range page {
		query.Waiting = append(query.Waiting, parked.ID)
	}
	facts, err := p.role.Ledger.FactsAt(ctx, p.base.Seq, query)
	if err != nil {
		return nil, err
	}
	requests := make([]messages.Request, len(page))
	for i, parked := range page {
		waiting, err := facts.Waiting(parked.ID)
		if err != nil {
			return nil, err
		}
		requests[i], p.traces[parked.ID] = waiting.Request, facts.Trace(parked.ID)
	}
	return requests, nil
}

// add serves a page.
func (p *pass) add(ctx context.Context, in admission.Input) (admission.Result, error) {
	result, err := p.admit(ctx, p.usual, in)
	for _, failure := range result.Failures {
		p.log.Error("passing over what waits for room", "error", failure)
	}
	p.decided, p.relocated = append(p.decided, result.Parked...), append(p.relocated, result.Relocated...)
	p.effort = p.effort.Add(result.Retry)
	return result, err
}

// draft adds the decisions of those that are still parked. If the ledger has moved,
// the commit's own check of the limits says whether they still fit. A change to a
// live reservation holds only for the state from which it was made.
func (p *pass) draft(d *ledger.Draft, _ ledger.Facts) error {
	state := p.writer.State()
	if !p.base.SameLayout(state) || p.changesLive() && p.base.Seq != state.Seq {
		return errOvertaken
	}
	solve := p.usual.record("retry", p.base, p.effort)
	solve.Repaired = p.repaired || !p.base.SameRoom(state)
	all, err := p.draftDecided(d, solve)
	if err == nil && all {
		all, err = p.draftRelocated(d, solve)
	}
	if err != nil {
		return err
	}
	// The room that the others would have taken may serve another.
	if solve.Repaired = solve.Repaired || !all; len(solve.Requests)+len(solve.Relocated) > 0 {
		d.Record.Solve = solve
	}
	if all && p.whole && p.retryIsDue(true) {
		d.Record.Retried, d.Record.Healed, d.Record.Resume = p.agenda.since, p.agenda.healed, p.agenda.resume
	}
	return nil
}

func (p *pass) draftDecided(d *ledger.Draft, solve *fold.Solve) (all bool, err error) {
	all = true
	for i := range p.decided {
		one := &p.decided[i]
		parked := p.base.Parked[one.Request.ID]
		if d.Full() || !takes(d, one) {
			return false, nil
		}
		if p.writer.State().Parked[parked.ID].Seq != parked.Seq {
			all = false
			continue
		}
		if d.Trace(parked.ID, p.traces[parked.ID]); one.Decision.Accepted {
			err = accept(d, parked.Input, parked.Digest, p.traces[parked.ID], one, nil)
		} else {
			err = d.Reject(parked.Input, parked.Digest, one.Decision)
		}
		if err != nil {
			return false, err
		}
		solve.Requests = append(solve.Requests, parked.Seq)
	}
	return all, nil
}

// draftRelocated leaves those that it has no room for untried.
func (p *pass) draftRelocated(d *ledger.Draft, solve *fold.Solve) (all bool, err error) {
	for i := range p.relocated {
		id := p.relocated[i].After.RequestID
		at := slices.Index(p.tried, id)
		if d.Full() {
			p.tried, p.relocated = p.tried[:at], p.relocated[:i]
			return false, nil
		}
		if err := draftChange(d, &p.relocated[i], fold.Trace{}); errors.Is(err, ledger.ErrTooLarge) {
			p.log.Error("a reservation cannot be moved", "request", id, "error", err)
			p.tried, p.relocated = p.tried[:at+1], p.relocated[:i]
			return false, nil
		} else if err != nil {
			return false, err
		}
		solve.Relocated, solve.Allowance = append(solve.Relocated, id), p.agenda.allowance
	}
	return true, nil
}

func (p *pass) report(draft *ledger.Draft) {
	p.role.Metrics.Committed(draft)
	logChanges(p.log, draft)
	for _, d := range draft.Decisions {
		p.log.Info("decided a parked request", "request", d.RequestID, "accepted", d.Accepted)
	}
}
