package worker_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/service/status"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

// stalled is a worker that stops once, with its first plan made.
type stalled struct {
	solved, resume chan struct{}
	stop           func()
}

func startStalled(p *pooltest.Pool) stalled {
	s := stalled{solved: make(chan struct{}), resume: make(chan struct{})}
	w := p.NewWorker(worker.Config{})
	var once sync.Once
	w.Intercept(func(ctx context.Context, _ []messages.Request, _ *solver.Plan) error {
		once.Do(func() { close(s.solved) })
		select {
		case <-s.resume:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	})
	s.stop = p.Run(w)
	return s
}

func TestAnOvertakenPlanIsRepaired(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		request  messages.Request
		overtake func(*pooltest.Pool)
		accepted bool
	}{
		"its room is taken": {pooltest.Request("r", 1), func(p *pooltest.Pool) {
			p.Worker(worker.Config{})
			p.Submit(pooltest.Request("rival", 1))
			p.Decision("rival")
		}, false},
		"room is freed": {pooltest.Request("r", 2), func(p *pooltest.Pool) {
			p.Release("holder")
			p.Reservation("holder", messages.StateReleased)
		}, true},
		"the substrate shrinks": {pooltest.Request("r", 1), func(p *pooltest.Pool) { p.Put(pooltest.Substrate(1)) }, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := pooltest.Start(t, 2)
			p.Coordinator(coordinator.Config{})
			stop := p.Worker(worker.Config{})
			p.Submit(pooltest.Request("holder", 1))
			p.Settle()
			stop()

			slow := startStalled(p)
			p.Submit(test.request)
			<-slow.solved
			test.overtake(p)
			close(slow.resume)
			h := p.Check()
			// Only a new substrate is worth a whole new solve.
			solve := h.Commits[len(h.Commits)-1].Solve
			if h.Decisions["r"].Accepted != test.accepted || solve.Repaired == strings.Contains(name, "substrate") {
				t.Errorf("got %+v by %+v", h.Decisions["r"], solve)
			}
		})
	}
}

// restless returns a worker under whose every solve a new substrate is put.
func restless(t *testing.T, p *pooltest.Pool, solves *atomic.Int32) *worker.Worker {
	w := p.NewWorker(worker.Config{})
	w.Intercept(func(ctx context.Context, _ []messages.Request, _ *solver.Plan) error {
		substrate := pooltest.Substrate(2)
		substrate.Name = fmt.Sprint("edition ", solves.Add(1))
		if _, err := p.Ledger.PutSubstrate(ctx, substrate, nil); err != nil && ctx.Err() == nil {
			t.Error(err)
		}
		return nil
	})
	return w
}

func TestASubstrateThatKeepsChangingStarvesNothing(t *testing.T) {
	t.Parallel()
	for name, parked := range map[string]bool{"a batch": false, "a parked request": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, stop := startFull(t)
			if parked {
				p.Submit(patient("r", 1))
				p.Settle()
			}
			stop()
			p.Coordinator(coordinator.Config{})
			p.Release("holder")
			p.Reservation("holder", messages.StateReleased)
			var solves atomic.Int32
			p.Run(restless(t, p, &solves))
			if !parked {
				p.Submit(patient("r", 1))
			}
			if d := p.Decision("r"); !d.Accepted || solves.Load() != 2 {
				t.Errorf("got %+v after %d solves", d, solves.Load())
			}
			p.Check()
		})
	}
}

func TestStoppingHandsTheBatchBack(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 1)
	p.Hasten(time.Hour) // so that only handing back can deliver it again
	p.Coordinator(coordinator.Config{})
	slow := startStalled(p)
	p.Submit(pooltest.Request("r", 1))
	<-slow.solved
	slow.stop()
	p.Worker(worker.Config{})
	if h := p.Check(); h.Accepted != 1 {
		t.Errorf("got %+v", h.Decisions)
	}
}

func TestABatchInTwoHandsIsDecidedOnce(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 10)
	p.Hasten(time.Hour)
	p.Coordinator(coordinator.Config{BatchSize: 3, BatchWait: time.Hour})
	slow := startStalled(p)
	p.Submit(pooltest.Request("a", 1), pooltest.Request("b", 1), pooltest.Request("a", 2))
	<-slow.solved
	p.Backlog("the requests are acknowledged", func(b queue.Backlog) bool { return b.Unbatched == 0 })
	p.Hasten(200 * time.Millisecond) // Its heartbeats are now too rare.
	p.Worker(worker.Config{})
	p.Decision("a")
	p.Release("a")
	before := p.Settle()
	close(slow.resume)
	brokertest.Eventually(t, "both workers have finished the batch", func() bool {
		s, err := status.Read(t.Context(), p.JS, p.Namespace, p.Ledger)
		return err == nil && len(s.Workers) == 2 && s.Workers[0].Batches > 0 && s.Workers[1].Batches > 0
	})
	if h := p.Check(); h.Accepted != 2 || len(h.Invalid) != 1 || p.Settle().Number != before.Number {
		t.Errorf("got %+v and %+v", h.Decisions, h.Invalid)
	}
}

