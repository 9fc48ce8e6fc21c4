package ledger

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// indexer keeps an index up with a follower. It reads the whole ledger once, and
// after that only what is new.
type indexer struct {
	index *fold.Index // nil until it is needed
	// seq and stored are those of the last message read.
	seq    uint64
	stored time.Time
}

// reach returns the index of a state, or [errReload] if retention has deleted
// what that takes.
func (x *indexer) reach(ctx context.Context, l *Ledger, state *fold.State) (*fold.Index, error) {
	for {
		fresh := x.index == nil || x.seq > state.Seq
		if fresh {
			*x = indexer{index: &fold.Index{}}
		}
		err := x.read(ctx, l, state.Seq, fresh)
		if err == nil && state.Sound() && x.index.Len() != state.Live {
			err = fmt.Errorf("%w: it has %d live reservations, and the ledger has events for %d", errReload, state.Live, x.index.Len())
		}
		if err == nil {
			return x.index, nil
		}
		if fresh || errors.Is(err, errReload) {
			x.index = nil
		}
		if fresh || !errors.Is(err, errReload) {
			return nil, err
		}
	}
}

// read starts at the last message again, to see that the ledger is the same one.
func (x *indexer) read(ctx context.Context, l *Ledger, through uint64, fresh bool) error {
	if x.seq == through {
		return nil
	}
	for msg, err := range l.scan(ctx, l.ns.LedgerStream(), "", max(x.seq, 1)-1, through) {
		switch {
		case err != nil:
			return err
		case !fresh && (msg.Sequence > x.seq+1 || msg.Sequence == x.seq && !msg.Time.Equal(x.stored)):
			return errReload
		case msg.Sequence > x.seq && strings.HasPrefix(l.rest(msg.Subject), reservationsPrefix):
			event, err := messages.Unmarshal[messages.Reservation](msg.Data)
			if err != nil {
				return fmt.Errorf("the message at sequence %d of the ledger: %w", msg.Sequence, err)
			}
			x.index.Observe(&event)
		}
		x.seq, x.stored = msg.Sequence, msg.Time
	}
	if x.seq != through {
		return errReload
	}
	return nil
}

// Index returns the index of the writer's state. It is of use until the next call.
func (w *Writer) Index(ctx context.Context) (*fold.Index, error) {
	return w.indexer.reach(ctx, w.Ledger, w.state)
}

// DropIndex frees the memory of an index that is no longer needed.
func (w *Writer) DropIndex() { w.indexer = indexer{} }

// Indexed calls use with the current state and its index, which it must not keep.
// Calls take turns.
func (l *Ledger) Indexed(ctx context.Context, use func(*fold.State, *fold.Index) error) error {
	select {
	case l.indexing <- struct{}{}:
		defer func() { <-l.indexing }()
	case <-ctx.Done():
		return ctx.Err()
	}
	for attempt := 0; ; attempt++ {
		state, err := l.State(ctx)
		if err != nil {
			return err
		} else if state.Layout == nil {
			return ErrNoSubstrate
		}
		index, err := l.indexer.reach(ctx, l, state)
		if err == nil {
			return use(state, index)
		}
		if !errors.Is(err, errReload) || attempt == staleAttempts || broker.Pause(ctx, attempt) != nil {
			return err
		}
	}
}

// Broken counts the reservations that have troubles now.
func (l *Ledger) Broken(ctx context.Context) (count int, err error) {
	state, err := l.State(ctx)
	if err != nil || state.Live == 0 || state.Layout.Untroubled(nil, state.Usage) && l.healthy.Load() == state.Layout {
		return 0, err
	}
	err = l.Indexed(ctx, func(state *fold.State, index *fold.Index) error {
		// Only the index knows of those that use something which is gone, and book none of it.
		if count = index.Select(state.Layout, state.Usage, fold.Filter{Broken: true, Limit: 1}).Total; count == 0 {
			l.healthy.Store(state.Layout)
		}
		return nil
	})
	return count, err
}
