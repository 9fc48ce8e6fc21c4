package poolbench

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

// BenchmarkSiteFailure has 100,000 reservations live under a coordinator and two
// workers, and fails a site that hosts 1,000 of them. Moving those should take at
// most three times as long as deciding 1,000 new requests, and new ones should still
// be decided meanwhile. It also times a listing of that site by a new process, and
// then, with every site full, the answer to a request that evicts.
func BenchmarkSiteFailure(b *testing.B) {
	const live, hosted, shapes = 100_000, 1000, 5000
	r, ctx := newRig(b), b.Context()
	for round := 0; b.Loop(); round++ {
		p, generator := r.roomy(messages.Namespace(fmt.Sprint("failure", round)))
		site, guests := busiestSite(ctx, p, generator.Take(shapes))
		elsewhere := func(count int) []messages.Request {
			requests := generator.Take(count)
			for i := range requests {
				requests[i].BannedDCs = append(requests[i].BannedDCs, site)
			}
			return requests
		}
		fill(ctx, p, "guest", guests, hosted)
		fill(ctx, p, "live", elsewhere(shapes), live-hosted)
		edit(ctx, p, func(_ map[string]*messages.DataCentre, policy *messages.Policy) {
			policy.Relocate, policy.Preemption = true, map[string][]string{messages.PriorityPremium: {messages.PriorityBestEffort}}
		})
		stop, workers := p.Coordinator(coordinator.Config{BatchWait: 5 * time.Millisecond}), r.crew(p, 2, 0)
		workers.start()
		// The first listing has the coordinator build its index, as the workers do meanwhile.
		building := list(ctx, p, site, hosted)
		for decide(p, elsewhere(hosted), window); !warm(p); {
			decide(p, elsewhere(hosted), window)
		}
		listing := list(ctx, p, site, hosted)
		deciding, _ := decide(p, elsewhere(hosted), window)
		moving, moved, meanwhile := failSite(ctx, p, site, hosted, elsewhere(hosted))

		b.ReportMetric(deciding.Seconds()*1000, "ms-to-decide-1000")
		b.ReportMetric(moving.Seconds()*1000, "ms-to-move-1000")
		b.ReportMetric(moving.Seconds()/deciding.Seconds(), "move-ratio")
		b.ReportMetric(float64(moved), "moved")
		b.ReportMetric(float64(meanwhile), "decided-meanwhile")
		b.ReportMetric(building.Seconds()*1000, "ms-first-listing")
		b.ReportMetric(listing.Seconds()*1000, "ms/listing")
		b.ReportMetric(medianMS(evict(ctx, p, elsewhere(64))), "ms/eviction")
		b.ReportMetric(float64(workers.stop())/(1<<20), "worker-MiB")
		stop()
	}
	b.ReportMetric(0, "ns/op")
}

// warm reports whether both workers have committed, and so have their indexes.
func warm(p *pooltest.Pool) bool {
	state, names := p.Settle(), map[string]bool{}
	for record, err := range p.Ledger.Records(context.Background(), state.Layout.Seq, state.Seq) {
		if p.Must(err); record.Kind == fold.KindBatch {
			names[record.By] = true
		}
	}
	return len(names) >= 2
}

// busiestSite returns the site that most of the requests would use, and those.
func busiestSite(ctx context.Context, p *pooltest.Pool, requests []messages.Request) (site string, guests []messages.Request) {
	on := map[string][]messages.Request{}
	for i, decision := range greedyPlan(ctx, p, requests).Decisions {
		for _, dc := range slices.Compact(slices.Sorted(slices.Values(decision.Placement))) {
			if on[dc] = append(on[dc], requests[i]); len(on[dc]) > len(on[site]) {
				site = dc
			}
		}
	}
	return site, on[site]
}

func edit(ctx context.Context, p *pooltest.Pool, change func(map[string]*messages.DataCentre, *messages.Policy)) {
	_, _, err := p.Ledger.EditSubstrate(ctx, func(current *fold.Layout) (*fold.Layout, error) {
		substrate, policy, dcs := current.Substrate, current.Policy, map[string]*messages.DataCentre{}
		substrate.Nodes = slices.Clone(substrate.Nodes)
		for i := range substrate.Nodes {
			if node := &substrate.Nodes[i]; node.DC != nil {
				node.DC = new(*node.DC)
				dcs[node.ID] = node.DC
			}
		}
		change(dcs, &policy)
		return fold.NewLayout(substrate, policy), nil
	})
	p.Must(err)
}

func list(ctx context.Context, p *pooltest.Pool, site string, want int) time.Duration {
	start := time.Now()
	fresh, err := ledger.Open(p.JS, p.Namespace, nil)
	p.Must(err)
	page, err := fresh.Live(ctx, fold.Filter{DC: site})
	if p.Must(err); len(page.Live) != want {
		p.Must(fmt.Errorf("%s hosts %d reservations, not %d", site, len(page.Live), want))
	}
	return time.Since(start)
}

// failSite returns the time until each of a site's reservations has had an event.
// Meanwhile it keeps a batch of new requests undecided.
func failSite(ctx context.Context, p *pooltest.Pool, site string, hosted int, requests []messages.Request) (took time.Duration, moved, decided int) {
	const inFlight = 16
	encoded := encode(p, requests)
	events, err := p.Conn.SubscribeSync(p.Namespace.Reservations("*"))
	p.Must(err)
	start := time.Now()
	edit(ctx, p, func(dcs map[string]*messages.DataCentre, _ *messages.Policy) { dcs[site].Down = true })
	for sent, heard := 0, 0; heard < hosted; {
		for ; sent < min(len(encoded), decided+inFlight); sent++ {
			_, err := p.JS.PublishAsync(p.Namespace.Requests(), encoded[sent])
			p.Must(err)
		}
		msg, err := events.NextMsg(time.Minute)
		p.Must(err)
		event, err := messages.Unmarshal[messages.Reservation](msg.Data)
		if p.Must(err); event.State == messages.StateReserved {
			decided++
		} else if heard++; len(event.Faults) == 0 {
			moved++
		}
	}
	took = time.Since(start)
	p.Must(events.Unsubscribe())
	p.Settle()
	list(ctx, p, site, hosted-moved)
	return took, moved, decided
}

// evict leaves no site any room, and returns the time of each answer that evicts.
func evict(ctx context.Context, p *pooltest.Pool, requests []messages.Request) (times []time.Duration) {
	usage := p.Settle().Usage
	edit(ctx, p, func(dcs map[string]*messages.DataCentre, _ *messages.Policy) {
		for id, dc := range dcs {
			dc.Capacity, dc.MaxUtilization = map[string]float64{workload.Resource: usage[fold.Slot{Node: id, Resource: workload.Resource}].Float()}, nil
		}
	})
	p.Settle()
	for _, request := range requests {
		request.Priority = messages.PriorityPremium
		if took, _ := decide(p, []messages.Request{request}, 1); len(p.Decision(request.ID).Preempts) > 0 {
			times = append(times, took)
		}
	}
	return times
}
