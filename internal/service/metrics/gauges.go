package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
)

const (
	// scrapeTimeout keeps a broker that is down from holding up the other series.
	scrapeTimeout = 2 * time.Second
	indexTimeout  = 5 * time.Minute
)

// gauges reads the namespace's own figures when it is scraped, so that every
// process reports the same ones, idle or not. What cannot be read is left out.
type gauges struct {
	ledger *ledger.Ledger
	queue  queue.Queue

	// counting is held while the broken reservations are counted.
	counting chan struct{}

	requests, batches, live, broken    *prometheus.Desc
	used, usable, linkUsed, linkUsable *prometheus.Desc
}

func newGauges(labels prometheus.Labels, l *ledger.Ledger, q queue.Queue) *gauges {
	describe := func(name, help string, variable ...string) *prometheus.Desc {
		return prometheus.NewDesc("vnfplace_"+name, help, variable, labels)
	}
	return &gauges{
		ledger: l, queue: q, counting: make(chan struct{}, 1),
		requests:   describe("backlog_requests", "Requests without a decision: unbatched (with releases), batched or parked.", "stage"),
		batches:    describe("backlog_batches", "Batches that wait for a worker or are being solved."),
		live:       describe("reservations_live", "Reservations that hold capacity."),
		broken:     describe("reservations_broken", "Live reservations that use something which is down, gone, draining or over its limit."),
		linkUsed:   describe("link_used_mbps", "Bandwidth that is booked on one direction of a link.", "from", "to"),
		linkUsable: describe("link_usable_mbps", "Bandwidth of one direction of a link.", "from", "to"),
		used:       describe("dc_used", "Amount of a resource that is booked on a data centre.", "dc", "resource"),
		usable:     describe("dc_usable", "Capacity of a resource under its utilisation ceiling.", "dc", "resource"),
	}
}

// Describe implements prometheus.Collector.
func (g *gauges) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{g.requests, g.batches, g.live, g.broken, g.used, g.usable, g.linkUsed, g.linkUsable} {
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
	for _, link := range state.Layout.Substrate.Links {
		for _, slot := range []fold.Slot{{Node: link.A, To: link.B}, {Node: link.B, To: link.A}} {
			emit(g.linkUsed, state.Usage[slot].Float(), slot.Node, slot.To)
			emit(g.linkUsable, link.BandwidthMbps, slot.Node, slot.To)
		}
	}
	if count, known := g.countBroken(ctx); known {
		emit(g.broken, float64(count))
	}
}

// countBroken lets the count go on after the scrape has given up. The first one
// indexes the whole ledger, and later ones read only what is new.
func (g *gauges) countBroken(scrape context.Context) (count int, known bool) {
	select {
	case g.counting <- struct{}{}:
	case <-scrape.Done():
		return 0, false
	}
	counted := make(chan int, 1)
	go func() {
		ctx, cancel := context.WithTimeout(context.Background(), indexTimeout)
		defer func() { cancel(); close(counted); <-g.counting }()
		if count, err := g.ledger.Broken(ctx); err == nil {
			counted <- count
		}
	}()
	select {
	case count, known = <-counted:
	case <-scrape.Done():
	}
	return count, known
}
