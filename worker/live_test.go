package worker_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

// estate is a running pool on [pooltest.Sites].
type estate struct {
	*pooltest.Pool
	t         *testing.T
	substrate messages.Substrate
	policy    messages.Policy
}

func newEstate(t *testing.T, policy messages.Policy, cpu ...float64) *estate {
	t.Helper()
	e := &estate{pooltest.Start(t, 0), t, pooltest.Sites(cpu...), policy}
	e.edit(func() {})
	e.Coordinator(coordinator.Config{})
	e.Worker(worker.Config{Solver: solver.Config{Method: solver.MethodAuto, Engine: worker.NoEngine{}}})
	return e
}

func (e *estate) siteA() *messages.DataCentre { return e.substrate.Nodes[2].DC }

func (e *estate) edit(change func()) {
	e.t.Helper()
	change()
	// The ledger keeps what it is given.
	data, err := messages.Marshal(messages.EncodingJSON, e.substrate)
	e.Must(err)
	substrate, err := messages.Unmarshal[messages.Substrate](data)
	e.Must(err)
	_, err = e.Ledger.PutSubstrate(e.t.Context(), substrate, new(e.policy))
	e.Must(err)
}

// ask decides the requests one at a time, and returns the last decision.
func (e *estate) ask(requests ...messages.Request) (decision messages.Decision) {
	e.t.Helper()
	for _, request := range requests {
		e.Submit(request)
		decision = e.Decision(request.ID)
	}
	return decision
}

// expect compares the lives of reservations, such as "a: A, failure B, released".
func (e *estate) expect(want ...string) {
	e.t.Helper()
	lives := map[string][]string{}
	for _, commit := range e.Check().Commits {
		for _, event := range commit.Reservations {
			step := strings.TrimSpace(fmt.Sprint(event.Cause, " ", event.VNFs[0].DC, strings.Repeat("!", len(event.Faults))))
			if fold.Ends(&event) {
				step = strings.TrimSuffix(string(event.State)+" for "+event.PreemptedBy, " for ")
			}
			lives[event.RequestID] = append(lives[event.RequestID], step)
		}
	}
	for _, life := range want {
		id, _, _ := strings.Cut(life, ":")
		if got := strings.TrimSpace(id + ": " + strings.Join(lives[id], ", ")); got != life {
			e.t.Errorf("got %q, want %q", got, life)
		}
	}
}

func with(r messages.Request, change func(*messages.Request)) messages.Request {
	change(&r)
	return r
}

func premium(r *messages.Request) { r.Priority = messages.PriorityPremium }

func waits(r *messages.Request) { r.WaitS = 3600 }

func update(id, of string, cpu float64) messages.Request {
	return with(pooltest.Request(id, cpu), func(r *messages.Request) { r.Updates = of })
}

var evicting = map[string][]string{messages.PriorityPremium: {messages.PriorityBestEffort}}

func TestAReservationIsUpdatedRenewedAndMoved(t *testing.T) {
	t.Parallel()
	e := newEstate(t, messages.Policy{}, 2, 4)
	e.ask(with(pooltest.Request("a", 1), func(r *messages.Request) { r.DurationS = new(100.0) }))
	if d := e.ask(update("fills", "a", 2), update("outgrows", "a", 3)); !d.Accepted || d.Updates != "a" || d.Placement[0] != "B" {
		t.Errorf("got %+v", d)
	}
	if d := e.ask(update("huge", "a", 5)); d.Reason != messages.ReasonCapacity {
		t.Errorf("got %+v", d)
	}
	if d := e.ask(update("stray", "fills", 1)); d.Reason != messages.ReasonInvalid {
		t.Errorf("an update's own id was updated: %+v", d)
	}
	e.ask(update("shrinks", "a", 1))
	e.Release("shrinks")
	e.Advance(time.Hour) // The updates have no duration.
	if d := e.ask(messages.Request{ID: "renews", Updates: "a", Action: messages.ActionRenew, DurationS: new(600.0)}); d.Cost != 2 {
		t.Errorf("got %+v", d)
	}
	renewed := e.Reservation("a", messages.StateUpdated)
	move := messages.Request{ID: "moves", Updates: "a", Action: messages.ActionMove}
	if d := e.ask(move, with(move, func(r *messages.Request) { r.ID = "stays" })); !d.Accepted || !strings.Contains(d.Detail, "best place") {
		t.Errorf("got %+v", d)
	}
	if moved := e.Reservation("a", messages.StateUpdated); renewed.ExpiresAt.Sub(renewed.At.Time) != 10*time.Minute || !moved.ExpiresAt.Equal(renewed.ExpiresAt.Time) {
		t.Errorf("renewed at %v until %v, and after the move until %v", renewed.At, renewed.ExpiresAt, moved.ExpiresAt)
	}
	e.Advance(11 * time.Minute)
	e.Reservation("a", messages.StateExpired)
	e.expect("a: A, request A, request B, request B, request B, operator A, expired", "fills:")
}

