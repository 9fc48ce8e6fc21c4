package coordinator_test

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/goleak"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/worker"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// batchSizes returns how many requests each solve was given.
func batchSizes(h pooltest.History) (sizes []int) {
	for _, commit := range h.Commits {
		if commit.Solve != nil && commit.Solve.Part == 0 {
			sizes = append(sizes, len(commit.Solve.Requests))
		}
	}
	return sizes
}

func TestBatchesAreFullAndStoppingStoresTheRest(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 100)
	stop := p.Coordinator(coordinator.Config{BatchSize: 4, BatchWait: time.Hour})
	p.Submit(pooltest.Requests("r", 10)...)
	p.Publish(p.Namespace.Requests(), []byte("junk")) // Its report shows that all before it is in hand.
	p.Backlog("two batches are stored and two requests unacknowledged", func(b queue.Backlog) bool {
		return b == queue.Backlog{Unbatched: 2, Batches: 2, Batched: 8, Oldest: 1}
	})
	stop()
	p.Worker(worker.Config{})
	if diff := cmp.Diff([]int{4, 4, 2}, batchSizes(p.Check())); diff != "" {
		t.Error(diff)
	}
}

func TestAShortBatchLeavesAfterTheWait(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 1)
	p.Serve()
	// A plain publish, with no headers and no reply.
	p.Must(p.Conn.Publish(p.Namespace.Requests(), []byte(`{"id":"r","source":"In","destination":"Out","chain":[{"demand":{"cpu":1}}]}`)))
	if d := p.Decision("r"); !d.Accepted {
		t.Errorf("got %+v", d)
	}
	p.Must(p.Conn.Publish(p.Namespace.Releases(), []byte(`{"request_id":"r","detail":"done"}`)))
	if event := p.Reservation("r", messages.StateReleased); event.Detail != "done" {
		t.Errorf("got %+v", event)
	}
}

func TestMalformedMessagesHoldUpNothing(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 100)
	p.Coordinator(coordinator.Config{BatchSize: 2, BatchWait: time.Hour})
	p.Worker(worker.Config{})
	unusable := [][]byte{nil, []byte("junk"), {0xdd, 0xff, 0xff, 0xff, 0xff}, []byte(`{"id":"a.b"}`), bytes.Repeat([]byte("x"), 900<<10)}
	p.Submit(pooltest.Request("first", 1))
	for _, data := range unusable {
		p.Publish(p.Namespace.Requests(), data)
	}
	p.Publish(p.Namespace.Releases(), []byte(`{"id":"first"}`))
	p.Publish(p.Namespace.Requests(), []byte(`{"id":"typo","source":"In","destination":"Out","chain":[{"demand":{"cpu":1}}],"max_latency":3}`))
	if d := p.Decision("typo"); d.Reason != messages.ReasonInvalid || !strings.Contains(d.Detail, "max_latency") {
		t.Errorf("got %+v", d)
	}
	// A malformed message must not take the id of a request that is in hand.
	p.Publish(p.Namespace.Requests(), []byte(`{"id":"first"}`))
	p.Submit(pooltest.Request("second", 1))

	h := p.Check()
	if h.Accepted != 2 || len(h.Invalid) != len(unusable)+2 {
		t.Fatalf("%d accepted, and reports %+v", h.Accepted, h.Invalid)
	}
	stream, err := p.JS.Stream(t.Context(), h.Invalid[1].Stream)
	p.Must(err)
	original, err := stream.GetMsg(t.Context(), h.Invalid[1].Sequence)
	if err != nil || string(original.Data) != "junk" {
		t.Errorf("the report leads to %v, %v", original, err)
	}
}

func TestABatchLargerThanAMessageIsSplit(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 100)
	noise := func() string { // which does not compress
		data := make([]byte, 180)
		_, _ = rand.Read(data)
		return base64.StdEncoding.EncodeToString(data)
	}
	requests := pooltest.Requests("r", 64)
	for i := range requests {
		requests[i].AvoidLabels = map[string]string{}
		for range 60 {
			requests[i].AvoidLabels[noise()] = noise()
		}
	}
	p.Submit(requests...)
	p.Coordinator(coordinator.Config{BatchSize: len(requests), BatchWait: time.Hour})
	p.Backlog("all are batched", func(b queue.Backlog) bool { return b.Unbatched == 0 })
	p.Worker(worker.Config{})
	if diff := cmp.Diff([]int{32, 32}, batchSizes(p.Check())); diff != "" {
		t.Error(diff)
	}
}

func TestAFullStreamPushesBackUntilItsRequestsAreDecided(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 1e6)
	p.Coordinator(coordinator.Config{MaxBacklogBytes: 64 << 10, BatchSize: 100})
	stored := 0
	for _, request := range pooltest.Requests("r", 2000) {
		data, err := messages.Marshal(messages.EncodingMsgpack, request)
		p.Must(err)
		var refusal *jetstream.APIError
		if _, err = p.JS.Publish(t.Context(), p.Namespace.Requests(), data); errors.As(err, &refusal) {
			break
		}
		p.Must(err)
		stored++
	}
	p.Must(p.Ledger.MakeRoom(t.Context()))
	stream, err := p.JS.Stream(t.Context(), broker.RequestStream(p.Namespace))
	p.Must(err)
	if held := int(stream.CachedInfo().State.Msgs); stored == 2000 || held != stored {
		t.Fatalf("%d were taken, and the stream holds %d", stored, held)
	}
	p.Worker(worker.Config{})
	p.Submit(pooltest.Request("later", 1))
	if h := p.Check(); h.Accepted != stored+1 {
		t.Errorf("%d of %d were accepted", h.Accepted, stored+1)
	}
}

func TestNamespacesDoNotSeeEachOther(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	big, small := pooltest.New(t, nc, "a", broker.Storage{}), pooltest.New(t, nc, "a_b", broker.Storage{})
	big.Put(pooltest.Substrate(5))
	small.Put(pooltest.Substrate(1))
	for _, p := range []*pooltest.Pool{big, small} {
		p.Serve()
		p.Submit(pooltest.Request("r", 2))
	}
	small.Release("r")
	if small.Check().Accepted != 0 || big.Check().Accepted != 1 || big.Settle().Live != 1 {
		t.Error("one namespace affected the other")
	}
}

func TestAReplySubjectDoesNotReachTheLedger(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 1)
	p.Serve()
	for _, reply := range []string{p.Namespace.Decisions("r"), broker.Private(p.Namespace, "batches.1-1-x"), broker.Private(p.Namespace, "turns")} {
		p.Must(p.Conn.PublishRequest(p.Namespace.Requests(), reply, []byte("junk")))
	}
	rollup := &nats.Msg{Subject: p.Namespace.Requests(), Header: nats.Header{"Nats-Rollup": {"all"}}}
	if _, err := p.JS.PublishMsg(t.Context(), rollup); err == nil {
		t.Error("a rollup was taken")
	}
	p.Submit(pooltest.Request("r", 1))
	if h := p.Check(); !h.Decisions["r"].Accepted || len(h.Invalid) != 3 {
		t.Errorf("got %+v and %+v", h.Decisions, h.Invalid)
	}
}

func TestBadConfigurationsAreNamed(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	for want, config := range map[string]coordinator.Config{
		"connection": {}, "batch size": {Conn: nc, BatchSize: messages.MaxBatchSize + 1}, "batch wait": {Conn: nc, BatchWait: -1},
		"namespace": {Conn: nc, Namespace: "a.b"}, "encoding": {Conn: nc, Encoding: "xml"}, "replicas": {Conn: nc, Replicas: 9},
	} {
		if _, err := coordinator.New(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
}
