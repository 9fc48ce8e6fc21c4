package broker

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/messages"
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

// Check is for a caller that has waited in vain for news of a namespace. A server
// that is cut off goes on answering reads with what it has, so this moves the
// connection unless a leader says that it hears a majority. It asks that of the
// workers' consumer, at which any user may look, and does nothing if it was called
// a moment ago.
func (js *JetStream) Check(ctx context.Context, ns messages.Namespace) {
	if !clustered(js.Conn()) || !js.checking.TryLock() {
		return
	}
	defer js.checking.Unlock()
	if time.Since(js.checkedAt) < AskAgain {
		return
	}
	js.checkedAt = time.Now()
	js.trouble = js.probe(js.trouble, func() (*jetstream.ClusterInfo, error) {
		consumer, err := js.FindConsumer(ctx, BatchStream(ns), WorkersConsumer)
		if err != nil {
			return nil, err
		}
		return consumer.CachedInfo().Cluster, nil
	})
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
	for trouble := (*Silence)(nil); ; cutOff.Store(trouble != nil) {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		trouble = js.probe(trouble, func() (*jetstream.ClusterInfo, error) {
			info, err := js.Describe(ctx, stream)
			if err != nil {
				return nil, err
			}
			return info.Cluster, nil
		})
	}
}

// probe asks a leader about its group, and moves the connection if it is time to.
// It takes and returns the silence of the majority, which is nil while that is heard.
func (js *JetStream) probe(trouble *Silence, ask func() (*jetstream.ClusterInfo, error)) *Silence {
	if !clustered(js.Conn()) {
		return nil
	}
	asked := js.Listen()
	group, err := ask()
	switch {
	case err == nil && !hearsMajority(group):
		// A leader that is cut off takes ten seconds or more to step down.
		asked.move()
		return asked
	case Transient(err):
		trouble = cmp.Or(trouble, asked)
		trouble.Lasts()
		return trouble
	}
	return nil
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
