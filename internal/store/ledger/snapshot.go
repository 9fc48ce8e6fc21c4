package ledger

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/messages"
)

var (
	// ErrNoSnapshot is for a bucket that is empty or gone.
	ErrNoSnapshot = errors.New("there is no snapshot")
	// ErrBadSnapshot is for a snapshot that is not the fold that it claims to be.
	ErrBadSnapshot = errors.New("the snapshot is wrong")
)

// SnapshotKey is the snapshot's key in the bucket. One too large for a message
// goes on under snapshot.1, snapshot.2 and so on.
const SnapshotKey = "snapshot"

// Snapshot is the stored form of a [State]. The substrate stays in the ledger,
// so that saving one costs the same however large the network is.
type Snapshot struct {
	Seq          uint64         `json:"sequence"`
	Number       uint64         `json:"number"`
	SubstrateSeq uint64         `json:"substrate_sequence"`
	Usage        messages.Usage `json:"usage"`
	Live         int            `json:"live"`
	Parked       []Parked       `json:"parked,omitempty"`
	Settled      Input          `json:"settled,omitzero"`
	FreedAt      uint64         `json:"freed_at"`
	RetriedAt    uint64         `json:"retried_at"`
	// Covers is set in a checkpoint: the last request that it accounts for.
	Covers Input `json:"covers,omitzero"`
}

// Snapshot returns the stored form of the state.
func (s *State) Snapshot() *Snapshot {
	snapshot := &Snapshot{
		Seq: s.Seq, Number: s.Number, Usage: s.Usage.Document(), Live: s.Live,
		Parked: s.parkedWhere(func(Parked) bool { return true }), Settled: s.Settled, FreedAt: s.freedAt, RetriedAt: s.retriedAt,
	}
	if s.Layout != nil {
		snapshot.SubstrateSeq = s.Layout.Seq
	}
	return snapshot
}

// restore undoes [State.Snapshot].
func (l *Ledger) restore(ctx context.Context, snapshot *Snapshot) (*State, error) {
	s := &State{
		Seq: snapshot.Seq, Number: snapshot.Number, Live: snapshot.Live,
		Settled: snapshot.Settled, freedAt: snapshot.FreedAt, retriedAt: snapshot.RetriedAt,
	}
	for slot, amount := range Slots(snapshot.Usage) {
		s.book(slot, amount)
	}
	for _, parked := range snapshot.Parked {
		s.park(parked)
	}
	if snapshot.SubstrateSeq == 0 {
		return s, nil
	}
	record, err := l.recordFrom(ctx, snapshot.SubstrateSeq)
	if err != nil {
		return nil, err
	}
	if record != nil && record.Seq == snapshot.SubstrateSeq {
		s.Layout = record.layout()
	}
	if s.Layout == nil {
		return nil, fmt.Errorf("%w: sequence %d holds no substrate", ErrGap, snapshot.SubstrateSeq)
	}
	return s, nil
}

// LoadSnapshot returns the state in the bucket, once it has been checked against
// the ledger's digest. It may be some commits old. The errors that a rebuild
// mends are [ErrNoSnapshot] and [ErrBadSnapshot].
func (l *Ledger) LoadSnapshot(ctx context.Context) (*State, error) {
	data, err := l.snapshotBytes(ctx)
	if err != nil {
		return nil, err
	}
	snapshot, err := codec.Decode[Snapshot](data)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrBadSnapshot, err)
	}
	state, err := l.restore(ctx, snapshot)
	if errors.Is(err, ErrGap) {
		return nil, fmt.Errorf("%w: %w", ErrBadSnapshot, err)
	} else if err != nil {
		return nil, err
	}
	record, err := l.recordFrom(ctx, max(state.Seq, 1))
	switch {
	case err != nil:
		return nil, err
	case state.Seq == 0 && state.Digest() == (&State{}).Digest():
		return state, nil
	case record == nil || record.Seq != state.Seq:
		return nil, fmt.Errorf("%w: it stands at sequence %d, where the ledger has no commit", ErrBadSnapshot, state.Seq)
	case record.Digest != state.Digest():
		return nil, fmt.Errorf("%w: it differs from the ledger at sequence %d", ErrBadSnapshot, state.Seq)
	}
	return state, nil
}

// snapshotBytes reads the bucket's stream directly: one request gives every
// part as of one moment.
func (l *Ledger) snapshotBytes(ctx context.Context) ([]byte, error) {
	found, err := broker.Get(ctx, l.nc, "KV_"+broker.SnapshotBucket(l.ns), broker.Query{LastOf: []string{l.keySubject(">")}})
	if errors.Is(err, nats.ErrNoResponders) { // The bucket is gone, or its servers are.
		return nil, fmt.Errorf("%w: %w", ErrNoSnapshot, err)
	} else if err != nil {
		return nil, err
	}
	values := map[string]*jetstream.RawStreamMsg{}
	for _, msg := range found {
		values[msg.Subject] = msg
	}
	head := values[l.keySubject(SnapshotKey)]
	if head == nil || len(head.Data) == 0 {
		return nil, ErrNoSnapshot
	}
	data := head.Data
	parts, _ := strconv.Atoi(head.Header.Get(partsHeader)) // 0 where absent
	for i := 1; i <= parts; i++ {
		part := values[l.keySubject(partKey(i))]
		if part == nil {
			return nil, fmt.Errorf("%w: part %d is missing", ErrBadSnapshot, i)
		}
		data = append(data, part.Data...)
	}
	return data, nil
}

// SaveSnapshot stores a state, and makes the bucket again if it is gone. Writers
// do not take turns: any state is a true one, and mixed parts fail the check.
func (l *Ledger) SaveSnapshot(ctx context.Context, state *State) error {
	data, err := codec.Encode(state.Snapshot())
	if err != nil {
		return err
	}
	parts := slices.Collect(slices.Chunk(data, broker.MaxBody(l.nc)))
	for i, part := range slices.Backward(parts) {
		msg := &nats.Msg{Subject: l.keySubject(partKey(i)), Data: part}
		if i == 0 && len(parts) > 1 {
			msg.Header = nats.Header{partsHeader: {strconv.Itoa(len(parts) - 1)}}
		}
		if err = l.putKey(ctx, msg); errors.Is(err, jetstream.ErrNoStreamResponse) {
			if err = broker.Ensure(ctx, l.nc, l.ns, broker.Storage{}); err == nil {
				err = l.putKey(ctx, msg)
			}
		}
		if err != nil {
			return fmt.Errorf("saving the snapshot: %w", err)
		}
	}
	crashpoint.Reach(l.ns, crashpoint.SnapshotSaved)
	return nil
}

func (l *Ledger) putKey(ctx context.Context, msg *nats.Msg) error {
	ctx, cancel := context.WithTimeout(ctx, broker.CallTimeout)
	defer cancel()
	_, err := l.js.PublishMsg(ctx, msg, jetstream.WithRetryAttempts(0))
	return err
}

func (l *Ledger) keySubject(key string) string {
	return "$KV." + broker.SnapshotBucket(l.ns) + "." + key
}

func partKey(i int) string {
	if i == 0 {
		return SnapshotKey
	}
	return SnapshotKey + "." + strconv.Itoa(i)
}
