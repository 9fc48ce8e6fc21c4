package ledger

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
)

// deletesInFlight hides the round trips of a sweep.
const deletesInFlight = 8

// Retention returns the namespace's horizon.
func (l *Ledger) Retention(ctx context.Context) (time.Duration, error) {
	info, err := l.info(ctx)
	if err != nil {
		return 0, err
	}
	return broker.Retention(info.Config), nil
}

// Trim forgets what had finished a retention period before now, or before the
// oldest undecided request if that is earlier. It commits a checkpoint of the
// state at that time, and deletes what is older, except the substrate then in
// force and the messages of ids that were then live or parked.
//
// It may be interrupted or run twice at once: the next one finishes the work.
func (l *Ledger) Trim(ctx context.Context, now time.Time) error {
	cutoff, undecided, err := l.cutoff(ctx, now)
	if err != nil {
		return err
	}
	origin, err := l.originState(ctx)
	if err != nil {
		return err
	}
	if first, err := l.recordFrom(ctx, origin.Seq+1); err != nil || first == nil || !first.Stored.Before(cutoff) {
		return err
	}
	plan, err := l.planTrim(ctx, cutoff, undecided)
	if err != nil {
		return err
	}
	if err := l.checkpoint(ctx, plan, now); err != nil {
		return err
	}
	crashpoint.Reach(l.ns, crashpoint.Checkpointed)
	if err := l.sweep(ctx, plan.Book); err != nil {
		return fmt.Errorf("trimming the ledger: %w", err)
	}
	l.log.Info("trimmed the history", "through", plan.State.Seq, "kept_reservations", plan.State.Live)
	return l.purge(ctx, broker.RequestStream(l.ns), min(plan.covers.Seq+1, plan.needed))
}

// cutoff also returns the sequence before which every request is finished.
func (l *Ledger) cutoff(ctx context.Context, now time.Time) (time.Time, uint64, error) {
	retention, err := l.Retention(ctx)
	if err != nil {
		return now, 0, err
	}
	backlog, err := queue.Open(l.js, l.ns).Backlog(ctx)
	if err != nil {
		return now, 0, err
	}
	// A request that waits must still find the decision that it repeats, and the
	// release that overtook it.
	for oldest, err := range l.Inputs(ctx, backlog.Oldest-1) {
		if err != nil {
			return now, 0, err
		}
		if oldest.Time.Before(now) {
			now = oldest.Time
		}
		break
	}
	return now.Add(-retention), backlog.Oldest, nil
}

// trimPlan is the fold at the cutoff.
type trimPlan struct {
	fold.Book
	// covers is the last request that the fold accounts for, and needed the first
	// that the history after it refers to.
	covers fold.Input
	needed uint64
}

func (l *Ledger) planTrim(ctx context.Context, cutoff time.Time, undecided uint64) (trimPlan, error) {
	head, err := l.Head(ctx)
	if err != nil {
		return trimPlan{}, err
	}
	plan := trimPlan{needed: undecided}
	if plan.Book, err = l.Origin(ctx); err != nil {
		return plan, err
	}
	old := true
	for record, err := range l.Records(ctx, plan.State.Seq, head) {
		if err != nil {
			return plan, err
		}
		if old = old && record.Stored.Before(cutoff); old {
			if err := plan.Apply(record); err != nil {
				return plan, err
			}
		}
		for _, input := range record.Inputs() {
			if !old {
				plan.needed = min(plan.needed, input.Seq)
			} else if input.Seq < undecided && input.Seq > plan.covers.Seq {
				plan.covers = input
			}
		}
	}
	for _, parked := range plan.State.Parked {
		plan.needed = min(plan.needed, parked.Seq)
	}
	return plan, nil
}

func (l *Ledger) checkpoint(ctx context.Context, plan trimPlan, now time.Time) error {
	w, err := l.NewWriter(WriterConfig{Name: "trim-" + rand.Text()[:8]})
	if err != nil {
		return err
	}
	defer w.Close()
	_, err = w.Update(ctx, fold.KindCheckpoint, func() time.Time { return now }, Query{}, func(d *Draft, _ Facts) error {
		// Another coordinator may have gone further, and deleted what this
		// checkpoint would need.
		if origin, err := l.originState(ctx); err != nil || origin.Seq >= plan.State.Seq {
			return err
		}
		d.Record.Checkpoint = plan.State.Snapshot()
		d.Record.Checkpoint.Covers = plan.covers
		d.add(checkpointSubject, nil)
		return nil
	})
	if err != nil {
		return err
	}
	return l.SaveSnapshot(ctx, w.State())
}

