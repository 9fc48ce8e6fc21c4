package admission

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// Change is the next event of a live reservation: an update, a move, a change of
// its faults, or its eviction.
type Change struct {
	Before *fold.Live
	After  messages.Reservation
	// Request is what it stands for from now on, or nil if that is not known.
	Request *messages.Request
}

// Moved reports whether it gives the reservation other sites or routes.
func (c *Change) Moved() bool {
	before := &c.Before.Event
	return !slices.Equal(shape.Sites(before), shape.Sites(&c.After)) || !slices.EqualFunc(before.Routes, c.After.Routes, slices.Equal)
}

// Retime returns an event as it is if it takes effect at another time than [Input.Now].
func Retime(event messages.Reservation, now time.Time) messages.Reservation {
	if (event.State == messages.StateReserved || event.Cause == messages.CauseRequest) && event.ExpiresAt != nil {
		event.ExpiresAt = &messages.Time{Time: now.Add(event.ExpiresAt.Sub(event.At.Time))}
	}
	event.At.Time = now
	return event
}

// restate returns an update that leaves a reservation where it is.
func (a *admission) restate(live *fold.Live, cause messages.Cause) Change {
	event := live.Event
	event.State, event.Revision, event.Cause = messages.StateUpdated, max(event.Revision, 1)+1, cause
	event.At, event.Preempts = messages.Time{Time: a.in.Now}, nil
	return Change{live, event, live.Request}
}

// replace returns the update that gives a reservation a request, placed as decided.
// Only a request's own update starts its duration anew.
func (a *admission) replace(live *fold.Live, request *messages.Request, decision *messages.Decision, cause messages.Cause) (Change, error) {
	event, err := a.in.Layout.Reserve(request, decision, a.in.Now)
	if err != nil {
		return Change{}, fmt.Errorf("%w: %w", ErrSolver, err)
	}
	event.State, event.Revision, event.Cause = messages.StateUpdated, max(live.Event.Revision, 1)+1, cause
	if cause != messages.CauseRequest {
		event.ExpiresAt = live.Event.ExpiresAt
	}
	return Change{live, event, request}, nil
}

// books is the input's state with all that has been admitted so far.
type books struct {
	usage fold.Amounts
	// changed holds the reservations that are new or differ; nil for one that has ended.
	changed map[string]*fold.Live
	// booked is usage as the solver takes it, or nil after a change.
	booked *messages.Usage
}

func (b *books) clone() books { return books{maps.Clone(b.usage), maps.Clone(b.changed), b.booked} }

// apply takes a change with no Before for a new reservation.
func (b *books) apply(c Change) {
	var trace fold.Trace
	if b.booked = nil; c.Before != nil {
		b.usage.Free(c.Before.Event.Booked)
		trace = c.Before.Trace
	}
	if b.changed[c.After.RequestID] = nil; !fold.Ends(&c.After) {
		b.usage.Add(c.After.Booked)
		b.changed[c.After.RequestID] = &fold.Live{Event: c.After, Request: c.Request, Trace: trace}
	}
}

func (b *books) document() messages.Usage {
	if b.booked == nil {
		b.booked = new(b.usage.Document())
	}
	return *b.booked
}

// without returns the usage less what a reservation holds; all of it for nil.
func (b *books) without(live *fold.Live) fold.Amounts {
	usage := maps.Clone(b.usage)
	if live != nil {
		usage.Free(live.Event.Booked)
	}
	return usage
}

// live returns a reservation that has been fetched, as it is by now, or nil.
func (a *admission) live(id string) *fold.Live {
	if live, changed := a.books.changed[id]; changed {
		return live
	}
	return a.fetched[id]
}

func (a *admission) fetch(ctx context.Context, ids []string) error {
	ids = slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return cmp.Or(a.fetched[id], a.books.changed[id]) != nil })
	if len(ids) == 0 || a.in.Fetch == nil {
		return nil
	}
	found, err := a.in.Fetch(ctx, ids)
	if a.fetched == nil {
		a.fetched = map[string]*fold.Live{}
	}
	maps.Copy(a.fetched, found)
	return err
}
