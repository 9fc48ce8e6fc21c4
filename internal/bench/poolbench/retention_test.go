package poolbench

import (
	"fmt"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

// BenchmarkRetention keeps a pool at full load for several retention periods,
// with reservations that expire at once. It reports how far past the horizon the
// oldest commit was, at worst, in each half of the run: if retention keeps up,
// the second is no more than the first.
func BenchmarkRetention(b *testing.B) {
	const retention, half, round = 2 * time.Second, 12 * time.Second, 1024
	for _, lasting := range []int{0, 1} {
		b.Run(fmt.Sprint("lasting=", lasting), func(b *testing.B) {
			r := newRig(b)
			for run := 0; b.Loop(); run++ {
				p, generator := r.roomy(messages.Namespace(fmt.Sprint("pool", run)))
				stop, workers := p.Coordinator(coordinator.Config{BatchWait: 200 * time.Millisecond, Retention: retention}), r.crew(p, 2, 0)
				workers.start()
				decide(p, generator.Take(lasting), window)
				substrate, start, count := p.Settle().Layout.Seq, time.Now(), 0
				for _, name := range []string{"first", "second"} {
					var worst time.Duration
					for end := time.Now().Add(half); time.Now().Before(end); count += round {
						requests := generator.Take(round)
						for i := range requests {
							requests[i].DurationS = new(0.1)
						}
						decide(p, requests, window)
						worst = max(worst, oldestCommit(b, p, substrate)-retention)
					}
					b.ReportMetric(worst.Seconds(), "s-behind@"+name)
				}
				b.ReportMetric(float64(count)/time.Since(start).Seconds(), "decisions/s")
				workers.stop()
				stop()
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// oldestCommit returns the age of the first record after a sequence.
func oldestCommit(b *testing.B, p *pooltest.Pool, after uint64) time.Duration {
	query := broker.Query{Seq: after + 1, Subject: broker.Public(p.Namespace, "ledger.commit"), Batch: 1}
	found, err := broker.Get(b.Context(), p.JS, p.Namespace.LedgerStream(), query)
	p.Must(err)
	return time.Since(found[0].Time)
}
