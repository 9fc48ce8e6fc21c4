package broker

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A server that is frozen, or cut off from its peers, closes no connection. The
// others take over a minute to drop it, and its own clients hear of nothing.
const (
	// AskAgain is how long an exchange waits before it is taken for lost.
	AskAgain = time.Second
	// moveAfter is the silence after which another server is tried. It outlasts
	// two of Raft's heartbeats; less would move clients off a server that is busy.
	moveAfter = 2500 * time.Millisecond
)

// ErrCutOff is for a server that does not reach a majority of the cluster.
var ErrCutOff = errors.New("the NATS server does not reach a majority of the ledger's replicas")

// Silence is a wait for an answer over one connection to one server.
type Silence struct {
	nc         *nats.Conn
	since      time.Time
	reconnects uint64
	denied     func() error
}

// Listen starts a silence, which ends when it is dropped.
func (js *JetStream) Listen() *Silence {
	nc := js.Conn()
	return &Silence{nc, time.Now(), nc.Stats().Reconnects, Denials(nc)}
}

// Lasts says that there is still no answer, and moves the connection to another
// server if it is time to.
func (s *Silence) Lasts() {
	// A refused permission is silent too, and the same on every server.
	if time.Since(s.since) >= moveAfter && s.denied() == nil {
		s.move()
	}
}

// move does nothing if the connection has moved since the silence began, as it
// has when several callers share it.
func (s *Silence) move() {
	reconnects := s.nc.Stats().Reconnects
	if reconnects == s.reconnects && s.nc.IsConnected() && clustered(s.nc) {
		_ = s.nc.ForceReconnect() // It fails only on a closed connection.
	}
	s.since, s.reconnects = time.Now(), reconnects
}

func clustered(nc *nats.Conn) bool { return len(nc.Servers()) > 1 }

func lostWithConnection(err error) bool { return errors.Is(err, nats.ErrDisconnected) }

// Check is for a caller that has waited in vain for news of a stream. A replica
// that is cut off goes on answering reads with what it has, so this asks the
// leader, whose silence moves the connection. It needs only a reader's
// permissions, and does nothing if it was called a moment ago.
func (js *JetStream) Check(ctx context.Context, stream string) {
	last, now := js.checkedAt.Load(), time.Now().UnixNano()
	if now-last > int64(AskAgain) && clustered(js.Conn()) && js.checkedAt.CompareAndSwap(last, now) {
		_, _ = LastSeq(ctx, js, stream, "none") // Any answer will do.
	}
}

// Watch keeps a role's connection on a server that reaches the majority of a
// stream's replicas, and cutOff true while it is not, until it is stopped.
func (js *JetStream) Watch(stream string, cutOff *atomic.Bool) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var watching sync.WaitGroup
	watching.Go(func() { js.watch(ctx, stream, cutOff) })
	return func() { cancel(); watching.Wait() }
}

func (js *JetStream) watch(ctx context.Context, stream string, cutOff *atomic.Bool) {
	ticker := time.NewTicker(AskAgain)
	defer ticker.Stop()
	for silence := js.Listen(); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if !clustered(js.Conn()) {
			cutOff.Store(false)
			continue
		}
		asked := js.Listen()
		info, err := js.Describe(ctx, stream)
		switch {
		case err == nil && !hearsMajority(info.Cluster):
			// A leader that is cut off takes ten seconds or more to step down.
			cutOff.Store(true)
			asked.move()
		case Transient(err):
			cutOff.Store(true)
			silence.Lasts()
		default:
			cutOff.Store(false)
			silence = js.Listen()
		}
	}
}

func hearsMajority(group *jetstream.ClusterInfo) bool {
	if group == nil || len(group.Replicas) == 0 {
		return true
	}
	heard := 1
	for _, peer := range group.Replicas {
		// One that was never heard has no time.
		if peer.Active < moveAfter && (peer.Active > 0 || peer.Current) {
			heard++
		}
	}
	return group.Leader != "" && 2*heard > len(group.Replicas)+1
}

// WriteTimeout bounds a write of some messages that must not be sent twice at
// once. In a cluster it is short, so that the writer is free to try again soon
// after a silent leader has been replaced.
func (js *JetStream) WriteTimeout(messages int) time.Duration {
	const base, each = 1500 * time.Millisecond, 10 * time.Millisecond
	if !clustered(js.Conn()) {
		return CallTimeout
	}
	return min(base+time.Duration(messages)*each, CallTimeout)
}
