package ledger

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/synadia-io/orbit.go/jetstreamext"

	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// ErrConflict is for a commit that was refused whole, because another came
// first.
var ErrConflict = errors.New("another commit came first")

const (
	// inlineRecord is the largest record that travels in the commit's last
	// message, which every look-up fetches.
	inlineRecord = 32 << 10
	// snapshotEvery spaces a writer's snapshots. Readers fold the rest.
	snapshotEvery = 500 * time.Millisecond
)

// WriterConfig says who writes, and how.
type WriterConfig struct {
	// Name is recorded in each commit, and unique to the writer.
	Name string
	// Encoding is that of the public messages.
	Encoding messages.Encoding
	// Holdings has the writer fold the whole ledger, to know every expiry.
	Holdings bool
	// OnConflict, if set, is told of each commit that another beat.
	OnConflict func()
}

// Writer commits to the ledger. It is for one goroutine; any number of writers
// may work at once, in any processes.
type Writer struct {
	follower
	config WriterConfig
	turns  *turns
	// intake is the private prefix on which the ledger takes commits.
	intake string
	// stray is the stream's last sequence, where that is not the commit at
	// strayAfter: someone has published into the stream by hand.
	stray, strayAfter uint64
	savedAt           time.Time
}

// NewWriter returns a writer, which must be closed.
func (l *Ledger) NewWriter(config WriterConfig) (*Writer, error) {
	turns, err := newTurns(l.nc, broker.Private(l.ns, "turns"), config.Name)
	if err != nil {
		return nil, err
	}
	return &Writer{follower: follower{Ledger: l, whole: config.Holdings}, config: config, turns: turns}, nil
}

// Close stops listening to the other writers.
func (w *Writer) Close() { w.turns.close() }

// State returns the state as of the last successful Look or Commit. It never
// changes, and must not be changed.
func (w *Writer) State() *fold.State { return w.state }

// Holdings returns the live reservations of that state, if they are kept.
func (w *Writer) Holdings() *fold.Holdings { return w.holdings }

// TakeTurn waits for the writers that asked earlier. Calling it again renews
// the turn. Turns only save wasted work: the commit's guard is what is safe.
func (w *Writer) TakeTurn(ctx context.Context) error { return w.turns.take(ctx) }

// EndTurn lets the next writer go.
func (w *Writer) EndTurn() { w.turns.end() }

// Draft starts a commit against the current state.
func (w *Writer) Draft(kind fold.Kind, at time.Time) *Draft {
	return &Draft{
		Record: fold.Record{Number: w.state.Number + 1, Kind: kind, At: at.UTC(), By: w.config.Name},
		base:   w.state, ns: w.ns, encoding: w.config.Encoding, maxBody: broker.MaxBody(w.nc),
		booked: fold.Amounts{}, freed: fold.Amounts{},
	}
}

// Commit stores a draft whole, or not at all. It fails with [fold.ErrOverbooked]
// before it sends anything, and with [ErrConflict] if the state is stale.
//
// After any other error the commit may still have landed. The caller need not
// know: the next Look shows its effects if it did, and if it is still on its
// way, the guard lets only one of it and its successor in.
func (w *Writer) Commit(ctx context.Context, d *Draft) error {
	record := &d.Record
	record.Booked, record.Freed = d.booked.Document(), d.freed.Document()
	next, err := d.base.Next(record)
	if err != nil {
		return err
	}
	batch, err := d.seal()
	if err != nil {
		return err
	}
	crashpoint.Reach(w.ns, crashpoint.CommitChecked)

	guard := d.base.Seq
	if w.strayAfter == guard {
		guard = max(guard, w.stray)
	}
	if record.Seq, err = w.send(ctx, batch, guard); err != nil {
		return w.explain(ctx, d.base, err)
	}
	crashpoint.Reach(w.ns, crashpoint.CommitStored)

	if next.Seq = record.Seq; record.Substrate != nil {
		next.Layout.Seq, next.Layout.Parts = record.Seq, record.Parts
	}
	w.state, w.head, w.unsaved = next, time.Time{}, true
	if w.whole {
		return w.holdings.Apply(record)
	}
	return nil
}

// seal returns the draft's messages with the record last.
func (d *Draft) seal() ([]*nats.Msg, error) {
	data, err := codec.Encode(&d.Record)
	if err != nil {
		return nil, err
	}
	batch, last := slices.Clip(d.messages), &nats.Msg{Subject: commitSubject, Data: data}
	if len(data) > min(inlineRecord, d.maxBody) {
		for part := range slices.Chunk(data, d.maxBody) {
			batch = append(batch, &nats.Msg{Subject: partSubject, Data: part})
		}
		d.Record.Parts = uint64(len(batch) - len(d.messages))
		last.Data, last.Header = nil, nats.Header{partsHeader: {strconv.FormatUint(d.Record.Parts, 10)}}
	}
	return append(batch, last), nil
}

