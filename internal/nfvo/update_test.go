package nfvo

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
	"github.com/vnfplace/vnfplace/messages"
)

var (
	asReserved = map[string]string{"1": lyonVIM, "2": parisVIM}
	asMoved    = map[string]string{"1": parisVIM, "2": parisVIM}
)

// moved has both VNFs in Paris.
func moved(id string) messages.Reservation {
	e := event(id, messages.StateUpdated)
	e.VNFs[0].DC, e.Cause = "Paris", messages.CauseFailure
	return e
}

// steer gives instantiations the state that is stored, and other operations success.
func steer(state *atomic.Value) osmtest.Options {
	state.Store(osmtest.Completed)
	return osmtest.Options{Outcome: func(kind osmtest.Kind, _ string) string {
		if kind == osmtest.Instantiate {
			return state.Load().(string)
		}
		return osmtest.Completed
	}}
}

// deployed starts a driver, and has it deploy r1.
func (r *rig) deployed() (stop func()) {
	stop = r.start()
	r.reserve("r1")
	r.settle(0)
	return stop
}

func TestAnUpdateThatChangesNoVNFCallsNothing(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.deployed()
	before := len(r.osm.Calls())
	rerouted := event("r1", messages.StateUpdated)
	rerouted.Routes, rerouted.Metadata = [][]string{{"Lyon", "Dijon", "Paris"}}, map[string]string{"team": "video"}
	r.commit(rerouted)
	r.settle(0)
	if calls := r.osm.Calls()[before:]; len(calls) > 0 {
		t.Errorf("OSM was told %v", calls)
	}
}

func TestTheNewServiceRunsBeforeTheOldIsRemoved(t *testing.T) {
	var state atomic.Value
	r := newRig(t, steer(&state))
	stop := r.deployed()
	state.Store(osmtest.Processing)
	r.commit(moved("r1"))
	r.awaitCalls(osmtest.Instantiate, 2)
	stop()
	r.start()
	r.awaitRounds()
	r.wantChanges("create instantiate create instantiate")
	if both := r.osm.Instances(); both[0].Machines[1] == both[1].Machines[1] {
		t.Errorf("both have the machine %s in Paris", both[0].Machines[1])
	}
	state.Store(osmtest.Completed)
	r.settle(0)
	r.wantAccounts(asMoved)

	r.commit(event("r1", messages.StateUpdated))
	r.settle(0)
	r.wantAccounts(asReserved)
	r.release("r1")
	r.settle(0)
	r.wantChanges("create instantiate" + strings.Repeat(" create instantiate terminate delete", 2) + " terminate delete")
}

func TestAReleaseDuringAReplacementRemovesBoth(t *testing.T) {
	var state atomic.Value
	r := newRig(t, steer(&state))
	r.deployed()
	state.Store(osmtest.Processing)
	r.commit(moved("r1"))
	r.awaitCalls(osmtest.Instantiate, 2)
	r.release("r1")
	state.Store(osmtest.Completed)
	r.settle(0)
	r.wantRunning(0)
}

func TestAFailedReplacementLeavesTheOldServiceAndIsTriedAgain(t *testing.T) {
	var state atomic.Value
	r := newRig(t, steer(&state))
	stop := r.deployed()
	state.Store(osmtest.Failed)
	r.commit(moved("r1"))
	r.awaitLog("removed all but")
	r.awaitRounds()
	r.wantChanges("create instantiate create instantiate terminate delete")
	r.wantAccounts(asReserved)

	stop()
	state.Store(osmtest.Completed)
	r.config.Patience = time.Nanosecond
	r.start()
	r.settle(0)
	r.wantAccounts(asMoved)
}

func TestAMoveThatCannotBeBuiltAndIsUndoneChangesNothing(t *testing.T) {
	for cause, dc := range map[string]string{"no VIM account": "Oslo", "quota": "Paris"} {
		t.Run(cause, func(t *testing.T) {
			r := newRig(t, osmtest.Options{Quota: 1})
			r.deployed()
			away := moved("r1")
			away.VNFs[0].DC = dc
			r.commit(away)
			r.awaitMore(cause)
			r.commit(event("r1", messages.StateUpdated))
			r.settle(0)
			r.wantChanges("create instantiate")
			r.wantAccounts(asReserved)
		})
	}
}

func TestAServiceThatFailsAfterItsReservationMovedIsBuiltAgain(t *testing.T) {
	var doomed atomic.Value
	doomed.Store(osmtest.Processing)
	r := newRig(t, osmtest.Options{Outcome: func(kind osmtest.Kind, name string) string {
		if kind == osmtest.Instantiate && name == namesOf(ns, "r1").first {
			return doomed.Load().(string)
		}
		return osmtest.Completed
	}})
	stop := r.start()
	r.reserve("r1")
	r.awaitCalls(osmtest.Instantiate, 1)
	stop()
	r.commit(moved("r1"))
	doomed.Store(osmtest.Failed)
	r.start()
	r.settle(0)
	r.wantAccounts(asMoved)
}

