package audit

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// usualDrainRate is drain_per_minute where the policy has none.
const usualDrainRate = 60

// change checks an updated event, and books it in place of the one before.
func (e *entry) change(event *messages.Reservation) {
	id, was := event.RequestID, e.live[event.RequestID]
	// A request from before the origin is taken from the event that keeps it.
	now := &booking{event: event, amounts: fold.AmountsOf(event.Booked), request: was.request, body: cmp.Or(was.body, e.commit.Requests[id])}
	if due := max(was.event.Revision, 1) + 1; event.Revision != due {
		e.flag(KindReservation, id, "its revision is %d, and should be %d", event.Revision, due)
	}
	var a *acceptance
	if event.Cause == messages.CauseRequest || event.Cause == messages.CauseOperator {
		a = e.takeUpdate(id)
	}
	switch {
	case event.Cause != messages.CauseRequest:
		e.checkMove(was, now, a)
	case a == nil:
		e.flag(KindUpdate, id, "it was updated, and its commit accepts no request for that")
	default:
		e.Updates++
		e.checkUpdate(was, now, a)
	}
	e.unbook(event)
	e.book(now, was.amounts)
	e.checkVictims(now, a)
}

// takeUpdate returns the acceptance, if any, that changes a reservation.
func (e *entry) takeUpdate(id string) *acceptance {
	for i := range e.commit.Decisions {
		own := e.commit.Decisions[i].Decision.RequestID
		if a := e.accepted[own]; a != nil && a.decision.Updates == id && !e.movesNothing(a) {
			if delete(e.accepted, own); a.request != nil && a.request.Updates != id {
				e.flag(KindUpdate, id, "it was updated by %q, which does not ask for that", own)
			}
			return a
		}
	}
	return nil
}

// movesNothing reports whether an acceptance is that of a move which needs no event.
func (e *entry) movesNothing(a *acceptance) bool {
	return a.decision.Detail != "" && len(a.decision.Preempts) == 0 && (a.request == nil || a.request.Action == messages.ActionMove)
}

func (e *entry) checkUpdate(was, now *booking, a *acceptance) {
	event, r := now.event, a.request
	switch {
	case r == nil:
		now.body = e.commit.Requests[event.RequestID]
		return
	case r.Action == "":
		now.body = r
		e.checkBooking(r, a.decision, event, (&trial{network: e.network, request: r, decision: a.decision, before: was.event, after: event}).run())
	case r.Action != messages.ActionRenew || !sameService(was.event, event) || !samePlace(was, now):
		e.flag(KindUpdate, event.RequestID, "request %q changed what it did not ask to", r.ID)
	}
	if !expiresAfter(event, r.DurationS) {
		e.flag(KindUpdate, event.RequestID, "its expiry is not the duration_s of %q from now", r.ID)
	}
}

// checkMove judges an event that no new content stands behind. Only that of an
// operator's move has an acceptance.
func (e *entry) checkMove(was, now *booking, a *acceptance) {
	event, moved := now.event, !samePlace(was, now)
	require := func(holds bool, format string, args ...any) {
		if !holds {
			e.flag(KindMove, event.RequestID, format, args...)
		}
	}
	expires := was.event.ExpiresAt
	require(sameService(was.event, event), "it is no longer the service that it was")
	require((expires == nil) == (event.ExpiresAt == nil) && (expires == nil || expires.Equal(event.ExpiresAt.Time)), "its expiry has changed")
	// Faults that were announced are kept true, whatever the policy has become.
	require(e.network.Policy.Relocate || event.Cause == messages.CauseOperator || !moved && len(was.event.Faults) > 0, "the policy has no relocate")
	require(e.hasCause(was, event, a), "nothing bears out its cause, %q", event.Cause)
	require(len(event.Faults) == 0 || e.network.failed(event) || e.network.drains(event), "it has faults, and all that it uses is sound")
	if !moved {
		require(len(event.Faults) > 0 || event.Cause == messages.CauseRecovery, "it has neither moved nor any faults")
		return
	}

	e.Moves++
	require(event.Cause != messages.CauseRecovery, "it was moved back by itself")
	if event.Cause == messages.CauseDrain {
		e.drained = append(slices.DeleteFunc(e.drained, func(at time.Time) bool { return event.At.Sub(at) >= time.Minute }), event.At.Time)
		rate := *cmp.Or(e.network.Policy.DrainPerMinute, new(usualDrainRate))
		require(len(e.drained) <= rate, "it is move %d of a minute, and drain_per_minute is %d", len(e.drained), rate)
	}
	if require(now.body != nil, "it was moved though its request is not known"); now.body == nil {
		return
	}
	require(!now.body.Pinned || slices.Equal(sitesOf(was.event), sitesOf(event)), "it is pinned, and its VNFs were moved")
	t := &trial{network: e.network, request: now.body, before: was.event, after: event, unstated: a == nil}
	if t.decision = (&messages.Decision{Placement: sitesOf(event), Routes: event.Routes, LatencyMS: event.LatencyMS}); a != nil {
		t.decision = a.decision
	}
	e.checkBooking(now.body, t.decision, event, t.run())
}

