package nfvo

import (
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
	"github.com/vnfplace/vnfplace/messages"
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
		vnf     messages.PlacedVNF
		cause   string
		changes string
	}{
		{name: "operation", options: failOperations(osmtest.Instantiate),
			cause: "instantiation ended FAILED: " + osmtest.FailureMessage, changes: "create instantiate terminate delete"},
		{name: "create", options: answer(osmtest.Create, http.StatusUnprocessableEntity), cause: "422 Unprocessable Entity: the stand-in"},
		{name: "instantiate", options: answer(osmtest.Instantiate, http.StatusConflict), cause: "/instantiate: 409", changes: "create delete"},
		{name: "patience", options: answer(osmtest.Instantiate, http.StatusInternalServerError), cause: "still failing after 20ms", changes: "create delete"},
		{name: "data centre", vnf: messages.PlacedVNF{Type: "NAT", DC: "Nice"}, cause: `no VIM account for the data centre "Nice"`},
		{name: "long chain", vnf: messages.PlacedVNF{Type: strings.Repeat("é", 2000), DC: "Lyon"}, cause: `no NSD for the chain ["éé`},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := newRig(t, test.options)
			r.config.Patience = 20 * time.Millisecond
			r.start()
			reserved := event("r1", messages.StateReserved)
			if test.vnf.DC != "" {
				reserved.VNFs[0] = test.vnf
			}
			r.commit(reserved)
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
	r.awaitCalls(osmtest.Find, len(r.osm.Calls(osmtest.Find))+2)
	r.wantChanges("create instantiate terminate terminate terminate")
	r.osm.ForceDelete()
	r.settle(0)
}

func TestWrongLoginEndsTheRun(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.client.Password = "wrong-horse"
	if err := r.driver().Run(t.Context()); err == nil || !strings.Contains(err.Error(), "refused the login") || strings.Contains(err.Error(), "horse") {
		t.Errorf("a wrong password gives %v", err)
	}
	r.client.URL = strings.TrimSuffix(r.client.URL, "/osm")
	if err := r.driver().Run(t.Context()); err == nil || !strings.Contains(err.Error(), "ends in /osm") {
		t.Errorf("a wrong path gives %v", err)
	}
}
