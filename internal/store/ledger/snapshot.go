package ledger

import (
	"cmp"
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
	"github.com/vnfplace/vnfplace/internal/store/fold"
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

// restore fetches the substrate that a snapshot leaves in the ledger.
func (l *Ledger) restore(ctx context.Context, snapshot *fold.Snapshot) (*fold.State, error) {
	if snapshot.SubstrateSeq == 0 {
		return snapshot.Restore(nil)
	}
	record, err := l.recordFrom(ctx, snapshot.SubstrateSeq)
	if err != nil {
		return nil, err
	}
	return snapshot.Restore(record)
}

// LoadSnapshot returns the state in the bucket, once it has been checked against
// the ledger's digest. It may be some commits old. The errors that a rebuild
// mends are [ErrNoSnapshot] and [ErrBadSnapshot].
func (l *Ledger) LoadSnapshot(ctx context.Context) (*fold.State, error) {
	data, err := l.snapshotBytes(ctx)
	if err != nil {
		return nil, err
	}
	snapshot, err := codec.Decode[fold.Snapshot](data)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrBadSnapshot, err)
	}
	state, err := l.restore(ctx, snapshot)
	if errors.Is(err, fold.ErrGap) {
		return nil, fmt.Errorf("%w: %w", ErrBadSnapshot, err)
	} else if err != nil {
		return nil, err
	}
	record, err := l.recordFrom(ctx, max(state.Seq, 1))
	switch {
	case err != nil:
		return nil, err
	case state.Seq == 0 && state.Digest() == (&fold.State{}).Digest():
		return state, nil
	case record == nil || record.Seq != state.Seq:
		return nil, fmt.Errorf("%w: it stands at sequence %d, where the ledger has no commit", ErrBadSnapshot, state.Seq)
	case record.Digest != state.Digest():
		return nil, fmt.Errorf("%w: it differs from the ledger at sequence %d", ErrBadSnapshot, state.Seq)
	}
	// The digest leaves these out.
	state.Format, state.Mending = record.Format, record.Kind == fold.KindUpgrade
	return state, nil
}

// snapshotBytes reads the bucket's stream directly: one request gives every
// part as of one moment.
func (l *Ledger) snapshotBytes(ctx context.Context) ([]byte, error) {
	found, err := broker.Get(ctx, l.js, "KV_"+broker.SnapshotBucket(l.ns), broker.Query{LastOf: []string{l.keySubject(">")}})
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
func (l *Ledger) SaveSnapshot(ctx context.Context, state *fold.State) error {
	data, err := codec.EncodeAs(cmp.Or(state.Format, codec.Format), state.Snapshot())
	if err != nil {
		return err
	}
	parts := slices.Collect(slices.Chunk(data, broker.MaxBody(l.nc)))
	for i, part := range slices.Backward(parts) {
		msg := &nats.Msg{Subject: l.js.PutSubject(broker.SnapshotBucket(l.ns), partKey(i)), Data: part}
		if i == 0 && len(parts) > 1 {
			msg.Header = nats.Header{partsHeader: {strconv.Itoa(len(parts) - 1)}}
		}
		if err = l.putKey(ctx, msg); errors.Is(err, jetstream.ErrNoStreamResponse) {
			if err = broker.Ensure(ctx, l.js, l.ns, broker.Storage{}); err == nil {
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
	ctx, cancel := context.WithTimeout(ctx, l.js.WriteTimeout(1))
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
