package nfvo

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
	"github.com/vnfplace/vnfplace/messages"
)

// slowTerminations keeps them running while the flag is set.
func slowTerminations(held *atomic.Bool) osmtest.Options {
	held.Store(true)
	return osmtest.Options{Outcome: func(kind osmtest.Kind, _ string) string {
		if kind == osmtest.Terminate && held.Load() {
			return osmtest.Processing
		}
		return osmtest.Completed
	}}
}

func evicted(id string) messages.Reservation {
	e := event(id, messages.StateReleased)
	e.PreemptedBy = "winner"
	return e
}

func movedAside(id string) messages.Reservation {
	e := moved(id)
	e.Cause = messages.CausePreemption
	return e
}

func winning(e messages.Reservation, victims ...string) messages.Reservation {
	if e.Preempts = victims; e.State == messages.StateUpdated {
		e.Cause = messages.CauseRequest
	}
	return e
}

func TestVictimsAreGoneBeforeTheWinnerIsInstantiated(t *testing.T) {
	winner, renewed := event("winner", messages.StateReserved), event("winner", messages.StateUpdated)
	// More lie between the moved victim and its winner than one read spans.
	crowd, crowdIDs := []messages.Reservation{movedAside("victim")}, []string(nil)
	for i := range 20 {
		crowdIDs = append(crowdIDs, fmt.Sprint("small", i))
		crowd = append(crowd, evicted(crowdIDs[i]))
	}
	for name, test := range map[string]struct {
		running []string
		events  []messages.Reservation
		left    int
	}{
		"evicted":       {[]string{"victim"}, []messages.Reservation{evicted("victim"), winning(winner, "victim")}, 1},
		"then renewed":  {[]string{"victim"}, []messages.Reservation{evicted("victim"), winning(winner, "victim"), renewed}, 1},
		"by an update":  {[]string{"victim", "winner"}, []messages.Reservation{evicted("victim"), winning(moved("winner"), "victim")}, 1},
		"moved":         {[]string{"victim"}, []messages.Reservation{movedAside("victim"), winner}, 2},
		"among evicted": {[]string{"victim"}, append(crowd, winning(winner, crowdIDs...)), 2},
	} {
		t.Run(name, func(t *testing.T) {
			var held atomic.Bool
			r := newRig(t, slowTerminations(&held))
			stop := r.start()
			for _, id := range test.running {
				r.reserve(id)
			}
			r.settle(0)
			stop()
			for _, e := range test.events {
				r.commit(e)
			}
			before := len(r.osm.Calls())
			r.start()
			r.awaitCalls(osmtest.Terminate, 1)
			r.awaitRounds()
			held.Store(false)
			r.settle(0)
			r.wantRunning(test.left)
			for _, call := range r.osm.Calls()[before:] {
				if call.Kind == osmtest.Delete && strings.HasSuffix(call.Service, ".victim") {
					return
				} else if call.Kind == osmtest.Instantiate && strings.HasSuffix(call.Service, ".winner") {
					break
				}
			}
			t.Error("the winner did not wait for the victim's deletion")
		})
	}
}

func TestAWinnerDoesNotWaitForEverForAVictimThatCannotMove(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.config.Patience = time.Millisecond
	r.start()
	r.reserve("victim")
	r.settle(0)
	stranded := movedAside("victim")
	stranded.VNFs[0].DC = "Oslo"
	r.commit(stranded)
	r.reserve("winner")
	r.settle(1)
	r.wantRunning(2)
}
