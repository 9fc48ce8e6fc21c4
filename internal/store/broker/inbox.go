package broker

import (
	"context"
	"sync"

	"github.com/nats-io/nats.go"
)

// inbox takes the answers to one read. A synchronous subscription would do, but
// makes itself a queue of half a megabyte, which is more than all else that a
// commit allocates.
type inbox struct {
	sub   *nats.Subscription
	queue chan *nats.Msg
}

var spareQueues = sync.Pool{New: func() any { return make(chan *nats.Msg, nats.DefaultMaxChanLen) }}

func openInbox(nc *nats.Conn, subject string) (inbox, error) {
	queue := spareQueues.Get().(chan *nats.Msg)
	sub, err := nc.ChanSubscribe(subject, queue)
	return inbox{sub, queue}, err
}

func (in inbox) next(ctx context.Context) (*nats.Msg, error) {
	var msg *nats.Msg
	select {
	case msg = <-in.queue:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if len(msg.Data) == 0 && msg.Header.Get("Status") == "503" {
		return nil, nats.ErrNoResponders
	}
	return msg, nil
}

// close passes the queue on only once nothing more can arrive in it.
func (in inbox) close() {
	if in.sub.Unsubscribe() != nil {
		return
	}
	for len(in.queue) > 0 {
		<-in.queue
	}
	spareQueues.Put(in.queue)
}
