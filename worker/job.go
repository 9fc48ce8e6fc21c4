package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/service/metrics"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// maxSolves is how often a batch is solved afresh. After that, a new substrate
// has its plan repaired, or one that is put again and again would starve it.
const maxSolves = 2

// job takes one batch from solving to its last commit.
//
// Workers solve side by side, each against the state that it last saw, and then
// take turns to commit. A plan that the ledger has overtaken is repaired and
// not solved again, since with a busy pool that is every plan.
type job struct {
	*Worker
	*delivery
	planner *planner

	// entries are those that are not committed yet.
	entries []queue.Entry
	// answers is the plan for the open entries, and holds for the state planned.
	answers map[string]*admission.Outcome
	planned *fold.State
	solve   *fold.Solve
	solves  int
	// readLive is the state whose very reservations the plan rests on, if it does.
	readLive *fold.State

	accepted, rejected, parked int
}

func (w *Worker) newJob(d *delivery, entries []queue.Entry, p *planner) *job {
	return &job{Worker: w, delivery: d, planner: p, entries: entries}
}

func (j *job) outcomes() int { return j.accepted + j.rejected + j.parked }

func (j *job) run() error {
	facts, err := j.look(j.life.solving)
	if err != nil {
		return err
	}
	// Room that was freed goes to what has waited for it.
	if j.retryIsDue(len(j.entries) == 0) {
		if err := j.retry(j.life, j.log); err != nil {
			return err
		}
		if facts, err = j.look(j.life.solving); err != nil {
			return err
		}
	}
	if err := j.plan(j.life.solving, facts); err != nil {
		return err
	}
	crashpoint.Reach(j.role.Namespace, crashpoint.BatchSolved)

	defer j.writer.EndTurn()
	for conflicts := 0; len(j.entries) > 0; {
		err := j.commitNext(j.life.committing)
		if errors.Is(err, ledger.ErrConflict) {
			err = broker.Pause(j.life.committing, conflicts)
			conflicts++
		}
		if err != nil {
			return err
		}
	}
	j.report()
	return nil
}

// look brings the state up to date, with the facts on the remaining entries.
func (j *job) look(ctx context.Context) (ledger.Facts, error) {
	var query ledger.Query
	for _, entry := range j.entries {
		query.Requests = append(query.Requests, entry.ID)
		query.Reports = append(query.Reports, inputOf(&entry))
	}
	facts, err := j.writer.Look(ctx, query)
	if err == nil && j.writer.State().Layout == nil {
		err = ledger.ErrNoSubstrate
	}
	return facts, err
}

// plan makes the answers right for the current state, with the least work.
func (j *job) plan(ctx context.Context, facts ledger.Facts) error {
	state := j.writer.State()
	in, err := j.input(state)
	if err != nil {
		return err
	}
	var seqs []uint64
	in.Batch = make([]messages.Request, 0, len(j.entries))
	earlier := make(map[string]messages.Decision, len(j.answers))
	for entry, standing := range triage(state, facts, j.entries) {
		if standing == open {
			in.Batch, seqs = append(in.Batch, *entry.Request), append(seqs, entry.Seq)
			if facts.Withdrawn(entry.ID) {
				in.Withdrawn[entry.ID] = true
			}
			if answer, ok := j.answers[entry.ID]; ok {
				earlier[entry.ID] = answer.Decision
			}
		}
	}
	stale := j.readLive != nil && j.readLive.Seq != state.Seq
	switch {
	case len(in.Batch) == 0:
		j.answers, j.solve = nil, nil
		return nil
	case len(earlier) < len(in.Batch) || !j.planned.SameLayout(state) && j.solves < maxSolves:
		// There is no plan to repair, or a better one is worth a solve.
	case stale && !slices.ContainsFunc(in.Batch, func(r messages.Request) bool { return r.Updates == "" }):
		// Updates are always solved afresh.
	case len(earlier) == len(j.answers) && j.planned.SameRoom(state) && !stale:
		return nil
	default:
		in.Earlier = earlier
	}

	var result admission.Result
	j.atRisk(func() { result, err = j.admit(ctx, j.planner, in) })
	if err != nil {
		return err
	}
	if j.planner == j.greedy && result.Batch[0].Decision.Reason == messages.ReasonOutranked {
		return errGreedyMissed // It solves one request, which has no rival.
	}
	j.answers, j.planned = make(map[string]*admission.Outcome, len(result.Batch)), state
	for i := range result.Batch {
		j.answers[result.Batch[i].Request.ID] = &result.Batch[i]
	}
	if j.readLive = nil; result.ReadsLive {
		j.readLive = state
		j.follow(result.Batch)
	}
	if in.Earlier != nil {
		j.solve.Repaired = true
		j.role.Metrics.Repaired()
		return nil
	}
	j.solves++
	j.solve = j.planner.record(j.batch.ID, state, admission.EffortOf(&result.Plan))
	j.solve.Requests = seqs
	j.observe(&result.Plan)
	return nil
}

