package coordinator

import (
	"context"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/messages"
)

// relayReleases stores each release that has a Nats-Msg-Id once more without it,
// until stop is called. The server drops a release that has its request's id
// and follows it within the stream's window for duplicates, which cannot be
// turned off. Where it has not, the copy is a repeat, and harmless.
func (c *Coordinator) relayReleases(ctx context.Context) (stop func(), err error) {
	sub, err := c.role.Conn.QueueSubscribe(c.role.Namespace.Releases(), broker.CoordinatorsConsumer, func(msg *nats.Msg) {
		if msg.Header.Get(jetstream.MsgIDHeader) == "" {
			return
		}
		release, err := messages.Unmarshal[messages.Release](msg.Data)
		if err != nil {
			return // It would be reported twice.
		}
		// The other headers stay, since they may set conditions on storing it.
		msg.Header.Del(jetstream.MsgIDHeader)
		err = broker.Outlast(ctx, c.role.JS, func() error {
			wait, cancel := context.WithTimeout(ctx, c.role.JS.WriteTimeout(1))
			defer cancel()
			_, err := c.role.JS.PublishMsg(wait, &nats.Msg{Subject: msg.Subject, Header: msg.Header, Data: msg.Data})
			return err
		})
		if err != nil && ctx.Err() == nil && !broker.WrongSequence(err) {
			c.role.Logger.Warn("a release may have been taken for a duplicate of its request", "request", release.RequestID, "error", err)
		}
	})
	if err != nil {
		return nil, err
	}
	return func() { _ = sub.Unsubscribe() }, nil // It fails only on a closed connection.
}
