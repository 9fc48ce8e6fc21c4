package ledger

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
)

// The tail is what the stream holds after its last record. A full store, a backup
// of a running pool and a damaged last block can each leave one.

// Tend finishes a commit that was cut short, so that this does not wait for the
// next. It fails with a [codec.LaterFormatError] once a later version has
// committed. With nothing new in the ledger it takes one round trip.
func (l *Ledger) Tend(ctx context.Context) error {
	end, err := l.end(ctx)
	if err != nil || end == l.tended.Load() {
		return err
	}
	found, err := l.get(ctx, broker.Query{LastOf: []string{l.subject(commitSubject)}})
	if err != nil {
		return err
	}
	var head uint64
	if len(found) > 0 {
		if _, err = l.decodeRecord(ctx, found[0]); err != nil {
			return err
		}
		head = found[0].Sequence
	}
	if head < end { // The replica may merely lag.
		if head, err = l.Head(ctx); err == nil && head < end {
			err = l.Mend(ctx)
		}
	}
	if err == nil {
		l.tended.Store(end)
	}
	return err
}

// LastPromise returns the sequence of the last intent, decision or reservation
// event. If that is past [Ledger.Head], the tail needs settling.
func (l *Ledger) LastPromise(ctx context.Context) (last uint64, err error) {
	for _, filter := range []string{intentSubject, decisionsPrefix + "*", reservationsPrefix + "*"} {
		seq, err := broker.LastSeq(ctx, l.js, l.ns.LedgerStream(), l.subject(filter))
		if err != nil {
			return 0, err
		}
		last = max(last, seq)
	}
	return last, nil
}

// Mend does what every role does by itself: it settles the tail, and upgrades a
// ledger of format 1.
func (l *Ledger) Mend(ctx context.Context) error {
	w, err := l.NewWriter(WriterConfig{Name: "mend-" + rand.Text()[:8]})
	if err != nil {
		return err
	}
	defer w.Close()
	if _, err = w.follower.Look(ctx, Query{}); err != nil {
		return err
	}
	w.failedOn = w.state
	_, err = w.Look(ctx, Query{})
	return err
}

// settleTail leaves nothing after the state's record that a reader would believe
// and the fold would miss. It fails with [ErrConflict] if the state is stale.
func (w *Writer) settleTail(ctx context.Context) error {
	info, err := w.info(ctx)
	if err != nil {
		return err
	}
	// The stream's last sequence is past its last message if that was lost.
	guard := info.State.LastSeq
	end, err := w.end(ctx)
	if err != nil {
		return err
	}
	if end > guard || end < w.state.Seq {
		return ErrConflict
	}
	w.intake = intakeOf(info)
	var tail []*jetstream.RawStreamMsg
	for msg, err := range w.scan(ctx, w.ns.LedgerStream(), "", w.state.Seq, end) {
		if err != nil {
			return err
		}
		if w.rest(msg.Subject) == commitSubject {
			return ErrConflict
		}
		tail = append(tail, msg)
	}
	missing, err := w.missing(ctx, tail)
	if err != nil {
		return err
	}
	if len(missing) > 0 {
		return w.finish(ctx, missing, guard)
	}
	w.stray, w.strayAfter = guard, w.state.Seq
	if slices.ContainsFunc(tail, w.believed) && w.format() == codec.Format {
		return w.mend(ctx)
	}
	w.failedOn = nil
	return nil
}

func (l *Ledger) believed(msg *jetstream.RawStreamMsg) bool {
	rest := l.rest(msg.Subject)
	return strings.HasPrefix(rest, decisionsPrefix) || strings.HasPrefix(rest, reservationsPrefix)
}

// missing returns what a tail lacks of its commit, or nothing if it has no intent.
func (l *Ledger) missing(ctx context.Context, tail []*jetstream.RawStreamMsg) ([]*message, error) {
	for i, msg := range slices.Backward(tail) {
		if l.rest(msg.Subject) != intentSubject {
			continue
		}
		data, _, err := l.unframe(ctx, msg)
		if err != nil {
			return nil, err
		}
		whole, err := codec.Unpack[intent](data)
		if _, later := errors.AsType[*codec.LaterFormatError](err); later {
			return nil, fmt.Errorf("the commit that starts at sequence %d: %w", msg.Sequence, err)
		}
		if err == nil && len(whole.Closing) > 0 {
			return l.lacking(whole, tail[i+1:]), nil
		}
	}
	return nil, nil
}

// lacking does not count on a prefix, since a server that restarts may skip
// messages. The record's parts must come right before it.
func (l *Ledger) lacking(whole *intent, stored []*jetstream.RawStreamMsg) []*message {
	same := func(want *message, got *jetstream.RawStreamMsg) bool {
		return want.Subject == l.rest(got.Subject) && bytes.Equal(want.Data, got.Data)
	}
	body := slices.Clone(whole.Body)
	for _, got := range stored {
		if i := slices.IndexFunc(body, func(want *message) bool { return same(want, got) }); i >= 0 {
			body = slices.Delete(body, i, i+1)
		}
	}
	if len(body) > 0 {
		return append(body, whole.Closing...)
	}
	parts := min(len(whole.Closing)-1, len(stored))
	for !slices.EqualFunc(whole.Closing[:parts], stored[len(stored)-parts:], same) {
		parts--
	}
	return whole.Closing[parts:]
}

// finish sends the messages one at a time, each guarded by the one before. Any
// number of writers may try, and a store that is still full says so.
func (w *Writer) finish(ctx context.Context, missing []*message, guard uint64) error {
	for _, msg := range missing {
		call, cancel := context.WithTimeout(ctx, w.js.WriteTimeout(1))
		ack, err := w.js.PublishMsg(call, w.addressed(msg), jetstream.WithExpectLastSequence(guard), jetstream.WithRetryAttempts(0))
		cancel()
		if err != nil {
			return w.explain(err)
		}
		guard = ack.Sequence
	}
	w.log.Warn("finished a commit that had been cut short", "sequence", guard, "missing_messages", len(missing))
	w.unsaved = true
	return nil
}
