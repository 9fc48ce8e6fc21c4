package worker_test

import (
	"bytes"
	"encoding/json"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/service/status"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestABatchIsSolvedTogetherAndRecorded(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 4)
	p.Coordinator(coordinator.Config{BatchSize: 3, BatchWait: time.Hour})
	p.Worker(worker.Config{Solver: solver.Config{Method: solver.MethodAuto, TimeLimit: time.Minute}, Encoding: messages.EncodingJSON})
	plain, err := p.Conn.SubscribeSync(p.Namespace.Reservations("b"))
	p.Must(err)
	timed := pooltest.Request("b", 2)
	timed.DurationS = new(60.0)
	p.Submit(pooltest.Request("a", 3), timed, pooltest.Request("c", 2))

	h := p.Check()
	if h.Accepted != 2 || h.Decisions["a"].Reason != messages.ReasonOutranked {
		t.Errorf("got %+v", h.Decisions)
	}
	commit := h.Commits[1]
	want := fold.Solve{
		Batch: commit.Solve.Batch, Requests: []uint64{1, 2, 3}, Base: h.Commits[0].Seq, Version: solver.Version, Method: "auto", TimeLimit: time.Minute,
		Status: "optimal", Reproducible: true, SolveMS: commit.Solve.SolveMS,
	}
	if diff := cmp.Diff(&want, commit.Solve); diff != "" {
		t.Error(diff)
	}

	msg, err := plain.NextMsg(brokertest.Patience)
	p.Must(err)
	var event messages.Reservation
	p.Must(json.Unmarshal(msg.Data, &event))
	wantEvent := messages.Reservation{
		RequestID: "b", State: messages.StateReserved, Priority: "best_effort", Source: "In", Destination: "Out",
		VNFs:   []messages.PlacedVNF{{Type: "FW", DC: "DC", Demand: map[string]float64{"cpu": 2}}},
		Routes: [][]string{{"In", "DC"}, {"DC", "Out"}}, HopBandwidthMbps: []float64{1, 1}, HopLatencyMS: []float64{1, 2}, LatencyMS: 3,
		Booked: messages.Usage{
			DCs:   map[string]map[string]float64{"DC": {"cpu": 2}},
			Links: []messages.LinkUsage{{From: "DC", To: "Out", BandwidthMbps: 1}, {From: "In", To: "DC", BandwidthMbps: 1}},
		},
		At: messages.Time{Time: commit.At}, ExpiresAt: &messages.Time{Time: commit.At.Add(time.Minute)},
	}
	if diff := cmp.Diff(wantEvent, event); diff != "" {
		t.Error(diff)
	}
}

// logBuffer is safe to read while a role writes to it.
type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBuffer) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func (l *logBuffer) await(t *testing.T, text string) {
	t.Helper()
	brokertest.Eventually(t, "the log has "+text, func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		return strings.Contains(l.text.String(), text)
	})
}

func TestRequestsWaitForASubstrateAndTheLogSaysSo(t *testing.T) {
	t.Parallel()
	p := pooltest.New(t, brokertest.Connect(t), "empty", broker.Storage{})
	var log logBuffer
	p.Coordinator(coordinator.Config{})
	p.Worker(worker.Config{Logger: slog.New(slog.NewTextHandler(&log, nil))})
	p.Submit(pooltest.Request("r", 1))
	log.await(t, "no substrate")
	p.Backlog("the request is batched", func(b queue.Backlog) bool { return b.Batched == 1 })
	p.Put(pooltest.Substrate(1))
	if d := p.Decision("r"); !d.Accepted {
		t.Errorf("got %+v", d)
	}
	log.await(t, "batch=1-1-")
	log.await(t, "requests=[r]")
}

func TestAnIDIsBookedOnce(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 100)
	p.Coordinator(coordinator.Config{BatchSize: 3, BatchWait: time.Hour})
	p.Worker(worker.Config{})
	request := pooltest.Request("r", 1)
	const sameAsJSON = `{"chain":[{"demand":{"cpu":1.0},"type":"FW"}],"priority":"best_effort","id":"r","source":"In","destination":"Out","bandwidth_mbps":1}`
	for range 2 { // within the first batch, and then against the ledger
		p.Submit(request, pooltest.Request("r", 2))
		p.Publish(p.Namespace.Requests(), []byte(sameAsJSON))
	}
	h := p.Check()
	var reported []uint64
	for _, report := range h.Invalid {
		if report.RequestID == "r" && strings.Contains(report.Detail, "different content") {
			reported = append(reported, report.Sequence)
		}
	}
	if len(h.Invalid) != 2 || !slices.Equal(reported, []uint64{2, 5}) {
		t.Errorf("reported %+v", h.Invalid)
	}
	decided, err := p.Ledger.Decision(t.Context(), "r")
	if used := p.Settle().Usage[fold.Slot{Node: "DC", Resource: "cpu"}]; err != nil || used.Float() != 1 || decided.Digest != fold.Digest(&request) {
		t.Errorf("%s is booked, for %+v, %v", used, decided, err)
	}
}