func (e *entry) hasCause(was *booking, event *messages.Reservation, a *acceptance) bool {
	switch event.Cause {
	case messages.CauseFailure:
		return e.network.failed(was.event)
	case messages.CauseDrain:
		for slot := range was.amounts {
			if e.usage[slot] > e.network.Limit(slot) {
				return true
			}
		}
		return e.network.drains(was.event)
	case messages.CauseOperator:
		return a != nil && (a.request == nil || a.request.Action == messages.ActionMove)
	case messages.CausePreemption:
		return slices.ContainsFunc(e.commit.Reservations, func(winner messages.Reservation) bool {
			return !fold.Ends(&winner) && e.network.mayEvict(winner.Priority, event.Priority)
		})
	case messages.CauseRecovery:
		return len(was.event.Faults) > 0 && len(event.Faults) == 0 && !e.network.failed(event) && !e.network.drains(event)
	}
	return false
}

// checkVictims judges the evictions for a reservation that has just been booked.
func (e *entry) checkVictims(winner *booking, a *acceptance) {
	event := winner.event
	victims := e.victims[event.RequestID]
	delete(e.victims, event.RequestID)
	ids := idsOf(victims, func(v *booking) string { return v.event.RequestID })
	if !sameIDs(ids, event.Preempts) || a != nil && !sameIDs(ids, a.decision.Preempts) {
		e.flag(KindEviction, event.RequestID, "%q were evicted for it just before, and its event or its decision lists others", ids)
	}
	for _, victim := range victims {
		if id := victim.event.RequestID; !e.network.mayEvict(event.Priority, victim.event.Priority) {
			e.flag(KindEviction, id, "the policy does not let %s evict %s", event.Priority, victim.event.Priority)
		} else if e.couldStay(victim, winner) {
			e.flag(KindEviction, id, "%q fits where it is without this eviction", event.RequestID)
		}
	}
}

// couldStay looks only at the winner's own placement. The solver had to count what
// was released as it was booked, and an earlier part of the plan may hold more of that.
func (e *entry) couldStay(victim, winner *booking) bool {
	for slot, amount := range victim.amounts {
		if winner.amounts[slot] > 0 && e.usage[slot]+e.freed[slot]+amount > e.network.Limit(slot) {
			return false
		}
	}
	solve := e.commit.Solve
	return solve == nil || solve.Part == 0 && solve.Reproducible
}

func (n *network) mayEvict(level, victim string) bool {
	return slices.Contains(n.Policy.Preemption[level], victim) && n.Policy.Priorities[victim] < n.Policy.Priorities[level]
}

// failed reports whether a reservation uses a site or a link that is down or gone.
func (n *network) failed(r *messages.Reservation) bool {
	for _, route := range r.Routes {
		for i := 1; i < len(route); i++ {
			if n.links[[2]string{route[i-1], route[i]}] == nil {
				return true
			}
		}
	}
	return slices.ContainsFunc(r.VNFs, func(v messages.PlacedVNF) bool { return n.dc(v.DC) == nil || n.dc(v.DC).Down })
}

func (n *network) drains(r *messages.Reservation) bool {
	return slices.ContainsFunc(r.VNFs, func(v messages.PlacedVNF) bool { return n.dc(v.DC) != nil && n.dc(v.DC).Draining })
}

func sitesOf(r *messages.Reservation) []string {
	return idsOf(r.VNFs, func(v messages.PlacedVNF) string { return v.DC })
}

func samePlace(a, b *booking) bool {
	return slices.Equal(sitesOf(a.event), sitesOf(b.event)) && slices.EqualFunc(a.event.Routes, b.event.Routes, slices.Equal) && maps.Equal(a.amounts, b.amounts)
}

// sameService compares all but the place and the times.
func sameService(a, b *messages.Reservation) bool {
	return a.Priority == b.Priority && maps.Equal(a.Metadata, b.Metadata) &&
		a.Source == b.Source && a.Destination == b.Destination && maps.Equal(a.Endpoints, b.Endpoints) && slices.Equal(a.Links, b.Links) &&
		slices.Equal(a.HopBandwidthMbps, b.HopBandwidthMbps) && slices.Equal(a.HopReturnMbps, b.HopReturnMbps) &&
		slices.EqualFunc(a.VNFs, b.VNFs, func(x, y messages.PlacedVNF) bool {
			return x.Name == y.Name && x.Type == y.Type && maps.Equal(x.Demand, y.Demand)
		})
}
