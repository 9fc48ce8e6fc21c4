package broker

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// CallTimeout bounds one exchange with the server, so that a reply lost in a
// restart or an election is asked for again.
const CallTimeout = 5 * time.Second

// outage outlasts the election of a cluster that has just started.
const outage = 30 * time.Second

// Pause waits before a retry, longer with each attempt from 0 and never more
// than half a second. It fails only if ctx ends.
func Pause(ctx context.Context, attempt int) error {
	limit := min(2*time.Millisecond<<min(attempt, 8), 500*time.Millisecond)
	timer := time.NewTimer(limit/2 + rand.N(limit/2))
	defer timer.Stop()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-timer.C:
		return nil
	}
}

// Outlast repeats a step for as long as it fails in the way of a restart or an
// election, but gives up on one that takes unusually long.
func Outlast(ctx context.Context, js *JetStream, step func() error) error {
	start, denied := time.Now(), Denials(js.Conn())
	for attempt := 0; ; attempt++ {
		err := step()
		if err == nil {
			return nil
		}
		if err = cmp.Or(denied(), err); !Transient(err) || time.Since(start) > outage || Pause(ctx, attempt) != nil {
			return err
		}
	}
}

// unreachable tells a server that may yet come up from one that said no.
func unreachable(err error) bool {
	var op *net.OpError
	if errors.As(err, &op) {
		return op.Op != "remote error" // which is a TLS alert
	}
	return errors.Is(err, nats.ErrNoServers) || errors.Is(err, nats.ErrTimeout) || errors.Is(err, io.EOF)
}

// Transient reports whether an error is of the kind that a restart or an
// election causes, and that passes by itself.
func Transient(err error) bool {
	if errors.Is(err, errLostRace) {
		return true
	}
	var api *jetstream.APIError
	if errors.As(err, &api) {
		const noPeers, offline = 10005, 10118
		disabled := api.ErrorCode == jetstream.JSErrCodeJetStreamNotEnabled || api.ErrorCode == jetstream.JSErrCodeJetStreamNotEnabledForAccount
		return api.Code == http.StatusServiceUnavailable && !disabled || api.ErrorCode == noPeers || api.ErrorCode == offline
	}
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, nats.ErrTimeout) ||
		errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrNoStreamResponse) ||
		errors.Is(err, nats.ErrConnectionReconnecting) || errors.Is(err, nats.ErrReconnectBufExceeded) ||
		lostWithConnection(err)
}

// WrongSequence reports whether a guarded write was refused because another
// came first. A replicated stream has a second code for it.
func WrongSequence(err error) bool {
	const whileReplicating = 10164
	var api *jetstream.APIError
	return errors.As(err, &api) && (api.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence || api.ErrorCode == whileReplicating)
}

// Denials watches a connection for refused permissions. The server reports them
// apart from the call, which just times out, so without this a retry loop would
// take one for an outage.
func Denials(nc *nats.Conn) (denied func() error) {
	earlier := nc.LastError()
	return func() error {
		if err := nc.LastError(); errors.Is(err, nats.ErrPermissionViolation) && !errors.Is(err, earlier) {
			return err
		}
		return nil
	}
}
