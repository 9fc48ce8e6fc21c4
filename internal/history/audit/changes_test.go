package audit

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/history/archive"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

// desk writes commits straight into the books. Of two sites with 4 cpu each, A holds
// "a" and "b", which are best effort and take 2 each.
type desk struct {
	*books
	t      *testing.T
	now    time.Time
	policy messages.Policy
	// draft is the next commit.
	draft ledger.Commit
}

func newDesk(t *testing.T, edit func(*R)) *desk {
	d := &desk{books: openBooks(&Report{}, &archive.Archive{Origin: &fold.State{}}), t: t, now: time.Unix(1e9, 0)}
	d.state, d.policy = nil, messages.Policy{Relocate: true, Preemption: map[string][]string{"premium": {"best_effort"}}}
	d.put(func(*messages.DataCentre) {})
	for _, id := range []string{"a", "b"} {
		r := ask(id, 2)
		if edit != nil {
			edit(r)
		}
		d.accept(r, "A")
	}
	d.commit()
	return d
}

func ask(id string, cpu float64) *R {
	return &R{ID: id, Source: "A", Destination: "A", BandwidthMbps: 1, DurationS: new(600.0), Chain: []messages.VNF{{Demand: map[string]float64{"cpu": cpu}}}}
}

// put stores the desk's policy, and the substrate with A edited.
func (d *desk) put(edit func(*messages.DataCentre)) {
	s := S{Links: []messages.Link{{A: "A", B: "B", LatencyMS: 1, BandwidthMbps: 10}}}
	for _, id := range []string{"A", "B"} {
		s.Nodes = append(s.Nodes, messages.Node{ID: id, DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": 4}}})
	}
	edit(s.Nodes[0].DC)
	d.enter(&ledger.Commit{Record: &fold.Record{Number: d.number + 1, Substrate: &s, Policy: new(d.policy)}})
}

func down(dc *messages.DataCentre)     { dc.Down = true }
func draining(dc *messages.DataCentre) { dc.Draining = true }
func shrunk(dc *messages.DataCentre)   { dc.Capacity["cpu"] = 1 }

func (d *desk) place(r *R, site string) (D, messages.Reservation) {
	decision := D{RequestID: r.ID, Updates: r.Updates, Accepted: true, Placement: []string{site}, Routes: [][]string{{"A"}, {"A"}}}
	if site == "B" {
		decision.Routes, decision.LatencyMS = [][]string{{"A", "B"}, {"B", "A"}}, 2
	}
	event, err := d.network.Reserve(r, &decision, d.now)
	if err != nil {
		d.t.Fatal(err)
	}
	return decision, event
}

func (d *desk) add(event messages.Reservation) *messages.Reservation {
	d.draft.Reservations = append(d.draft.Reservations, event)
	return &d.draft.Reservations[len(d.draft.Reservations)-1]
}

func (d *desk) decides(r *R, decision D) {
	d.parked[r.ID] = waiter{request: r}
	d.draft.Decisions = append(d.draft.Decisions, ledger.Decided{Decision: decision})
}

// accept books a request, or updates the reservation that it names.
func (d *desk) accept(r *R, site string, preempts ...string) *messages.Reservation {
	content := *r
	if r.Action != "" {
		content = *d.live[r.Updates].body
		content.ID, content.Updates, content.DurationS = r.ID, r.Updates, r.DurationS
	}
	decision, event := d.place(&content, site)
	decision.Preempts, event.Preempts = preempts, preempts
	if d.decides(r, decision); r.Updates != "" {
		event.RequestID, event.State, event.Cause, event.Revision = r.Updates, messages.StateUpdated, messages.CauseRequest, 2
	}
	return d.add(event)
}

func (d *desk) move(id, site string, cause messages.Cause, faults ...string) *messages.Reservation {
	was := d.live[id]
	_, event := d.place(was.body, site)
	event.State, event.Cause, event.Faults, event.Revision, event.ExpiresAt = messages.StateUpdated, cause, faults, max(was.event.Revision, 1)+1, was.event.ExpiresAt
	return d.add(event)
}

func (d *desk) evict(id string) {
	event := d.add(*d.live[id].event)
	event.State, event.PreemptedBy = messages.StateReleased, "w"
}

// commit enters the draft under a record that matches it, unless that is spoilt.
func (d *desk) commit(spoil ...func(*fold.Record)) {
	c, vacated, booked := d.draft, fold.Amounts{}, fold.Amounts{}
	c.Record, d.draft = &fold.Record{Number: d.number + 1, At: d.now}, ledger.Commit{}
	for _, decided := range c.Decisions {
		c.Decided = append(c.Decided, fold.Input{ID: decided.Decision.RequestID})
	}
	for _, event := range c.Reservations {
		if was := d.live[event.RequestID]; was != nil {
			vacated.Add(was.event.Booked)
		}
		switch event.State {
		case messages.StateReserved:
			c.Reserved = append(c.Reserved, fold.HoldOf(&event))
		case messages.StateUpdated:
			c.Updated = append(c.Updated, fold.HoldOf(&event))
		default:
			c.Ended = append(c.Ended, event.RequestID)
			continue
		}
		booked.Add(event.Booked)
	}
	c.Vacated, c.Booked = vacated.Document(), booked.Document()
	for _, edit := range spoil {
		edit(c.Record)
	}
	d.enter(&c)
	d.now = d.now.Add(time.Second)
}

func update(cpu float64) *R {
	r := ask("u", cpu)
	r.Updates = "a"
	return r
}

func winner(cpu float64) *R {
	r := ask("w", cpu)
	r.Priority = messages.PriorityPremium
	return r
}

func action(a messages.Action) *R {
	return &R{ID: "u", Updates: "a", Action: a, DurationS: new(5.0)}
}

func TestEachWrongChangeIsFoundAndNoRightOne(t *testing.T) {
	t.Parallel()
	const failure, drain, recovery = messages.CauseFailure, messages.CauseDrain, messages.CauseRecovery
	operator := func(d *desk, site string) {
		decision, _ := d.place(update(2), site)
		d.decides(action(messages.ActionMove), decision)
	}
	drainBoth := func(pause time.Duration) func(*desk) {
		return func(d *desk) {
			d.policy.DrainPerMinute = new(1)
			d.put(draining)
			d.move("a", "B", drain)
			d.commit()
			d.now = d.now.Add(pause)
			d.move("b", "B", drain)
		}
	}
	for name, test := range map[string]struct {
		request func(*R)
		play    func(*desk)
		// want is the kind, the id and some of the detail of a fault, and empty for none.
		want string
	}{
		"a failure":          {play: func(d *desk) { d.put(down); d.move("a", "B", failure) }},
		"a lowered limit":    {play: func(d *desk) { d.put(shrunk); d.move("a", "B", drain) }},
		"a slow drain":       {play: drainBoth(59 * time.Second)},
		"an operator's move": {play: func(d *desk) { operator(d, "B"); d.move("a", "B", messages.CauseOperator) }},
		"a move to the same place": {play: func(d *desk) {
			operator(d, "A")
			d.draft.Decisions[0].Decision.Detail = "it is in the best place"
		}},
		"faults and a recovery": {play: func(d *desk) {
			d.put(down)
			d.move("a", "A", failure, "A is down")
			d.commit()
			d.put(shrunk)
			d.move("a", "A", recovery)
		}},
		"an update on a full site":     {play: func(d *desk) { d.accept(update(2), "A") }},
		"an update on a draining site": {play: func(d *desk) { d.put(draining); d.accept(update(1), "A") }},
		"a renewal over the limit":     {play: func(d *desk) { d.put(shrunk); d.accept(action(messages.ActionRenew), "A") }},
		"an eviction and a move for a winner": {play: func(d *desk) {
			d.evict("a")
			d.move("b", "B", messages.CausePreemption)
			d.accept(winner(4), "A", "a")
		}},

		"no cause":        {nil, func(d *desk) { d.move("a", "B", failure) }, "move a: bears out"},
		"no drain":        {nil, func(d *desk) { d.move("a", "B", drain) }, "move a: bears out"},
		"nobody asked":    {nil, func(d *desk) { d.move("a", "B", messages.CauseOperator) }, "move a: bears out"},
		"no winner":       {nil, func(d *desk) { d.move("a", "B", messages.CausePreemption) }, "move a: bears out"},
		"an odd cause":    {nil, func(d *desk) { d.move("a", "B", "whim") }, "move a: bears out"},
		"no relocate":     {nil, func(d *desk) { d.policy.Relocate = false; d.put(down); d.move("a", "B", failure) }, "move a: no relocate"},
		"a hasty drain":   {nil, drainBoth(58 * time.Second), "move b: drain_per_minute is 1"},
		"pinned":          {func(r *R) { r.Pinned = true }, func(d *desk) { d.put(down); d.move("a", "B", failure) }, "move a: pinned"},
		"banned":          {func(r *R) { r.BannedDCs = []string{"B"} }, func(d *desk) { d.put(down); d.move("a", "B", failure) }, "placement a: banned_dcs"},
		"too far":         {func(r *R) { r.MaxLatencyMS = new(1.0) }, func(d *desk) { d.put(down); d.move("a", "B", failure) }, "placement a: max_latency_ms"},
		"a new expiry":    {nil, func(d *desk) { d.put(down); d.move("a", "B", failure).ExpiresAt = nil }, "move a: expiry"},
		"other metadata":  {nil, func(d *desk) { d.put(down); d.move("a", "B", failure).Metadata = map[string]string{"k": "v"} }, "move a: no longer the service"},
		"links unbooked":  {nil, func(d *desk) { d.put(down); d.move("a", "B", failure).Booked.Links = nil }, "reservation a: amounts"},
		"a lost revision": {nil, func(d *desk) { d.put(down); d.move("a", "B", failure).Revision = 3 }, "reservation a: should be 2"},
		"a guess":         {nil, func(d *desk) { d.put(down); d.move("a", "B", failure); d.live["a"].body = nil }, "move a: not known"},
		"silently broken": {nil, func(d *desk) { d.put(down); d.move("a", "A", failure) }, "move a: neither moved"},
		"false faults":    {nil, func(d *desk) { d.put(down); d.move("a", "B", failure, "A is down") }, "move a: is sound"},
		"a false recovery": {nil, func(d *desk) {
			d.put(down)
			d.move("a", "A", failure, "A is down")
			d.commit()
			d.move("a", "A", recovery)
		}, "move a: bears out"},
		"onto a full site":         {nil, func(d *desk) { d.put(down); d.accept(ask("c", 3), "B"); d.move("a", "B", failure) }, "overbooked a: 5 booked of 4"},
		"onto a site that is down": {nil, func(d *desk) { d.put(down); d.accept(update(1), "A") }, "placement a: breaks down"},
		"after its end":            {nil, func(d *desk) { d.put(down); d.move("a", "B", failure).RequestID = "z" }, "reservation z: not booked"},
		"a false record": {nil, func(d *desk) {
			d.accept(update(1), "A")
			d.commit(func(r *fold.Record) { r.Vacated = messages.Usage{} })
		}, "ledger : updates and evictions"},

		"an update too large":     {nil, func(d *desk) { d.accept(update(3), "A") }, "overbooked a: 5 booked of 4"},
		"an update unasked":       {nil, func(d *desk) { d.move("a", "A", messages.CauseRequest) }, "update a: accepts no request"},
		"an update with no event": {nil, func(d *desk) { d.accept(update(1), "A"); d.draft.Reservations = nil }, "update u: does not update"},
		"an update of another":    {nil, func(d *desk) { d.accept(update(1), "A"); d.parked["u"].request.Updates = "b" }, "update a: does not ask"},
		"an update booked anew": {nil, func(d *desk) {
			event := d.accept(update(1), "B")
			event.RequestID, event.State = "u", messages.StateReserved
		}, "update u: its own id"},
		"the old content":      {nil, func(d *desk) { d.accept(update(1), "A").Booked = d.live["a"].event.Booked }, "reservation a: amounts"},
		"the old expiry":       {nil, func(d *desk) { d.accept(update(1), "A").ExpiresAt = d.live["a"].event.ExpiresAt }, "update a: expiry"},
		"a renewal that moves": {nil, func(d *desk) { d.accept(action(messages.ActionRenew), "B") }, "update a: did not ask"},

		"a spare victim":     {nil, func(d *desk) { d.evict("a"); d.evict("b"); d.accept(winner(2), "A", "a", "b") }, "eviction b: without this eviction"},
		"an equal victim":    {nil, func(d *desk) { d.evict("a"); d.accept(ask("w", 2), "A", "a") }, "eviction a: does not let"},
		"an unlisted victim": {nil, func(d *desk) { d.evict("a"); d.accept(winner(2), "A") }, "eviction w: lists others"},
		"a victim who lives": {nil, func(d *desk) { d.accept(winner(2), "B", "a") }, "eviction w: lists others"},
		"the winner first":   {nil, func(d *desk) { d.accept(winner(2), "A", "a"); d.evict("a") }, "eviction a: no event of that follows"},
		"too few victims":    {nil, func(d *desk) { d.evict("a"); d.accept(winner(3), "A", "a") }, "overbooked w: 5 booked of 4"},
		"room that was over": {nil, func(d *desk) { d.put(shrunk); d.evict("a"); d.accept(winner(1), "A", "a") }, "overbooked w: 3 booked of 1"},
	} {
		d := newDesk(t, test.request)
		test.play(d)
		d.commit()
		who, detail, _ := strings.Cut(test.want, ": ")
		if found := slices.ContainsFunc(d.Faults, func(f Fault) bool {
			return fmt.Sprint(f.Kind, " ", f.RequestID) == who && strings.Contains(f.Detail, detail)
		}); !found && (test.want != "" || len(d.Faults) > 0) {
			t.Errorf("%s: found %+v, want %q", name, d.Faults, test.want)
		}
	}
}
