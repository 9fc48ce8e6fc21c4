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
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

// BenchmarkThroughput sends requests through a coordinator and two workers on a
// roomy substrate. It then has the same server store the same requests and the
// same commits, side by side, with nothing batched, read or solved. The pool
// should reach a third of that rate.
func BenchmarkThroughput(b *testing.B) {
	const count = 4096
	r := newRig(b)
	for round := 0; b.Loop(); round++ {
		p, generator := r.roomy(messages.Namespace(fmt.Sprint("pool", round)))
		requests := generator.Take(count + 512)
		stop, workers := p.Coordinator(coordinator.Config{BatchWait: 200 * time.Millisecond}), r.crew(p, 2, 0)
		workers.start()
		_, light := decide(p, requests[count:], 16)
		from := p.Settle().Seq
		took, full := decide(p, requests[:count], window)
		p.Check()
		workers.stop()
		stop()

		bare := pooltest.New(b, r.nc, p.Namespace+"-bare", broker.Storage{})
		bareTook := storeOnly(b.Context(), bare, encode(p, requests[:count]), commitsOf(b.Context(), p, from, bare))
		b.ReportMetric(count/took.Seconds(), "decisions/s")
		b.ReportMetric(count/bareTook.Seconds(), "stored/s")
		b.ReportMetric(bareTook.Seconds()/took.Seconds(), "of-broker")
		for name, latencies := range map[string][]time.Duration{"16-in-flight": light, "256-in-flight": full} {
			b.ReportMetric(latencies[len(latencies)/2].Seconds()*1000, "p50-ms@"+name)
			b.ReportMetric(latencies[len(latencies)*99/100].Seconds()*1000, "p99-ms@"+name)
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
			for _, header := range []string{ledger.DigestHeader, ledger.RequestSeqHeader} {
				if values, ok := stored.Header[header]; ok {
					msg.Header[header] = values
				}
			}
			if commit = append(commit, msg); stored.Header.Get(jetstreamext.BatchCommitHeader) != "" {
				commits, commit = append(commits, commit), nil
			}
		}
	}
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
