package coordinator_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/worker"
)

// runPatient runs a coordinator whose short batches leave early or not at all.
func runPatient(p *pooltest.Pool, config coordinator.Config) {
	config.Conn, config.Namespace = p.Conn, p.Namespace
	c, err := coordinator.New(config)
	p.Must(err)
	c.WaitLong()
	p.Run(c)
}

// newPause returns a wait that is long enough for a batch to leave early, since
// three do so in turn in another namespace.
func newPause(t *testing.T, nc *nats.Conn) func() {
	p, sent := pooltest.New(t, nc, "pause", broker.Storage{}), 0
	p.Put(pooltest.Substrate(100))
	runPatient(p, coordinator.Config{})
	p.Worker(worker.Config{})
	return func() {
		for range 3 {
			sent++
			p.Submit(pooltest.Request(fmt.Sprint(sent), 1))
			p.Decision(fmt.Sprint(sent))
		}
	}
}

func expectBatches(t *testing.T, p *pooltest.Pool, sizes ...int) {
	t.Helper()
	if diff := cmp.Diff(sizes, batchSizes(p.Check())); diff != "" {
		t.Error(diff)
	}
}

func TestAShortBatchGrowsUntilAWorkerIsFree(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 100)
	pause := newPause(t, p.Conn)
	runPatient(p, coordinator.Config{})
	for _, request := range pooltest.Requests("r", 2) {
		p.Submit(request)
		pause()
	}
	p.Worker(worker.Config{})
	expectBatches(t, p, 2)
}

func TestAShortBatchLeavesInTheEndWithNoWorker(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 100)
	c, err := coordinator.New(coordinator.Config{Conn: p.Conn})
	p.Must(err)
	p.Run(c)
	p.Submit(pooltest.Request("r", 1))
	p.Backlog("it is batched", func(b queue.Backlog) bool { return b.Batched == 1 })
}

func TestAWaitThatIsSetIsKept(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 100)
	pause := newPause(t, p.Conn)
	runPatient(p, coordinator.Config{BatchSize: 2, BatchWait: time.Hour})
	p.Worker(worker.Config{})
	for _, request := range pooltest.Requests("r", 2) {
		p.Submit(request)
		pause()
	}
	expectBatches(t, p, 2)
}

func TestABacklogLeavesInFullBatches(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 1000)
	p.Worker(worker.Config{})
	p.Submit(pooltest.Requests("r", 40)...)
	runPatient(p, coordinator.Config{})
	expectBatches(t, p, 16, 16, 8)
}

func TestEachOfTwoCoordinatorsSendsItsShortBatch(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 100)
	runPatient(p, coordinator.Config{})
	runPatient(p, coordinator.Config{})
	p.Submit(pooltest.Requests("r", 6)...)
	p.Worker(worker.Config{})
	if h := p.Check(); h.Accepted != 6 {
		t.Errorf("%d were accepted", h.Accepted)
	}
}

func TestAPauseDoesNotSplitOneSubmit(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 100)
	pause := newPause(t, p.Conn)
	runPatient(p, coordinator.Config{})
	p.Worker(worker.Config{})

	// What a client sends to a namespace with no roles is passed on slowly.
	const source messages.Namespace = "source"
	c, err := client.New(t.Context(), p.Conn, client.Config{Namespace: source})
	p.Must(err)
	sent, err := p.Conn.SubscribeSync(source.Requests())
	p.Must(err)
	p.Must(c.Submit(t.Context(), pooltest.Requests("r", 3)...))
	for range 3 {
		msg, err := sent.NextMsgWithContext(t.Context())
		p.Must(err)
		_, err = p.JS.PublishMsg(t.Context(), &nats.Msg{Subject: p.Namespace.Requests(), Header: msg.Header, Data: msg.Data})
		p.Must(err)
		pause()
	}
	expectBatches(t, p, 3)
}