// send returns the sequence of the batch's last message.
func (w *Writer) send(ctx context.Context, batch []*nats.Msg, guard uint64) (uint64, error) {
	ctx, cancel := context.WithTimeout(ctx, w.js.WriteTimeout(len(batch)))
	defer cancel()
	if w.intake == "" {
		info, err := w.info(ctx)
		if err != nil {
			return 0, err
		}
		w.intake = strings.TrimSuffix(info.Config.Subjects[0], ">")
	}
	// The last message is answered whatever befell the others, so none waits.
	publisher, err := jetstreamext.NewBatchPublisher(w.js, jetstreamext.BatchFlowControl{AckTimeout: broker.CallTimeout})
	if err != nil {
		return 0, err
	}
	options := []jetstreamext.BatchMsgOpt{jetstreamext.WithBatchExpectLastSequence(guard)}
	private := func(msg *nats.Msg) *nats.Msg {
		return &nats.Msg{Subject: w.intake + msg.Subject, Header: msg.Header, Data: msg.Data}
	}
	last := len(batch) - 1
	for _, msg := range batch[:last] {
		if err := publisher.AddMsg(private(msg), options...); err != nil {
			return 0, err
		}
		options = nil
	}
	crashpoint.Reach(w.ns, crashpoint.CommitStaged)
	ack, err := publisher.CommitMsg(ctx, private(batch[last]), options...)
	if err != nil {
		return 0, err
	}
	return ack.Sequence, nil
}

// explain names a failed commit's cause, and mends what would fail it again.
func (w *Writer) explain(ctx context.Context, base *fold.State, cause error) error {
	if !broker.WrongSequence(cause) {
		w.intake = "" // A ledger that was made anew has another.
		return fmt.Errorf("committing: %w", cause)
	}
	if w.config.OnConflict != nil {
		w.config.OnConflict()
	}
	// If the leader has no newer commit, the stream ends in something else.
	if head, err := w.Head(ctx); err == nil && head == base.Seq {
		info, err := w.info(ctx)
		if err != nil {
			return ErrConflict
		}
		// Only a head read after the length proves that no commit lies between.
		if head, err = w.Head(ctx); err == nil && head == base.Seq {
			w.stray, w.strayAfter = info.State.LastSeq, head
		}
	}
	return ErrConflict
}

func (l *Ledger) info(ctx context.Context) (*jetstream.StreamInfo, error) {
	info, err := l.js.Describe(ctx, l.ns.LedgerStream())
	if err != nil {
		return nil, fmt.Errorf("looking up %s: %w", l.ns.LedgerStream(), err)
	}
	return info, nil
}

// Update commits what build adds to a draft, if anything. It takes a turn, and
// on a conflict it looks again and builds anew.
func (w *Writer) Update(ctx context.Context, kind fold.Kind, now func() time.Time, query Query, build func(*Draft, Facts) error) (*Draft, error) {
	defer w.EndTurn()
	for attempt := 0; ; attempt++ {
		if err := w.TakeTurn(ctx); err != nil {
			return nil, err
		}
		facts, err := w.Look(ctx, query)
		if err != nil {
			return nil, err
		}
		draft := w.Draft(kind, now())
		if err := build(draft, facts); err != nil {
			return nil, err
		}
		if draft.Empty() {
			return draft, nil
		}
		if err := w.Commit(ctx, draft); !errors.Is(err, ErrConflict) {
			return draft, err
		}
		if err := broker.Pause(ctx, attempt); err != nil {
			return nil, err
		}
	}
}

// KeepSnapshot saves the state if the bucket lags this writer's commits, but
// not twice in quick succession unless it is told to. A failure is only
// logged, since no guarantee rests on the snapshot.
func (w *Writer) KeepSnapshot(ctx context.Context, now bool) {
	if !w.unsaved || !now && time.Since(w.savedAt) < snapshotEvery {
		return
	}
	w.savedAt = time.Now()
	// Looking first keeps an idle writer from saving an old state over a new one.
	_, err := w.Look(ctx, Query{})
	if err == nil {
		err = w.SaveSnapshot(ctx, w.state)
	}
	if w.unsaved = err != nil; w.unsaved && ctx.Err() == nil {
		w.log.Warn("the snapshot was not saved", "error", err)
	}
}
