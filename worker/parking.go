package worker

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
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
	solve   *fold.Solve
	decided []retried
	// whole says that the pass reached the end of the queue.
	whole bool
}

type retried struct {
	parked   fold.Parked
	request  *messages.Request
	decision messages.Decision
}

func (w *Worker) retryIsDue(idle bool) bool {
	return w.writer.State().RetryDue() && (idle || time.Now().After(w.retryAfter))
}

// retryParked tries the parked requests one at a time, by priority and then
// age. As a batch, several lesser requests could outweigh the first in line.
func (w *Worker) retryParked(life lifetime, log *slog.Logger) error {
	start := time.Now()
	defer func() {
		if took := time.Since(start); took > longRetry {
			w.retryAfter = time.Now().Add(took)
		}
	}()
	defer w.writer.EndTurn()
	for overtaken := 0; overtaken < retryRounds && w.writer.State().RetryDue(); {
		pass, err := w.solveParked(life.solving, log)
		if err != nil {
			return err
		}
		draft, err := w.writer.Update(life.committing, fold.KindRetry, w.role.Now, ledger.Query{}, func(d *ledger.Draft, _ ledger.Facts) error {
			return pass.draft(d, w.writer.State())
		})
		if errors.Is(err, errOvertaken) || errors.Is(err, fold.ErrOverbooked) || errors.Is(err, errSolver) {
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
		if draft.Record.Retried != 0 {
			break
		}
	}
	return nil
}

func (w *Worker) solveParked(ctx context.Context, log *slog.Logger) (*retry, error) {
	base := w.writer.State()
	pass := &retry{base: base, solve: w.usual.record("retry", base, &solver.Plan{Status: solver.StatusOptimal, Reproducible: true})}
	amounts := fold.Amounts{}
	maps.Copy(amounts, base.Usage)
	usage := amounts.Document()
	for page := range slices.Chunk(base.Queue(w.role.Now()), retryPage) {
		if len(pass.decided) >= retryPage {
			return pass, nil
		}
		var query ledger.Query
		for _, parked := range page {
			query.Waiting = append(query.Waiting, parked.ID)
		}
		facts, err := w.writer.Look(ctx, query)
		if err != nil {
			return nil, err
		}
		for _, parked := range page {
			waiting, err := facts.Waiting(parked.ID)
			if err != nil {
				return nil, err
			}
			booked, err := pass.try(ctx, w.usual, usage, parked, &waiting.Request)
			switch {
			case errors.Is(err, errSolver):
				log.Error("a parked request stays parked", "request", parked.ID, "error", err)
			case err != nil:
				return nil, err
			case booked != nil:
				amounts.Add(*booked)
				usage = amounts.Document()
			}
		}
	}
	pass.whole = true
	return pass, nil
}

// try returns what the request books, or nil.
func (r *retry) try(ctx context.Context, p *planner, usage messages.Usage, parked fold.Parked, request *messages.Request) (*messages.Usage, error) {
	plan, err := p.plan(ctx, r.base.Layout, usage, []messages.Request{*request}, nil)
	if err != nil {
		return nil, err
	}
	r.solve.SolveMS += plan.SolveMS
	if len(plan.Waiting) > 0 {
		return nil, nil
	}
	decision := plan.Decisions[0]
	var booked *messages.Usage
	if decision.Accepted {
		reservation, err := r.base.Layout.Reserve(request, &decision, time.Time{})
		if err != nil {
			return nil, errors.Join(errSolver, err)
		}
		booked = &reservation.Booked
	}
	r.decided = append(r.decided, retried{parked, request, decision})
	r.solve.Reproducible = r.solve.Reproducible && plan.Reproducible
	if plan.Status != solver.StatusOptimal {
		r.solve.Status = string(plan.Status)
	}
	return booked, nil
}

// draft adds the decisions of those that are still parked. If the ledger has
// moved, the commit's own check of the limits says whether they still fit.
func (r *retry) draft(d *ledger.Draft, state *fold.State) error {
	if !r.base.SameLayout(state) {
		return errOvertaken
	}
	solve := *r.solve
	solve.Repaired = !r.base.SameRoom(state)
	whole := r.whole
	for _, one := range r.decided {
		var err error
		switch {
		case d.Full() || state.Parked[one.parked.ID].Seq != one.parked.Seq:
			// The room that it would have taken may serve another.
			solve.Repaired, whole = true, false
			continue
		case one.decision.Accepted:
			err = accept(d, one.parked.Input, one.parked.Digest, one.request, one.decision, nil)
		default:
			err = d.Reject(one.parked.Input, one.parked.Digest, one.decision)
		}
		if err != nil {
			return err
		}
		solve.Requests = append(solve.Requests, one.parked.Seq)
	}
	if len(solve.Requests) > 0 {
		d.Record.Solve = &solve
	}
	if whole && state.RetryDue() {
		d.Record.Retried = r.base.Number
	}
	return nil
}