func TestAPoisonRequestIsRejectedAlone(t *testing.T) {
	t.Parallel()
	for name, poison := range map[string]func(*messages.Decision) error{
		"error": func(*messages.Decision) error { return errors.New("boom") },
		"panic": func(*messages.Decision) error { panic("boom") },
		"overbooking": func(d *messages.Decision) error {
			*d = messages.Decision{RequestID: d.RequestID, Accepted: true, Placement: []string{"DC"}, Routes: [][]string{{"In", "DC"}, {"DC", "Out"}}}
			return nil
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := pooltest.Start(t, 2)
			p.Coordinator(coordinator.Config{BatchSize: 3, BatchWait: time.Hour})
			w := p.NewWorker(worker.Config{})
			w.Intercept(func(_ context.Context, requests []messages.Request, plan *solver.Plan) error {
				if i := slices.IndexFunc(requests, func(r messages.Request) bool { return r.ID == "poison" }); i >= 0 {
					return poison(&plan.Decisions[i])
				}
				return nil
			})
			p.Run(w)
			p.Submit(pooltest.Request("a", 1), pooltest.Request("poison", 9), pooltest.Request("b", 1))
			if h := p.Check(); h.Accepted != 2 || !strings.Contains(h.Decisions["poison"].Detail, "the solver failed") {
				t.Errorf("got %+v", h.Decisions)
			}
		})
	}
}

func TestABatchFromBeyondTheHorizonBooksNothing(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 1)
	p.Serve()
	request := pooltest.Request("r", 1)
	p.Submit(request)
	p.Release("r")
	var input fold.Input
	for _, commit := range p.Check().Commits {
		if len(commit.Decided) > 0 {
			input = commit.Decided[0]
		}
	}
	p.Must(p.Ledger.Trim(t.Context(), time.Now().Add(2*broker.DefaultRetention)))
	// This is what a coordinator does that wakes from a very long freeze.
	stale := queue.NewBatch([]queue.Entry{{Seq: input.Seq, StoredAt: input.StoredAt, ID: "r", Digest: fold.Digest(&request), Request: &request}})
	p.Must(queue.Open(p.JS, p.Namespace).Store(t.Context(), stale))
	if h := p.Check(); len(h.Decisions) != 0 {
		t.Errorf("got %+v", h.Decisions)
	}
	p.Submit(request)
	if h := p.Check(); h.Accepted != 1 {
		t.Errorf("a new request with the forgotten id got %+v", h.Decisions)
	}
}

// contend has two coordinators and four workers decide more than fits, with
// releases among the requests and a disturbance half way.
func contend(t *testing.T, p *pooltest.Pool, disturb func()) {
	const room, count = 40, 160
	p.Put(pooltest.Substrate(room))
	p.Hasten(time.Second)
	heard, err := p.Conn.SubscribeSync(p.Namespace.Decisions("*"))
	p.Must(err)
	for i := range 4 {
		p.Worker(worker.Config{})
		if i < 2 {
			p.Coordinator(coordinator.Config{BatchSize: 4})
		}
	}
	requests := pooltest.Requests("r", count)
	for i, request := range requests {
		p.Submit(request)
		if i%8 == 7 {
			p.Submit(requests[i-3])
			p.Release(requests[i-5].ID)
		}
		if i == count/2 {
			disturb()
		}
	}
	h := p.Check()
	if len(h.Decisions) != count || h.Accepted < room || len(h.Invalid) != 0 {
		t.Errorf("%d decisions, %d accepted, reports %+v", len(h.Decisions), h.Accepted, h.Invalid)
	}
	for i := 2; i < count; i += 8 {
		if id := requests[i].ID; h.Decisions[id].Accepted && len(h.Events[id]) != 2 {
			t.Errorf("%s went through %v", id, h.Events[id])
		}
	}
	seen := map[string]bool{}
	for msg, err := heard.NextMsg(0); err == nil; msg, err = heard.NextMsg(0) {
		d, err := messages.Unmarshal[messages.Decision](msg.Data)
		if err != nil || seen[d.RequestID] || d.Accepted != h.Decisions[d.RequestID].Accepted {
			t.Errorf("a plain subscriber heard %+v, %v", d, err)
		}
		seen[d.RequestID] = true
	}
	if len(seen) == 0 {
		t.Error("a plain subscriber heard nothing")
	}
}

func TestAPoolRidesOutABrokerRestart(t *testing.T) {
	t.Parallel()
	server := brokertest.Start(t)
	contend(t, pooltest.New(t, server.Connect(), "single", broker.Storage{}), server.Restart)
}

func TestAPoolRidesOutTheLossOfTheLedgersLeader(t *testing.T) {
	t.Parallel()
	cluster := brokertest.StartCluster(t)
	p := pooltest.New(t, cluster.Connect(), "replicated", broker.Storage{Replicas: 3})
	contend(t, p, func() { cluster.Leader(p.Namespace.LedgerStream()).Stop() })
}

func TestAPoolStartsOverOnAServerThatLostEverything(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 1)
	p.Serve()
	p.Submit(pooltest.Request("r", 1))
	p.Settle()
	for _, name := range []string{p.Namespace.LedgerStream(), broker.RequestStream(p.Namespace), broker.BatchStream(p.Namespace)} {
		p.Must(p.JS.DeleteStream(t.Context(), name))
	}
	p.Submit(pooltest.Request("r", 2))
	p.Put(pooltest.Substrate(2))
	if d := p.Decision("r"); !d.Accepted || d.Cost != 2 {
		t.Errorf("got %+v", d)
	}
}
