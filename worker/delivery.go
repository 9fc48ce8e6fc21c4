package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/queue"
)

// lifetime holds the two ends of a worker's run.
type lifetime struct {
	// solving ends when the worker is told to stop, and committing a little later.
	solving, committing context.Context
}

// delivery is a batch in a worker's hand.
type delivery struct {
	life        lifetime
	log         *slog.Logger
	queue       queue.Queue
	batch       *queue.Batch
	msg         jetstream.Msg
	stopBeating func()
	// behind counts the batches that waited behind it.
	behind int
	// again says that the batch was delivered before. That happens for many
	// reasons, and deaths counts only the workers that died in solving it.
	again  bool
	deaths int
}

// countDeaths, like all of the count, only guards against poison, so a failure
// stops nothing.
func (d *delivery) countDeaths() {
	var err error
	if d.deaths, err = d.queue.Deaths(d.life.solving, d.batch.ID); err != nil {
		d.log.Warn("the count of deaths was not read", "error", err)
	}
}

// atRisk runs a solve. A worker that dies cannot say so, so one with a batch
// that has come back counts its own death first, and takes it back afterwards.
func (d *delivery) atRisk(solve func()) {
	if !d.again {
		solve()
		return
	}
	d.setDeaths(d.deaths + 1)
	solve()
	d.setDeaths(d.deaths)
}

func (d *delivery) setDeaths(deaths int) {
	if err := d.queue.SetDeaths(d.life.committing, d.batch.ID, deaths); err != nil {
		d.log.Warn("the count of deaths was not stored", "error", err)
	}
}

// next handles one batch and any that it takes along, or returns after about a
// second without one.
func (w *Worker) next(life lifetime) error {
	var msg jetstream.Msg
	if err := w.role.Persist(life.solving, "pulling a batch", func() error {
		return w.role.Puller.Pull(life.solving, 1, func(m jetstream.Msg) { msg = m })
	}); err != nil || msg == nil {
		return err
	}
	first, err := w.open(life, msg)
	if first == nil {
		return err
	}
	w.role.InHand.Store(&first.batch.ID)
	defer w.role.InHand.Store(nil)
	held := []*delivery{first}
	if w.difficulty < easySolve && first.joinable() {
		held, err = w.decideEasy(first)
	}
	for _, d := range held {
		if err == nil {
			if w.role.InHand.Store(&d.batch.ID); d.again {
				d.countDeaths()
			}
			// The batch stays in hand through an outage.
			err = w.role.Persist(life.solving, "deciding a batch", func() error { return w.decide(d) }, slog.String("batch", d.batch.ID))
		}
		if err == nil {
			w.finish(d)
		} else {
			d.handBack()
		}
	}
	return err
}

func (d *delivery) handBack() {
	d.stopBeating()
	d.log.Info("handing the batch back", "requests", d.batch.LoggedIDs())
	_ = d.msg.Nak() // It comes back anyway, only later.
}

// open returns nil for a message that holds no batch for this version.
func (w *Worker) open(life lifetime, msg jetstream.Msg) (*delivery, error) {
	batch, err := codec.Decode[queue.Batch](msg.Data())
	meta, metaErr := msg.Metadata()
	if later := new(codec.LaterFormatError); errors.As(err, &later) {
		return nil, errors.Join(fmt.Errorf("reading a batch: %w", err), msg.Nak())
	} else if err = errors.Join(err, metaErr); err != nil {
		w.role.Logger.Error("dropping a message that no coordinator wrote", "subject", msg.Subject(), "error", err)
		_ = msg.Term() // If it is lost, the next worker does the same.
		return nil, nil
	}
	crashpoint.Reach(w.role.Namespace, crashpoint.BatchFetched)
	return &delivery{
		life: life, log: w.role.Logger.With("batch", batch.ID), queue: w.role.Queue, batch: batch, msg: msg, stopBeating: w.beat(msg),
		again: meta.NumDelivered > 1 && len(batch.Entries) > 0, behind: int(min(meta.NumPending, mostTogether)),
	}, nil
}

// finish acknowledges a batch. If that is lost, the next worker finds it decided.
func (w *Worker) finish(d *delivery) {
	d.stopBeating()
	if w.role.InHand.Store(nil); d.deaths > 0 {
		d.setDeaths(0)
	}
	crashpoint.Reach(w.role.Namespace, crashpoint.BatchDone)
	if !w.round.unfinished(w.writer.State()) || !w.retryIsDue(true) {
		_ = d.msg.Ack()
	} else {
		// The rest of the round queues behind the batches that have come meanwhile. A
		// coordinator would ask for it too, but only at its next tick.
		wait, cancel := context.WithTimeout(d.life.committing, broker.CallTimeout)
		_ = cmp.Or(d.msg.DoubleAck(wait), w.role.Queue.Wake(wait))
		cancel()
	}
	w.role.Batches.Add(1)
	crashpoint.Reach(w.role.Namespace, crashpoint.BatchAcked)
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
