package audit

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/worker"
)

func TestASoundHistoryPasses(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	got, state := r.audit(false), r.Settle()
	want := &Report{
		Namespace: r.Namespace, Through: state.Seq, Commits: int(state.Number), Decisions: 3, Accepted: 2, Live: 1,
		Snapshot: Snapshot{SnapshotCurrent, state.Seq}, Undecided: []Undecided{}, Faults: []Fault{}, Repairs: []Repair{},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}

	r.Must(r.stream(broker.RequestStream(r.Namespace)).Purge(t.Context()))
	if got := r.audit(false); got.Unchecked != 2 || len(got.Faults) > 0 {
		t.Errorf("without the requests: %+v", got)
	}
}

func TestARestoredNamespaceBeforeAnyRoleHasStarted(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.store(pooltest.Request("x", 1))
	r.swallow()
	r.Must(r.JS.DeleteStream(t.Context(), broker.BatchStream(r.Namespace)))
	r.Must(r.JS.DeleteConsumer(t.Context(), broker.RequestStream(r.Namespace), broker.CoordinatorsConsumer))
	if got := r.audit(false); len(got.Faults) > 0 || len(got.Undecided) != 1 || got.Undecided[0].State != Queued {
		t.Errorf("found %+v", got)
	}
}

func TestANamespaceWithNoHistory(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	if _, err := Run(t.Context(), brokertest.JetStream(t, nc), "typo", false); err == nil || !strings.Contains(err.Error(), `namespace "typo" has no ledger`) {
		t.Errorf("a namespace that was never set up: %v", err)
	}
	r := rig{pooltest.New(t, nc, "new", broker.Storage{}), t}
	if got := r.audit(false); len(got.Faults) > 0 {
		t.Errorf("an empty namespace: %+v", got.Faults)
	}
}

func TestWaitingRequestsAreToldFromLostOnes(t *testing.T) {
	t.Parallel()
	r := rig{pooltest.Start(t, 1), t}
	stopCoordinator, stopWorker := r.Coordinator(coordinator.Config{BatchSize: 1}), r.Worker(worker.Config{})
	patient := pooltest.Request("parked", 1)
	patient.WaitS = 3600
	r.Submit(pooltest.Request("first", 1), patient)
	r.Settle()
	stopWorker()
	// The lost one lies behind one that waits.
	r.Submit(pooltest.Request("batched", 1), pooltest.Request("first", 1), pooltest.Request("lost", 1))
	r.Backlog("all is batched", func(b queue.Backlog) bool { return b.Unbatched == 0 && b.Batches == 3 })
	stopCoordinator()
	batches := r.stream(broker.BatchStream(r.Namespace))
	r.Must(batches.DeleteMsg(t.Context(), batches.CachedInfo().State.LastSeq))
	r.Submit(pooltest.Request("unbatched", 1))

	standings := func() (string, int) {
		found, text := r.audit(false), ""
		for _, u := range found.Undecided {
			text += fmt.Sprintf("%d %s %s, ", u.Sequence, u.RequestID, u.State)
		}
		return text, len(found.Faults)
	}
	if got, faults := standings(); got != "2 parked parked, 3 batched queued, 5 lost lost, 6 unbatched queued, " || faults != 1 {
		t.Errorf("%d faults, and %s", faults, got)
	}
	r.Submit(pooltest.Request("lost", 1))
	if got, faults := standings(); !strings.HasSuffix(got, "7 lost queued, ") || faults != 0 {
		t.Errorf("once it is sent again: %d faults, and %s", faults, got)
	}
}

// With a horizon of a second, the history is trimmed under most of these audits.
func TestNoFalseAlarmOnABusyPool(t *testing.T) {
	t.Parallel()
	r := rig{pooltest.New(t, brokertest.Connect(t), messages.DefaultNamespace, broker.Storage{Retention: time.Second}), t}
	r.Put(pooltest.Substrate(12))
	for range 2 {
		r.Coordinator(coordinator.Config{BatchSize: 3})
		r.Worker(worker.Config{})
	}
	origins, sawUndecided := map[uint64]bool{}, false
	for round := 0; len(origins) < 4 || !sawUndecided; round++ {
		requests := pooltest.Requests(fmt.Sprint("r", round, "-"), 6)
		for i := range requests[1:] {
			requests[i].DurationS, requests[i].WaitS = new(0.05*float64(i+1)), float64(i%2)
		}
		r.Submit(append(requests, requests[0])...)
		r.Release(fmt.Sprint("r", round-1, "-5"))
		r.Publish(r.Namespace.Requests(), []byte("?"))
		found := r.audit(round%2 == 0)
		if len(found.Faults) > 0 {
			t.Fatalf("round %d: %+v", round, found.Faults)
		}
		origins[found.After], sawUndecided = true, sawUndecided || len(found.Undecided) > 0
		r.Backlog("the batches are done", func(b queue.Backlog) bool { return b.Unbatched+b.Batches < 8 })
	}
}

func TestAReservationMissingFromBeforeTheCheckpoint(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.Must(r.Ledger.Trim(t.Context(), time.Now().Add(2*broker.DefaultRetention)))
	if found := r.audit(false); found.After == 0 || found.Live != 1 || len(found.Faults) > 0 {
		t.Fatalf("after a trim: %+v", found)
	}
	r.Must(r.stream(r.Namespace.LedgerStream()).Purge(t.Context(), jetstream.WithPurgeSubject(r.Namespace.Reservations("held"))))
	if found := r.audit(false); len(found.Faults) == 0 || found.Faults[0].Kind != KindLedger {
		t.Errorf("found %+v", found.Faults)
	}
}

func TestABucketThatDoesNotAnswerIsNotTakenForLost(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	// A replica that is restarting answers no direct reads either.
	config := r.stream("KV_" + broker.SnapshotBucket(r.Namespace)).CachedInfo().Config
	config.AllowDirect = false
	_, err := r.JS.UpdateStream(t.Context(), config)
	r.Must(err)
	if found, err := Run(t.Context(), r.JS, r.Namespace, false); err == nil || !strings.Contains(err.Error(), "does not answer") {
		t.Errorf("found %+v, with the error %v", found, err)
	}
}
