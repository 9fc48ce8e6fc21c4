package worker_test

import (
	"strings"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/worker"
)

func patient(id string, cpu float64) messages.Request {
	request := pooltest.Request(id, cpu)
	request.WaitS = 3600
	return request
}

// startFull returns a pool whose two cpus are held by "holder".
func startFull(t *testing.T) (p *pooltest.Pool, stop func()) {
	p = pooltest.Start(t, 2)
	stopCoordinator, stopWorker := p.Coordinator(coordinator.Config{}), p.Worker(worker.Config{})
	p.Submit(pooltest.Request("holder", 2))
	p.Settle()
	return p, func() { stopCoordinator(); stopWorker() }
}

func TestParkedRequestsGoByPriorityAndThenAge(t *testing.T) {
	t.Parallel()
	p, stop := startFull(t)
	premium := patient("premium", 2)
	premium.Priority = messages.PriorityPremium
	// As a batch, the two small ones would outweigh the old one.
	p.Submit(patient("old", 2), patient("small1", 1), patient("small2", 1), premium, patient("old", 2))
	if parked := p.Settle().Parked; len(parked) != 4 {
		t.Fatalf("parked: %v", parked)
	}
	stop()
	p.Serve()
	p.Worker(worker.Config{})

	for _, step := range []struct {
		release, next string
		left          int
	}{{"holder", "premium", 3}, {"premium", "old", 2}, {"old", "small2", 0}} {
		p.Release(step.release)
		if d, left := p.Decision(step.next), len(p.Settle().Parked); !d.Accepted || left != step.left {
			t.Fatalf("after %s: %+v, with %d left", step.release, d, left)
		}
	}
	if h := p.Check(); h.Accepted != 5 || len(h.Invalid) != 0 {
		t.Errorf("got %+v and %+v", h.Decisions, h.Invalid)
	}
}

func TestAParkedRequestGoesBeforeTheBacklog(t *testing.T) {
	t.Parallel()
	p, stop := startFull(t)
	p.Submit(patient("waits", 2))
	p.Settle()
	stop()
	p.Submit(pooltest.Request("newcomer", 2))
	p.Coordinator(coordinator.Config{})
	p.Release("holder")
	p.Reservation("holder", messages.StateReleased)
	p.Worker(worker.Config{})
	if h := p.Check(); !h.Decisions["waits"].Accepted || h.Decisions["newcomer"].Accepted {
		t.Errorf("got %+v", h.Decisions)
	}
}

func TestEveryWaitEndsInOneDecision(t *testing.T) {
	t.Parallel()
	p, _ := startFull(t)
	slow := patient("slow", 1)
	slow.MaxLatencyMS = new(1.0)
	p.Release("withdrawn")
	p.Submit(slow, patient("withdrawn", 1), patient("cancelled", 1), patient("grown", 1), patient("late", 2))
	if parked := p.Settle().Parked; len(parked) != 3 {
		t.Fatalf("parked: %v", parked)
	}
	p.Release("cancelled")
	p.Settle()
	p.Put(pooltest.Substrate(3))
	p.Decision("grown")
	p.Advance(2 * time.Hour)
	p.Decision("late")
	p.Release("holder")

	h := p.Check()
	if !h.Decisions["grown"].Accepted || h.Accepted != 2 || len(h.Decisions) != 6 {
		t.Errorf("got %+v", h.Decisions)
	}
	for id, detail := range map[string]string{"cancelled": "released while it waited", "late": "wait_s", "withdrawn": ""} {
		if d := h.Decisions[id]; d.Reason != messages.ReasonCapacity || !strings.Contains(d.Detail, detail) {
			t.Errorf("got %+v", d)
		}
	}
}
