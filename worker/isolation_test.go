package worker_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

// comeBack queues a batch of r0 and r1, has it handed back some times, and
// returns its id.
func comeBack(t *testing.T, p *pooltest.Pool, times int) (id string) {
	p.Hasten(time.Hour)
	p.Coordinator(coordinator.Config{BatchSize: 2, BatchWait: time.Hour})
	p.Submit(pooltest.Requests("r", 2)...)
	consumer, err := p.JS.Consumer(t.Context(), broker.BatchStream(p.Namespace), broker.WorkersConsumer)
	p.Must(err)
	for range times {
		msg, err := consumer.Next(jetstream.FetchMaxWait(brokertest.Patience))
		p.Must(err)
		p.Must(msg.Nak())
		id = strings.TrimPrefix(msg.Subject(), broker.Private(p.Namespace, "batches."))
	}
	return id
}

func deaths(t *testing.T, p *pooltest.Pool, batch string) int {
	count, err := queue.Open(p.JS, p.Namespace).Deaths(t.Context(), batch)
	p.Must(err)
	return count
}

func TestOnlyADeathInSolvingCountsAgainstABatch(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 2)
	batch := comeBack(t, p, 2*worker.CondemnAt)
	for range worker.CondemnAt + 1 {
		slow := startStalled(p)
		<-slow.solved
		if count := deaths(t, p, batch); count != 1 {
			t.Fatalf("a worker that died now would leave %d deaths", count)
		}
		slow.stop()
	}
	p.Worker(worker.Config{})
	if h := p.Check(); h.Accepted != 2 || len(h.Commits) != 2 || deaths(t, p, batch) != 0 {
		t.Errorf("got %+v in %d commits", h.Decisions, len(h.Commits))
	}
}

func TestABatchThatKeepsKillingWorkersIsDecided(t *testing.T) {
	t.Parallel()
	for count, method := range map[int]solver.Method{worker.IsolateAt: solver.MethodAuto, worker.GreedyAt: solver.MethodGreedy, worker.CondemnAt: ""} {
		p := pooltest.Start(t, 2)
		batch := comeBack(t, p, 1)
		p.Must(queue.Open(p.JS, p.Namespace).SetDeaths(t.Context(), batch, count))
		p.Worker(worker.Config{})
		h := p.Check()
		if h.Decisions["r0"].Accepted != (method != "") || !h.Decisions["r1"].Accepted || len(h.Commits) != 3 || deaths(t, p, batch) != 0 {
			t.Fatalf("after %d deaths: %+v in %d commits", count, h.Decisions, len(h.Commits))
		}
		first, second := h.Commits[1].Solve, h.Commits[2].Solve
		if method != "" && first.Method != string(method) || second.Method != string(solver.MethodAuto) || second.Version != solver.Version {
			t.Errorf("after %d deaths they were solved by %+v and %+v", count, first, second)
		}
	}
}

func TestARequestAloneIsNeverOutranked(t *testing.T) {
	t.Parallel()
	// Greedy gives the cheap site to the small VNF, and has none left for the large.
	substrate := pooltest.Substrate(2)
	substrate.Nodes[2].DC = &messages.DataCentre{Capacity: map[string]float64{"cpu": 1}, Price: 9}
	request := pooltest.Request("r", 1)
	request.Chain = append(request.Chain, messages.VNF{Demand: map[string]float64{"cpu": 2}})
	for failures, want := range map[int]string{1: "", 2: "greedy, the last resort"} {
		p := pooltest.Start(t, 2)
		p.Put(substrate)
		p.Coordinator(coordinator.Config{})
		w := p.NewWorker(worker.Config{})
		w.Intercept(func(context.Context, []messages.Request, *solver.Plan) error {
			if failures--; failures >= 0 {
				return errors.New("boom")
			}
			return nil
		})
		p.Run(w)
		p.Submit(request)
		if d := p.Decision("r"); d.Accepted != (want == "") || !strings.Contains(d.Detail, want) || d.Reason == messages.ReasonOutranked {
			t.Errorf("got %+v", d)
		}
	}
}
