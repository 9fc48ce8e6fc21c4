package nfvo

import (
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
)

func answer(kind osmtest.Kind, status int) osmtest.Options {
	return osmtest.Options{Intercept: func(call osmtest.Call, _ func()) int {
		if call.Kind == kind {
			return status
		}
		return 0
	}}
}

func failOperations(kind osmtest.Kind) osmtest.Options {
	return osmtest.Options{Outcome: func(k osmtest.Kind, _ string) string {
		if k == kind {
			return osmtest.Failed
		}
		return osmtest.Completed
	}}
}

func TestPassingErrorsAreRetried(t *testing.T) {
	var mu sync.Mutex
	seen := map[osmtest.Kind]int{}
	r := newRig(t, osmtest.Options{Intercept: func(call osmtest.Call, _ func()) int {
		mu.Lock()
		defer mu.Unlock()
		seen[call.Kind]++
		return map[int]int{1: http.StatusServiceUnavailable, 2: http.StatusTooManyRequests}[seen[call.Kind]]
	}})
	r.config.FirstDelay = 200 * time.Microsecond
	r.start()
	r.reserve("r1")
	r.settle(0)
	r.wantRunning(1)
	r.release("r1")
	r.settle(0)
	r.wantChanges("create instantiate terminate delete")
}

func TestBackOffDoublesUpToItsLimit(t *testing.T) {
	d := New(Config{})
	for attempt, want := range map[uint64]time.Duration{1: 250 * time.Millisecond, 2: 500 * time.Millisecond, 5: 4 * time.Second, 8: 30 * time.Second, 1 << 40: 30 * time.Second} {
		if got := d.backOff(attempt, maxRetryFactor); got > want || got < want*3/4 {
			t.Errorf("attempt %d waits %s, want a little under %s", attempt, got, want)
		}
	}
}

func TestFinalFailureReleasesAndSaysWhy(t *testing.T) {
	for _, test := range []struct {
		name    string
		options osmtest.Options
		cause   string
		changes string
	}{
		{name: "operation", options: failOperations(osmtest.Instantiate),
			cause: "instantiation ended FAILED: " + osmtest.FailureMessage, changes: "create instantiate terminate delete"},
		{name: "patience", options: answer(osmtest.Instantiate, http.StatusInternalServerError), cause: "still failing after 20ms", changes: "create delete"},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := newRig(t, test.options)
			r.config.Patience = 20 * time.Millisecond
			r.start()
			r.reserve("r1")
			r.settle(0)
			if got := r.releases(); len(got) != 1 || got[0].RequestID != "r1" || !strings.Contains(got[0].Detail, test.cause) {
				t.Fatalf("released %+v, want r1 with %q", got, test.cause)
			}
			r.release("r1")
			r.settle(0)
			r.wantChanges(test.changes)
		})
	}
}

func TestLosingAccessReleasesNothing(t *testing.T) {
	var refusals atomic.Int32
	r := newRig(t, osmtest.Options{Intercept: func(call osmtest.Call, _ func()) int {
		if call.Kind == osmtest.Create && refusals.Add(1) <= 5 {
			return http.StatusForbidden
		}
		return 0
	}})
	r.config.Patience = time.Nanosecond
	r.start()
	r.reserve("r1")
	r.settle(0)
	r.wantRunning(1)
}

func TestServiceThatWillNotTerminateIsLeftToTheOperator(t *testing.T) {
	r := newRig(t, failOperations(osmtest.Terminate))
	r.start()
	r.reserve("r1")
	r.settle(0)
	r.release("r1")
	r.awaitLog("must be deleted by hand")
	r.settle(1)
	r.awaitMore("must be deleted by hand")
	r.wantChanges("create instantiate terminate terminate terminate")
	r.osm.ForceDelete()
	r.settle(0)
}

// Each kind of call meets the fault more often than the patience would allow.
func TestDatabaseFaultsReleaseAndForgetNothing(t *testing.T) {
	var mu sync.Mutex
	seen := map[osmtest.Kind]int{}
	r := newRig(t, osmtest.Options{Intercept: func(call osmtest.Call, _ func()) int {
		mu.Lock()
		defer mu.Unlock()
		if seen[call.Kind]++; seen[call.Kind] <= 3 {
			return osmtest.DatabaseFault
		}
		return 0
	}})
	r.config.Patience, r.config.FirstDelay = time.Nanosecond, 100*time.Microsecond
	r.start()
	r.reserve("r1")
	r.settle(0)
	r.wantRunning(1)
	r.release("r1")
	r.settle(0)
	r.wantChanges("create instantiate terminate delete")
}

func TestAnInstantiationThatCannotBeReadIsNotGivenUp(t *testing.T) {
	for _, status := range []int{http.StatusNotFound, http.StatusInternalServerError} {
		t.Run(http.StatusText(status), func(t *testing.T) {
			var reads atomic.Int32
			r := newRig(t, osmtest.Options{Intercept: func(call osmtest.Call, _ func()) int {
				if call.Kind == osmtest.ReadOperation && reads.Add(1) <= 4 {
					return status
				}
				return 0
			}})
			r.config.Patience = time.Nanosecond
			r.start()
			r.reserve("r1")
			r.settle(0)
			r.wantChanges("create instantiate")
			r.wantRunning(1)
		})
	}
}

func TestAFullQuotaHoldsAReservationUntilThereIsRoom(t *testing.T) {
	r := newRig(t, osmtest.Options{Quota: 1})
	r.config.Patience = time.Nanosecond
	r.start()
	r.reserve("first")
	r.settle(0)
	r.reserve("second")
	r.awaitMore("quota")
	r.release("first")
	r.settle(0)
	r.wantRunning(1)
}
