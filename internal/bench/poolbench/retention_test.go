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

// BenchmarkRetention keeps a pool at full load for many retention periods, with
// reservations that expire soon. For each third of the run it reports how far past
// the horizon the oldest commit was at worst, and the ledger's largest size. If
// retention keeps up, the last third is like the second. The rate is given as a
// share of that of the same pool before it had anything to delete.
func BenchmarkRetention(b *testing.B) {
	const retention, third, round = 2 * time.Second, 10 * time.Second, 1024
	for _, c := range []struct {
		name      string
		lasting   int
		durationS float64
	}{{"nothing-lasts", 0, 0.1}, {"one-lasts", 1, 0.1}, {"one-lasts-and-others-outlive-retention", 1, 4}} {
		b.Run(c.name, func(b *testing.B) {
			r := newRig(b)
			for run := 0; b.Loop(); run++ {
				p, generator := r.roomy(messages.Namespace(fmt.Sprint("pool", run)))
				stop, workers := p.Coordinator(coordinator.Config{BatchWait: 200 * time.Millisecond}), r.crew(p, 2, 0)
				workers.start()
				decide(p, generator.Take(c.lasting), window)
				substrate := p.Settle().Layout.Seq
				load := func(period time.Duration) (rate float64, oldest time.Duration, bytes uint64) {
					start, count := time.Now(), 0
					for ; time.Since(start) < period; count += round {
						requests := generator.Take(round)
						for i := range requests {
							requests[i].DurationS = &c.durationS
						}
						decide(p, requests, window)
						info, err := p.JS.Describe(b.Context(), p.Namespace.LedgerStream())
						p.Must(err)
						oldest, bytes = max(oldest, oldestCommit(b, p, substrate)), max(bytes, info.State.Bytes)
					}
					return float64(count) / time.Since(start).Seconds(), oldest, bytes
				}
				load(time.Duration(c.durationS * float64(time.Second))) // Until as many expire as come.
				usual, _, _ := load(retention)
				p.Must(broker.Ensure(b.Context(), p.JS, p.Namespace, broker.Storage{Retention: retention}))
				for i := 1; i <= 3; i++ {
					rate, oldest, bytes := load(third)
					b.ReportMetric((oldest - retention).Seconds(), fmt.Sprint("s-behind@", i))
					b.ReportMetric(float64(bytes)/(1<<20), fmt.Sprint("MiB@", i))
					b.ReportMetric(rate/usual, fmt.Sprint("of-usual-rate@", i))
				}
				b.ReportMetric(usual, "usual-decisions/s")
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
