package coordinator

import (
	"context"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// custody is the messages that have been pulled and not yet acknowledged. They
// may wait for longer than the server does, in a short batch or behind slow
// commits, and each would then be delivered and batched a second time.
type custody struct {
	mu sync.Mutex
	// touched holds when each was delivered, or last marked as in progress.
	touched map[jetstream.Msg]time.Time
}

func (c *custody) take(msg jetstream.Msg) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.touched == nil {
		c.touched = map[jetstream.Msg]time.Time{}
	}
	c.touched[msg] = time.Now()
}

// done acknowledges a message whose effect is stored.
func (c *custody) done(msg jetstream.Msg) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.touched, msg)
	_ = msg.Ack() // If it is lost, the ledger knows the message when it comes again.
}

// keep runs until ctx ends, on a goroutine that no commit holds up.
func (c *custody) keep(ctx context.Context, heartbeat func() time.Duration) error {
	return every(ctx, tick, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		now := time.Now()
		for msg, touched := range c.touched {
			if now.Sub(touched) >= heartbeat() {
				c.touched[msg] = now
				_ = msg.InProgress() // A second delivery only wastes work.
			}
		}
	})
}
