// Package archive owns the reading of a namespace's past: the ledger from its
// origin to one commit, beside the messages that led to it. It writes nothing.
package archive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

// Archive is the history as of the moment that it was opened. It holds the
// request stream in memory, and reads the ledger as it goes.
type Archive struct {
	// Origin is the fold from which the history starts, and Head the sequence of
	// its last commit.
	Origin *fold.State
	Head   uint64
	// Originals are the messages of the request stream, in order. They include
	// all that the commits refer to, unless retention has dropped them.
	Originals []Original

	ledger *ledger.Ledger
}

// Original is a request or a release as it was published. Its Input has no id.
type Original struct {
	fold.Input
	IsRelease bool
	data      []byte
}

// Open fails with [fold.ErrGap] if what the origin rests on is missing, as it
// may seem to be while the history is being trimmed.
func Open(ctx context.Context, l *ledger.Ledger, ns messages.Namespace) (*Archive, error) {
	book, err := l.Origin(ctx)
	if err != nil {
		return nil, err
	}
	a := &Archive{Origin: book.State, ledger: l}
	if a.Head, err = l.Head(ctx); err != nil {
		return nil, err
	}
	for msg, err := range l.Inputs(ctx, 0) {
		if err != nil {
			return nil, err
		}
		a.Originals = append(a.Originals, Original{fold.Input{Seq: msg.Sequence, StoredAt: msg.Time}, msg.Subject == ns.Releases(), msg.Data})
	}
	return a, nil
}

// Exists returns an error that says so for a namespace that was never set up.
func Exists(ctx context.Context, l *ledger.Ledger, ns messages.Namespace) error {
	_, err := l.Head(ctx)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return fmt.Errorf("namespace %q has no ledger on this server, and so no history", ns)
	}
	return err
}

// Inherited returns the reservations that were live at the origin, in the order of
// their last events. Their requests are those of the first commit after it.
func (a *Archive) Inherited(ctx context.Context) ([]*fold.Live, error) {
	var lives []*fold.Live
	last := map[string]*fold.Live{}
	for event, err := range a.ledger.Reservations(ctx, a.Origin.Seq) {
		if err != nil {
			return nil, err
		}
		lives = append(lives, &fold.Live{Event: event})
		if last[event.RequestID] = lives[len(lives)-1]; fold.Ends(&event) {
			delete(last, event.RequestID)
		}
	}
	lives = slices.DeleteFunc(lives, func(live *fold.Live) bool { return last[live.Event.RequestID] != live })
	for first, err := range a.Records(ctx) {
		if err != nil {
			return nil, err
		}
		kept, err := a.ledger.LiveAt(ctx, first.Seq, slices.Collect(maps.Keys(last)))
		for id := range kept {
			last[id].Request = kept[id].Request
		}
		return lives, err
	}
	return lives, nil
}

// Commits yields the history's commits in order.
func (a *Archive) Commits(ctx context.Context) iter.Seq2[ledger.Commit, error] {
	return a.ledger.Commits(ctx, a.Origin.Seq, a.Head)
}

// Records is [Archive.Commits] without their messages, which is far quicker.
func (a *Archive) Records(ctx context.Context) iter.Seq2[*fold.Record, error] {
	return a.ledger.Records(ctx, a.Origin.Seq, a.Head)
}

// Find returns the message that a commit refers to, or nil if it is gone. The
// time tells it from that of a stream which was made anew.
func (a *Archive) Find(input fold.Input) *Original {
	if o := a.At(input.Seq); o != nil && o.StoredAt.Equal(input.StoredAt) {
		return o
	}
	return nil
}

// At returns the message at a sequence, or nil.
func (a *Archive) At(seq uint64) *Original {
	i, found := slices.BinarySearchFunc(a.Originals, seq, func(o Original, seq uint64) int { return cmp.Compare(o.Seq, seq) })
	if !found {
		return nil
	}
	return &a.Originals[i]
}

// Request decodes a request.
func (o *Original) Request() (messages.Request, error) {
	return messages.Unmarshal[messages.Request](o.data)
}

// ID returns the id under which the message takes effect, or "" if it can only
// be reported as invalid.
func (o *Original) ID() string { return ledger.InputID(o.data, o.IsRelease) }
