package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// Place submits a request and awaits its decision. A rejection is no error.
func (c *Client) Place(ctx context.Context, request messages.Request) (messages.Decision, error) {
	if err := c.Submit(ctx, request); err != nil {
		return messages.Decision{}, err
	}
	return c.Await(ctx, request)
}

// Await is [Client.DecisionFor], but waits until there is a decision, however
// long ago the request was submitted and whatever restarts meanwhile.
func (c *Client) Await(ctx context.Context, request messages.Request) (messages.Decision, error) {
	var news *bell
	for {
		decision, err := c.DecisionFor(ctx, request)
		if !errors.Is(err, ErrNotFound) && !passing(err) {
			return decision, err
		}
		if news == nil {
			// It looks once more before it waits, for a decision made just now.
			news, err = c.listen(c.ns.Decisions(request.ID))
			defer news.close()
		} else {
			err = news.wait(ctx)
		}
		if err != nil {
			return messages.Decision{}, err
		}
	}
}

// Decision returns an id's decision, or [ErrNotFound].
func (c *Client) Decision(ctx context.Context, id string) (messages.Decision, error) {
	decided, err := c.ledger.Decision(ctx, id)
	return decided.Decision, err
}

// DecisionFor is [Client.Decision] for a request in hand. If the id was first
// used with other content, it returns that decision and [ErrIDReused].
func (c *Client) DecisionFor(ctx context.Context, request messages.Request) (messages.Decision, error) {
	decided, err := c.ledger.Decision(ctx, request.ID)
	if err == nil && decided.Digest != fold.Digest(&request) {
		err = fmt.Errorf("request %q: %w", request.ID, ErrIDReused)
	}
	return decided.Decision, err
}

const (
	// lookAgain covers news that was missed while the connection was down.
	lookAgain = time.Second
	// lookAgainSoon covers news that a replica did not have when it was asked.
	lookAgainSoon = 5 * time.Millisecond
)

// bell says when the ledger is worth another look. What a plain subscription
// hears may be lost or forged, so only the ledger's own answer is believed.
type bell struct {
	rung  chan struct{}
	subs  []*nats.Subscription
	delay time.Duration
	// check makes sure that a silence is not the server's.
	check func(context.Context)
}

// listen returns a bell that must be closed, even after an error.
func (c *Client) listen(subjects ...string) (*bell, error) {
	b := &bell{rung: make(chan struct{}, 1), delay: lookAgain}
	b.check = func(ctx context.Context) { c.js.Check(ctx, c.ns) }
	for _, subject := range subjects {
		sub, err := c.nc.Subscribe(subject, func(*nats.Msg) {
			select {
			case b.rung <- struct{}{}:
			default:
			}
		})
		if err != nil {
			return b, err
		}
		b.subs = append(b.subs, sub)
	}
	return b, nil
}

func (b *bell) wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
	case <-b.rung:
		b.delay = lookAgainSoon
	case <-time.After(b.delay):
		if b.delay == lookAgain {
			b.check(ctx)
		}
		b.delay = min(8*b.delay, lookAgain)
	}
	return ctx.Err()
}

func (b *bell) close() {
	for _, sub := range b.subs {
		_ = sub.Unsubscribe() // fails only on a closed connection
	}
}
