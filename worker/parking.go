package worker

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	// retryPage is how many parked requests are read at once, and about how many
	// one commit decides.
	retryPage = 200
	// retryRounds bounds the passes that may be overtaken in a row. The retry
	// stays due, so the coordinator asks for it again.
	retryRounds = 4
	// longRetry is a pass after which new batches get as long to themselves.
	longRetry = 250 * time.Millisecond
)

var errOvertaken = errors.New("the substrate changed during the retry")

// retry is one pass over the parked requests.
type retry struct {
	base    *fold.State
	planner *planner
	decided []admission.Outcome
	effort  admission.Effort
	// whole says that the pass reached the end of the queue, and repaired that it
	// only fitted an earlier pass to a later state.
	whole, repaired bool
}

func (w *Worker) retryIsDue(idle bool) bool {
	return w.writer.State().RetryDue() && (idle || time.Now().After(w.retryAfter))
}

// retryParked commits the outcomes of the parked requests whose wait is over.
func (w *Worker) retryParked(life lifetime, log *slog.Logger) error {
	start := time.Now()
	defer func() {
		if took := time.Since(start); took > longRetry {
			w.retryAfter = time.Now().Add(took)
		}
	}()
	defer w.writer.EndTurn()
	var pass *retry
	for overtaken := 0; overtaken < retryRounds && w.writer.State().RetryDue(); {
		var err error
		if overtaken < maxSolves {
			pass, err = w.solveParked(life.solving, log)
		} else {
			pass, err = w.repairParked(life.solving, log, pass)
		}
		if err != nil {
			return err
		}
		draft, err := w.writer.Update(life.committing, fold.KindRetry, w.role.Now, ledger.Query{}, func(d *ledger.Draft, _ ledger.Facts) error {
			return pass.draft(d, w.writer.State())
		})
		if errors.Is(err, errOvertaken) || errors.Is(err, fold.ErrOverbooked) || errors.Is(err, admission.ErrSolver) {
			// The next pass holds the turn while it solves.
			overtaken++
			if err := w.writer.TakeTurn(life.solving); err != nil {
				return err
			}
			if _, err = w.writer.Look(life.solving, ledger.Query{}); err == nil {
				continue
			}
		}
		if err != nil {
			return err
		}
		w.role.Metrics.Committed(draft)
		for _, d := range draft.Decisions {
			log.Info("decided a parked request", "request", d.RequestID, "accepted", d.Accepted)
		}
		if draft.Record.Retried != 0 || pass.repaired {
			break
		}
	}
	return nil
}

func (w *Worker) solveParked(ctx context.Context, log *slog.Logger) (*retry, error) {
	pass := &retry{base: w.writer.State(), planner: w.usual}
	in, err := w.networks.Input(pass.base.Layout, pass.base.Usage)
	if err != nil {
		return nil, err
	}
	for page := range slices.Chunk(pass.base.Queue(w.role.Now()), retryPage) {
		if len(pass.decided) >= retryPage {
			return pass, nil
		}
		if in.Parked, err = w.readParked(ctx, page); err != nil {
			return nil, err
		}
		if in.Usage, err = pass.admit(ctx, log, in); err != nil {
			return nil, err
		}
	}
	pass.whole = true
	return pass, nil
}

// repairParked fits the decisions of a pass to the current state. The others
// are not tried, so the retry stays due.
func (w *Worker) repairParked(ctx context.Context, log *slog.Logger, earlier *retry) (*retry, error) {
	pass := &retry{base: w.writer.State(), planner: w.usual, repaired: true}
	in, err := w.networks.Input(pass.base.Layout, pass.base.Usage)
	if err != nil {
		return nil, err
	}
	in.Earlier = map[string]messages.Decision{}
	for _, o := range earlier.decided {
		if id := o.Request.ID; pass.base.Parked[id].Seq == earlier.base.Parked[id].Seq {
			in.Parked, in.Earlier[id] = append(in.Parked, *o.Request), o.Decision
		}
	}
	_, err = pass.admit(ctx, log, in)
	return pass, err
}

func (w *Worker) readParked(ctx context.Context, page []fold.Parked) ([]messages.Request, error) {
	var query ledger.Query
	for _, parked := range page {
		query.Waiting = append(query.Waiting, parked.ID)
	}
	facts, err := w.writer.Look(ctx, query)
	if err != nil {
		return nil, err
	}
	requests := make([]messages.Request, len(page))
	for i, parked := range page {
		waiting, err := facts.Waiting(parked.ID)
		if err != nil {
			return nil, err
		}
		requests[i] = waiting.Request
	}
	return requests, nil
}

// admit adds to the pass, and returns what is then booked.
func (r *retry) admit(ctx context.Context, log *slog.Logger, in admission.Input) (fold.Amounts, error) {
	result, err := admission.Admit(ctx, r.planner.solver, in)
	for _, failure := range result.Failures {
		log.Error("a parked request stays parked", "error", failure)
	}
	r.decided, r.effort = append(r.decided, result.Parked...), r.effort.Add(result.Retry)
	return result.Usage, err
}

// draft adds the decisions of those that are still parked. If the ledger has
// moved, the commit's own check of the limits says whether they still fit.
func (r *retry) draft(d *ledger.Draft, state *fold.State) error {
	if !r.base.SameLayout(state) {
		return errOvertaken
	}
	solve := r.planner.record("retry", r.base, r.effort)
	solve.Repaired = r.repaired || !r.base.SameRoom(state)
	whole := r.whole
	for _, one := range r.decided {
		var err error
		parked := r.base.Parked[one.Request.ID]
		switch {
		case d.Full() || state.Parked[parked.ID].Seq != parked.Seq:
			// The room that it would have taken may serve another.
			solve.Repaired, whole = true, false
			continue
		case one.Decision.Accepted:
			err = accept(d, parked.Input, parked.Digest, one.Request, one.Decision, nil)
		default:
			err = d.Reject(parked.Input, parked.Digest, one.Decision)
		}
		if err != nil {
			return err
		}
		solve.Requests = append(solve.Requests, parked.Seq)
	}
	if len(solve.Requests) > 0 {
		d.Record.Solve = solve
	}
	if whole && state.RetryDue() {
		d.Record.Retried = r.base.Number
	}
	return nil
}
