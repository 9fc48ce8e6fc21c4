package poolbench

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// BenchmarkLiveReservations times one worker on a backlog of batches of 16, from
// pull to acknowledgement, with 10,000 and with 100,000 reservations live.
// The larger should cost at most 1.5 times as much, in under 500 MiB.
func BenchmarkLiveReservations(b *testing.B) {
	const batchSize, batches, warming, turns = 16, 80, 8, 5
	r := newRig(b)
	for round := 0; b.Loop(); round++ {
		type side struct {
			pool      *pooltest.Pool
			generator *workload.Generator
			rounds    []time.Duration
			peak      uint64
		}
		var few, many side
		for s, live := range map[*side]int{&few: 10_000, &many: 100_000} {
			s.pool, s.generator = r.roomy(messages.Namespace(fmt.Sprintf("round%d-%d", round, live)))
			fill(b.Context(), s.pool, "live", s.generator.Take(200), live)
		}
		// Taking turns spreads whatever else the machine is doing over both.
		for range turns {
			for _, s := range []*side{&few, &many} {
				enqueue(s.pool, s.generator.Take(batchSize*batches), batchSize)
				crew := r.crew(s.pool, 1, 0)
				times := drain(s.pool, crew, batchSize*batches)
				// Batches share commits, so only the mean says what one costs.
				s.rounds = append(s.rounds, (times[len(times)-1]-times[warming*batchSize-1])/(batches-warming))
				s.peak = max(s.peak, crew.stop())
			}
		}
		b.ReportMetric(medianMS(few.rounds), "ms/batch@10k")
		b.ReportMetric(medianMS(many.rounds), "ms/batch@100k")
		b.ReportMetric(medianMS(many.rounds)/medianMS(few.rounds), "cost-ratio")
		b.ReportMetric(float64(many.peak)/(1<<20), "worker-MiB@100k")
	}
	b.ReportMetric(0, "ns/op")
}

func medianMS(times []time.Duration) float64 {
	return slices.Sorted(slices.Values(times))[len(times)/2].Seconds() * 1000
}

func greedyPlan(ctx context.Context, p *pooltest.Pool, requests []messages.Request) solver.Plan {
	view, err := p.Ledger.View(ctx)
	p.Must(err)
	network, err := solver.NewNetwork(view.Substrate)
	p.Must(err)
	greedy, err := solver.New(solver.Config{Method: solver.MethodGreedy})
	p.Must(err)
	plan, err := greedy.Solve(ctx, solver.Snapshot{Network: network}, requests)
	p.Must(err)
	return plan
}

// fill books the placements of some requests again and again under new ids,
// straight into the ledger.
func fill(ctx context.Context, p *pooltest.Pool, prefix string, requests []messages.Request, live int) {
	plan := greedyPlan(ctx, p, requests)
	writer, err := p.Ledger.NewWriter(ledger.WriterConfig{Name: "fill"})
	p.Must(err)
	defer writer.Close()
	for booked, next := 0, 0; booked < live; {
		_, err := writer.Update(ctx, fold.KindBatch, time.Now, ledger.Query{}, func(d *ledger.Draft, _ ledger.Facts) error {
			for ; booked < live && !d.Full(); next++ {
				request, decision := requests[next%len(requests)], plan.Decisions[next%len(requests)]
				if !decision.Accepted {
					continue
				}
				id := fmt.Sprint(prefix, booked)
				request.ID, decision.RequestID, request.DurationS = id, id, new(86400.0)
				if err := d.Accept(fold.Input{ID: id}, fold.Digest(&request), &request, decision, nil); err != nil {
					return err
				}
				booked++
			}
			return nil
		})
		p.Must(err)
	}
	writer.KeepSnapshot(ctx, true)
}
