package nfvo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/messages"
)

// markerTTL is how long the bucket remembers that an entry was removed.
const markerTTL = time.Hour

// shelf is the drivers' bucket. A change names the revision that was read, which is
// 0 for an absent entry, and gives errNotYet if another has come between.
type shelf struct{ bucket jetstream.KeyValue }

// shelved is what the bucket holds.
type shelved interface{ isShelved() }

func (*record) isShelved() {}
func (*logins) isShelved() {}

func openShelf(ctx context.Context, js jetstream.JetStream, ns messages.Namespace, ledger jetstream.StreamConfig) (shelf, error) {
	name := "VNFPLACE_" + string(ns) + "_OSM"
	bucket, err := js.KeyValue(ctx, name)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		bucket, err = js.CreateKeyValue(ctx, jetstream.KeyValueConfig{
			Bucket:         name,
			Description:    "What has been asked of OSM for each reservation",
			Replicas:       ledger.Replicas,
			MaxBytes:       broker.BucketBytes(ledger),
			LimitMarkerTTL: markerTTL,
		})
	}
	return shelf{bucket}, err
}

func (s shelf) read(ctx context.Context, key string, into shelved) (revision uint64, err error) {
	entry, err := s.bucket.Get(ctx, key)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return 0, nil
	}
	if err == nil {
		err = json.Unmarshal(entry.Value(), into)
	}
	if err != nil {
		return 0, fmt.Errorf("reading %s in %s: %w", key, s.bucket.Bucket(), err)
	}
	return entry.Revision(), nil
}

func (s shelf) write(ctx context.Context, key string, revision uint64, entry shelved) (uint64, error) {
	value, err := json.Marshal(entry)
	switch {
	case err != nil:
	case revision == 0:
		revision, err = s.bucket.Create(ctx, key, value)
	default:
		revision, err = s.bucket.Update(ctx, key, value, revision)
	}
	return revision, s.explain(key, err)
}

func (s shelf) drop(ctx context.Context, key string, revision uint64) error {
	if revision == 0 {
		return nil
	}
	return s.explain(key, s.bucket.Purge(ctx, key, jetstream.LastRevision(revision), jetstream.PurgeTTL(markerTTL)))
}

func (s shelf) explain(key string, err error) error {
	// The second code is that of a replicated bucket with a write under way.
	const wrongRevision, wrongRevisionReplicated = 10071, 10164
	if err == nil {
		return nil
	}
	if api, ok := errors.AsType[*jetstream.APIError](err); ok && (api.ErrorCode == wrongRevision || api.ErrorCode == wrongRevisionReplicated) {
		return errNotYet
	}
	return fmt.Errorf("writing %s in %s: %w", key, s.bucket.Bucket(), err)
}
