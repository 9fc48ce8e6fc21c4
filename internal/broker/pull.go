package broker

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/messages"
)

const (
	// pullWait bounds one pull, since a restarted server forgets those it held.
	pullWait = time.Second
	// shutdownGrace is how long a role may take to finish the step in hand.
	shutdownGrace = 3 * time.Second
)

// Puller takes messages from one of the shared consumers, and never more than
// it is asked for.
type Puller struct {
	js           jetstream.JetStream
	ns           messages.Namespace
	stream, name string
	consumer     jetstream.Consumer
	heartbeat    atomic.Int64
}

// NewPuller does not talk to the server.
func NewPuller(js jetstream.JetStream, ns messages.Namespace, stream, consumer string) *Puller {
	p := &Puller{js: js, ns: ns, stream: stream, name: consumer}
	p.heartbeat.Store(int64(ackWait / 5))
	return p
}

// Heartbeat is how often a message in hand must be marked as in progress. It
// may be called from any goroutine.
func (p *Puller) Heartbeat() time.Duration { return time.Duration(p.heartbeat.Load()) }

// Pull hands up to limit messages to take as they arrive, and returns within
// about a second if there are fewer. After a failure it sets the namespace up
// again, in case the server has lost it.
func (p *Puller) Pull(ctx context.Context, limit int, take func(jetstream.Msg)) error {
	if p.consumer == nil {
		if err := p.bind(ctx); err != nil {
			return err
		}
	}
	wait, cancel := context.WithTimeout(ctx, pullWait+pullWait/9)
	defer cancel()
	batch, err := p.consumer.Fetch(limit, jetstream.FetchContext(wait))
	if err == nil {
		for msg := range batch.Messages() {
			take(msg)
		}
		err = batch.Error()
	}
	if err == nil || errors.Is(err, wait.Err()) {
		return nil
	}
	p.consumer = nil
	return err
}

func (p *Puller) bind(ctx context.Context) error {
	if err := Ensure(ctx, p.js.Conn(), p.ns, Storage{}); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	consumer, err := p.js.Consumer(ctx, p.stream, p.name)
	if err != nil {
		return err
	}
	p.consumer = consumer
	p.heartbeat.Store(int64(max(consumer.CachedInfo().Config.AckWait/5, time.Millisecond)))
	return nil
}

// Persist calls step until it succeeds, ctx ends or the connection is closed
// for good. It logs the failures that do not pass at once.
func Persist(ctx context.Context, nc *nats.Conn, log *slog.Logger, what string, step func() error) error {
	for attempt := 0; ; attempt++ {
		err := step()
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case nc.IsClosed():
			return nats.ErrConnectionClosed
		case attempt%30 == 2:
			log.Warn(what+" fails, and will be tried until it works", "error", err)
		}
		if err := Pause(ctx, attempt); err != nil {
			return err
		}
	}
}

// Await is Ensure for a role, which outwaits any outage but not a refusal.
func Await(ctx context.Context, nc *nats.Conn, ns messages.Namespace, storage Storage, log *slog.Logger) error {
	for {
		err := Ensure(ctx, nc, ns, storage)
		if !Transient(err) || ctx.Err() != nil {
			return err
		}
		log.Warn("JetStream is not ready", "error", err)
	}
}

// WithGrace returns a context that ends a few seconds after ctx, for the steps
// that are better finished than abandoned.
func WithGrace(ctx context.Context) (context.Context, context.CancelFunc) {
	grace, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() {
		timer := time.AfterFunc(shutdownGrace, cancel)
		context.AfterFunc(grace, func() { timer.Stop() })
	})
	return grace, func() { stop(); cancel() }
}

// Readiness says why a role cannot work, if it cannot.
func Readiness(nc *nats.Conn, running bool) error {
	switch {
	case !nc.IsConnected():
		return errors.New("not connected to NATS")
	case !running:
		return errors.New("starting or stopping")
	}
	return nil
}
