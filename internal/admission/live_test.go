package admission_test

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// world books what admission decides, as the ledger would.
type world struct {
	t         *testing.T
	substrate messages.Substrate
	policy    messages.Policy
	live      map[string]*fold.Live
	index     fold.Index
	usage     fold.Amounts
	withdrawn map[string]bool
}

func newWorld(t *testing.T, cpu ...float64) *world {
	policy := messages.Policy{Relocate: true, Preemption: map[string][]string{messages.PriorityPremium: {messages.PriorityBestEffort}}}
	return &world{t: t, substrate: pooltest.Sites(cpu...), policy: policy, live: map[string]*fold.Live{}}
}

// admit heals what is troubled and then serves a batch. It returns the events and rejections.
func (w *world) admit(batch ...messages.Request) string {
	w.t.Helper()
	in, err := new(admission.Networks).Input(fold.NewLayout(w.substrate, w.policy), w.usage)
	if err != nil {
		w.t.Fatal(err)
	}
	in.Batch, in.Index, in.Allowance, in.Withdrawn = batch, &w.index, 60, w.withdrawn
	in.Fetch = func(context.Context, []string) (map[string]*fold.Live, error) { return w.live, nil }
	for _, claim := range w.index.Troubled(in.Layout, w.usage) {
		in.Troubled = append(in.Troubled, w.live[claim.ID])
	}
	s, _ := solver.New(solver.Config{})
	result, err := admission.Admit(w.t.Context(), s, in)
	if err != nil || result.Failures != nil {
		w.t.Fatal(err, result.Failures)
	}
	var told []string
	book := func(changes ...admission.Change) {
		for _, c := range changes {
			event := c.After
			if w.live[event.RequestID] = (&fold.Live{Event: event, Request: c.Request}); fold.Ends(&event) {
				delete(w.live, event.RequestID)
			}
			w.index.Observe(&event)
			told = append(told, fmt.Sprint(event.RequestID, " ", event.State, " ", strings.Join(shape.Sites(&event), ""), strings.Repeat("!", len(event.Faults))))
		}
	}
	book(result.Relocated...)
	for _, o := range result.Batch {
		if book(o.Changes...); o.Reservation != nil {
			book(admission.Change{After: *o.Reservation, Request: o.Request})
		} else if !o.Decision.Accepted {
			told = append(told, o.Request.ID+" rejected")
		}
	}
	w.usage = fold.Amounts{}
	for _, live := range w.live {
		w.usage.Add(live.Event.Booked)
	}
	if !maps.Equal(w.usage, result.Usage) {
		w.t.Errorf("the events add up to %v, and the result has %v", w.usage, result.Usage)
	}
	return strings.Join(told, ", ")
}

