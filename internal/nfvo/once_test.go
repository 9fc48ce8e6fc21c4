package nfvo

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
	"github.com/vnfplace/vnfplace/messages"
)

func TestRestartFollowsTheSameOperation(t *testing.T) {
	var held atomic.Bool
	r := newRig(t, holdWhile(&held))
	stop := r.start()
	r.reserve("r1")
	r.awaitCalls(osmtest.ReadOperation, 1)
	stop()
	held.Store(false)
	r.start()
	r.settle(0)
	r.wantChanges("create instantiate")
	r.wantRunning(1)
}

func TestRedeliveryInstantiatesNothing(t *testing.T) {
	for _, lost := range []string{"the consumer", "the records too"} {
		t.Run(lost, func(t *testing.T) {
			r := newRig(t, osmtest.Options{})
			stop := r.start()
			r.reserve("r1")
			r.settle(0)
			stop()
			r.must(r.js.DeleteConsumer(t.Context(), ns.LedgerStream(), consumerName))
			if lost == "the records too" {
				r.must(r.js.DeleteKeyValue(t.Context(), "VNFPLACE_default_OSM"))
			}
			r.start()
			r.settle(0)
			r.wantChanges("create instantiate")
		})
	}
}

// Each copy is handed every event at the same moment, which is the worst that
// redelivery can do.
func TestCopiesThatRaceMakeEachCallOnce(t *testing.T) {
	t.Parallel()
	r := rigOn(t, brokertest.StartCluster(t).Connect(), osmtest.Options{})
	r.createLedger(3)
	const services, copies = 8, 3
	ctx, cancel := context.WithTimeout(t.Context(), brokertest.Patience)
	defer cancel()
	race := func(state messages.State) {
		var steps sync.WaitGroup
		for range copies {
			d := r.driver()
			var b *binding
			brokertest.Eventually(t, "the driver binds", func() bool {
				var err error
				b, err = d.bind(t.Context())
				return err == nil
			})
			for i := range services {
				e := event(fmt.Sprint("r", i), state)
				steps.Go(func() {
					for ; ctx.Err() == nil; sleep(ctx, time.Millisecond) {
						err := (&step{Driver: d, binding: b, event: &e, log: d.config.Logger}).take(ctx)
						if err == nil {
							return
						} else if !errors.Is(err, errNotYet) {
							t.Log(err)
						}
					}
				})
			}
		}
		steps.Wait()
	}
	race(messages.StateReserved)
	r.wantRunning(services)
	race(messages.StateReleased)
	r.wantRunning(0)
	if got := len(r.osm.Calls(osmtest.Create, osmtest.Instantiate, osmtest.Terminate)); got != 3*services {
		t.Errorf("OSM was told %q", r.changes())
	}
}

func TestTwoCopiesShareTheWork(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.start()
	r.start()
	for i := range 30 {
		r.reserve(fmt.Sprint("r", i))
	}
	for i := range 20 {
		r.release(fmt.Sprint("r", i))
	}
	r.settle(0)
	r.wantRunning(10)
}

// A 504 leaves the claim standing, exactly as a crash after the call does.
func TestCallThatWorkedButSeemedToFailIsNotRepeated(t *testing.T) {
	for _, status := range []int{http.StatusBadGateway, http.StatusGatewayTimeout} {
		for _, kind := range []osmtest.Kind{osmtest.Create, osmtest.Instantiate, osmtest.Terminate, osmtest.Delete} {
			t.Run(fmt.Sprint(kind, status), func(t *testing.T) {
				var failed atomic.Bool
				r := newRig(t, osmtest.Options{Intercept: func(call osmtest.Call, carryOut func()) int {
					if call.Kind != kind || failed.Swap(true) {
						return 0
					}
					carryOut()
					return status
				}})
				r.start()
				r.reserve("r1")
				r.settle(0)
				r.wantRunning(1)
				r.release("r1")
				r.settle(0)
				r.wantChanges("create instantiate terminate delete")
			})
		}
	}
}

func TestInstantiationThatArrivesLateFindsNoInstance(t *testing.T) {
	late := make(chan func(), 1)
	r := newRig(t, osmtest.Options{Intercept: func(call osmtest.Call, carryOut func()) int {
		if call.Kind == osmtest.Instantiate && len(late) == 0 {
			late <- carryOut
			return http.StatusGatewayTimeout
		}
		return 0
	}})
	stop := r.start()
	r.reserve("r1")
	r.awaitLog("504")
	r.awaitCalls(osmtest.ListOperations, 3)
	r.wantChanges("create")
	stop()

	// Let the claim grow old without waiting for it.
	d := r.driver()
	b, err := d.bind(t.Context())
	r.must(err)
	s := &step{Driver: d, binding: b, event: &messages.Reservation{RequestID: "r1"}}
	r.must(s.load(t.Context()))
	s.record.ClaimedAt = s.record.ClaimedAt.Add(-time.Hour)
	r.must(s.save(t.Context()))

	r.start()
	r.awaitCalls(osmtest.Instantiate, 1)
	r.settle(0)
	r.wantChanges("create delete create instantiate")
	(<-late)()
	r.wantRunning(1)
}
