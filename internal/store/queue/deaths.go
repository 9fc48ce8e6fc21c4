package queue

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
)

// The server counts a batch's deliveries, but not why each ended. The number of
// workers that died in solving it is a key of the snapshot's bucket, which is
// there only while that number is not 0.

func deathsKey(batch string) string { return "deaths." + batch }

func (q Queue) deathsSubject(batch string) string {
	return "$KV." + broker.SnapshotBucket(q.ns) + "." + deathsKey(batch)
}

// Deaths returns what was last set for a batch, or 0.
func (q Queue) Deaths(ctx context.Context, batch string) (int, error) {
	found, err := broker.Get(ctx, q.js, "KV_"+broker.SnapshotBucket(q.ns), broker.Query{LastOf: []string{q.deathsSubject(batch)}})
	if err != nil || len(found) == 0 {
		return 0, err
	}
	deaths, _ := strconv.Atoi(string(found[0].Data)) // A key that was deleted by hand is empty.
	return deaths, nil
}

// SetDeaths stores how many workers have died in solving a batch.
func (q Queue) SetDeaths(ctx context.Context, batch string, deaths int) (err error) {
	ctx, cancel := context.WithTimeout(ctx, q.js.WriteTimeout(1))
	defer cancel()
	bucket := broker.SnapshotBucket(q.ns)
	if deaths > 0 {
		_, err = q.js.Publish(ctx, q.js.PutSubject(bucket, deathsKey(batch)), strconv.AppendInt(nil, int64(deaths), 10))
	} else if stream, lookErr := q.js.Stream(ctx, "KV_"+bucket); lookErr == nil {
		err = stream.Purge(ctx, jetstream.WithPurgeSubject(q.deathsSubject(batch)))
	} else if !errors.Is(lookErr, jetstream.ErrStreamNotFound) {
		err = lookErr
	}
	if err != nil {
		return fmt.Errorf("counting the deaths in a batch: %w", err)
	}
	return nil
}
