package worker_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/history/audit"
	"github.com/vnfplace/vnfplace/internal/history/replay"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

// queued leaves requests waiting in batches of two, with no role running.
func queued(t *testing.T, policy messages.Policy, requests []messages.Request, released ...string) *pooltest.Pool {
	p := pooltest.Start(t, 1)
	_, err := p.Ledger.PutSubstrate(t.Context(), pooltest.Sites(20, 20), &policy)
	p.Must(err)
	p.Release(released...)
	p.Submit(requests...)
	defer p.Coordinator(coordinator.Config{BatchSize: 2, BatchWait: time.Hour})()
	p.Backlog("all is batched", func(b queue.Backlog) bool { return b.Batched == len(requests) && b.Unbatched == 0 })
	return p
}

// joined counts the batches that were committed with an earlier one, and checks that
// each request is on record under its own. A batch's id starts with its first sequence.
func joined(t *testing.T, h pooltest.History) (count int) {
	for _, c := range h.Commits {
		if c.Solve == nil || c.Solve.Batch == "retry" {
			continue
		}
		count += len(c.Solve.Joined)
		for i, seq := range c.Solve.Requests {
			id := c.Solve.BatchAt(i)
			if first, _ := strconv.ParseUint(strings.Split(id, "-")[0], 10, 64); seq != first && seq != first+1 {
				t.Errorf("request %d is on record as of batch %s", seq, id)
			}
		}
	}
	return count
}

func TestBatchesThatAreCommittedTogetherGetWhatTheyWouldAlone(t *testing.T) {
	t.Parallel()
	evicts := messages.Policy{Preemption: map[string][]string{messages.PriorityPremium: {messages.PriorityBestEffort}}}
	for name, test := range map[string]struct {
		policy   messages.Policy
		released []string
		updates  bool
	}{"plain": {}, "evictions": {policy: evicts}, "early releases": {released: []string{"r9", "r17"}}, "updates": {updates: true}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dice, requests := rand.New(rand.NewPCG(1, 2)), pooltest.Requests("r", 60)
			for i := range requests {
				requests[i] = pooltest.Request(requests[i].ID, float64(1+dice.IntN(3)))
				if dice.IntN(3) == 0 {
					requests[i].Priority = messages.PriorityPremium
				}
			}
			requests[13], requests[30].WaitS, requests[11].ID = requests[10], 3600, "r8"
			if test.updates {
				requests[16].Updates, requests[12].Updates = "r14", "r18"
			}
			decide := func(solveMS float64) (*pooltest.Pool, pooltest.History) {
				p := queued(t, test.policy, requests, test.released...)
				w := p.NewWorker(worker.Config{})
				w.SetPatience(time.Hour)
				w.Intercept(func(_ context.Context, _ []messages.Request, plan *solver.Plan) error {
					plan.SolveMS = solveMS
					return nil
				})
				p.Run(w)
				p.Backlog("all is solved", func(b queue.Backlog) bool { return b.Batches == 0 })
				p.Coordinator(coordinator.Config{}) // It has the parked request tried again.
				return p, p.Check()
			}
			_, alone := decide(1000)
			p, together := decide(0)
			if diff := cmp.Diff(alone.Decisions, together.Decisions) + cmp.Diff(alone.Events, together.Events); diff != "" {
				t.Error(diff)
			}
			if joined(t, alone) > 0 || joined(t, together) == 0 && (name == "plain" || name == "updates") {
				t.Errorf("%d hard batches and %d easy ones were joined", joined(t, alone), joined(t, together))
			}

			audited, err := audit.Run(t.Context(), p.JS, p.Namespace, false)
			if p.Must(err); len(audited.Faults) > 0 {
				t.Errorf("audit finds %+v", audited.Faults)
			}
			again, err := replay.Run(t.Context(), p.JS, p.Namespace, replay.Config{})
			if p.Must(err); again.Plans.Reproduced != again.Plans.Total {
				t.Errorf("the plans are %+v", again.Plans)
			}
			same, err := replay.Run(t.Context(), p.JS, p.Namespace, replay.Config{Change: replay.Change{Method: solver.MethodGreedy}})
			if p.Must(err); len(same.Changed) > 0 {
				t.Errorf("with nothing changed, replay changes %+v", same.Changed)
			}
		})
	}
}

func TestAWorkerHasOthersStandByOnlyWhereTheyCouldNotHelp(t *testing.T) {
	t.Parallel()
	// The queue takes three group commits, of which only the last empties it.
	for solveMS, want := range map[float64]int{0: 3, 3: 1, 1000: 0} {
		p := queued(t, messages.Policy{}, pooltest.Requests("r", 160))
		notices, err := p.Conn.SubscribeSync(broker.Private(p.Namespace, "standby"))
		p.Must(err)
		w := p.NewWorker(worker.Config{})
		w.SetPatience(time.Hour)
		w.Intercept(func(_ context.Context, _ []messages.Request, plan *solver.Plan) error {
			plan.SolveMS = solveMS
			return nil
		})
		stop := p.Run(w)
		p.Settle()
		stop()
		if got, _, _ := notices.Pending(); got != want {
			t.Errorf("with solves of %v ms it said so %d times", solveMS, got)
		}
	}
}

func TestAHardBatchAmongEasyOnesIsSolvedAlone(t *testing.T) {
	t.Parallel()
	p := queued(t, messages.Policy{}, pooltest.Requests("r", 44))
	w := p.NewWorker(worker.Config{})
	w.Intercept(func(ctx context.Context, batch []messages.Request, plan *solver.Plan) error {
		if _, hurried := ctx.Deadline(); hurried && batch[0].ID == "r20" {
			<-ctx.Done()
		}
		plan.SolveMS = 0
		return ctx.Err()
	})
	p.Run(w)
	h := p.Check()
	for i := range 44 {
		if d := h.Decisions[fmt.Sprint("r", i)]; d.Accepted != (i < 40) || d.RequestID == "" {
			t.Errorf("got %+v", d)
		}
	}
	joined(t, h)
}
