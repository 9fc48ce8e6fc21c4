package ledger

import (
	"context"
	"encoding/json"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

// turnLease is the longest that a writer which has died delays the others.
const turnLease = 2 * time.Second

// longestHold is the longest that one which is alive and stuck does.
const longestHold = 15 * time.Second

// turns has writers commit in the order in which they were ready, as in
// Lamport's bakery. Without it, a writer that needs a moment to repair its plan
// can lose to quicker ones for ever. It is advice over plain NATS: a lost or
// crossed message costs a conflict or a short wait, and nothing else.
type turns struct {
	nc      *nats.Conn
	sub     *nats.Subscription
	name    string
	changed chan struct{}

	mu      sync.Mutex
	highest uint64
	mine    uint64
	others  map[string]ticket
	// ended counts the turns of the others that are over.
	ended atomic.Uint64
}

// claim announces a writer's ticket; 0 gives it up.
type claim struct {
	Name   string `json:"name"`
	Ticket uint64 `json:"ticket"`
}

type ticket struct {
	number  uint64
	expires time.Time
}

func newTurns(nc *nats.Conn, subject, name string) (*turns, error) {
	t := &turns{nc: nc, name: name, changed: make(chan struct{}, 1), others: map[string]ticket{}}
	var err error
	t.sub, err = nc.Subscribe(subject, t.hear)
	return t, err
}

func (t *turns) hear(msg *nats.Msg) {
	var c claim
	if json.Unmarshal(msg.Data, &c) != nil || c.Name == t.name {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.highest = max(t.highest, c.Ticket)
	if c.Ticket == 0 {
		delete(t.others, c.Name)
		t.ended.Add(1)
	} else {
		t.others[c.Name] = ticket{c.Ticket, time.Now().Add(turnLease)}
	}
	select {
	case t.changed <- struct{}{}:
	default:
	}
}

func (t *turns) take(ctx context.Context) error {
	t.mu.Lock()
	if t.mine == 0 {
		t.highest++
		t.mine = t.highest
	}
	t.mu.Unlock()
	t.announce()
	// Announcing again keeps the place of a writer in a long queue.
	renew := time.NewTicker(turnLease / 4)
	defer renew.Stop()
	for !t.first() {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-t.changed:
		case <-renew.C:
			t.announce()
		}
	}
	return nil
}

// hold keeps the lease of a turn that is taken, for at most longestHold, until
// release is called. The turn must not be taken or ended meanwhile.
func (t *turns) hold() (release func()) {
	ctx, cancel := context.WithTimeout(context.Background(), longestHold)
	var renewing sync.WaitGroup
	if t.mine != 0 {
		renewing.Go(func() {
			for renew := time.Tick(turnLease / 4); ctx.Err() == nil; {
				select {
				case <-ctx.Done():
				case <-renew:
					t.announce()
				}
			}
		})
	}
	return func() { cancel(); renewing.Wait() }
}

func (t *turns) first() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := time.Now()
	for name, other := range t.others {
		if now.After(other.expires) {
			delete(t.others, name)
			t.ended.Add(1)
		} else if other.number < t.mine || other.number == t.mine && name < t.name {
			return false
		}
	}
	return true
}

func (t *turns) end() {
	t.mu.Lock()
	held := t.mine != 0
	t.mine = 0
	t.mu.Unlock()
	if held {
		t.announce()
	}
}

// announce is called by the writer's goroutine, which alone changes mine, or
// while that holds still.
func (t *turns) announce() {
	if data, err := json.Marshal(claim{t.name, t.mine}); err == nil {
		_ = t.nc.Publish(t.sub.Subject, data) // The lease covers a claim that is lost.
	}
}

func (t *turns) close() {
	t.end()
	_ = t.sub.Unsubscribe() // It fails only on a closed connection.
}
