package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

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

// job takes a batch, or several easy ones, from solving to the last commit.
//
// Workers solve side by side, each against the state that it last saw, and then
// take turns to commit. A plan that the ledger has overtaken is repaired and
// not solved again, since with a busy pool that is every plan.
type job struct {
	*Worker
	// delivery is that of the first of its shares.
	*delivery
	planner *planner
	// shares has one for each batch, and shareOf the index for a request's sequence.
	shares  []share
	shareOf map[uint64]int
	// hurried has it fail with errHard or errApart unless its batches are easy.
	hurried bool

	// entries are those that are not committed yet.
	entries []queue.Entry
	// answers is the plan for the open entries, and holds for the state planned.
	answers map[string]*admission.Outcome
	planned *fold.State
	solve   *fold.Solve
	solves  int
	// readLive is the state whose very reservations the plan rests on, if it does.
	readLive *fold.State
}

// share is what has become of one batch.
type share struct {
	*delivery
	accepted, rejected, parked int
}

func (s *share) outcomes() int { return s.accepted + s.rejected + s.parked }

func (w *Worker) newJob(d *delivery, entries []queue.Entry, p *planner) *job {
	return &job{Worker: w, delivery: d, planner: p, entries: entries, shares: []share{{delivery: d}}}
}

func (j *job) run() error {
	turns := j.writer.TurnsEnded()
	facts, err := j.look(j.life.solving)
	if err != nil {
		return err
	}
	// Room that was freed goes to what has waited for it.
	if j.retryIsDue(len(j.entries) == 0) {
		j.writer.EndTurn() // A pass takes its own, if it needs one.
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
	for conflicts, fresh := 0, j.hurried; len(j.entries) > 0; {
		err := j.writer.TakeTurn(j.life.committing)
		// Facts of a moment ago spare a look. If they are stale, the commit is refused.
		if fresh = fresh && j.writer.TurnsEnded() == turns; err == nil && !fresh {
			if facts, err = j.look(j.life.committing); err == nil {
				err = j.plan(j.life.committing, facts)
			}
		}
		if fresh = false; err == nil {
			err = j.commitNext(j.life.committing, facts)
		}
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

	batches := j.batchesOf(seqs)
	in.Splits = batches.Splits()
	result, err := j.admitInTime(ctx, in)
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
	j.solve = j.planner.record(batches.Batch, state, admission.EffortOf(&result.Plan))
	j.solve.Requests, j.solve.Joined = seqs, batches.Joined
	for i := range result.Plans {
		j.observe(&result.Plans[i])
		j.took(time.Duration(result.Plans[i].SolveMS * float64(time.Millisecond)))
	}
	if result.ReadsLive {
		j.took(easyPatience)
	}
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
func (j *job) commitNext(ctx context.Context, facts ledger.Facts) error {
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
		d, s := &draft.Decisions[i], &j.shares[j.shareOf[draft.Record.Decided[i].Seq]]
		if d.Accepted {
			s.accepted++
		} else {
			s.rejected++
		}
		if s.log.Enabled(j.life.committing, slog.LevelDebug) {
			s.log.Debug("decided", "request", d.RequestID, "accepted", d.Accepted, "reason", d.Reason, "detail", d.Detail)
		}
	}
	for _, parked := range draft.Record.Parked {
		j.shares[j.shareOf[parked.Seq]].parked++
	}
	logChanges(j.log, draft)
}

func (j *job) report() {
	for _, s := range j.shares {
		if s.outcomes() == 0 {
			continue
		}
		log := s.log
		if j.solve != nil {
			log = log.With("status", j.solve.Status, "solve_ms", j.solve.SolveMS, "repaired", j.solve.Repaired)
		}
		if len(j.shares) > 1 {
			log = log.With("together", len(j.shares))
		}
		log.Info("committed a batch", "accepted", s.accepted, "rejected", s.rejected, "parked", s.parked, "requests", s.batch.LoggedIDs())
	}
}
