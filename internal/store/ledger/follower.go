package ledger

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
)

// subjectsPerQuery keeps an answer under the server's limit of 1,024 messages.
const subjectsPerQuery = 1000

// follower keeps a fold up with the ledger. A state that it has handed out is
// never changed.
type follower struct {
	*Ledger
	state *fold.State // nil until loaded, and after a failed fold
	// holdings is kept only where the follower is whole.
	holdings *fold.Holdings
	whole    bool
	// unsaved says that the bucket is known to lag or to be wrong.
	unsaved bool
	// head is the time of the last record folded, where it is known.
	head time.Time
}

// Look brings the state up to date, and answers a query as of that very state.
// With nothing new in the ledger it takes one round trip.
func (f *follower) Look(ctx context.Context, query Query) (Facts, error) {
	subjects := query.subjects(f.Ledger)
	for attempt := 0; ; attempt++ {
		facts, err := f.look(ctx, subjects)
		if !errors.Is(err, errBehind) && !errors.Is(err, errReload) || attempt == staleAttempts {
			return facts, err
		}
		if err := broker.Pause(ctx, attempt); err != nil {
			return Facts{}, err
		}
		if errors.Is(err, errBehind) && attempt >= 3 && f.state != nil {
			// If the leader is behind too, the ledger was restored or made anew.
			if head, err := f.Head(ctx); err == nil && head < f.state.Seq {
				f.log.Warn("the ledger has gone back; loading it again", "from", f.state.Seq, "to", head)
				f.state = nil
			}
		}
	}
}

// errReload is for a state that had to be dropped, and can be loaded again.
var errReload = errors.New("the state no longer follows the ledger")

func (f *follower) look(ctx context.Context, subjects []string) (Facts, error) {
	if f.state == nil {
		if err := f.load(ctx); err != nil {
			return Facts{}, err
		}
	}
	facts := Facts{make(map[string]*jetstream.RawStreamMsg)}
	// The server answers a query as of one moment, so the last commit in the
	// answer dates the rest of it, even on a replica that lags.
	var last *jetstream.RawStreamMsg
	for start := 0; start == 0 || start < len(subjects); start += subjectsPerQuery {
		chunk := subjects[start:min(start+subjectsPerQuery, len(subjects))]
		query := broker.Query{LastOf: append(slices.Clip(chunk), f.subject(commitSubject)), MaxBytes: pageBytes}
		if last != nil {
			query.UpTo = last.Sequence
		}
		found, err := f.get(ctx, query)
		if err != nil {
			return Facts{}, err
		}
		delete(facts.stored, commitSubject)
		for _, msg := range found {
			facts.stored[f.rest(msg.Subject)] = msg
		}
		commit := facts.stored[commitSubject]
		if commit == nil && f.state.Seq == 0 && last == nil {
			return Facts{}, nil
		}
		if commit == nil || commit.Sequence < max(f.state.Seq, query.UpTo) {
			return Facts{}, errBehind
		}
		last = commit
	}
	return facts, f.advance(ctx, last)
}

// advance folds the records up to the one in a message.
func (f *follower) advance(ctx context.Context, last *jetstream.RawStreamMsg) error {
	if last.Sequence == f.state.Seq && last.Time.Equal(f.head) {
		return nil
	}
	newest, err := f.decodeRecord(ctx, last)
	if err != nil {
		return err
	}
	if newest.Seq == f.state.Seq {
		if newest.Digest != f.state.Digest() {
			f.state = nil // Another ledger has grown to the same length.
			return errReload
		}
		f.head = newest.Stored
		return nil
	}
	records := func(yield func(*fold.Record, error) bool) { yield(newest, nil) }
	if newest.Number != f.state.Number+1 {
		records = f.Records(ctx, f.state.Seq, last.Sequence)
	}
	f.state = f.state.Clone()
	for record, err := range records {
		if err != nil {
			return err
		}
		if err = f.state.Apply(record); err == nil && f.whole {
			err = f.holdings.Apply(record)
		}
		if err != nil {
			f.state = nil
			return fmt.Errorf("%w: %w", errReload, err)
		}
		f.head = record.Stored
	}
	if f.state.Seq != last.Sequence {
		return errBehind
	}
	if f.whole && f.state.Sound() && f.holdings.Len() != f.state.Live {
		f.state = nil // The origin was read while it was being trimmed.
		return errReload
	}
	return nil
}

// load starts from the snapshot where that will do, and else from the origin.
func (f *follower) load(ctx context.Context) error {
	state, err := f.LoadSnapshot(ctx)
	lost := errors.Is(err, ErrNoSnapshot) || errors.Is(err, ErrBadSnapshot)
	if errors.Is(err, ErrBadSnapshot) {
		f.log.Warn("folding the ledger from its start", "cause", err)
	}
	switch {
	case err != nil && !lost:
	case f.whole:
		var book fold.Book
		book, err = f.Origin(ctx)
		state, f.holdings = book.State, book.Holdings
	case lost:
		state, err = f.originState(ctx)
	}
	if err == nil {
		f.state, f.head, f.unsaved = state, time.Time{}, f.unsaved || lost
	}
	return err
}
