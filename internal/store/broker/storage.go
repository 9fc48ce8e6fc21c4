package broker

import (
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/vnfplace/vnfplace/messages"
)

// What a new namespace gets where the operator sets nothing.
const (
	DefaultRetention       = 7 * 24 * time.Hour
	DefaultMaxBacklogBytes = 256 << 20
)

const (
	retentionKey = "vnfplace.retention"
	maxReplicas  = 5
	// minLedgerBytes holds the largest commit twice.
	minLedgerBytes = 32 << 20
	// minStreamBytes holds a few messages of the largest size.
	minStreamBytes = 4 << 20
)

// Storage is what an operator may set on a namespace's streams. A zero field
// leaves an existing stream as it is, and gives a new one the default.
type Storage struct {
	// Replicas is the number of servers that hold each stream, 1 by default.
	Replicas int
	// Retention is how long finished requests are remembered.
	Retention time.Duration
	// MaxBacklogBytes bounds the request stream. Past it, producers are refused.
	MaxBacklogBytes int64
	// MaxLedgerBytes bounds the ledger, and has every other stream and bucket
	// bounded too, as some accounts require. By default they are not.
	MaxLedgerBytes int64
}

// Validate checks the settings without asking the server.
func (s Storage) Validate() error {
	switch {
	case s.Replicas < 0 || s.Replicas > maxReplicas:
		return fmt.Errorf("replicas must be from 1 to %d, not %d", maxReplicas, s.Replicas)
	case s.Retention != 0 && s.Retention < time.Second:
		return fmt.Errorf("retention must be at least 1s, not %s", s.Retention)
	case s.MaxBacklogBytes != 0 && s.MaxBacklogBytes < messages.MaxRequestBytes:
		return fmt.Errorf("the backlog limit must be at least %d bytes, not %d", messages.MaxRequestBytes, s.MaxBacklogBytes)
	case s.MaxLedgerBytes != 0 && s.MaxLedgerBytes < minLedgerBytes:
		return fmt.Errorf("the ledger's limit must be at least %d bytes, not %d", minLedgerBytes, s.MaxLedgerBytes)
	}
	return nil
}

// Retention returns the horizon that is recorded on a ledger stream.
func Retention(ledger jetstream.StreamConfig) time.Duration {
	if retention, err := time.ParseDuration(ledger.Metadata[retentionKey]); err == nil && retention > 0 {
		return retention
	}
	return DefaultRetention
}

// BucketBytes returns the limit of each bucket beside a ledger, or 0 for none.
// A bucket holds only what is live, and the ledger all of its history too.
func BucketBytes(ledger jetstream.StreamConfig) int64 {
	if ledger.MaxBytes <= 0 {
		return 0
	}
	return max(ledger.MaxBytes/8, minStreamBytes)
}
