package ledger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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

var (
	// ErrConflict is for a commit that was refused whole, because another came
	// first.
	ErrConflict = errors.New("another commit came first")
	// ErrFull is for a commit that a limit refuses, which deleting can cure. A full
	// disk is not one: NATS needs room to delete.
	ErrFull = errors.New("the store is at its limit")
)

// snapshotEvery spaces a writer's snapshots. Readers fold the rest.
const snapshotEvery = 500 * time.Millisecond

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

	// keepFormat leaves a ledger of format 1 to the roles that may still be using
	// it. It is for a writer whose commits are a record and nothing else.
	keepFormat bool
}

// Writer commits to the ledger. It is for one goroutine; any number of writers
// may work at once, in any processes.
type Writer struct {
	follower
	config  WriterConfig
	turns   *turns
	indexer indexer
	// intake is the private prefix on which the ledger takes commits.
	intake string
	// failedOn is the state from which a commit failed, until the cause is known
	// not to be a tail.
	failedOn *fold.State
	// stray is the stream's last sequence, where the commit at strayAfter is
	// followed by messages that can be stepped over.
	stray, strayAfter uint64
	// wary has a commit wait for the answer to its first message. It is set once
	// one has failed, and not for a conflict.
	wary    bool
	savedAt time.Time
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

// HoldTurn keeps the turn, if the writer has it, through a solve that may outlast
// its lease. Release must be called before the turn is taken again or ended.
func (w *Writer) HoldTurn() (release func()) { return w.turns.hold() }

// TurnsEnded counts the turns that other writers are heard to have had. While it
// stays the same, the ledger is unlikely to have moved.
func (w *Writer) TurnsEnded() uint64 { return w.turns.ended.Load() }

// EndTurn lets the next writer go.
func (w *Writer) EndTurn() { w.turns.end() }

// Look brings the state up to date, and answers a query as of that very state.
// It first finishes a commit that was cut short, if the query or the writer's
// last commit has met one, and upgrades a ledger of format 1.
func (w *Writer) Look(ctx context.Context, query Query) (Facts, error) {
	for attempt := 0; ; attempt++ {
		facts, err := w.follower.Look(ctx, query)
		switch {
		case err != nil:
			return Facts{}, err
		case w.failedOn != nil && w.failedOn.Seq == w.state.Seq || facts.after(w.guard(w.state)):
			err = w.settleTail(ctx)
		case !w.state.Sound() && w.format() == codec.Format:
			err = w.mend(ctx)
		default:
			w.failedOn = nil
			return facts, nil
		}
		if errors.Is(err, ErrConflict) {
			err = broker.Pause(ctx, attempt)
		}
		if err != nil {
			return Facts{}, err
		}
	}
}

// format is that of the writer's next record.
func (w *Writer) format() int {
	if w.config.keepFormat {
		return cmp.Or(w.state.Format, codec.Format)
	}
	return codec.Format
}

// guard is where the stream must end for a commit from a state to be taken.
func (w *Writer) guard(base *fold.State) uint64 {
	if w.strayAfter == base.Seq {
		return max(base.Seq, w.stray)
	}
	return base.Seq
}

// Draft starts a commit against the current state.
func (w *Writer) Draft(kind fold.Kind, at time.Time) *Draft {
	return &Draft{
		Record: fold.Record{Number: w.state.Number + 1, Kind: kind, At: at.UTC(), By: w.config.Name, Format: w.format()},
		base:   w.state, ns: w.ns, encoding: w.config.Encoding, maxBody: broker.MaxBody(w.nc),
		vacated: fold.Amounts{}, booked: fold.Amounts{}, freed: fold.Amounts{},
	}
}

// Commit stores a draft. It sends nothing if the record would not fold, as with
// [fold.ErrOverbooked], and fails with [ErrConflict] if the state is stale.
//
// After any other error the commit may still have landed, or its start. The
// caller need not know: the next Look shows its effects if so, and if it is still
// on its way, the guard lets only one of it and its successor in.
func (w *Writer) Commit(ctx context.Context, d *Draft) error {
	record := &d.Record
	record.Vacated, record.Booked, record.Freed = d.vacated.Document(), d.booked.Document(), d.freed.Document()
	next, err := d.base.Next(record)
	if err == nil && w.whole {
		err = w.holdings.Check(record)
	}
	if err != nil {
		return err
	}
	batch, err := d.seal()
	if err != nil {
		return err
	}
	crashpoint.Reach(w.ns, crashpoint.CommitChecked)

	if record.Seq, err = w.send(ctx, batch, w.guard(d.base)); err != nil {
		w.failedOn, err = d.base, w.explain(err)
		return err
	}
	w.wary = false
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

// send returns the sequence of the batch's last message.
func (w *Writer) send(ctx context.Context, batch []*message, guard uint64) (uint64, error) {
	timeout := w.js.WriteTimeout(len(batch))
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if w.intake == "" {
		info, err := w.info(ctx)
		if err != nil {
			return 0, err
		}
		w.intake = intakeOf(info)
	}
	// The last message is answered whatever befell the others, so none waits. Only
	// the answer to the first says why a batch was dropped, though.
	publisher, err := jetstreamext.NewBatchPublisher(w.js, jetstreamext.BatchFlowControl{AckFirst: w.wary, AckTimeout: timeout})
	if err != nil {
		return 0, err
	}
	options := []jetstreamext.BatchMsgOpt{jetstreamext.WithBatchExpectLastSequence(guard)}
	last := len(batch) - 1
	for _, msg := range batch[:last] {
		if err := publisher.AddMsg(w.addressed(msg), options...); err != nil {
			return 0, err
		}
		options = nil
	}
	crashpoint.Reach(w.ns, crashpoint.CommitStaged)
	ack, err := publisher.CommitMsg(ctx, w.addressed(batch[last]), options...)
	if err != nil {
		return 0, err
	}
	return ack.Sequence, nil
}

func (w *Writer) addressed(msg *message) *nats.Msg {
	return &nats.Msg{Subject: w.intake + msg.Subject, Header: msg.Header, Data: msg.Data}
}

func intakeOf(info *jetstream.StreamInfo) string {
	return strings.TrimSuffix(info.Config.Subjects[0], ">")
}

// explain names the cause of a write that failed.
func (w *Writer) explain(cause error) error {
	if broker.WrongSequence(cause) {
		if w.config.OnConflict != nil {
			w.config.OnConflict()
		}
		return ErrConflict
	}
	w.intake, w.wary = "", true // A ledger that was made anew has another intake.
	const accountLimit, serverLimit, streamLimit = 10002, 10023, 10077
	if api, ok := errors.AsType[*jetstream.APIError](cause); ok {
		switch api.ErrorCode {
		case accountLimit, serverLimit, streamLimit:
			return fmt.Errorf("committing: %w: %w", ErrFull, cause)
		case jetstreamext.JSErrCodeBatchPublishIncomplete:
			return fmt.Errorf("committing: the server dropped the commit, as it does when its disk is full: %w", cause)
		}
	}
	return fmt.Errorf("committing: %w", cause)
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
	return w.update(ctx, kind, now, query, build)
}

// update is [Writer.Update], and keeps the turn.
func (w *Writer) update(ctx context.Context, kind fold.Kind, now func() time.Time, query Query, build func(*Draft, Facts) error) (*Draft, error) {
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
	_, err := w.follower.Look(ctx, Query{})
	if err == nil {
		err = w.SaveSnapshot(ctx, w.state)
	}
	if w.unsaved = err != nil; w.unsaved && ctx.Err() == nil {
		w.log.Warn("the snapshot was not saved", "error", err)
		// A bucket that does not answer must not hold up every commit.
		w.savedAt = time.Now().Add(broker.CallTimeout)
	}
}