func TestUpdatesInTheBatchOfTheirRequestTakeEffectInOrder(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 4)
	p.Submit(pooltest.Request("a", 1), update("u1", "a", 4), update("u2", "a", 2), update("u2", "a", 2), pooltest.Request("b", 1), with(update("u3", "a", 4), waits))
	p.Coordinator(coordinator.Config{BatchSize: 6, BatchWait: time.Hour})
	p.Worker(worker.Config{})
	if h := p.Check(); h.Decisions["u1"].Accepted || !h.Decisions["u2"].Accepted || len(h.Decisions) != 4 {
		t.Errorf("got %+v", h.Decisions)
	}
	p.Release("b")
	if p.Decision("u3"); p.Reservation("a", messages.StateUpdated).Booked.DCs["DC"]["cpu"] != 4 || p.Check().Accepted != 4 {
		t.Error("the parked update did not take the room")
	}
}

func TestAFailureMovesWhatFitsAndMarksTheRest(t *testing.T) {
	t.Parallel()
	e := newEstate(t, messages.Policy{Relocate: true}, 4, 2)
	e.ask(pooltest.Request("a", 1), with(pooltest.Request("pinned", 1), func(r *messages.Request) { r.Pinned = true }),
		pooltest.Request("b", 1), with(pooltest.Request("gold", 1), premium), pooltest.Request("other", 1))
	e.Submit(with(pooltest.Request("parked", 1), waits))
	e.Settle()
	e.Release("other")
	e.expect("parked: B")

	e.edit(func() { e.siteA().Down = true })
	e.Submit(with(pooltest.Request("late", 1), waits))
	e.expect("gold: A, failure B", "a: A, failure A!", "b: A, failure A!", "pinned: A, failure A!")
	e.Release("parked")
	e.expect("a: A, failure A!, failure B", "b: A, failure A!", "late:")
	if page, err := e.Ledger.Live(t.Context(), fold.Filter{Broken: true}); err != nil || page.Total != 2 || page.Live[1].Request.ID != "pinned" {
		t.Errorf("got %+v, %v", page, err)
	}

	e.edit(func() { e.siteA().Down, e.policy.Relocate = false, false })
	e.expect("gold: A, failure B", "b: A, failure A!, recovery A", "pinned: A, failure A!, recovery A", "late: A")
	if e.Settle().Ailing {
		t.Error("the state still ails")
	}
}

func TestWithoutRelocateAFailureHasNoEvent(t *testing.T) {
	t.Parallel()
	e := newEstate(t, messages.Policy{}, 1, 1)
	e.ask(pooltest.Request("a", 1))
	e.edit(func() { e.siteA().Down = true })
	e.expect("a: A")
	if broken, err := e.Ledger.Broken(t.Context()); broken != 1 || err != nil {
		t.Errorf("%d are broken: %v", broken, err)
	}
	e.edit(func() { e.policy.Relocate = true })
	e.expect("a: A, failure B")
}

func TestAPinnedReservationOnADrainingSiteGetsNewRoutesAndUpdates(t *testing.T) {
	t.Parallel()
	e := newEstate(t, messages.Policy{Relocate: true}, 2, 9)
	pinned := func(r *messages.Request) { r.Pinned = true }
	e.ask(with(pooltest.Request("a", 1), pinned))
	e.edit(func() { e.siteA().Draining, e.substrate.Links[0].Down = true, true })
	e.expect("a: A, failure A, drain A!")
	if route := e.Reservation("a", messages.StateUpdated).Routes[0]; !slices.Equal(route, []string{"In", "B", "Out", "A"}) {
		t.Errorf("the route is %v", route)
	}
	if d := e.ask(with(update("fits", "a", 2), pinned), with(update("outgrows", "a", 3), pinned)); d.Accepted || !strings.Contains(d.Detail, "pinned") {
		t.Errorf("got %+v", d)
	}
	e.expect("a: A, failure A, drain A!, request A, drain A!")
}

func TestADrainKeepsItsPaceAndEndsOnceTheRestFits(t *testing.T) {
	t.Parallel()
	e := newEstate(t, messages.Policy{Relocate: true, DrainPerMinute: new(2)}, 5, 9)
	e.ask(pooltest.Requests("r", 5)...)
	e.edit(func() { e.siteA().Capacity["cpu"] = 2 })
	e.expect("r0: A, drain B", "r1: A, drain B", "r2: A")
	e.Advance(time.Minute)
	e.Reservation("r2", messages.StateUpdated)
	e.expect("r2: A, drain B", "r3: A", "r4: A")

	e.edit(func() { e.siteA().Draining = true })
	e.expect("r3: A, drain B", "r4: A")
	e.edit(func() { e.siteA().Down = true })
	e.expect("r4: A, failure B")
}

