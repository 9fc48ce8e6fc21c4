package nfvo

import (
	"strings"
	"testing"

	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
	"github.com/vnfplace/vnfplace/messages"
)

const driftWarning = "its service in OSM has not"

// moved has both VNFs in Paris.
func moved(id string) messages.Reservation {
	e := event(id, messages.StateUpdated)
	e.VNFs[0].DC, e.Cause = "Paris", messages.CauseFailure
	return e
}

func TestUpdateLeavesAServiceRunningAndEvictionRemovesIt(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.start()
	r.reserve("r1")
	r.settle(0)
	r.commit(event("r1", messages.StateUpdated))
	r.settle(0)
	if strings.Contains(r.log.String(), driftWarning) {
		t.Error("an update that moved nothing was reported")
	}
	unmapped := moved("r1")
	unmapped.VNFs[1].DC = "Oslo"
	r.commit(unmapped)
	r.settle(0)
	r.awaitLog(`deployed="[NAT@Lyon FW@Paris]" booked="[NAT@Paris FW@Oslo]"`)
	r.wantChanges("create instantiate")
	r.wantRunning(1)

	evicted := event("r1", messages.StateReleased)
	evicted.PreemptedBy = "r2"
	r.commit(evicted)
	r.settle(0)
	r.wantChanges("create instantiate terminate delete")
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
	r.awaitCalls(osmtest.Find, 3)
	close(updated)
	r.settle(0)
	r.wantChanges("create instantiate")
	r.wantRunning(1)
}
