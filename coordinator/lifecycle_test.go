package coordinator_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/worker"
)

var (
	released = []messages.State{messages.StateReserved, messages.StateReleased}
	expired  = []messages.State{messages.StateReserved, messages.StateExpired}
)

func lasting(id string, cpu, seconds float64) messages.Request {
	request := pooltest.Request(id, cpu)
	request.DurationS = &seconds
	return request
}

func TestAReleaseReturnsCapacityOnce(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 0.3)
	p.Serve()
	p.Coordinator(coordinator.Config{})
	p.Submit(lasting("a", 0.1, 3600), pooltest.Request("b", 0.2), pooltest.Request("big", 1))
	p.Settle()
	p.Release("a", "a", "unknown", "big", "b", "a", "b")
	p.Settle()
	p.Advance(2 * time.Hour)
	p.Submit(pooltest.Request("late", 1))
	want := map[string][]messages.State{"a": released, "b": released}
	if diff := cmp.Diff(want, p.Check().Events); diff != "" {
		t.Error(diff)
	}
	if state := p.Settle(); len(state.Usage) != 0 || state.Live != 0 {
		t.Errorf("still booked: %v", state.Usage)
	}
}

func TestAReleaseThatOvertakesItsRequestIsKept(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 1)
	p.Release("before")
	p.Submit(pooltest.Request("before", 1))
	p.Release("before")
	p.Submit(pooltest.Request("queued", 1))
	p.Release("queued")
	p.Submit(pooltest.Request("last", 1))
	stop := p.Coordinator(coordinator.Config{BatchWait: time.Hour})
	p.Backlog("only the last is in hand", func(b queue.Backlog) bool { return b.Unbatched == 1 && b.Batches == 2 })
	p.Publish(p.Namespace.Releases(), []byte(`{"request_id":"unknown"}`))
	p.Backlog("the last is taken", func(b queue.Backlog) bool { return b.Unbatched == 1 })
	stop()
	p.Worker(worker.Config{})
	want := map[string][]messages.State{"before": released, "queued": released, "last": {messages.StateReserved}}
	if diff := cmp.Diff(want, p.Check().Events); diff != "" {
		t.Error(diff)
	}
}

func TestExpiryNeedsNoTrafficNoWorkerAndNoUptime(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 3)
	stopCoordinator, stopWorker := p.Coordinator(coordinator.Config{}), p.Worker(worker.Config{})
	p.Submit(lasting("hour", 1, 3600), lasting("day", 1, 86400), pooltest.Request("kept", 1))
	p.Settle()
	stopWorker()

	p.Advance(2 * time.Hour)
	p.Reservation("hour", messages.StateExpired)
	if live := p.Settle().Live; live != 2 {
		t.Errorf("%d are live", live)
	}
	stopCoordinator()
	p.Advance(24 * time.Hour)
	p.Coordinator(coordinator.Config{})
	want := map[string][]messages.State{"hour": expired, "day": expired, "kept": {messages.StateReserved}}
	if diff := cmp.Diff(want, p.Check().Events); diff != "" {
		t.Error(diff)
	}
}

func TestMoreExpiriesThanOneCommitHolds(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 2000)
	requests := pooltest.Requests("r", 1200)
	for i := range requests {
		requests[i].DurationS = new(3600.0)
	}
	p.Submit(requests...)
	p.Coordinator(coordinator.Config{BatchSize: len(requests), BatchWait: time.Hour})
	p.Worker(worker.Config{})
	h := p.Check()
	if sizes := batchSizes(h); h.Accepted != len(requests) || !slices.Equal(sizes, []int{len(requests)}) {
		t.Fatalf("%d accepted, from solves of %v", h.Accepted, sizes)
	}
	if slices.ContainsFunc(h.Commits, func(c ledger.Commit) bool { return c.Solve != nil && c.Solve.Repaired }) {
		t.Error("the plan was repaired for its own commits")
	}
	p.Advance(2 * time.Hour)
	brokertest.Eventually(t, "all have expired", func() bool { return p.Settle().Live == 0 })
	p.Check()
}