func (w *world) expect(want string, batch ...messages.Request) {
	w.t.Helper()
	if got := w.admit(batch...); got != want {
		w.t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func gold(id string, cpu float64) messages.Request {
	request := pooltest.Request(id, cpu)
	request.Priority = messages.PriorityPremium
	return request
}

// star is a graph whose VNFs, of one cpu each, are all linked to In.
func star(id string, names ...string) messages.Request {
	request := messages.Request{ID: id, Endpoints: map[string]string{"in": "In"}}
	for _, name := range names {
		request.VNFs = append(request.VNFs, messages.VNF{Name: name, Demand: map[string]float64{"cpu": 1}})
		request.Links = append(request.Links, messages.VirtualLink{From: "in", To: name, BandwidthMbps: 1})
	}
	return request
}

func TestTheBatchsOwnLowerLevelsGiveWayFirst(t *testing.T) {
	t.Parallel()
	w := newWorld(t, 5)
	w.admit(pooltest.Request("old", 1))
	// Together, the four outweigh the premium one.
	w.expect("gold reserved A, r0 rejected, r1 rejected, r2 rejected, r3 rejected", append(pooltest.Requests("r", 4), gold("gold", 4))...)

	w = newWorld(t, 4)
	w.admit(pooltest.Request("old", 3))
	w.expect("new reserved A, hopeless rejected", pooltest.Request("new", 1), gold("hopeless", 5))
	w.expect("old released A, gold reserved A, fits reserved A, huge rejected", pooltest.Request("fits", 1), gold("gold", 2), pooltest.Request("huge", 3))
}

func TestWinnersOfOneBatchNeverShareAVictim(t *testing.T) {
	t.Parallel()
	w := newWorld(t, 3)
	w.admit(pooltest.Requests("r", 3)...)
	renew := messages.Request{ID: "renew", Updates: "r0", Action: messages.ActionRenew, DurationS: new(9.0)}
	w.expect("r0 updated A, r0 released A, g1 reserved A, r2 released A, g2 reserved A, r1 released A, g3 reserved A, g4 rejected",
		gold("g1", 1), gold("g2", 1), gold("g3", 1), gold("g4", 1), renew)
}

func TestAnUpdateOfAGraphMatchesVNFsByNameAndThenByPosition(t *testing.T) {
	t.Parallel()
	w, first := newWorld(t, 9, 9, 9), star("g", "x", "y", "z")
	first.VNFs[0].AllowedDCs, first.VNFs[1].AllowedDCs, first.VNFs[2].AllowedDCs = []string{"B"}, []string{"C"}, []string{"B"}
	w.expect("g reserved BCB", first)
	next := star("u", "y", "new", "renamed", "x")
	next.Updates = "g"
	w.expect("g updated CABB", next)
	w.substrate.Nodes[3].DC.Down = true
	w.expect("g updated CAAA")
}

func TestAMoveKeepsItsLimitsAndTakesOnlyANewRouteIfThatWillDo(t *testing.T) {
	t.Parallel()
	for routing, want := range map[messages.Routing]string{messages.RoutingAny: "r updated A", messages.RoutingShortest: "r updated B"} {
		w, tight := newWorld(t, 9, 9), pooltest.Request("tight", 1)
		tight.MaxLatencyMS, tight.BandwidthMbps, w.policy.Routing = new(2.0), 0, routing
		w.expect("r reserved A, tight reserved A", pooltest.Request("r", 1), tight)
		w.substrate.Links[0].BandwidthMbps = 0.5
		w.expect(want)
		w.substrate.Nodes[2].DC.Down = true
		if got := w.admit(); !strings.HasSuffix(got, "tight updated A!") {
			t.Errorf("under %s: %s", routing, got)
		}
		w.expect("")
	}
}

func TestAMoveOutlivesTheNamesThatItsRequestUsed(t *testing.T) {
	t.Parallel()
	w, request := newWorld(t, 9, 9, 9, 9), gold("r", 1)
	w.substrate.Nodes[2].DC.Scores = map[string]float64{"trust": 1}
	request.Preferences, request.BannedDCs, request.Chain[0].AllowedDCs = map[string]float64{"trust": 1}, []string{"B"}, []string{"A", "D"}
	w.expect("r reserved A", request)
	w.substrate.Nodes, w.substrate.Links = slices.Delete(w.substrate.Nodes, 2, 4), w.substrate.Links[4:]
	w.policy = messages.Policy{Relocate: true, Priorities: map[string]int{"only": 1}}
	w.expect("r updated D")
	if live := w.live["r"]; live.Event.Priority != messages.PriorityPremium || len(live.Request.Chain[0].AllowedDCs) != 2 {
		t.Errorf("got %+v and %+v", live.Event, live.Request)
	}
}

func TestAReservationWithoutItsRequestIsNeverMovedOnAGuess(t *testing.T) {
	t.Parallel()
	w := newWorld(t, 9, 9)
	w.admit(pooltest.Request("r", 1))
	w.live["r"].Request, w.substrate.Nodes[2].DC.Down = nil, true
	w.expect("r updated A!, move rejected", messages.Request{ID: "move", Updates: "r", Action: messages.ActionMove})
	w.expect("r updated A!", messages.Request{ID: "renew", Updates: "r", Action: messages.ActionRenew, DurationS: new(9.0)})
	content := pooltest.Request("content", 1)
	content.Updates = "r"
	w.expect("r updated B", content)
}

func TestAnUpdateMayEvictToGrowOnASiteThatDrains(t *testing.T) {
	t.Parallel()
	w, larger := newWorld(t, 2), gold("u", 2)
	w.admit(gold("g", 1), pooltest.Request("r", 1))
	w.policy.Relocate, w.substrate.Nodes[2].DC.Draining, larger.Updates = false, true, "g"
	w.expect("r released A, g updated A, new rejected", larger, gold("new", 1))
}

func TestAnUpdateThatEvictsStillKeepsItsShareOfALoweredLimit(t *testing.T) {
	t.Parallel()
	// pair has a VNF on A, which is then made too small, and one on B that grows.
	pair := func(id string, onB float64) messages.Request {
		request := gold(id, 2)
		request.Chain = append(request.Chain, messages.VNF{Demand: map[string]float64{"cpu": onB}, AllowedDCs: []string{"B"}})
		request.Chain[0].AllowedDCs = []string{"A"}
		return request
	}
	for _, neighbour := range []messages.Request{gold("n", 2), pooltest.Request("n", 2)} {
		for _, drains := range []bool{false, true} {
			w, larger := newWorld(t, 4, 2), pair("u", 2)
			w.admit(pair("g", 1), neighbour)
			w.expect("r reserved B", pooltest.Request("r", 1))
			a := w.substrate.Nodes[2].DC
			w.policy.Relocate, a.Capacity["cpu"], a.Draining, larger.Updates = false, 3, drains, "g"
			w.expect("r released B, g updated AB", larger)

			// To grow on A itself, it must bring A within its limit.
			larger.Chain[0].Demand, larger.ID = map[string]float64{"cpu": 3}, "v"
			w.expect(map[bool]string{true: "v rejected", false: "n released A, g updated AB"}[neighbour.Priority == messages.PriorityPremium], larger)
		}
	}
}

func TestARequestWhoseReleaseHasComeTakesNoUpdate(t *testing.T) {
	t.Parallel()
	w, content := newWorld(t, 9), pooltest.Request("content", 2)
	w.withdrawn, content.Updates = map[string]bool{"r": true}, "r"
	w.expect("r reserved A, move rejected, renew rejected, content rejected", pooltest.Request("r", 1),
		messages.Request{ID: "move", Updates: "r", Action: messages.ActionMove},
		messages.Request{ID: "renew", Updates: "r", Action: messages.ActionRenew, DurationS: new(9.0)}, content)
}
