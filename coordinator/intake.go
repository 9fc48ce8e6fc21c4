package coordinator

import (
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/service/role"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
)

const (
	pullSize = 256
	// tick is how late an expiry or a deadline may be.
	tick = 100 * time.Millisecond
)

// pull feeds the inbox until ctx ends, and closes it. It asks for no more than
// there is room for, so that no message waits outside the custody.
func (in *intake) pull(ctx context.Context, inbox chan<- jetstream.Msg) error {
	defer close(inbox)
	stop, err := in.relayReleases(ctx)
	if err != nil {
		return err
	}
	defer stop()
	for ctx.Err() == nil {
		if err := in.role.Persist(ctx, "reading requests", func() error {
			if cap(inbox)-len(inbox) < pullSize {
				return broker.Pause(ctx, 1)
			}
			return in.role.Puller.Pull(ctx, pullSize, func(msg jetstream.Msg) {
				if ctx.Err() != nil {
					_ = msg.Nak() // It comes back anyway, only later.
					return
				}
				in.custody.take(msg)
				inbox <- msg
			})
		}); err != nil {
			return err
		}
	}
	return nil
}

// intake handles the request stream in its order, on one goroutine. Nothing is
// acknowledged before its effect is stored.
type intake struct {
	*Coordinator
	writer  *ledger.Writer
	custody custody

	hand hand
	// held are the messages of the entries in hand, and wait ends their wait at due.
	held []jetstream.Msg
	wait <-chan time.Time
	due  time.Time
	lull lull
	// notices are the releases and unusable messages not yet committed.
	notices []notice
	wokeFor uint64
	wokeAt  time.Time
}

func (in *intake) run(stop context.Context, inbox <-chan jetstream.Msg) error {
	ctx, cancel := role.WithGrace(stop)
	defer cancel()
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for {
		var err error
		select {
		case msg, open := <-inbox:
			if !open {
				return in.storeHand(ctx)
			}
			if err = in.take(ctx, msg); err == nil {
				err = in.takeArrived(ctx, inbox)
			}
		case <-in.wait:
			// What has arrived may fill the batch, so that a backlog never leaves
			// in short ones however brief the wait.
			waited := in.wait
			if err = in.takeArrived(ctx, inbox); err == nil && in.wait == waited {
				err = in.storeHand(ctx)
			}
		case <-in.lull.passed:
			err = in.leaveEarly(ctx, inbox)
		case <-ticker.C:
			err = in.keepTime(ctx)
			in.writer.KeepSnapshot(ctx, false)
		}
		if err != nil {
			return err
		}
	}
}

// takeArrived takes what is in the inbox now, and commits its releases together.
func (in *intake) takeArrived(ctx context.Context, inbox <-chan jetstream.Msg) error {
	for range len(inbox) {
		if err := in.take(ctx, <-inbox); err != nil {
			return err
		}
	}
	return in.commitNotices(ctx)
}

func (in *intake) take(ctx context.Context, msg jetstream.Msg) error {
	meta, err := msg.Metadata()
	if err != nil {
		in.role.Logger.Warn("ignoring a message that did not come from the request stream", "error", err)
		in.custody.done(msg)
		return nil
	}
	input := fold.Input{Seq: meta.Sequence.Stream, StoredAt: meta.Timestamp.UTC()}
	in.heard(msg, input.Seq)
	if msg.Subject() == in.role.Namespace.Releases() {
		n := readRelease(input, msg)
		in.notices = append(in.notices, n)
		// What follows the release should find the room that it makes.
		if in.hand.has(n.ID) {
			return in.storeHand(ctx)
		}
		return nil
	}

	entry := readRequest(input, msg.Data())
	entry.Trace = ledger.TraceOf(msg.Headers())
	switch {
	case entry.ID == "":
		in.notices = append(in.notices, notice{Input: input, problem: entry.Problem, msg: msg})
		return nil
	case entry.Request == nil && !in.hand.has(entry.ID):
		// It neither waits nor takes a place. It still goes through the queue, so
		// that it cannot take its id from a request that came before it.
		return in.store(ctx, []queue.Entry{entry}, []jetstream.Msg{msg})
	}
	if len(in.held) == 0 {
		in.wait, in.due = time.After(in.batchWait), time.Now().Add(in.batchWait)
	}
	in.hand.add(entry)
	in.held = append(in.held, msg)
	if in.hand.full(in.batchSize) {
		return in.storeHand(ctx)
	}
	return nil
}

// storeHand first frees all that was due to be freed before the batch.
func (in *intake) storeHand(ctx context.Context) error {
	if err := in.commitNotices(ctx); err != nil || len(in.held) == 0 {
		return err
	}
	if err := in.keepTime(ctx); err != nil {
		return err
	}
	if err := in.store(ctx, in.hand.entries, in.held); err != nil {
		return err
	}
	in.role.Metrics.Batched(in.hand.requests, in.batchSize)
	in.hand, in.held, in.wait = hand{}, nil, nil
	return nil
}

func (in *intake) store(ctx context.Context, entries []queue.Entry, msgs []jetstream.Msg) error {
	batch := queue.NewBatch(entries)
	crashpoint.Reach(in.role.Namespace, crashpoint.BatchFormed)
	if err := in.role.Persist(ctx, "storing a batch", func() error { return in.role.Queue.Store(ctx, batch) }); err != nil {
		return err
	}
	crashpoint.Reach(in.role.Namespace, crashpoint.BatchStored)
	for _, msg := range msgs {
		in.custody.done(msg)
	}
	in.role.Batches.Add(1)
	in.role.Logger.Debug("stored a batch", "batch", batch.ID, "requests", batch.LoggedIDs())
	return nil
}
