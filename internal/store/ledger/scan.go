package ledger

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/fold"
)

const (
	pageMessages = 1000
	pageBytes    = 8 << 20
	// staleAttempts, with broker.Pause between them, give a replica about three
	// seconds to catch up.
	staleAttempts = 14
)

// errBehind is for messages that are known to exist and that no replica gives.
var errBehind = errors.New("the stream ends earlier than it did")

// scan yields a stream's messages in (after, through], of one subject or all.
// A message on that subject must be known to exist at through or later, which
// is how the end of the range is told from a replica that lags.
func (l *Ledger) scan(ctx context.Context, stream, subject string, after, through uint64) iter.Seq2[*jetstream.RawStreamMsg, error] {
	return func(yield func(*jetstream.RawStreamMsg, error) bool) {
		for stale := 0; after < through; {
			query := broker.Query{Seq: after + 1, Subject: subject, Batch: int(min(pageMessages, through-after)), MaxBytes: pageBytes}
			page, err := broker.Get(ctx, l.js, stream, query)
			if err == nil && len(page) == 0 {
				if stale++; stale > staleAttempts {
					err = fmt.Errorf("reading %s after sequence %d: %w", stream, after, errBehind)
				} else {
					err = broker.Pause(ctx, stale)
				}
			}
			if err != nil {
				yield(nil, err)
				return
			}
			for _, msg := range page {
				if msg.Sequence > through || !yield(msg, nil) {
					return
				}
				after, stale = msg.Sequence, 0
			}
		}
	}
}

// Head returns the sequence of the last commit, as the stream's leader has it.
func (l *Ledger) Head(ctx context.Context) (uint64, error) {
	return broker.LastSeq(ctx, l.js, l.ns.LedgerStream(), l.subject(commitSubject))
}

// Records yields the records in (after, through]. The ledger must reach
// through, as it does any sequence up to [Ledger.Head].
func (l *Ledger) Records(ctx context.Context, after, through uint64) iter.Seq2[*fold.Record, error] {
	return func(yield func(*fold.Record, error) bool) {
		for msg, err := range l.scan(ctx, l.ns.LedgerStream(), l.subject(commitSubject), after, through) {
			var record *fold.Record
			if err == nil {
				record, err = l.decodeRecord(ctx, msg)
			}
			if !yield(record, err) || err != nil {
				return
			}
		}
	}
}

// recordFrom returns the first record at or after a sequence, or nil.
func (l *Ledger) recordFrom(ctx context.Context, seq uint64) (*fold.Record, error) {
	found, err := l.get(ctx, broker.Query{Seq: seq, Subject: l.subject(commitSubject), Batch: 1})
	if err != nil || len(found) == 0 {
		return nil, err
	}
	return l.decodeRecord(ctx, found[0])
}

func (l *Ledger) decodeRecord(ctx context.Context, msg *jetstream.RawStreamMsg) (*fold.Record, error) {
	data, parts, err := l.unframe(ctx, msg)
	if err != nil {
		return nil, err
	}
	record, format, err := codec.DecodeWithFormat[fold.Record](data)
	if err != nil {
		return nil, fmt.Errorf("the commit record at sequence %d: %w", msg.Sequence, err)
	}
	record.Seq, record.Stored, record.Parts, record.Format = msg.Sequence, msg.Time, parts, format
	return record, nil
}

// end returns the sequence of the last message, as the stream's leader has it.
func (l *Ledger) end(ctx context.Context) (uint64, error) {
	return broker.LastSeq(ctx, l.js, l.ns.LedgerStream(), l.subject(">"))
}