// follow puts the entries in the order of their outcomes, each of which may need
// room that an earlier one frees. Of those that share an id, the first stays first.
func (j *job) follow(outcomes []admission.Outcome) {
	rank := make(map[string]int, len(outcomes))
	for i := range outcomes {
		rank[outcomes[i].Request.ID] = i
	}
	j.entries = slices.Clone(j.entries)
	slices.SortStableFunc(j.entries, func(a, b queue.Entry) int { return cmp.Compare(rank[a.ID], rank[b.ID]) })
}

func (w *Worker) observe(plan *solver.Plan) {
	w.role.Metrics.Solved(string(plan.Status), plan.SolveMS,
		metrics.Objective{Value: float64(plan.AcceptedWeight), Bound: float64(plan.WeightBound)},
		metrics.Objective{Value: plan.Preference, Bound: plan.PreferenceBound})
}

// commitNext commits as many of the entries as one commit holds.
func (j *job) commitNext(ctx context.Context) error {
	if err := j.writer.TakeTurn(ctx); err != nil {
		return err
	}
	facts, err := j.look(ctx)
	if err != nil {
		return err
	}
	if err := j.plan(ctx, facts); err != nil {
		return err
	}
	draft := j.writer.Draft(fold.KindBatch, j.role.Now())
	draft.Record.Solve = j.solve
	done, err := draftEntries(draft, j.writer.State(), facts, j.entries, j.answers)
	if err != nil {
		return err
	}
	if !draft.Empty() {
		if err := j.writer.Commit(ctx, draft); errors.Is(err, fold.ErrOverbooked) {
			return fmt.Errorf("%w: %w", admission.ErrSolver, err)
		} else if err != nil {
			return err
		}
	}
	j.count(draft)
	for _, entry := range j.entries[:done] {
		delete(j.answers, entry.ID)
	}
	j.entries, j.planned = j.entries[done:], j.writer.State()
	if j.solve != nil && len(j.entries) > 0 {
		j.solve.Part, j.solve.Requests = j.solve.Part+1, nil
	}
	return nil
}

func (j *job) count(draft *ledger.Draft) {
	j.role.Metrics.Committed(draft)
	for i := range draft.Decisions {
		if draft.Decisions[i].Accepted {
			j.accepted++
		} else {
			j.rejected++
		}
	}
	logChanges(j.log, draft)
	j.parked += len(draft.Record.Parked)
	if j.log.Enabled(j.life.committing, slog.LevelDebug) {
		for _, d := range draft.Decisions {
			j.log.Debug("decided", "request", d.RequestID, "accepted", d.Accepted, "reason", d.Reason, "detail", d.Detail)
		}
	}
}

func (j *job) report() {
	if j.outcomes() == 0 {
		return
	}
	log := j.log
	if j.solve != nil {
		log = log.With("status", j.solve.Status, "solve_ms", j.solve.SolveMS, "repaired", j.solve.Repaired)
	}
	log.Info("committed a batch", "accepted", j.accepted, "rejected", j.rejected, "parked", j.parked, "requests", j.batch.LoggedIDs())
}
