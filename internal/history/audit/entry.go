package audit

import (
	"maps"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

// entry is the events of one commit, as they are posted to the books in order.
type entry struct {
	*books
	commit *ledger.Commit
	// accepted are the acceptances whose event is still to come, by their own id.
	accepted map[string]*acceptance
	// vacated is all that updated and evicted reservations held before the commit,
	// and pending is the part whose events are still to come.
	vacated, pending fold.Amounts
	booked, freed    fold.Amounts
	// victims are those that wait for their winner's event, by its id.
	victims map[string][]*booking
}

// vacates reports whether an event gives up its room to the whole of its commit.
func vacates(event *messages.Reservation) bool {
	return event.State == messages.StateUpdated || event.PreemptedBy != ""
}

func (b *books) open(c *ledger.Commit, accepted map[string]*acceptance) *entry {
	e := &entry{books: b, commit: c, accepted: accepted, vacated: fold.Amounts{}, booked: fold.Amounts{}, freed: fold.Amounts{}, victims: map[string][]*booking{}}
	for i := range c.Reservations {
		if event := &c.Reservations[i]; vacates(event) && b.live[event.RequestID] != nil {
			e.vacated.Add(b.live[event.RequestID].event.Booked)
		}
	}
	e.pending = maps.Clone(e.vacated)
	return e
}

func (e *entry) flag(kind Kind, id, format string, args ...any) {
	e.fault(kind, e.commit.Seq, id, format, args...)
}

func (e *entry) post() {
	for i := range e.commit.Reservations {
		// A copy, so that a live reservation does not keep its whole commit in memory.
		switch event := new(e.commit.Reservations[i]); {
		case e.network == nil:
			e.flag(KindOverbooked, event.RequestID, "it was booked before there was a substrate")
		case event.State == messages.StateReserved:
			e.reserve(event)
		case e.live[event.RequestID] == nil:
			e.flag(KindReservation, event.RequestID, "it was %s while it was not booked", event.State)
		case event.State == messages.StateUpdated:
			e.change(event)
		default:
			e.end(event)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(e.accepted)) {
		if a := e.accepted[id]; a.decision.Updates == "" {
			e.flag(KindReservation, id, "it was accepted, and its commit books nothing for it")
		} else if !e.movesNothing(a) {
			e.flag(KindUpdate, id, "it was accepted, and its commit does not update %q", a.decision.Updates)
		}
	}
	for _, winner := range slices.Sorted(maps.Keys(e.victims)) {
		for _, victim := range e.victims[winner] {
			e.flag(KindEviction, victim.event.RequestID, "it was evicted for %q, and no event of that follows in its commit", winner)
		}
	}
}

func (e *entry) reserve(event *messages.Reservation) {
	id, held := event.RequestID, &booking{event: event, amounts: fold.AmountsOf(event.Booked)}
	a := e.accepted[id]
	delete(e.accepted, id)
	switch {
	case e.live[id] != nil:
		e.flag(KindReservation, id, "it was booked a second time")
	case a == nil:
		e.flag(KindReservation, id, "it was booked, and its commit does not accept it")
	case a.request != nil && a.request.Updates != "":
		e.flag(KindUpdate, id, "it updates %q, and was booked under its own id", a.request.Updates)
	case a.request != nil:
		held.request, held.body = a.seq, a.request
		e.checkBooking(a.request, a.decision, event, e.network.breaches(a.request, a.decision))
		if !expiresAfter(event, a.request.DurationS) {
			e.flag(KindReservation, id, "its times are not what its request and decision give")
		}
	}
	e.book(held, nil)
	e.checkVictims(held, a)
}

// checkBooking flags the breaches of a placement, or else an event that misstates it.
func (e *entry) checkBooking(r *messages.Request, d *messages.Decision, event *messages.Reservation, breaches []string) {
	if len(breaches) > 0 {
		e.flag(KindPlacement, event.RequestID, "%s", strings.Join(breaches, "; "))
	} else if part := e.network.misbooked(r, d, event); part != "" {
		e.flag(KindReservation, event.RequestID, "its %s are not what its request and decision give", part)
	}
}

func expiresAfter(event *messages.Reservation, durationS *float64) bool {
	if durationS == nil {
		return event.ExpiresAt == nil
	}
	return event.ExpiresAt != nil && event.ExpiresAt.Equal(event.At.Add(fold.Seconds(*durationS)))
}

// book lets a reservation keep what it had of a slot whose limit was lowered, as
// long as the commit takes that no further over.
func (e *entry) book(held *booking, had fold.Amounts) {
	e.live[held.event.RequestID] = held
	e.booked.Add(held.event.Booked)
	var over []string
	for slot, amount := range held.amounts {
		e.usage[slot] += amount
		if used, limit := e.usage[slot]-e.pending[slot], e.network.Limit(slot); used > limit && (amount > had[slot] || e.booked[slot] > e.vacated[slot]) {
			e.noteOver(slot)
			over = append(over, slot.String()+" has "+used.String()+" booked of "+limit.String())
		}
	}
	if slices.Sort(over); len(over) > 0 {
		e.flag(KindOverbooked, held.event.RequestID, "%s", strings.Join(over, "; "))
	}
}

// unbook takes back what a reservation held before an event.
func (e *entry) unbook(event *messages.Reservation) {
	for slot, amount := range e.live[event.RequestID].amounts {
		if e.usage[slot] -= amount; vacates(event) {
			e.pending[slot] -= amount
		}
	}
	delete(e.live, event.RequestID)
}

func (e *entry) end(event *messages.Reservation) {
	id, held := event.RequestID, e.live[event.RequestID]
	switch expires := held.event.ExpiresAt; {
	case !maps.Equal(held.amounts, fold.AmountsOf(event.Booked)):
		e.flag(KindReservation, id, "it frees other amounts than it booked")
	case event.State == messages.StateExpired && (expires == nil || expires.After(e.commit.At)):
		e.flag(KindReservation, id, "it expired before its time")
	}
	if e.unbook(event); event.PreemptedBy == "" {
		e.freed.Add(event.Booked)
		return
	}
	e.Evictions++
	e.victims[event.PreemptedBy] = append(e.victims[event.PreemptedBy], held)
}

// disagreement names the messages, if any, that the commit's record misstates.
// Workers fold the records, and NFVOs act on the messages.
func (e *entry) disagreement() string {
	c, holdID := e.commit, func(h fold.Hold) string { return h.ID }
	var reserved, updated, ended []string
	booked, freed := fold.Amounts{}, fold.Amounts{}
	for i := range c.Reservations {
		switch event := &c.Reservations[i]; event.State {
		case messages.StateReserved:
			reserved = append(reserved, event.RequestID)
			booked.Add(event.Booked)
		case messages.StateUpdated:
			updated = append(updated, event.RequestID)
			booked.Add(event.Booked)
		default:
			if ended = append(ended, event.RequestID); !vacates(event) {
				freed.Add(event.Booked)
			}
		}
	}
	switch {
	case !sameIDs(idsOf(c.Decided, func(i fold.Input) string { return i.ID }), idsOf(c.Decisions, func(d ledger.Decided) string { return d.Decision.RequestID })):
		return "decisions"
	case !sameIDs(idsOf(c.Reserved, holdID), reserved) || !maps.Equal(booked, fold.AmountsOf(c.Booked)):
		return "bookings"
	case !sameIDs(idsOf(c.Updated, holdID), updated) || !maps.Equal(e.vacated, fold.AmountsOf(c.Vacated)):
		return "updates and evictions"
	case !sameIDs(c.Ended, ended) || !maps.Equal(freed, fold.AmountsOf(c.Freed)):
		return "releases and expiries"
	case !sameIDs(idsOf(c.Parked, func(p fold.Parked) string { return p.ID }), idsOf(c.Waiting, func(w fold.Waiting) string { return w.Request.ID })):
		return "parked requests"
	}
	return ""
}

func idsOf[T any](items []T, id func(T) string) []string {
	ids := make([]string, len(items))
	for i, item := range items {
		ids[i] = id(item)
	}
	return ids
}

// sameIDs ignores the order, which finishing a commit may change.
func sameIDs(a, b []string) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}
