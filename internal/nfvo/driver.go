// Package nfvo hands reservations to ETSI OSM: it deploys a network service
// for each, replaces it when a VNF moves, and removes it when the reservation ends.
//
// A delivery of an event takes one step and never waits for OSM to finish an
// operation: the event goes back to JetStream with a delay until its work is
// done. Waiting therefore costs no goroutine and outlives the process.
package nfvo

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	consumerName = "nfvo-osm"
	ackWait      = 5 * time.Second
	// maxSteps bounds the calls that OSM is sent at once, not the services under way.
	maxSteps = 64
	// stopGrace lets the calls in hand be answered after a stop, since an
	// unanswered one delays its service.
	stopGrace = 10 * time.Second

	// The longest delays, as multiples of Config.FirstDelay.
	maxPollFactor  = 20
	maxRetryFactor = 120
)

// Config is what a Driver works with.
type Config struct {
	JetStream *broker.JetStream
	Namespace messages.Namespace
	OSM       *osm.Client
	Mapping   *Mapping
	// Patience is how long OSM may keep failing a deployment's calls before
	// the failure is final; 15 minutes if zero. It is also the pause after a failed
	// replacement, and the longest wait for a victim to move.
	Patience time.Duration
	// FirstDelay starts the back-off; 250 ms if zero.
	FirstDelay time.Duration
	Logger     *slog.Logger
	// Metrics may be nil.
	Metrics prometheus.Registerer
}

// Driver consumes one namespace's reservations. Any number may run at once.
type Driver struct {
	config     Config
	metrics    *metrics
	lastDigest struct{ salt, text string }
}

// New returns a Driver that has yet to connect to anything.
func New(c Config) *Driver {
	c.Patience = cmp.Or(c.Patience, 15*time.Minute)
	c.FirstDelay = cmp.Or(c.FirstDelay, 250*time.Millisecond)
	return &Driver{config: c, metrics: newMetrics(c)}
}

// binding is the driver's hold on JetStream.
type binding struct {
	consumer jetstream.Consumer
	records  shelf
}

// Run drives OSM until ctx ends. It waits for a ledger or an OSM that is not
// there yet, and fails only if OSM turns the first login down.
func (d *Driver) Run(ctx context.Context) error {
	work, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	var steps sync.WaitGroup
	slots := make(chan struct{}, maxSteps)
	for attempt, started := uint64(1), false; ctx.Err() == nil; attempt++ {
		b, err := d.bind(ctx)
		// The login comes second, since the bucket may know that it would be refused.
		if err == nil && !started {
			if err := d.awaitLogin(ctx); err != nil {
				return err
			}
			d.reportMapping(ctx)
			started = true
		}
		if err == nil {
			d.config.Logger.Info("handing reservations to OSM", "namespace", d.config.Namespace)
			attempt = 1
			err = pull(ctx, b.consumer, slots, func(msg jetstream.Msg) {
				steps.Go(func() {
					d.deliver(work, b, msg)
					<-slots
				})
			})
		}
		if ctx.Err() == nil {
			d.config.Logger.Warn("waiting for the ledger", "stream", d.config.Namespace.LedgerStream(), "error", err)
			sleep(ctx, d.backOff(attempt, maxPollFactor))
		}
	}
	defer time.AfterFunc(stopGrace, abandon).Stop()
	steps.Wait()
	return nil
}

// open returns the drivers' bucket, and the ledger that it is sized after.
func (d *Driver) open(ctx context.Context) (shelf, jetstream.Stream, error) {
	ledger, err := d.config.JetStream.Stream(ctx, d.config.Namespace.LedgerStream())
	if err != nil {
		return shelf{}, nil, err
	}
	records, err := openShelf(ctx, d.config.JetStream, d.config.Namespace, ledger.CachedInfo().Config)
	return records, ledger, err
}

func (d *Driver) bind(ctx context.Context) (*binding, error) {
	records, ledger, err := d.open(ctx)
	if err != nil {
		return nil, err
	}
	d.config.OSM.GuardLogins(func(ctx context.Context, secret string, login func() error) error {
		return d.guardLogin(ctx, records, secret, login)
	})
	consumer, err := ledger.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable:       consumerName,
		FilterSubject: d.config.Namespace.Reservations("*"),
		AckPolicy:     jetstream.AckExplicitPolicy,
		AckWait:       ackWait,
		// Each service under way holds an event, so any limit would let slow
		// ones keep the rest waiting.
		MaxAckPending: -1,
	})
	return &binding{consumer, records}, err
}

// pull fetches an event whenever a slot is free, and passes the slot on to start.
func pull(ctx context.Context, consumer jetstream.Consumer, slots chan struct{}, start func(jetstream.Msg)) error {
	for {
		select {
		case slots <- struct{}{}:
		case <-ctx.Done():
			return ctx.Err()
		}
		// A request for a message dies with its server, so none is kept for long.
		wait, cancel := context.WithTimeout(ctx, 5*time.Second)
		msg, err := consumer.Next(jetstream.FetchContext(wait))
		cancel()
		if err == nil {
			start(msg)
			continue
		}
		<-slots
		if !errors.Is(err, nats.ErrTimeout) && !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
	}
}

// deliver takes one step for an event. A lost acknowledgement only brings the
// event again, so errors in sending one are ignored.
func (d *Driver) deliver(ctx context.Context, b *binding, msg jetstream.Msg) {
	event, err := messages.Unmarshal[messages.Reservation](msg.Data())
	meta, metaErr := msg.Metadata()
	if err = errors.Join(err, metaErr, messages.ValidateID(event.RequestID)); err != nil {
		d.config.Logger.Error("skipping an unreadable reservation", "subject", msg.Subject(), "error", err)
		_ = msg.Term()
		return
	}
	s := &step{
		Driver: d, binding: b, event: &event, sequence: meta.Sequence.Stream,
		log: d.config.Logger.With("request_id", event.RequestID),
	}
	stop := keepAlive(msg)
	err = s.take(ctx)
	stop()
	switch {
	case err == nil:
		_ = msg.Ack()
	case errors.As(err, &heldError{}):
		d.metrics.held.Inc()
		s.log.Error("holding the reservation until the mapping or OSM is mended", "error", err)
		_ = msg.NakWithDelay(d.backOff(meta.NumDelivered, maxRetryFactor))
	case errors.Is(err, errNotYet):
		_ = msg.NakWithDelay(d.backOff(meta.NumDelivered, maxPollFactor))
	default:
		delay := d.backOff(meta.NumDelivered, maxRetryFactor)
		d.metrics.retries.Inc()
		s.log.Warn("will try again", "state", event.State, "delay", delay.Round(time.Millisecond), "error", err)
		_ = msg.NakWithDelay(delay)
	}
}

// keepAlive keeps an event from being delivered again during a slow call.
func keepAlive(msg jetstream.Msg) (stop func()) {
	done := make(chan struct{})
	go func() {
		for ticks := time.Tick(ackWait / 3); ; {
			select {
			case <-ticks:
				_ = msg.InProgress()
			case <-done:
				return
			}
		}
	}()
	// Sent, not closed: no heartbeat may follow the event's delay and undo it.
	return func() { done <- struct{}{} }
}

// backOff doubles with each attempt. Jitter keeps the services that failed
// together from returning together.
func (d *Driver) backOff(attempt uint64, maxFactor time.Duration) time.Duration {
	delay := d.config.FirstDelay * min(1<<min(attempt-1, 16), maxFactor)
	return delay - rand.N(delay/4+1)
}

func sleep(ctx context.Context, delay time.Duration) {
	select {
	case <-time.After(delay):
	case <-ctx.Done():
	}
}
