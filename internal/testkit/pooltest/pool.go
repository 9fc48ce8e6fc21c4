// Package pooltest owns the harness of the tests and benchmarks that run
// coordinators and workers in one process, against a real server.
package pooltest

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

// Pool is one namespace. Its methods fail the test on any error.
type Pool struct {
	Conn      *nats.Conn
	JS        *broker.JetStream
	Namespace messages.Namespace
	Ledger    *ledger.Ledger

	tb    testing.TB
	ahead atomic.Int64
}

// New sets up a namespace, with no role running.
func New(tb testing.TB, nc *nats.Conn, ns messages.Namespace, storage broker.Storage) *Pool {
	tb.Helper()
	p := Join(tb, nc, ns)
	p.Must(broker.Ensure(tb.Context(), p.JS, ns, storage))
	return p
}

// Join is [New] for a namespace that another program has set up.
func Join(tb testing.TB, nc *nats.Conn, ns messages.Namespace) *Pool {
	tb.Helper()
	p := &Pool{Conn: nc, Namespace: ns, tb: tb}
	var err error
	p.JS, err = broker.Open(nc, "")
	p.Must(err)
	p.Ledger, err = ledger.Open(p.JS, ns, nil)
	p.Must(err)
	return p
}

// Start gives a test a server of its own, and a namespace on it that holds
// [Substrate] with that much cpu.
func Start(tb testing.TB, cpu float64) *Pool {
	tb.Helper()
	p := New(tb, brokertest.Connect(tb), messages.DefaultNamespace, broker.Storage{})
	p.Put(Substrate(cpu))
	return p
}

// Must fails the test on an error.
func (p *Pool) Must(err error) {
	p.tb.Helper()
	if err != nil {
		p.tb.Fatal(err)
	}
}

// Now is the roles' clock: the real one, plus all that Advance has added.
func (p *Pool) Now() time.Time { return time.Now().Add(time.Duration(p.ahead.Load())) }

// Advance moves the roles' clock on.
func (p *Pool) Advance(d time.Duration) { p.ahead.Add(int64(d)) }

// Role is a coordinator or a worker.
type Role interface {
	Run(context.Context) error
	Ready() error
}

// Run starts a role and waits until it is ready. Stop, which is also called when
// the test ends, waits for it to return.
func (p *Pool) Run(role Role) (stop func()) {
	p.tb.Helper()
	stop, done := p.launch(role)
	brokertest.Eventually(p.tb, "the role is ready", func() bool { return role.Ready() == nil || len(done) > 0 })
	return stop
}

// Launch is [Pool.Run] for a role that may never be ready.
func (p *Pool) Launch(role Role) { p.launch(role) }

func (p *Pool) launch(role Role) (stop func(), done chan error) {
	ctx, cancel := context.WithCancel(context.Background())
	done = make(chan error, 1)
	go func() { done <- role.Run(ctx) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if err := <-done; err != nil {
			p.tb.Errorf("Run: %v", err)
		}
	})
	p.tb.Cleanup(stop)
	return stop, done
}

// Coordinator runs one on the pool's namespace and clock. Its wait is a
// millisecond unless the configuration has one.
func (p *Pool) Coordinator(config coordinator.Config) (stop func()) {
	p.tb.Helper()
	config.Conn, config.Namespace, config.Now = p.Conn, p.Namespace, p.Now
	if config.BatchWait == 0 {
		config.BatchWait = time.Millisecond
	}
	c, err := coordinator.New(config)
	p.Must(err)
	return p.Run(c)
}

// NewWorker makes one on the pool's namespace and clock. It is greedy, and so
// needs no engine, unless the configuration names a method.
func (p *Pool) NewWorker(config worker.Config) *worker.Worker {
	p.tb.Helper()
	config.Namespace, config.Now = p.Namespace, p.Now
	if config.Conn == nil {
		config.Conn = p.Conn
	}
	if config.Solver.Method == "" {
		config.Solver.Method = solver.MethodGreedy
	}
	w, err := worker.New(config)
	p.Must(err)
	return w
}

// Worker runs the worker of NewWorker.
func (p *Pool) Worker(config worker.Config) (stop func()) {
	p.tb.Helper()
	return p.Run(p.NewWorker(config))
}

// Serve runs a coordinator and a worker.
func (p *Pool) Serve() {
	p.tb.Helper()
	p.Coordinator(coordinator.Config{})
	p.Worker(worker.Config{})
}

