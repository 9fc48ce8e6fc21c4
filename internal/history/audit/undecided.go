package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/history/archive"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/queue"
)

// queues says which messages of the request stream are still on their way.
type queues struct {
	// taken is the sequence up to which the coordinators are done with them.
	taken   uint64
	batched map[uint64]bool
}

func (q queues) hold(seq uint64) bool { return seq > q.taken || q.batched[seq] }

// readQueues asks the streams' leaders, in the order in which requests move.
func (a auditor) readQueues(ctx context.Context) (queues, error) {
	// A stream that was restored has no consumer yet, and is read from its start.
	q := queues{batched: map[uint64]bool{}}
	if intake, err := a.js.FindConsumer(ctx, broker.RequestStream(a.ns), broker.CoordinatorsConsumer); err == nil {
		q.taken = intake.CachedInfo().AckFloor.Stream
	} else if !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return q, fmt.Errorf("reading %s: %w", broker.RequestStream(a.ns), err)
	}
	batches, err := a.js.Stream(ctx, broker.BatchStream(a.ns))
	for seq := uint64(1); err == nil && seq <= batches.CachedInfo().State.LastSeq; seq++ {
		var msg *jetstream.RawStreamMsg
		if msg, err = batches.GetMsg(ctx, seq, jetstream.WithGetMsgSubject(broker.Private(a.ns, "batches.>"))); err != nil {
			break
		}
		seq = msg.Sequence
		// No worker can read a batch that does not decode, so its requests are lost.
		if batch, err := codec.Decode[queue.Batch](msg.Data); err == nil {
			for _, entry := range batch.Entries {
				q.batched[entry.Seq] = true
			}
		}
	}
	if err != nil && !errors.Is(err, jetstream.ErrMsgNotFound) && !errors.Is(err, jetstream.ErrStreamNotFound) {
		return q, fmt.Errorf("reading %s: %w", broker.BatchStream(a.ns), err)
	}
	return q, nil
}

// findUndecided goes through the stored messages that no commit accounts for.
func (b *books) findUndecided(q queues) {
	horizon := fold.State{Settled: b.settled}
	open := map[string]Undecided{}
	for id, parked := range b.parked {
		open[id] = Undecided{id, parked.Seq, parked.StoredAt, Parked}
	}
	for i := range b.past.Originals {
		o := &b.past.Originals[i]
		if b.handled[o.Seq].Equal(o.StoredAt) || horizon.Forgot(o.Input) {
			continue
		}
		id := o.ID()
		if id == "" || o.IsRelease {
			if !q.hold(o.Seq) {
				b.checkNotice(o, id)
			}
			continue
		}
		// One copy that is on its way will do, so sending a lost request again mends it.
		_, decided := b.decided[id]
		switch earlier := open[id].State; {
		case decided || earlier == Parked || earlier == Queued:
		case q.hold(o.Seq):
			open[id] = Undecided{id, o.Seq, o.StoredAt, Queued}
		case earlier == "":
			open[id] = Undecided{id, o.Seq, o.StoredAt, Lost}
		}
	}
	for _, request := range open {
		b.Undecided = append(b.Undecided, request)
	}
	slices.SortFunc(b.Undecided, func(x, y Undecided) int { return cmp.Compare(x.Sequence, y.Sequence) })
	for _, request := range b.Undecided {
		if request.State == Lost {
			b.fault(KindLost, 0, request.RequestID, "message %d has no decision and is in no queue; send the request again", request.Sequence)
		}
	}
}

// checkNotice judges a release, or a message with no id, that a coordinator has
// finished with and no commit mentions. That is right for a release with nothing to end.
func (b *books) checkNotice(o *archive.Original, id string) {
	if held := b.live[id]; id == "" {
		b.fault(KindLost, 0, "", "message %d has no usable id, and was never reported as invalid", o.Seq)
	} else if held != nil && held.request < o.Seq {
		b.fault(KindLost, 0, id, "message %d releases it, and it is still booked; release it again", o.Seq)
	}
}