func TestANewSubstrateKeepsTheReservations(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 4)
	p.Serve()
	local := pooltest.Request("local", 1)
	local.Source, local.Destination = "DC", "DC"
	p.Submit(pooltest.Request("far", 2), local)
	p.Settle()

	for _, step := range []struct {
		change func(*messages.Substrate)
		want   map[string]string
	}{
		{func(s *messages.Substrate) { s.Nodes[1].DC.Capacity["cpu"] = 3 }, map[string]string{}},
		{func(s *messages.Substrate) { s.Links[0].Down = true }, map[string]string{"far": "is down"}},
		{func(s *messages.Substrate) { s.Links[0].BandwidthMbps = 0.5 }, map[string]string{"far": "1 booked of 0.5"}},
		{func(s *messages.Substrate) { s.Nodes[1].DC.Draining = true }, map[string]string{"far": "draining", "local": "draining"}},
		{func(s *messages.Substrate) { s.Nodes[1].DC.Capacity["cpu"] = 2 }, map[string]string{"far": "3 booked of 2", "local": "3 booked of 2"}},
		{func(s *messages.Substrate) { s.Links[1].A = "In"; s.Nodes[1].DC.Capacity["cpu"] = 3 }, map[string]string{"far": `"DC" and "Out" is gone`}},
	} {
		substrate := pooltest.Substrate(4)
		step.change(&substrate)
		affected := p.Put(substrate)
		listed, err := p.Ledger.Affected(t.Context())
		if err != nil || !cmp.Equal(listed, affected) || len(affected) != len(step.want) {
			t.Fatalf("put gave %v and the list is %v, %v; want %v", affected, listed, err, step.want)
		}
		for _, a := range affected {
			if want := step.want[a.RequestID]; want == "" || len(a.Causes) != 1 || !strings.Contains(a.Causes[0], want) {
				t.Errorf("got %v, want %q", a, want)
			}
		}
	}
	p.Submit(pooltest.Request("more", 1))
	if d := p.Decision("more"); d.Reason != messages.ReasonCapacity {
		t.Errorf("got %+v", d)
	}
	p.Release("far", "local")
	if state := p.Settle(); len(state.Usage) != 0 {
		t.Errorf("still booked: %v", state.Usage)
	}
	p.Check()
}

// This is the last step of a restore from backups of different moments.
func TestReadingTheRequestStreamAgainChangesNothing(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 2)
	p.Serve()
	waits := pooltest.Request("waits", 2)
	waits.WaitS = 3600
	p.Release("early")
	p.Submit(pooltest.Request("early", 1), pooltest.Request("a", 1), pooltest.Request("a", 2))
	p.Publish(p.Namespace.Requests(), []byte("junk"))
	p.Settle()
	p.Submit(pooltest.Request("b", 1), waits)
	p.Settle()
	p.Release("b")
	before := p.Settle()
	p.Must(p.JS.DeleteConsumer(t.Context(), broker.RequestStream(p.Namespace), broker.CoordinatorsConsumer))
	if after := p.Settle(); after.Seq != before.Seq || after.Live != 1 || len(after.Parked) != 1 {
		t.Errorf("the state went from %+v to %+v", before, after)
	}
}

func TestRetentionKeepsWhatIsLiveOrUndecided(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 3)
	p.Coordinator(coordinator.Config{Retention: time.Hour})
	stopWorker := p.Worker(worker.Config{})
	patient := pooltest.Request("parked", 3)
	patient.WaitS = 1e6
	for _, request := range []messages.Request{pooltest.Request("gone", 1), lasting("live", 1, 1e5), pooltest.Request("rejected", 9), pooltest.Request("gone2", 1), patient} {
		p.Submit(request)
		p.Settle()
	}
	p.Release("gone", "gone2", "never")
	p.Settle()

	// A request that waits for a worker holds the horizon back.
	stopWorker()
	p.Submit(pooltest.Request("rejected", 9))
	p.Must(p.Ledger.Trim(t.Context(), time.Now().Add(2*time.Hour)))
	p.Decision("rejected")
	p.Worker(worker.Config{})
	before := p.Settle()

	p.Advance(2 * time.Hour)
	stream, err := p.JS.Stream(t.Context(), p.Namespace.LedgerStream())
	p.Must(err)
	brokertest.Eventually(t, "only the substrate, the live, the parked and a checkpoint are left", func() bool {
		info, err := stream.Info(t.Context())
		return err == nil && info.State.Msgs == 1+2+1+2
	})
	for _, id := range []string{"gone", "gone2", "rejected"} {
		if _, err := p.Ledger.Decision(t.Context(), id); !errors.Is(err, ledger.ErrNotFound) {
			t.Errorf("%s: got %v", id, err)
		}
	}
	requests, err := p.JS.Stream(t.Context(), broker.RequestStream(p.Namespace))
	p.Must(err)
	brokertest.Eventually(t, "the requests are trimmed up to the parked one", func() bool {
		info, err := requests.Info(t.Context())
		return err == nil && info.State.FirstSeq == before.Parked["parked"].Seq
	})

	// With no snapshot, a new coordinator has only the checkpoint to go by.
	p.Must(p.JS.DeleteKeyValue(t.Context(), broker.SnapshotBucket(p.Namespace)))
	p.Coordinator(coordinator.Config{})
	p.Submit(lasting("live", 1, 1e5))
	if state := p.Settle(); state.Live != 1 || !cmp.Equal(state.Usage, before.Usage) {
		t.Errorf("got %d live and %v", state.Live, state.Usage)
	}
	p.Release("live")
	if d := p.Decision("parked"); !d.Accepted {
		t.Errorf("got %+v", d)
	}
	p.Check()
}
