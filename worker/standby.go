package worker

import (
	"context"
	"crypto/rand"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	// standbyLease spans a few commits. It is the longest that batches lack a worker
	// because the one that kept up has met a hard batch, or died.
	standbyLease = 100 * time.Millisecond
	// longestStandby keeps a worker's state close to the ledger.
	longestStandby = time.Second
)

// standby leaves easy batches to one worker for as long as its solving keeps up. Their
// commits go one at a time anyway, and a second worker only makes them smaller and
// has each read the other's. Like turns, it is advice over plain NATS.
type standby struct {
	nc  *nats.Conn
	sub *nats.Subscription
	// rank settles who goes on, where several keep up: the lowest.
	rank  string
	heard atomic.Pointer[time.Time]
}

func newStandby(nc *nats.Conn, ns messages.Namespace) (s *standby, err error) {
	s = &standby{nc: nc, rank: rand.Text()}
	s.heard.Store(&time.Time{})
	s.sub, err = nc.Subscribe(broker.Private(ns, "standby"), func(msg *nats.Msg) {
		if string(msg.Data) < s.rank {
			s.heard.Store(new(time.Now()))
		}
	})
	return s, err
}

// keepingUp tells the others that they are not needed.
func (s *standby) keepingUp() {
	_ = s.nc.Publish(s.sub.Subject, []byte(s.rank)) // If it is lost, they work.
}

// wait returns once this worker should pull a batch, and says whether it stood by.
func (s *standby) wait(ctx context.Context) (waited bool) {
	for end := time.Now().Add(longestStandby); ctx.Err() == nil; waited = true {
		left := min(standbyLease-time.Since(*s.heard.Load()), time.Until(end))
		if left <= 0 {
			return waited
		}
		select {
		case <-ctx.Done():
		case <-time.After(left):
		}
	}
	return false
}

func (s *standby) close() { _ = s.sub.Unsubscribe() } // It fails only on a closed connection.
