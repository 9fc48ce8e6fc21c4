package coordinator

import (
	"context"
	"fmt"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	// expiriesPerCommit bounds both the reservations and the waits that it ends.
	expiriesPerCommit = 400
	// wakeAgain is how soon a worker is woken again for the same state.
	wakeAgain = time.Second
)

// keepTime follows the ledger, ends every reservation and wait whose time is
// up, and has what waits for room tried if there is some.
func (in *intake) keepTime(ctx context.Context) error {
	if err := in.role.Persist(ctx, "reading the ledger", func() error {
		_, err := in.writer.Look(ctx, ledger.Query{})
		return err
	}); err != nil {
		return err
	}
	for now := in.role.Now(); ; {
		query := ledger.Query{Reservations: in.writer.Holdings().Due(now, expiriesPerCommit)}
		overdue := in.writer.State().Overdue(now)
		for _, parked := range overdue[:min(len(overdue), expiriesPerCommit)] {
			query.Waiting = append(query.Waiting, parked.ID)
		}
		if len(query.Reservations)+len(query.Waiting) == 0 {
			return in.wakeWorker(ctx)
		}
		draft, err := in.update(ctx, fold.KindExpiry, query, func(d *ledger.Draft, facts ledger.Facts) error {
			return draftExpiries(d, in.writer.State(), facts, query)
		})
		if err != nil || draft.Empty() { // Another coordinator is at it.
			return err
		}
		if len(draft.Record.Ended) > 0 {
			in.role.Logger.Info("reservations expired", "requests", draft.Record.Ended)
		}
	}
}

// draftExpiries checks each id again, since the ledger may have moved.
func draftExpiries(d *ledger.Draft, state *fold.State, facts ledger.Facts, due ledger.Query) error {
	for _, id := range due.Reservations {
		reservation, err := facts.Live(id)
		if reservation != nil && reservation.ExpiresAt != nil && !reservation.ExpiresAt.After(d.Record.At) && !d.Full() {
			d.Trace(id, facts.Trace(id))
			err = d.End(*reservation, messages.StateExpired, "")
		}
		if err != nil {
			return err
		}
	}
	for _, id := range due.Waiting {
		if parked, ok := state.Parked[id]; ok && !parked.Deadline.After(d.Record.At) && !d.Full() {
			if err := endWait(d, facts, parked, "no room was found within wait_s"); err != nil {
				return err
			}
		}
	}
	return nil
}

// endWait gives a parked request the rejection that it was parked with.
func endWait(d *ledger.Draft, facts ledger.Facts, parked fold.Parked, why string) error {
	waiting, err := facts.Waiting(parked.ID)
	if err != nil {
		return err
	}
	decision := waiting.Rejection
	decision.Detail = fmt.Sprintf("%s; when it was parked, %s", why, decision.Detail)
	d.Trace(parked.ID, facts.Trace(parked.ID))
	return d.Reject(parked.Input, parked.Digest, decision)
}

// wakeWorker queues an empty batch, since an idle worker does not watch the
// ledger. A busy one does the retry before its next batch anyway.
func (in *intake) wakeWorker(ctx context.Context) error {
	state := in.writer.State()
	if !state.RetryDueAt(in.role.Now()) || state.Seq == in.wokeFor && time.Since(in.wokeAt) < wakeAgain {
		return nil
	}
	in.wokeFor, in.wokeAt = state.Seq, time.Now()
	return in.role.Persist(ctx, "waking a worker", func() error { return in.role.Queue.Wake(ctx) })
}
