package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/queue"
)

// A batch that keeps coming back may hold a request that kills the process.
const (
	// isolateAt is the delivery from which its requests are solved one at a time,
	// so that those before the poison are committed.
	isolateAt = 8
	// condemnAt is the delivery from which its first open request is rejected.
	condemnAt = 12
)

// lifetime holds the two ends of a worker's run.
type lifetime struct {
	// solving ends when the worker is told to stop, and committing a little later.
	solving, committing context.Context
}

// next handles one batch, or returns after about a second without one.
func (w *Worker) next(life lifetime) error {
	var msg jetstream.Msg
	if err := w.role.Persist(life.solving, "pulling a batch", func() error {
		return w.role.Puller.Pull(life.solving, 1, func(m jetstream.Msg) { msg = m })
	}); err != nil || msg == nil {
		return err
	}
	batch, err := codec.Decode[queue.Batch](msg.Data())
	meta, metaErr := msg.Metadata()
	if later := new(codec.LaterFormatError); errors.As(err, &later) {
		return errors.Join(fmt.Errorf("reading a batch: %w", err), msg.Nak())
	} else if err = errors.Join(err, metaErr); err != nil {
		w.role.Logger.Error("dropping a message that no coordinator wrote", "subject", msg.Subject(), "error", err)
		_ = msg.Term() // If it is lost, the next worker does the same.
		return nil
	}
	crashpoint.Reach(w.role.Namespace, crashpoint.BatchFetched)

	log := w.role.Logger.With("batch", batch.ID)
	w.role.InHand.Store(&batch.ID)
	stopBeating := w.beat(msg)
	// The batch stays in hand through an outage, so that its count of deliveries
	// speaks of crashes and not of the network.
	err = w.role.Persist(life.solving, "deciding a batch", func() error {
		return w.decide(life, log, batch, meta.NumDelivered)
	}, slog.String("batch", batch.ID))
	stopBeating()
	w.role.InHand.Store(nil)
	if err != nil {
		log.Info("handing the batch back", "requests", batch.LoggedIDs())
		_ = msg.Nak() // It comes back anyway, only later.
		return err
	}
	crashpoint.Reach(w.role.Namespace, crashpoint.BatchDone)
	_ = msg.Ack() // If it is lost, the next worker finds the batch decided.
	w.role.Batches.Add(1)
	crashpoint.Reach(w.role.Namespace, crashpoint.BatchAcked)
	return nil
}

// beat keeps a batch from being delivered again while it is worked on.
func (w *Worker) beat(msg jetstream.Msg) (stop func()) {
	done, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		ticker := time.NewTicker(w.role.Puller.Heartbeat())
		defer ticker.Stop()
		for {
			select {
			case <-done:
				return
			case <-ticker.C:
				_ = msg.InProgress() // A second delivery only wastes a solve.
			}
		}
	}()
	return func() { close(done); <-stopped }
}

// decide gives every entry of a batch its outcome. It may be called again
// after any failure, since it starts from what the ledger holds.
func (w *Worker) decide(life lifetime, log *slog.Logger, batch *queue.Batch, delivery uint64) error {
	if delivery < isolateAt {
		err := w.newJob(life, log, batch, w.usual).run()
		if !errors.Is(err, errSolver) {
			return err
		}
		log.Error("solving the batch one request at a time", "error", err)
	}
	condemn := delivery >= condemnAt
	for _, entry := range batch.Entries {
		var cause error
		if condemn {
			cause = fmt.Errorf("%w: %d workers stopped before they had decided it", errSolver, delivery-1)
		} else {
			cause = w.newJob(life, log, alone(batch, entry), w.fallback).run()
		}
		if cause == nil {
			continue
		} else if !errors.Is(cause, errSolver) {
			return cause
		}
		// As a malformed entry it gets its decision without the solver.
		poison := entry.Request != nil
		if poison {
			entry.Request, entry.Problem = nil, cause.Error()
		}
		job := w.newJob(life, log, alone(batch, entry), w.fallback)
		if err := job.run(); err != nil {
			return err
		}
		if poison && job.rejected > 0 {
			log.Error("rejected a request that cannot be solved", "request", entry.ID, "error", cause)
			condemn = false
		}
	}
	return nil
}

func alone(batch *queue.Batch, entry queue.Entry) *queue.Batch {
	return &queue.Batch{ID: batch.ID, Entries: []queue.Entry{entry}}
}
