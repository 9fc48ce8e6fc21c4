package fold

import (
	"cmp"
	"container/heap"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

// Holdings is the part of the fold that grows with the reservations: which ids
// are live, and when each expires. Workers do without it.
type Holdings struct {
	live     map[string]*holding
	expiries expiries
}

type holding struct {
	Hold
	index int // in expiries, where it has an expiry
}

// Check says why a record does not fold, if it does not.
func (h *Holdings) Check(r *Record) error {
	if r.Format == tornFormat {
		return nil // It may end what a torn commit booked. The mend puts that right.
	}
	return r.checkIDs(func(id string, _ bool) bool { return h.Has(id) })
}

// checkIDs follows each id through the record. WasLive says whether one was live
// before it, and is told what the record assumes.
func (r *Record) checkIDs(wasLive func(id string, assumed bool) bool) error {
	live := map[string]bool{}
	step := func(id string, before, after bool) bool {
		is, seen := live[id]
		if !seen {
			is = wasLive(id, before)
		}
		live[id] = after
		return is == before
	}
	for _, hold := range r.Reserved {
		if !step(hold.ID, false, true) {
			return fmt.Errorf("commit %d books request %q, which is booked already", r.Number, hold.ID)
		}
	}
	for _, hold := range r.Updated {
		if !step(hold.ID, true, true) {
			return fmt.Errorf("commit %d updates request %q, which is not booked", r.Number, hold.ID)
		}
	}
	for _, id := range r.Ended {
		if !step(id, true, false) {
			return fmt.Errorf("commit %d frees request %q, which is not booked", r.Number, id)
		}
	}
	return nil
}

// Apply folds the next record. After an error the holdings are unchanged.
func (h *Holdings) Apply(r *Record) error {
	if err := h.Check(r); err != nil {
		return err
	}
	mend := cmp.Or(r.Mend, &Mend{})
	for _, hold := range slices.Concat(r.Reserved, r.Updated, mend.Adopted) {
		h.put(hold)
	}
	for _, id := range slices.Concat(r.Ended, mend.Dropped) {
		h.remove(id)
	}
	return nil
}

// Ends reports whether an event is the last of its reservation. Any other says
// in full what the reservation now holds.
func Ends(event *messages.Reservation) bool {
	return event.State == messages.StateReleased || event.State == messages.StateExpired
}

// Ending returns the event that ends a reservation, given its latest.
func Ending(event messages.Reservation, state messages.State, detail string, at time.Time) messages.Reservation {
	event.State, event.Detail, event.At = state, detail, messages.Time{Time: at}
	event.Cause, event.Faults, event.Preempts = "", nil, nil
	return event
}

// HoldOf returns what the fold keeps of a live reservation.
func HoldOf(event *messages.Reservation) Hold {
	hold := Hold{ID: event.RequestID}
	if event.ExpiresAt != nil {
		hold.ExpiresAt = event.ExpiresAt.Time
	}
	return hold
}

// Observe takes an event as the last word on its id. It rebuilds the holdings
// at a checkpoint, whose records are gone.
func (h *Holdings) Observe(event *messages.Reservation) {
	if Ends(event) {
		h.remove(event.RequestID)
	} else {
		h.put(HoldOf(event))
	}
}

// Len counts the live reservations.
func (h *Holdings) Len() int { return len(h.live) }

// Has reports whether an id's reservation is live.
func (h *Holdings) Has(id string) bool { return h.live[id] != nil }

// Holds reports whether a reservation is live, with that very expiry.
func (h *Holdings) Holds(hold Hold) bool {
	return h.Has(hold.ID) && h.live[hold.ID].ExpiresAt.Equal(hold.ExpiresAt)
}

// IDs returns the live ids in order.
func (h *Holdings) IDs() []string { return slices.Sorted(maps.Keys(h.live)) }

// Due returns up to limit ids whose time is up.
func (h *Holdings) Due(now time.Time, limit int) []string {
	var due []string
	for next := []int{0}; len(next) > 0 && len(due) < limit; next = next[1:] {
		if i := next[0]; i < len(h.expiries) && !h.expiries[i].ExpiresAt.After(now) {
			due = append(due, h.expiries[i].ID)
			next = append(next, 2*i+1, 2*i+2)
		}
	}
	return due
}

func (h *Holdings) put(hold Hold) {
	h.remove(hold.ID)
	if h.live == nil {
		h.live = map[string]*holding{}
	}
	held := &holding{Hold: hold}
	h.live[hold.ID] = held
	if !hold.ExpiresAt.IsZero() {
		heap.Push(&h.expiries, held)
	}
}

func (h *Holdings) remove(id string) {
	if held := h.live[id]; held != nil && !held.ExpiresAt.IsZero() {
		heap.Remove(&h.expiries, held.index)
	}
	delete(h.live, id)
}

// expiries is a heap with the earliest first.
type expiries []*holding

func (e expiries) Len() int           { return len(e) }
func (e expiries) Less(i, j int) bool { return e[i].ExpiresAt.Before(e[j].ExpiresAt) }

func (e expiries) Swap(i, j int) {
	e[i], e[j] = e[j], e[i]
	e[i].index, e[j].index = i, j
}

func (e *expiries) Push(x any) {
	held := x.(*holding)
	held.index = len(*e)
	*e = append(*e, held)
}

func (e *expiries) Pop() any {
	last := len(*e) - 1
	held := (*e)[last]
	(*e)[last], *e = nil, (*e)[:last]
	return held
}
