package broker

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/messages"
)

// pullWait bounds one pull, since a restarted server forgets those it held.
const pullWait = time.Second

// Puller takes messages from one of the shared consumers, and never more than
// it is asked for.
type Puller struct {
	js           *JetStream
	ns           messages.Namespace
	stream, name string
	consumer     jetstream.Consumer
	heartbeat    atomic.Int64
}

// NewPuller does not talk to the server.
func NewPuller(js *JetStream, ns messages.Namespace, stream, consumer string) *Puller {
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

// PullWaiting returns a message that waits already, or nil. It only saves work,
// so a failure is left for the next [Puller.Pull] to meet.
func (p *Puller) PullWaiting() jetstream.Msg {
	if p.consumer == nil {
		return nil
	}
	batch, err := p.consumer.FetchNoWait(1)
	if err != nil {
		return nil
	}
	return <-batch.Messages()
}

func (p *Puller) bind(ctx context.Context) error {
	if err := Ensure(ctx, p.js, p.ns, Storage{}); err != nil {
		return err
	}
	consumer, err := p.js.FindConsumer(ctx, p.stream, p.name)
	if err != nil {
		return err
	}
	p.consumer = consumer
	p.heartbeat.Store(int64(max(consumer.CachedInfo().Config.AckWait/5, time.Millisecond)))
	return nil
}