func TestSeveralWorkersMoveEachOfManyOnce(t *testing.T) {
	t.Parallel()
	const count, room = 700, 450
	e := newEstate(t, messages.Policy{Relocate: true}, count, room)
	e.Worker(worker.Config{})
	e.Submit(pooltest.Requests("r", count)...)
	e.Settle()
	e.edit(func() {
		e.substrate.Nodes, e.substrate.Links = slices.Delete(e.substrate.Nodes, 2, 3), e.substrate.Links[2:]
	})
	for id, states := range e.Check().Events {
		if len(states) != 2 {
			t.Errorf("%s went through %v", id, states)
		}
	}
	if page, err := e.Ledger.Live(t.Context(), fold.Filter{DC: "B", Limit: 10}); err != nil || page.Total != room || len(page.Live) != 10 || !page.More {
		t.Errorf("got %+v, %v", page, err)
	}
}

func TestPremiumEvictsTheFewestAndOnlyWhenItMust(t *testing.T) {
	t.Parallel()
	e := newEstate(t, messages.Policy{Preemption: evicting}, 5)
	e.ask(pooltest.Request("small1", 1), pooltest.Request("small2", 1), pooltest.Request("large", 2), with(pooltest.Request("fits", 1), premium))
	e.Release("withdrawn")
	for _, request := range []messages.Request{with(pooltest.Request("withdrawn", 1), premium), with(pooltest.Request("huge", 5), premium), pooltest.Request("peer", 1)} {
		if d := e.ask(request); d.Accepted {
			t.Errorf("got %+v", d)
		}
	}
	d := e.ask(with(pooltest.Request("winner", 2), premium))
	if event := e.Reservation("winner", messages.StateReserved); !slices.Equal(d.Preempts, []string{"large"}) || !slices.Equal(event.Preempts, d.Preempts) {
		t.Errorf("got %+v and %+v", d, event)
	}
	if d := e.ask(with(update("grows", "fits", 2), premium)); !slices.Equal(d.Preempts, []string{"small2"}) {
		t.Errorf("got %+v", d)
	}
	e.expect("large: A, released for winner", "small2: A, released for fits", "small1: A")
	for _, commit := range e.Check().Commits {
		if events := commit.Reservations; len(events) == 2 && events[0].PreemptedBy != events[1].RequestID {
			t.Errorf("the victim does not come first: %+v", events)
		}
	}
}

func TestAVictimThatFitsElsewhereIsMoved(t *testing.T) {
	t.Parallel()
	e := newEstate(t, messages.Policy{Preemption: evicting, Relocate: true}, 2, 1)
	d := e.ask(pooltest.Request("a", 1), pooltest.Request("b", 1), with(pooltest.Request("winner", 2), premium))
	if !slices.Equal(d.Preempts, []string{"b"}) {
		t.Errorf("got %+v", d)
	}
	e.expect("a: A, preemption B", "b: A, released for winner", "winner: A")
}

func TestMetadataAndTraceHeadersReachTheDecisionAndEveryEvent(t *testing.T) {
	t.Parallel()
	const parent, state = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01", "vendor=1"
	e := newEstate(t, messages.Policy{Relocate: true}, 1, 1)
	e.ask(pooltest.Request("first", 1), pooltest.Request("second", 1))
	heard := make(chan *nats.Msg, 16)
	_, err := e.Conn.ChanSubscribe("vnfplace.default.*.traced", heard)
	e.Must(err)
	request := with(pooltest.Request("traced", 1), func(r *messages.Request) { r.WaitS, r.Metadata = 3600, map[string]string{"team": "edge"} })
	data, err := messages.Marshal(messages.EncodingJSON, request)
	e.Must(err)
	_, err = e.JS.PublishMsg(t.Context(), &nats.Msg{Subject: e.Namespace.Requests(), Data: data, Header: nats.Header{"Traceparent": {parent}, "tracestate": {state}}})
	e.Must(err)
	e.Settle()
	e.Release("first", "second")
	e.Settle()
	e.edit(func() { e.siteA().Down = true })
	e.expect("traced: A, failure B")
	if page, err := e.Ledger.Live(t.Context(), fold.Filter{Where: request.Metadata}); err != nil || page.Total != 1 {
		t.Errorf("got %+v, %v", page, err)
	}
	e.Release("traced")
	brokertest.Eventually(t, "a decision and three events are heard", func() bool { return len(heard) == 4 })
	for range 4 {
		msg := <-heard
		document, err := messages.Unmarshal[messages.Decision](msg.Data)
		if err != nil || msg.Header.Get("traceparent") != parent || msg.Header.Get("tracestate") != state || document.Metadata["team"] != "edge" {
			t.Errorf("%s has %v and %v: %v", msg.Subject, msg.Header, document.Metadata, err)
		}
	}
}
