package fold

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/messages"
)

var sites = []string{"A", "B", "C"}

// shaky returns a triangle of sites, of which any part may be in trouble.
func shaky(r *rand.Rand) *Layout {
	var s messages.Substrate
	rare := func() bool { return r.IntN(8) == 0 }
	for i, id := range sites {
		if !rare() {
			dc := messages.DataCentre{Capacity: map[string]float64{"cpu": float64(r.IntN(20))}, Down: rare(), Draining: rare()}
			s.Nodes = append(s.Nodes, messages.Node{ID: id, DC: &dc})
		}
		if !rare() {
			s.Links = append(s.Links, messages.Link{A: id, B: sites[(i+1)%3], BandwidthMbps: float64(r.IntN(20)), Down: rare()})
		}
	}
	return NewLayout(s, messages.Policy{})
}

func randomEvent(r *rand.Rand) messages.Reservation {
	from := r.IntN(3)
	event := messages.Reservation{
		RequestID: fmt.Sprint("r", r.IntN(20)), State: []messages.State{messages.StateReserved, messages.StateUpdated, messages.StateReleased}[r.IntN(3)],
		Priority: []string{messages.PriorityPremium, messages.PriorityBestEffort}[r.IntN(2)], Metadata: map[string]string{"team": sites[r.IntN(2)]},
		VNFs: []messages.PlacedVNF{{DC: sites[from]}}, Routes: [][]string{{sites[from], sites[(from+1+r.IntN(2))%3]}}, Faults: make([]string, r.IntN(5)/4),
	}
	booked := Amounts{}
	booked.add(Slot{Node: sites[from], Resource: "cpu"}, messages.ToFixed(float64(r.IntN(2))))
	booked.add(Slot{Node: sites[from], To: event.Routes[0][1]}, messages.ToFixed(float64(r.IntN(2))))
	event.Booked = booked.Document()
	return event
}

func TestTheIndexAgreesWithALookAtEveryReservation(t *testing.T) {
	t.Parallel()
	r, index, live := rand.New(rand.NewPCG(1, 2)), Index{}, map[string]messages.Reservation{}
	for step := range 1500 {
		event := randomEvent(r)
		if live[event.RequestID] = event; Ends(&event) {
			delete(live, event.RequestID)
		}
		index.Observe(&event)
		layout, usage := shaky(r), Amounts{}
		for _, event := range live {
			usage.Add(event.Booked)
		}
		filter := Filter{DC: []string{"", "A", "B"}[r.IntN(3)], Broken: r.IntN(2) == 0, Where: []map[string]string{nil, {"team": "A"}}[r.IntN(2)]}
		slot := Slot{Node: "A", Resource: "cpu"}
		var selected, booking, grouped []string
		causes, claimed := map[string]messages.Cause{}, map[string]messages.Cause{}
		for _, id := range slices.Sorted(maps.Keys(live)) {
			event := live[id]
			broken := len(layout.Troubles(&event, usage)) > 0
			if (filter.DC == "" || event.VNFs[0].DC == filter.DC) && (broken || !filter.Broken) && (filter.Where == nil || event.Metadata["team"] == "A") {
				selected = append(selected, id)
			}
			if broken {
				causes[id] = layout.CauseToMove(&event, usage)
			} else if len(event.Faults) > 0 {
				causes[id] = messages.CauseRecovery
			}
			if AmountsOf(event.Booked)[slot] > 0 && event.Priority == messages.PriorityPremium {
				booking = append(booking, fmt.Sprint(id, event.Booked))
			}
		}
		for _, claim := range index.Troubled(layout, usage) {
			claimed[claim.ID] = claim.Cause
		}
		for _, group := range index.Groups(slot, messages.PriorityPremium) {
			for id := range group.IDs() {
				grouped = append(grouped, fmt.Sprint(id, group.Booked()))
			}
		}
		slices.Sort(booking)
		slices.Sort(grouped)
		if diff := cmp.Diff(selected, index.Select(layout, usage, filter).IDs) + cmp.Diff(causes, claimed) + cmp.Diff(booking, grouped); diff != "" {
			t.Fatalf("step %d, with %+v: %s", step, filter, diff)
		}
	}
}

func TestNoMinuteHoldsMoreMovesThanItsAllowance(t *testing.T) {
	t.Parallel()
	index, policy, start := Index{}, messages.Policy{DrainPerMinute: new(2)}, time.Unix(1000, 0)
	for second, step := range []struct {
		cause messages.Cause
		site  string
	}{{"", "A"}, {messages.CauseFailure, "B"}, {messages.CauseDrain, "B"}, {messages.CauseDrain, "C"}, {messages.CauseOperator, "A"}, {messages.CausePreemption, "B"}} {
		index.Observe(&messages.Reservation{
			RequestID: "r", Cause: step.cause, VNFs: []messages.PlacedVNF{{DC: step.site}}, At: messages.Time{Time: start.Add(time.Duration(second) * time.Second)},
		})
	}
	for second, want := range map[int]int{6: 0, 63: 0, 64: 1, 65: 2} {
		if got := index.Allowance(policy, start.Add(time.Duration(second)*time.Second)); got != want {
			t.Errorf("after %d s the allowance is %d, not %d", second, got, want)
		}
	}
	if next := index.NextAllowance(policy, start.Add(6*time.Second)); next.Sub(start) != 64*time.Second {
		t.Errorf("it rises after %v", next.Sub(start))
	}
}
