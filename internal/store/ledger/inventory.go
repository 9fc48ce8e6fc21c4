package ledger

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// Inventory is the live reservations as of one commit.
type Inventory struct {
	Substrate messages.Substrate
	// Reservations yields the latest event of each, in the order of their ids. After
	// an error, what it has yielded is not all.
	Reservations iter.Seq2[messages.Reservation, error]
}

// Inventory is for readers that take an absent reservation for an ended one. Unlike
// [Ledger.Live] it is of one moment, which is no earlier than the call, or it fails.
func (l *Ledger) Inventory(ctx context.Context, filter fold.Filter) (Inventory, error) {
	// Any replica may answer a read, and one that is cut off does not know it.
	head, err := l.Head(ctx)
	if err != nil {
		return Inventory{}, err
	}
	for attempt := 0; ; attempt++ {
		state, ids, err := l.selectPatiently(ctx, filter)
		switch {
		case err != nil:
			return Inventory{}, err
		case !state.Sound():
			return Inventory{}, errors.New("the ledger is yet to be mended by a coordinator or a worker")
		case state.Seq >= head:
			return Inventory{state.Layout.Substrate, l.eventsAt(ctx, state.Seq, ids)}, nil
		case attempt == staleAttempts || broker.Pause(ctx, attempt) != nil:
			return Inventory{}, fmt.Errorf("reading the ledger as of sequence %d: %w", head, errBehind)
		}
	}
}

// selectPatiently goes on building the index when its caller has given up, or a
// long ledger would be read from its start, and never to its end, by every call.
func (l *Ledger) selectPatiently(ctx context.Context, filter fold.Filter) (*fold.State, []string, error) {
	var state *fold.State
	var ids []string
	done := make(chan error, 1)
	go func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), selectPatience)
		defer cancel()
		done <- l.Indexed(ctx, func(indexed *fold.State, index *fold.Index) error {
			state, ids = indexed, index.Select(indexed.Layout, indexed.Usage, filter).IDs
			return nil
		})
	}()
	select {
	case err := <-done:
		return state, ids, err
	case <-ctx.Done():
		return nil, nil, fmt.Errorf("indexing the ledger: %w", ctx.Err())
	}
}

// eventsAt yields the events of ids that were live as of the commit at a sequence.
func (l *Ledger) eventsAt(ctx context.Context, seq uint64, ids []string) iter.Seq2[messages.Reservation, error] {
	return func(yield func(messages.Reservation, error) bool) {
		for chunk := range slices.Chunk(ids, subjectsPerQuery) {
			facts, err := l.FactsAt(ctx, seq, Query{Reservations: chunk})
			for _, id := range chunk {
				var event *messages.Reservation
				if err == nil {
					event, err = facts.Live(id)
				}
				if err == nil && event == nil {
					err = fmt.Errorf("the event of %q as of sequence %d is no longer stored", id, seq)
				}
				if err != nil {
					yield(messages.Reservation{}, err)
					return
				}
				if !yield(*event, nil) {
					return
				}
			}
		}
	}
}