// Put stores a substrate.
func (p *Pool) Put(substrate messages.Substrate) []ledger.Affected {
	p.tb.Helper()
	affected, err := p.Ledger.PutSubstrate(p.tb.Context(), substrate, nil)
	p.Must(err)
	return affected
}

// Publish returns once the message is stored, through any outage.
func (p *Pool) Publish(subject string, data []byte) {
	p.tb.Helper()
	p.eventually("the message is stored", func(ctx context.Context) error {
		_, err := p.JS.Publish(ctx, subject, data)
		return err
	})
}

// Submit stores requests, in order.
func (p *Pool) Submit(requests ...messages.Request) {
	p.tb.Helper()
	for _, request := range requests {
		data, err := messages.Marshal(messages.EncodingMsgpack, request)
		p.Must(err)
		p.Publish(p.Namespace.Requests(), data)
	}
}

// Release stores releases, in order.
func (p *Pool) Release(ids ...string) {
	p.tb.Helper()
	for _, id := range ids {
		data, err := messages.Marshal(messages.EncodingMsgpack, messages.Release{RequestID: id})
		p.Must(err)
		p.Publish(p.Namespace.Releases(), data)
	}
}

// Decision waits for an id's decision.
func (p *Pool) Decision(id string) messages.Decision {
	p.tb.Helper()
	var decided ledger.Decided
	p.eventually(id+" is decided", func(ctx context.Context) (err error) {
		decided, err = p.Ledger.Decision(ctx, id)
		return err
	})
	return decided.Decision
}

// Reservation waits for an id's reservation to be in a state.
func (p *Pool) Reservation(id string, state messages.State) (event messages.Reservation) {
	p.tb.Helper()
	p.eventually(id+" is "+string(state), func(ctx context.Context) (err error) {
		if event, err = p.Ledger.Reservation(ctx, id); err == nil && event.State != state {
			err = errNotYet
		}
		return err
	})
	return event
}

// Backlog waits for a backlog that passes a test.
func (p *Pool) Backlog(what string, ok func(queue.Backlog) bool) {
	p.tb.Helper()
	p.eventually(what, func(ctx context.Context) error {
		backlog, err := queue.Open(p.JS, p.Namespace).Backlog(ctx)
		if err == nil && !ok(backlog) {
			err = errNotYet
		}
		return err
	})
}

// Settle waits until every stored message has had its effect, and returns the
// state then.
func (p *Pool) Settle() (state *fold.State) {
	p.tb.Helper()
	// The server counts a message as pending only some time after it has stored it.
	var last uint64
	p.eventually("the request stream is read", func(ctx context.Context) (err error) {
		last, err = broker.LastSeq(ctx, p.JS, broker.RequestStream(p.Namespace), broker.Public(p.Namespace, "*"))
		return err
	})
	p.Backlog("the backlog is empty", func(b queue.Backlog) bool { return b.Unbatched+b.Batches == 0 && b.Oldest > last })
	p.eventually("the state is read", func(ctx context.Context) error {
		head, err := p.Ledger.Head(ctx)
		if err != nil {
			return err
		}
		if state, err = p.Ledger.State(ctx); err == nil && (state.Seq < head || state.RetryDue()) {
			err = errNotYet
		}
		return err
	})
	return state
}

// Hasten shortens the time after which a lost delivery is made again. Roles
// that start afterwards follow it with their heartbeats.
func (p *Pool) Hasten(ackWait time.Duration) {
	p.tb.Helper()
	for stream, name := range map[string]string{
		broker.RequestStream(p.Namespace): broker.CoordinatorsConsumer, broker.BatchStream(p.Namespace): broker.WorkersConsumer,
	} {
		p.eventually("the consumer is updated", func(ctx context.Context) error {
			consumer, err := p.JS.Consumer(ctx, stream, name)
			if err == nil {
				config := consumer.CachedInfo().Config
				config.AckWait = ackWait
				_, err = p.JS.UpdateConsumer(ctx, stream, config)
			}
			return err
		})
	}
}

var errNotYet = errors.New("not yet")

func (p *Pool) eventually(what string, try func(context.Context) error) {
	p.tb.Helper()
	var err error
	defer func() {
		if err != nil {
			p.tb.Logf("the last error: %v", err)
		}
	}()
	brokertest.Eventually(p.tb, what, func() bool {
		ctx, cancel := context.WithTimeout(p.tb.Context(), broker.CallTimeout)
		defer cancel()
		err = try(ctx)
		return err == nil
	})
}