// sweep deletes the messages up to a checkpoint that it does not rest on.
func (l *Ledger) sweep(ctx context.Context, book fold.Book) error {
	stream, err := l.js.Stream(ctx, l.ns.LedgerStream())
	if err != nil {
		return err
	}
	firstKept := book.State.Seq + 1
	var others, endings []uint64
	for msg, err := range l.scan(ctx, l.ns.LedgerStream(), "", 0, book.State.Seq) {
		switch {
		case err != nil:
			return err
		case l.restsOn(book, msg):
			firstKept = min(firstKept, msg.Sequence)
		case msg.Sequence < firstKept: // One purge takes all of these.
		case l.endsReservation(msg):
			endings = append(endings, msg.Sequence)
		default:
			others = append(others, msg.Sequence)
		}
	}
	if err := l.purge(ctx, l.ns.LedgerStream(), firstKept); err != nil {
		return err
	}
	// Endings go last, so that at no moment does an ended reservation look live.
	if err := deleteAll(ctx, stream, others); err != nil {
		return err
	}
	return deleteAll(ctx, stream, endings)
}

func (l *Ledger) restsOn(book fold.Book, msg *jetstream.RawStreamMsg) bool {
	if layout := book.State.Layout; layout != nil && msg.Sequence <= layout.Seq && msg.Sequence >= layout.Seq-layout.Parts {
		return true
	}
	rest := l.rest(msg.Subject)
	dot := strings.LastIndexByte(rest, '.') + 1
	switch id := rest[dot:]; rest[:dot] {
	case decisionsPrefix, reservationsPrefix:
		return book.Holdings.Has(id)
	case parkedPrefix:
		_, parked := book.State.Parked[id]
		return parked
	}
	return false
}

func (l *Ledger) endsReservation(msg *jetstream.RawStreamMsg) bool {
	if !strings.HasPrefix(l.rest(msg.Subject), reservationsPrefix) {
		return false
	}
	event, err := messages.Unmarshal[messages.Reservation](msg.Data)
	return err == nil && event.State != messages.StateReserved
}

func deleteAll(ctx context.Context, stream jetstream.Stream, seqs []uint64) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(deletesInFlight)
	for _, seq := range seqs {
		if ctx.Err() != nil {
			break
		}
		group.Go(func() error {
			ctx, cancel := context.WithTimeout(ctx, broker.CallTimeout)
			defer cancel()
			err := stream.DeleteMsg(ctx, seq)
			if errors.Is(err, jetstream.ErrMsgDeleteUnsuccessful) {
				// Another sweep may have been quicker.
				if _, again := stream.GetMsg(ctx, seq); errors.Is(again, jetstream.ErrMsgNotFound) {
					return nil
				}
			}
			return err
		})
	}
	return group.Wait()
}

// purge deletes a stream's messages before a sequence.
func (l *Ledger) purge(ctx context.Context, name string, before uint64) error {
	if before <= 1 {
		return nil // The server would take 0 to mean everything.
	}
	ctx, cancel := context.WithTimeout(ctx, broker.CallTimeout)
	defer cancel()
	stream, err := l.js.Stream(ctx, name)
	if err != nil || stream.CachedInfo().State.FirstSeq >= before {
		return err
	}
	return stream.Purge(ctx, jetstream.WithPurgeSequence(before))
}

// MakeRoom drops the older finished messages of a request stream that is
// filling up, even inside the horizon, so that only undecided requests ever
// push back on producers.
func (l *Ledger) MakeRoom(ctx context.Context) error {
	call, cancel := context.WithTimeout(ctx, broker.CallTimeout)
	defer cancel()
	stream, err := l.js.Stream(call, broker.RequestStream(l.ns))
	if err != nil {
		return err
	}
	info := stream.CachedInfo()
	if info.Config.MaxBytes <= 0 || info.State.Bytes <= uint64(info.Config.MaxBytes)/2 {
		return nil
	}
	backlog, err := queue.Open(l.js, l.ns).Backlog(ctx)
	if err != nil {
		return err
	}
	before := min(backlog.Oldest, info.State.FirstSeq+(info.State.Msgs+1)/2)
	if before <= info.State.FirstSeq {
		return nil
	}
	l.log.Info("dropping finished requests early to make room; replay cannot reach them", "before", before)
	return l.purge(ctx, info.Config.Name, before)
}
