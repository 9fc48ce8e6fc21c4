package ledger

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// Origin returns the fold from which the stored history starts: the empty one,
// or that of the last checkpoint. It does not read the snapshot.
func (l *Ledger) Origin(ctx context.Context) (fold.Book, error) {
	state, err := l.originState(ctx)
	if err != nil {
		return fold.Book{}, err
	}
	// Retention keeps the events of what was live at the checkpoint.
	holdings, err := l.holdingsAt(ctx, state.Seq)
	if err != nil {
		return fold.Book{}, err
	}
	if state.Sound() && holdings.Len() != state.Live {
		return fold.Book{}, fmt.Errorf("%w: the checkpoint at sequence %d has %d live reservations, and the ledger has events for %d",
			fold.ErrGap, state.Seq, state.Live, holdings.Len())
	}
	return fold.Book{State: state, Holdings: holdings}, nil
}

// holdingsAt goes by the events, and needs no record.
func (l *Ledger) holdingsAt(ctx context.Context, seq uint64) (*fold.Holdings, error) {
	holdings := &fold.Holdings{}
	for event, err := range l.Reservations(ctx, seq) {
		if err != nil {
			return nil, err
		}
		holdings.Observe(&event)
	}
	return holdings, nil
}

// originState passes over the marks of checkpoints that were cut short.
func (l *Ledger) originState(ctx context.Context) (*fold.State, error) {
	for query := (broker.Query{LastOf: []string{l.subject(checkpointSubject)}}); ; {
		marks, err := l.get(ctx, query)
		if err != nil || len(marks) == 0 {
			return &fold.State{}, err
		}
		record, err := l.recordFrom(ctx, marks[0].Sequence)
		if err != nil {
			return nil, err
		}
		if record != nil && record.Checkpoint != nil {
			return l.restore(ctx, record.Checkpoint)
		}
		if query.UpTo = marks[0].Sequence - 1; query.UpTo == 0 {
			return &fold.State{}, nil
		}
	}
}

// Fold folds the ledger from its origin through the sequence of a commit.
func (l *Ledger) Fold(ctx context.Context, through uint64) (fold.Book, error) {
	book, err := l.Origin(ctx)
	if err != nil {
		return fold.Book{}, err
	}
	for record, err := range l.Records(ctx, book.State.Seq, through) {
		if err == nil {
			err = book.Apply(record)
		}
		if err != nil {
			return fold.Book{}, err
		}
	}
	return book, nil
}

// Reservations yields every stored reservation event up to a sequence, in
// order. The last event of an id says where it stood then.
func (l *Ledger) Reservations(ctx context.Context, through uint64) iter.Seq2[messages.Reservation, error] {
	return func(yield func(messages.Reservation, error) bool) {
		for msg, err := range l.scan(ctx, l.ns.LedgerStream(), "", 0, through) {
			var event messages.Reservation
			if err == nil {
				if !strings.HasPrefix(l.rest(msg.Subject), reservationsPrefix) {
					continue
				}
				event, err = messages.Unmarshal[messages.Reservation](msg.Data)
			}
			if !yield(event, err) || err != nil {
				return
			}
		}
	}
}

// Commit is a record with the messages that were committed with it.
type Commit struct {
	*fold.Record
	Decisions    []Decided
	Reservations []messages.Reservation
	Invalid      []messages.Invalid
	// Waiting holds the bodies of the requests that it parked.
	Waiting []fold.Waiting
	// Early holds the releases that it keeps for requests to come.
	Early []messages.Release
	// Requests holds, by id, the request that each event keeps, and those that an
	// upgrade gives to reservations of format 1.
	Requests map[string]*messages.Request
}

// Commits is [Ledger.Records] with each commit's messages. After must be 0 or
// the sequence of a record, and no earlier than the origin.
func (l *Ledger) Commits(ctx context.Context, after, through uint64) iter.Seq2[Commit, error] {
	return func(yield func(Commit, error) bool) {
		var commit Commit
		for msg, err := range l.scan(ctx, l.ns.LedgerStream(), "", after, through) {
			if err == nil {
				err = l.collect(ctx, &commit, msg)
			}
			if err != nil {
				yield(Commit{}, err)
				return
			}
			if commit.Record != nil {
				if !yield(commit, nil) {
					return
				}
				commit = Commit{}
			}
		}
	}
}

func (l *Ledger) collect(ctx context.Context, commit *Commit, msg *jetstream.RawStreamMsg) (err error) {
	switch rest := l.rest(msg.Subject); {
	case rest == commitSubject:
		commit.Record, err = l.decodeRecord(ctx, msg)
		return err
	case strings.HasPrefix(rest, decisionsPrefix):
		decided := Decided{Claim: claimOf(msg), Sequence: msg.Sequence}
		decided.Decision, err = messages.Unmarshal[messages.Decision](msg.Data)
		commit.Decisions = append(commit.Decisions, decided)
	case strings.HasPrefix(rest, reservationsPrefix):
		commit.Reservations, err = appendDocument(commit.Reservations, msg.Data)
		err = errors.Join(err, commit.keep(rest[len(reservationsPrefix):], msg, nil))
	case strings.HasPrefix(rest, keptPrefix):
		err = commit.keep(rest[len(keptPrefix):], nil, msg)
	case rest == invalidSubject:
		commit.Invalid, err = appendDocument(commit.Invalid, msg.Data)
	case strings.HasPrefix(rest, parkedPrefix):
		commit.Waiting, err = appendRecord(commit.Waiting, msg.Data)
	case strings.HasPrefix(rest, earlyPrefix):
		commit.Early, err = appendRecord(commit.Early, msg.Data)
	}
	if err != nil {
		return fmt.Errorf("the message at sequence %d of the ledger: %w", msg.Sequence, err)
	}
	return nil
}

func (c *Commit) keep(id string, event, kept *jetstream.RawStreamMsg) error {
	request, err := keptRequest(event, kept)
	if request != nil {
		if c.Requests == nil {
			c.Requests = map[string]*messages.Request{}
		}
		c.Requests[id] = request
	}
	return err
}

func appendDocument[T messages.Document](list []T, data []byte) ([]T, error) {
	document, err := messages.Unmarshal[T](data)
	return append(list, document), err
}

func appendRecord[T any](list []T, data []byte) ([]T, error) {
	record, err := codec.Decode[T](data)
	if err != nil {
		return list, err
	}
	return append(list, *record), nil
}

// Inputs yields the requests and releases that the request stream holds after a
// sequence, as they were published, up to the last at the time of the call.
func (l *Ledger) Inputs(ctx context.Context, after uint64) iter.Seq2[*jetstream.RawStreamMsg, error] {
	stream := broker.RequestStream(l.ns)
	last, err := broker.LastSeq(ctx, l.js, stream, l.subject("*"))
	if err != nil {
		return func(yield func(*jetstream.RawStreamMsg, error) bool) { yield(nil, err) }
	}
	return l.scan(ctx, stream, "", after, last)
}

// InputID returns the id under which a request or a release takes effect, or ""
// if it can only be reported as invalid.
func InputID(data []byte, isRelease bool) string {
	if isRelease {
		release, _ := messages.Unmarshal[messages.Release](data) // It is empty after an error.
		return release.RequestID
	}
	request, err := messages.Unmarshal[messages.Request](data)
	if field, ok := errors.AsType[*messages.FieldError](err); ok {
		return field.RequestID
	}
	return request.ID
}
