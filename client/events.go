package client

import (
	"context"
	"iter"
	"math"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	pageMessages = 1000
	pageBytes    = 4 << 20
)

// Event is a decision or a reservation event; the other field is nil.
type Event struct {
	// Sequence is its place in the ledger. A consumer that keeps the last one
	// that it handled resumes from there with nothing lost or repeated.
	Sequence    uint64
	Decision    *messages.Decision
	Reservation *messages.Reservation
	// Traceparent and Tracestate are those of its request; see [WithTrace].
	Traceparent, Tracestate string
}

// LastSequence returns the end of the ledger: what [Client.Events] yields after
// it is new.
func (c *Client) LastSequence(ctx context.Context) (uint64, error) {
	state, err := c.ledger.State(ctx)
	if err != nil {
		return 0, err
	}
	return state.Seq, nil
}

// Events yields the events after a sequence, 0 for all that are retained, and
// then waits for more. It rides out restarts, and ends only with an error, which
// is the context's if that ends.
func (c *Client) Events(ctx context.Context, after uint64) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		if err := c.read(ctx, after, math.MaxUint64, yield); err != nil {
			yield(Event{}, err)
		}
	}
}

// StoredEvents yields the events that are retained now, and ends.
func (c *Client) StoredEvents(ctx context.Context) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		last, err := c.LastSequence(ctx)
		if err == nil {
			err = c.read(ctx, 0, last, yield)
		}
		if err != nil {
			yield(Event{}, err)
		}
	}
}

// read pages through (after, through] with direct gets, which leave no consumer
// on the server and need no more than a producer's permissions.
func (c *Client) read(ctx context.Context, after, through uint64, yield func(Event, error) bool) error {
	news, err := c.listen(c.ns.Decisions("*"), c.ns.Reservations("*"))
	defer news.close()
	for err == nil && after < through {
		var page []*jetstream.RawStreamMsg
		page, err = broker.Get(ctx, c.js, c.ns.LedgerStream(), broker.Query{Seq: after + 1, Batch: pageMessages, MaxBytes: pageBytes})
		if len(page) == 0 && (err == nil || passing(err)) {
			err = news.wait(ctx)
		}
		for _, msg := range page {
			event, err := c.eventIn(msg)
			if err != nil {
				return err
			}
			if after = msg.Sequence; after > through || event != nil && !yield(*event, nil) {
				return nil
			}
		}
	}
	return err
}

// eventIn returns nil for the ledger's own records.
func (c *Client) eventIn(msg *jetstream.RawStreamMsg) (*Event, error) {
	event := &Event{Sequence: msg.Sequence, Traceparent: msg.Header.Get(ledger.TraceParentHeader), Tracestate: msg.Header.Get(ledger.TraceStateHeader)}
	switch {
	case strings.HasPrefix(msg.Subject, c.ns.Decisions("")):
		decision, err := messages.Unmarshal[messages.Decision](msg.Data)
		event.Decision = &decision
		return event, err
	case strings.HasPrefix(msg.Subject, c.ns.Reservations("")):
		reservation, err := messages.Unmarshal[messages.Reservation](msg.Data)
		event.Reservation = &reservation
		return event, err
	}
	return nil, nil
}
