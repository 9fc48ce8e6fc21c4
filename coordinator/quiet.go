package coordinator

import (
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/queue"
)

// quietTime is how long the request stream must be quiet for a short batch to
// leave early, and how often one that may not yet asks again.
const quietTime = 5 * time.Millisecond

// lull is what the intake knows of a pause in the request stream.
type lull struct {
	// passed fires once nothing has been taken for quietTime.
	passed <-chan time.Time
	// seen is the last sequence known to have reached any coordinator.
	seen uint64
	// more is set while the last request has announced another.
	more bool
}

// heard starts the pause anew.
func (in *intake) heard(msg jetstream.Msg, seq uint64) {
	if !in.leavesEarly {
		return
	}
	if msg.Subject() == in.role.Namespace.Requests() {
		in.lull.more = msg.Headers().Get(queue.MoreHeader) != ""
	}
	in.lull.seen, in.lull.passed = max(in.lull.seen, seq), time.After(quietTime)
}

// leaveEarly stores the batch in hand if waiting would only keep a worker idle.
func (in *intake) leaveEarly(ctx context.Context, inbox <-chan jetstream.Msg) error {
	if len(in.held) == 0 || in.lull.more {
		return nil
	}
	if len(inbox) == 0 && in.idle(ctx) && len(inbox) == 0 {
		return in.storeHand(ctx)
	}
	in.lull.passed = time.After(quietTime)
	return nil
}

// idle asks the server whether a worker waits for a batch, with no request on its
// way. Without an answer the batch only waits its full time.
func (in *intake) idle(ctx context.Context) bool {
	ctx, cancel := context.WithDeadline(ctx, in.due)
	defer cancel()
	workers, err := in.role.JS.Consumer(ctx, broker.BatchStream(in.role.Namespace), broker.WorkersConsumer)
	if err != nil || uint64(workers.CachedInfo().NumWaiting) <= workers.CachedInfo().NumPending {
		return false
	}
	coordinators, err := in.role.JS.Consumer(ctx, broker.RequestStream(in.role.Namespace), broker.CoordinatorsConsumer)
	if err != nil {
		return false
	}
	// What was delivered and is not here by the next look went to another coordinator.
	requests, seen := coordinators.CachedInfo(), in.lull.seen
	in.lull.seen = requests.Delivered.Stream
	return requests.NumPending == 0 && requests.Delivered.Stream <= seen
}
