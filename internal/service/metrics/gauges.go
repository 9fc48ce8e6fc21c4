package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
)

// scrapeTimeout keeps a broker that is down from holding up the other series.
const scrapeTimeout = 2 * time.Second

// gauges reads the namespace's own figures when it is scraped, so that every
// process reports the same ones, idle or not. What cannot be read is left out.
type gauges struct {
	ledger *ledger.Ledger
	queue  queue.Queue

	requests, batches, live, used, usable *prometheus.Desc
}

func newGauges(labels prometheus.Labels, l *ledger.Ledger, q queue.Queue) *gauges {
	describe := func(name, help string, variable ...string) *prometheus.Desc {
		return prometheus.NewDesc("vnfplace_"+name, help, variable, labels)
	}
	return &gauges{
		ledger: l, queue: q,
		requests: describe("backlog_requests", "Requests without a decision: unbatched (with releases), batched or parked.", "stage"),
		batches:  describe("backlog_batches", "Batches that wait for a worker or are being solved."),
		live:     describe("reservations_live", "Reservations that hold capacity."),
		used:     describe("dc_used", "Amount of a resource that is booked on a data centre.", "dc", "resource"),
		usable:   describe("dc_usable", "Capacity of a resource under its utilisation ceiling.", "dc", "resource"),
	}
}

// Describe implements prometheus.Collector.
func (g *gauges) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{g.requests, g.batches, g.live, g.used, g.usable} {
		out <- desc
	}
}

// Collect implements prometheus.Collector.
func (g *gauges) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	emit := func(desc *prometheus.Desc, value float64, labels ...string) {
		if metric, err := prometheus.NewConstMetric(desc, prometheus.GaugeValue, value, labels...); err == nil {
			out <- metric
		}
	}
	if backlog, err := g.queue.Backlog(ctx); err == nil {
		emit(g.requests, float64(backlog.Unbatched), "unbatched")
		emit(g.requests, float64(backlog.Batched), "batched")
		emit(g.batches, float64(backlog.Batches))
	}
	state, err := g.ledger.State(ctx)
	if err != nil {
		return
	}
	emit(g.requests, float64(len(state.Parked)), "parked")
	emit(g.live, float64(state.Live))
	if state.Layout == nil {
		return
	}
	for _, node := range state.Layout.Substrate.Nodes {
		if node.DC == nil {
			continue
		}
		for resource := range node.DC.Capacity {
			emit(g.used, state.Usage[fold.Slot{Node: node.ID, Resource: resource}].Float(), node.ID, resource)
			emit(g.usable, node.DC.Usable(resource).Float(), node.ID, resource)
		}
	}
}
