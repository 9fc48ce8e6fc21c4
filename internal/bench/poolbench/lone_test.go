package poolbench

import (
	"testing"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
)

// BenchmarkLoneRequest sends each request once the one before it is decided. By
// default that should take at most 20 ms more than in batches of one, while
// batches stay full with many requests in flight.
func BenchmarkLoneRequest(b *testing.B) {
	const lone, loaded = 40, 1024
	for _, c := range []struct {
		name   messages.Namespace
		config coordinator.Config
	}{
		{"batch-of-one", coordinator.Config{BatchSize: 1}},
		{"default", coordinator.Config{}},
		{"wait-set", coordinator.Config{BatchWait: queue.LongestWait}},
	} {
		b.Run(string(c.name), func(b *testing.B) {
			r := newRig(b)
			p, generator := r.roomy(c.name)
			c.config.Conn, c.config.Namespace = p.Conn, p.Namespace
			intake, err := coordinator.New(c.config)
			p.Must(err)
			defer p.Run(intake)()
			workers := r.crew(p, 2, 0)
			workers.start()
			defer workers.stop()
			for b.Loop() {
				_, latencies := decide(p, generator.Take(lone), 1)
				b.ReportMetric(latencies[lone/2].Seconds()*1000, "p50-ms")
				b.ReportMetric(latencies[lone*9/10].Seconds()*1000, "p90-ms")
				if c.config.BatchSize == 1 {
					continue
				}
				batches, err := p.Conn.SubscribeSync(broker.Private(p.Namespace, "batches.*"))
				p.Must(err)
				decide(p, generator.Take(loaded), window)
				count, _, err := batches.Pending()
				p.Must(err)
				p.Must(batches.Unsubscribe())
				b.ReportMetric(loaded/float64(count), "requests/batch@256-in-flight")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