func TestAnOldServiceThatWillNotGoHoldsUpNoLaterMove(t *testing.T) {
	r := newRig(t, failOperations(osmtest.Terminate))
	r.deployed()
	r.commit(moved("r1"))
	r.awaitLog("must be deleted by hand")
	r.commit(event("r1", messages.StateUpdated))
	r.awaitCalls(osmtest.Terminate, 2*maxTerminations)
	r.wantChanges("create instantiate" + strings.Repeat(" create instantiate terminate terminate terminate", 2))
}

func TestNamesDifferInTheVIM(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.start()
	for i := range 3 {
		r.reserve(fmt.Sprint("a-long-id-that-differs-at-its-end-", i))
	}
	r.settle(0)
	var machines []string
	for _, instance := range r.osm.Instances() {
		machines = append(machines, instance.Machines...)
	}
	if slices.Sort(machines); len(slices.Compact(machines)) != 6 {
		t.Errorf("the machines are %v", machines)
	}
	// Running services are found by these, so they must never change.
	if got := namesOf("edge", "web"); got != (names{"vpu6hfknj4qtrltx.edge.web", "vp5myygy7lbn6zix.edge.web", "vnfplace.edge.web"}) {
		t.Errorf("got %v", got)
	}
}

func TestAServiceOfTheFirstReleaseIsKeptReplacedAndRemoved(t *testing.T) {
	for name, test := range map[string]struct {
		record string
		next   messages.Reservation
		want   map[string]string
	}{
		"renewed":               {`"deployed":true`, event("r1", messages.StateUpdated), asReserved},
		"moved":                 {`"deployed":true`, moved("r1"), asMoved},
		"released":              {`"deployed":true`, event("r1", messages.StateReleased), nil},
		"claimed, and moved":    {`"claim":"instantiate"`, moved("r1"), asMoved},
		"no record, renewed":    {"", event("r1", messages.StateUpdated), asReserved},
		"no record, and moved":  {"", moved("r1"), asMoved},
		"no record, and ending": {"", event("r1", messages.StateExpired), nil},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, osmtest.Options{})
			d, reserved := r.driver(), event("r1", messages.StateReserved)
			service := d.config.Mapping.translate("vnfplace.default.r1", &d.config.Mapping.Services[0], numbered(2), &reserved)
			instance, err := d.config.OSM.Start(t.Context(), osm.CreateCall(service))
			r.must(err)
			operation, err := d.config.OSM.Start(t.Context(), osm.InstantiateCall(instance, service))
			r.must(err)
			_, err = d.config.OSM.Operation(t.Context(), operation)
			r.must(err)
			if test.record != "" {
				records, _, err := d.open(t.Context())
				r.must(err)
				_, err = records.bucket.PutString(t.Context(), "r1", fmt.Sprintf(`{"format":1,"instance":%q,%s}`, instance, test.record))
				r.must(err)
			}
			r.commit(reserved)
			r.commit(test.next)
			r.start()
			r.settle(0)
			if test.want == nil {
				r.wantRunning(0)
				return
			}
			r.wantAccounts(test.want)
			if kept := r.osm.Instances()[0].ID == instance; kept != (test.next.Cause == "") {
				t.Errorf("OSM was told %q", r.changes())
			}
		})
	}
}

func TestServiceIsDeployedWhereItsLatestEventPutsIt(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.reserve("r1")
	broken := event("r1", messages.StateUpdated)
	broken.Faults = []string{`data centre "Lyon" is down`}
	r.commit(broken)
	r.start()
	r.settle(0)
	r.wantChanges("")

	r.commit(moved("r1"))
	r.commit(moved("trimmed"))
	r.settle(0)
	r.wantRunning(2)
	for _, instance := range r.osm.Instances() {
		if instance.Accounts["1"] != parisVIM {
			t.Errorf("%s has the accounts %v", instance.Name, instance.Accounts)
		}
	}
}

func TestUpdateDuringCreationIsNoEnding(t *testing.T) {
	creating, updated := make(chan struct{}), make(chan struct{})
	r := newRig(t, osmtest.Options{Intercept: func(call osmtest.Call, _ func()) int {
		if call.Kind == osmtest.Create {
			close(creating)
			<-updated
		}
		return 0
	}})
	r.start()
	r.reserve("r1")
	<-creating
	r.commit(event("r1", messages.StateUpdated))
	r.awaitCalls(osmtest.Find, 9)
	close(updated)
	r.settle(0)
	r.wantChanges("create instantiate")
	r.wantRunning(1)
}
