package poolbench

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/synadia-io/orbit.go/jetstreamext"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

// BenchmarkThroughput sends requests through a coordinator and two workers on a
// roomy substrate. The same server then stores the same requests and the same
// commits, side by side, with nothing batched, read or solved. The pool should reach
// 0.8 of that rate, and be no slower than one with a single worker.
//
// Committing batches together speeds the bare broker up too, so it is also given
// the same messages in one commit for each batch. All take turns, since a disk's
// speed drifts, and each figure is the median of the turns.
func BenchmarkThroughput(b *testing.B) {
	const count, turns = 2048, 11
	r := newRig(b)
	for round := 0; b.Loop(); round++ {
		var pools [3]*pooltest.Pool
		var generator *workload.Generator
		var stops []func()
		for i, size := range []int{1, 2, 2} {
			pools[i], generator = r.roomy(messages.Namespace(fmt.Sprint("pool", round, "-", i+1)))
			stop, workers := pools[i].Coordinator(coordinator.Config{BatchWait: 200 * time.Millisecond}), r.crew(pools[i], size, 0)
			workers.start()
			stops = append(stops, func() { workers.stop() }, stop)
		}
		two := pools[2]
		bare := pooltest.New(b, r.nc, two.Namespace+"-bare", broker.Storage{})
		figures := map[string][]float64{}
		note := func(unit string, value float64) { figures[unit] = append(figures[unit], value) }
		noteLatencies := func(inFlight int, sorted []time.Duration) {
			note(fmt.Sprintf("p50-ms@%d-in-flight", inFlight), sorted[len(sorted)/2].Seconds()*1000)
			note(fmt.Sprintf("p99-ms@%d-in-flight", inFlight), sorted[len(sorted)*99/100].Seconds()*1000)
		}
		warming := generator.Take(512)
		decide(pools[0], warming, 16)
		decide(pools[1], warming, 16)
		_, latencies := decide(two, warming, 16)
		noteLatencies(16, latencies)
		// This has pools and turns of its own. Of two equal pools, the one that is
		// compared with the bare broker comes out a few per cent slower.
		for turn := range turns {
			var took [2]time.Duration
			requests := generator.Take(count)
			for _, i := range []int{turn % 2, 1 - turn%2} {
				took[i], _ = decide(pools[i], requests, window)
			}
			note("of-one-worker", took[0].Seconds()/took[1].Seconds())
		}
		for range turns {
			requests, from := generator.Take(count), two.Settle().Seq
			took, latencies := decide(two, requests, window)
			encoded, commits := encode(two, requests), commitsOf(b.Context(), two, from, bare)
			same, apart := storeOnly(b.Context(), bare, encoded, commits), storeOnly(b.Context(), bare, encoded, inBatches(commits))
			noteLatencies(window, latencies)
			note("decisions/s", count/took.Seconds())
			note("requests/commit", count/float64(len(commits)))
			note("stored/s", count/same.Seconds())
			note("of-broker", same.Seconds()/took.Seconds())
			note("of-broker@commit-a-batch", apart.Seconds()/took.Seconds())
		}
		two.Check()
		for _, stop := range stops {
			stop()
		}
		for unit, values := range figures {
			b.ReportMetric(slices.Sorted(slices.Values(values))[len(values)/2], unit)
		}
	}
	b.ReportMetric(0, "ns/op")
}

// decide keeps so many requests undecided, and returns the time for them all and
// the sorted times from publishing each to hearing its decision.
func decide(p *pooltest.Pool, requests []messages.Request, inFlight int) (time.Duration, []time.Duration) {
	encoded := encode(p, requests)
	decisions, err := p.Conn.SubscribeSync(p.Namespace.Decisions("*"))
	p.Must(err)
	sent := make(map[string]time.Time, len(requests))
	var latencies []time.Duration
	start := time.Now()
	for next := 0; len(latencies) < len(requests); {
		for ; next < len(requests) && next < len(latencies)+inFlight; next++ {
			sent[p.Namespace.Decisions(requests[next].ID)] = time.Now()
			_, err := p.JS.PublishAsync(p.Namespace.Requests(), encoded[next])
			p.Must(err)
		}
		msg, err := decisions.NextMsg(time.Minute)
		p.Must(err)
		latencies = append(latencies, time.Since(sent[msg.Subject]))
	}
	took := time.Since(start)
	p.Must(decisions.Unsubscribe())
	slices.Sort(latencies)
	return took, latencies
}

// commitsOf returns a ledger's commits after a sequence, addressed to another.
func commitsOf(ctx context.Context, p *pooltest.Pool, after uint64, to *pooltest.Pool) (commits [][]*nats.Msg) {
	stream, err := to.JS.Stream(ctx, to.Namespace.LedgerStream())
	p.Must(err)
	intake := strings.TrimSuffix(stream.CachedInfo().Config.Subjects[0], ">")
	var commit []*nats.Msg
	for {
		page, err := broker.Get(ctx, p.JS, p.Namespace.LedgerStream(), broker.Query{Seq: after + 1, Batch: 1000})
		if p.Must(err); len(page) == 0 {
			return commits
		}
		for _, stored := range page {
			msg := nats.NewMsg(intake + strings.TrimPrefix(stored.Subject, broker.Public(p.Namespace, "")))
			msg.Data, after = stored.Data, stored.Sequence
			for header, values := range stored.Header {
				if strings.HasPrefix(header, "Vnfplace-") {
					msg.Header[header] = values
				}
			}
			if commit = append(commit, msg); stored.Header.Get(jetstreamext.BatchCommitHeader) != "" {
				commits, commit = append(commits, commit), nil
			}
		}
	}
}

// inBatches cuts each commit into one for every 16 of its decisions.
func inBatches(commits [][]*nats.Msg) (cut [][]*nats.Msg) {
	for _, commit := range commits {
		start, decisions := 0, 0
		for i, msg := range commit {
			if msg.Header.Get(ledger.DigestHeader) == "" {
				continue
			}
			if decisions++; decisions > 16 {
				cut, start, decisions = append(cut, commit[start:i]), i, 1
			}
		}
		cut = append(cut, commit[start:])
	}
	return cut
}

func storeOnly(ctx context.Context, p *pooltest.Pool, requests [][]byte, commits [][]*nats.Msg) time.Duration {
	start := time.Now()
	var group errgroup.Group
	group.Go(func() error { return store(p, requests) })
	group.Go(func() error {
		for _, commit := range commits {
			if _, err := jetstreamext.PublishMsgBatch(ctx, p.JS, commit, jetstreamext.BatchFlowControl{AckTimeout: time.Minute}); err != nil {
				return err
			}
		}
		return nil
	})
	p.Must(group.Wait())
	return time.Since(start)
}
