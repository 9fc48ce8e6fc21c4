// Package queue owns the batches between coordinators and workers: their
// stored form, and the measure of what is still waiting.
package queue

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// Batch is the requests that are solved together. An empty one only wakes a
// worker, to retry the parked requests and the troubled reservations.
type Batch struct {
	ID      string  `json:"id"`
	Entries []Entry `json:"entries,omitempty"`
}

// Entry is a message of the request stream that has a usable id.
type Entry struct {
	// Seq and StoredAt are its place and time in the request stream.
	Seq      uint64    `json:"seq"`
	StoredAt time.Time `json:"stored_at"`
	ID       string    `json:"id"`
	// Digest tells a repeat of the request from another with the same id.
	Digest string `json:"digest"`
	// Request is absent where the message is malformed; Problem then says how.
	Request *messages.Request `json:"request,omitempty"`
	Problem string            `json:"problem,omitempty"`
	Trace   fold.Trace        `json:"trace,omitzero"`
}

// Queue is a namespace's batch stream.
type Queue struct {
	js *broker.JetStream
	ns messages.Namespace
}

// Open does not talk to the server.
func Open(js *broker.JetStream, ns messages.Namespace) Queue { return Queue{js, ns} }

// NewBatch names a batch after its first request, so that the subjects of the
// stream alone say where the undecided requests begin and how many they are.
func NewBatch(entries []Entry) Batch {
	first := entries[0].Seq
	for _, entry := range entries {
		first = min(first, entry.Seq)
	}
	return Batch{fmt.Sprintf("%d-%d-%s", first, len(entries), rand.Text()[:8]), entries}
}

// LoggedIDs returns the ids of the first requests, which is all of them in a
// batch of a usual size.
func (b *Batch) LoggedIDs() []string {
	const most = 64
	ids := make([]string, min(len(b.Entries), most))
	for i := range ids {
		ids[i] = b.Entries[i].ID
	}
	return ids
}

// Store returns once the server holds the batch. One that is too large for a
// message even when compressed is stored as halves.
func (q Queue) Store(ctx context.Context, batch Batch) error {
	data, err := codec.Encode(&batch)
	if err != nil {
		return err
	}
	if half := len(batch.Entries) / 2; half > 0 && len(data) > broker.MaxBody(q.js.Conn()) {
		if err := q.Store(ctx, NewBatch(batch.Entries[:half])); err != nil {
			return err
		}
		return q.Store(ctx, NewBatch(batch.Entries[half:]))
	}
	return q.publish(ctx, q.subject(batch.ID), data, jetstream.WithMsgID(batch.ID))
}

// Wake stores an empty batch, unless one is waiting already.
func (q Queue) Wake(ctx context.Context) error {
	const id = "retry"
	data, err := codec.Encode(&Batch{ID: id})
	if err != nil {
		return err
	}
	err = q.publish(ctx, q.subject(id), data, jetstream.WithExpectLastSequencePerSubject(0))
	if broker.WrongSequence(err) {
		return nil
	}
	return err
}

// publish may send a message more than once, so an option must make that harmless.
func (q Queue) publish(ctx context.Context, subject string, data []byte, options ...jetstream.PublishOpt) error {
	_, err := broker.Call(ctx, q.js, func(ctx context.Context) (*jetstream.PubAck, error) {
		return q.js.Publish(ctx, subject, data, options...)
	})
	return err
}

func (q Queue) subject(id string) string { return broker.Private(q.ns, "batches."+id) }

// Backlog is the work that has been taken and not finished.
type Backlog struct {
	// Unbatched counts the requests and releases that no coordinator has finished.
	Unbatched int
	// Batches counts those that wait for a worker or are being solved.
	Batches int
	// Batched counts the requests in them.
	Batched int
	// Oldest is a sequence of the request stream before which all is finished.
	Oldest uint64
}

// Backlog asks the streams' leaders.
func (q Queue) Backlog(ctx context.Context) (Backlog, error) {
	// Requests move from the consumer to the batches, so reading in that order
	// may count one twice but never misses one.
	consumer, err := q.js.FindConsumer(ctx, broker.RequestStream(q.ns), broker.CoordinatorsConsumer)
	if err != nil {
		return Backlog{}, fmt.Errorf("reading the backlog: %w", err)
	}
	intake := consumer.CachedInfo()
	backlog := Backlog{Unbatched: int(intake.NumPending) + intake.NumAckPending, Oldest: intake.AckFloor.Stream + 1}
	info, err := broker.Call(ctx, q.js, func(ctx context.Context) (*jetstream.StreamInfo, error) {
		stream, err := q.js.Stream(ctx, broker.BatchStream(q.ns))
		if err != nil {
			return nil, err
		}
		return stream.Info(ctx, jetstream.WithSubjectFilter(q.subject(">")))
	})
	if err != nil {
		return Backlog{}, fmt.Errorf("reading the backlog: %w", err)
	}
	for subject := range info.State.Subjects {
		fields := strings.Split(strings.TrimPrefix(subject, q.subject("")), "-")
		if len(fields) < 2 {
			continue
		}
		first, firstErr := strconv.ParseUint(fields[0], 10, 64)
		size, sizeErr := strconv.Atoi(fields[1])
		if errors.Join(firstErr, sizeErr) == nil {
			backlog.Batches++
			backlog.Batched += size
			backlog.Oldest = min(backlog.Oldest, first)
		}
	}
	return backlog, nil
}
