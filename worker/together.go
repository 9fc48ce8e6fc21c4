package worker

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/queue"
)

// A commit costs the server more than an easy batch costs the solver. While batches
// are easy, a worker therefore takes along those that wait, solves them in order,
// each as it would alone, and stores them as one group commit.
const (
	// mostTogether bounds their requests. More saves little, and delays the first.
	mostTogether = 64
	// easySolve is about what a commit takes. Past it, other workers are the better help.
	easySolve = 5 * time.Millisecond
	// trivialSolve is about what a repair takes. Below it, a solve outside the turn
	// is only done twice.
	trivialSolve = time.Millisecond
	// easyPatience ends the attempt if one of them turns out to be hard.
	easyPatience = 50 * time.Millisecond
)

var (
	errHard  = errors.New("a batch is too hard to keep others waiting")
	errApart = errors.New("a batch must be committed before the next is solved")
)

// took moves the difficulty a quarter of the way, so that a hiccup leaves batches
// easy, and a hard one is remembered for longer the harder it was.
func (w *Worker) took(solve time.Duration) { w.difficulty += (solve - w.difficulty) / 4 }

// joinable leaves out what may be poison, and updates, which may be of what an
// earlier batch books.
func (d *delivery) joinable() bool {
	return !d.again && len(d.batch.Entries) > 0 &&
		!slices.ContainsFunc(d.batch.Entries, func(e queue.Entry) bool { return e.Request != nil && e.Request.Updates != "" })
}

// decideEasy returns the batches in hand that are left to be decided alone. After a
// failure that is all of them, and each starts from what the ledger holds.
func (w *Worker) decideEasy(first *delivery) (left []*delivery, err error) {
	defer w.writer.EndTurn()
	// With few batches waiting, the turn comes first. More gather meanwhile, and no
	// plan is overtaken, so a further worker adds neither commits nor repairs.
	if (first.behind+2)*len(first.batch.Entries) <= mostTogether {
		if err := w.writer.TakeTurn(first.life.solving); err != nil {
			return []*delivery{first}, err
		}
	}
	j := w.newJob(first, slices.Clip(first.batch.Entries), w.usual)
	j.hurried, j.shareOf = true, map[uint64]int{}
	odd, err := j.gather()
	for _, s := range j.shares {
		left = append(left, s.delivery)
	}
	if odd != nil {
		left = append(left, odd)
	}
	if err == nil && w.difficulty < trivialSolve {
		err = w.writer.TakeTurn(first.life.solving)
	}
	if err != nil {
		return left, err
	}
	cause := j.run()
	if cause == nil {
		for _, s := range j.shares {
			w.finish(s.delivery)
		}
		// Others could help only with the solves, and only if batches are left waiting.
		if len(j.shares) > 1 && (w.difficulty < trivialSolve || left[len(left)-1].behind == 0) {
			w.standby.keepingUp()
		}
		return left[len(j.shares):], nil
	}
	w.took(easyPatience)
	j.log.Debug("deciding batches one at a time", "cause", cause)
	if !errors.Is(cause, errHard) {
		return left, nil
	}
	for _, d := range left[1:] {
		d.handBack() // Other workers may be idle.
	}
	return left[:1], nil
}

// gather adds the batches that wait, and returns one that it pulled and could not add.
func (j *job) gather() (odd *delivery, err error) {
	for last := j.delivery; len(j.entries)+len(last.batch.Entries) <= mostTogether && (last == j.delivery || last.behind > 0); {
		msg := j.role.Puller.PullWaiting()
		if msg == nil {
			break
		}
		if last, err = j.open(j.life, msg); last == nil || !last.joinable() || len(j.entries)+len(last.batch.Entries) > mostTogether {
			return last, err
		}
		for _, entry := range last.batch.Entries {
			// A message that two batches hold belongs to the first.
			if !slices.ContainsFunc(j.entries, func(e queue.Entry) bool { return e.Seq == entry.Seq }) {
				j.shareOf[entry.Seq] = len(j.shares)
			}
		}
		j.entries, j.shares = append(j.entries, last.batch.Entries...), append(j.shares, share{delivery: last})
	}
	return nil, nil
}

// batchesOf says which batches some of the job's requests are from.
func (j *job) batchesOf(seqs []uint64) *fold.Solve {
	id := func(i int) string { return j.shares[j.shareOf[seqs[i]]].batch.ID }
	solve := &fold.Solve{Batch: id(0)}
	for i := 1; i < len(seqs); i++ {
		if id(i) != id(i-1) {
			solve.Joined = append(solve.Joined, fold.Joined{Batch: id(i), From: i})
		}
	}
	return solve
}

// admitInTime keeps a hurried job short, and to outcomes that its batches would
// also have alone. A later batch could neither take the room of a request whose
// release has come already, nor evict what an earlier one books.
func (j *job) admitInTime(ctx context.Context, in admission.Input) (result admission.Result, err error) {
	if in.Splits != nil && len(in.Withdrawn) > 0 {
		return result, errApart
	}
	if j.hurried {
		var cancel func()
		ctx, cancel = context.WithTimeoutCause(ctx, j.patience, errHard)
		defer cancel()
	}
	j.atRisk(func() { result, err = j.admit(ctx, j.planner, in) })
	switch {
	case err != nil && errors.Is(context.Cause(ctx), errHard):
		return result, errHard
	case err == nil && in.Splits != nil && result.ReadsLive:
		return result, errApart
	}
	return result, err
}
