package client

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	// window is how many messages are on their way at once.
	window = 256
	// outage is how long sending goes on without progress. It outlasts a
	// restart of the server or an election.
	outage = 30 * time.Second
)

// Submit returns once the requests are stored, in order. If one is malformed,
// none is sent. An error says how many were stored, and is [ErrFull] where the
// service pushed back; sending an id again books nothing more.
func (c *Client) Submit(ctx context.Context, requests ...messages.Request) error {
	return send(ctx, c, c.ns.Requests(), requests, (*messages.Request).Validate)
}

// Release returns once the releases are stored; each takes effect with a
// reservation event. One that is unknown or repeated is harmless, and one that
// overtakes its request is kept for it.
func (c *Client) Release(ctx context.Context, releases ...messages.Release) error {
	return send(ctx, c, c.ns.Releases(), releases, (*messages.Release).Validate)
}

func send[T messages.Document](ctx context.Context, c *Client, subject string, documents []T, validate func(*T) error) error {
	bodies := make([][]byte, len(documents))
	for i := range documents {
		err := validate(&documents[i])
		if err == nil {
			bodies[i], err = messages.Marshal(messages.EncodingMsgpack, documents[i])
		}
		if err != nil {
			return err
		}
		if size := len(bodies[i]); size > messages.MaxRequestBytes {
			return fmt.Errorf("message %d takes %d bytes, over the limit of %d", i+1, size, messages.MaxRequestBytes)
		}
	}
	silence := c.js.Listen()
	for stored, attempt, progress := 0, 0, time.Now(); stored < len(bodies); attempt++ {
		n, err := c.publish(ctx, subject, bodies[stored:])
		if n > 0 {
			stored, attempt, progress, silence = stored+n, 0, time.Now(), c.js.Listen()
		} else if errors.Is(err, jetstream.ErrAsyncPublishTimeout) {
			silence.Lasts()
		}
		if err != nil && (!passing(err) || time.Since(progress) > outage || broker.Pause(ctx, attempt) != nil) {
			if len(bodies) == 1 {
				return err
			}
			return fmt.Errorf("stored the first %d of %d: %w", stored, len(bodies), err)
		}
	}
	return nil
}

// publish sends a window of the bodies, and returns how many, from the first, are
// known to be stored.
func (c *Client) publish(ctx context.Context, subject string, bodies [][]byte) (int, error) {
	var acks []jetstream.PubAckFuture
	err := ctx.Err()
	for i := 0; i < min(window, len(bodies)) && err == nil; i++ {
		msg := nats.NewMsg(subject)
		msg.Data = bodies[i]
		maps.Copy(msg.Header, traceHeader(ctx))
		if subject == c.ns.Requests() && i < len(bodies)-1 {
			msg.Header.Set(queue.MoreHeader, "1")
		}
		var ack jetstream.PubAckFuture
		if ack, err = c.js.PublishMsgAsync(msg); err == nil {
			acks = append(acks, ack)
		}
	}
	// What went to a silent leader is sent again, once the acknowledgements stop.
	patience := c.js.WriteTimeout(1)
	stalled := time.NewTimer(patience)
	defer stalled.Stop()
	for i, ack := range acks {
		select {
		case <-ack.Ok():
			stalled.Reset(patience)
		case <-stalled.C:
			return i, jetstream.ErrAsyncPublishTimeout
		case err := <-ack.Err():
			// The server has one code for every failure to store.
			if api, ok := errors.AsType[*jetstream.APIError](err); ok && strings.Contains(api.Description, "maximum bytes") {
				err = ErrFull
			}
			return i, err
		case <-ctx.Done():
			return i, ctx.Err()
		}
	}
	return len(acks), err
}

// passing reports an error that a restart or an election causes.
func passing(err error) bool {
	return broker.Transient(err) || errors.Is(err, jetstream.ErrAsyncPublishTimeout) || errors.Is(err, jetstream.ErrTooManyStalledMsgs)
}