func TestAWrongOrLostSnapshotBooksNothingAndIsMended(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]func(p *pooltest.Pool, state *fold.State){
		"lost": func(p *pooltest.Pool, _ *fold.State) {
			p.Must(p.JS.DeleteKeyValue(t.Context(), broker.SnapshotBucket(p.Namespace)))
		},
		"junk": func(p *pooltest.Pool, _ *fold.State) {
			p.Publish("$KV."+broker.SnapshotBucket(p.Namespace)+"."+ledger.SnapshotKey, []byte("junk"))
		},
		"emptied": func(p *pooltest.Pool, state *fold.State) {
			state.Usage = nil
			p.Must(p.Ledger.SaveSnapshot(t.Context(), state))
		},
		"ahead": func(p *pooltest.Pool, state *fold.State) {
			state.Seq += 100
			p.Must(p.Ledger.SaveSnapshot(t.Context(), state))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := pooltest.Start(t, 1)
			p.Coordinator(coordinator.Config{})
			stop := p.Worker(worker.Config{})
			p.Submit(pooltest.Request("first", 1))
			state := p.Settle().Clone()
			stop()
			damage(p, state)
			if _, err := p.Ledger.LoadSnapshot(t.Context()); err == nil {
				t.Fatal("the damage went unnoticed")
			}
			stop = p.Worker(worker.Config{})
			p.Submit(pooltest.Request("second", 1))
			if h := p.Check(); h.Decisions["second"].Reason != messages.ReasonCapacity {
				t.Errorf("got %+v", h.Decisions)
			}
			stop()
			if mended, err := p.Ledger.LoadSnapshot(t.Context()); err != nil || mended.Digest() != p.Settle().Digest() {
				t.Errorf("the snapshot is %+v, %v", mended, err)
			}
		})
	}
}

func TestMetricsAndStatusDescribeThePool(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 2)
	registry := prometheus.NewRegistry()
	p.Coordinator(coordinator.Config{BatchSize: 4, BatchWait: time.Hour, Registerer: registry})
	stops := []func(){p.Worker(worker.Config{Registerer: registry}), p.Worker(worker.Config{Registerer: registry})}
	p.Submit(pooltest.Request("a", 1), pooltest.Request("b", 0.5), pooltest.Request("big", 9), patient("waits", 2))
	p.Settle()
	p.Release("b")
	p.Settle()
	brokertest.Eventually(t, "status shows the roles and the parked request", func() bool {
		s, err := status.Read(t.Context(), p.JS, p.Namespace, p.Ledger)
		return err == nil && len(s.Workers) == 2 && len(s.Coordinators) == 1 && s.Live == 1 && len(s.Parked) == 1 && s.Parked[0].ID == "waits"
	})
	for _, stop := range stops {
		stop()
	}
	p.Settle()
	p.Submit(pooltest.Requests("r", 5)...)
	p.Backlog("a batch waits", func(b queue.Backlog) bool { return b.Batched == 4 && b.Unbatched == 1 })

	families, err := registry.Gather()
	p.Must(err)
	got := map[string]float64{}
	for _, family := range families {
		for _, metric := range family.GetMetric() {
			name := strings.TrimPrefix(family.GetName(), "vnfplace_")
			for _, label := range metric.GetLabel() {
				if label.GetName() != "ns" {
					name += "/" + label.GetValue()
				}
			}
			got[name] = metric.GetCounter().GetValue() + metric.GetGauge().GetValue() + float64(metric.GetHistogram().GetSampleCount())
		}
	}
	for name, want := range map[string]float64{
		"decisions_total/accepted/best_effort/": 2, "decisions_total/rejected/best_effort/capacity": 1,
		"reservations_ended_total/released": 1, "requests_parked_total": 1, "solve_gap_ratio/weight": 1, "commit_conflicts_total": 0,
		"backlog_batches": 1, "backlog_requests/batched": 4, "backlog_requests/unbatched": 1, "backlog_requests/parked": 1,
		"dc_used/DC/cpu": 1, "dc_usable/DC/cpu": 2, "reservations_live": 1,
	} {
		if value, ok := got[name]; !ok || value != want && name != "commit_conflicts_total" {
			t.Errorf("%s is %v, want %v; all: %v", name, value, want, got)
		}
	}
	if got["solve_seconds/optimal"]+got["solve_seconds/feasible"] != 1 || got["batch_fill_ratio"] == 0 {
		t.Errorf("got %v", got)
	}
}
