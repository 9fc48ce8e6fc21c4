package nfvo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	recordFormat = 1
	// markerTTL is how long the bucket remembers that a record was removed.
	markerTTL = time.Hour
)

// claim names a call that changes something in OSM. Those that start an
// operation have its type as their value.
type claim string

const (
	claimCreate      claim = "create"
	claimInstantiate claim = "instantiate"
	claimTerminate   claim = "terminate"
)

// record is what the drivers have done for one reservation. OSM has no
// idempotency keys, and refuses a second instantiation only once the first has
// begun to run, so the drivers agree here on who makes each call.
type record struct {
	Format int `json:"format"`
	// Claim is a call that was about to be made at ClaimedAt and is not known
	// to be over.
	Claim     claim     `json:"claim,omitempty"`
	ClaimedAt time.Time `json:"claimed_at,omitzero"`
	Instance  string    `json:"instance,omitempty"`
	// Placement is each VNF's type and site, as OSM was told them.
	Placement []string `json:"placement,omitempty"`
	// Operation is the one being followed.
	Operation    string    `json:"operation,omitempty"`
	Deployed     bool      `json:"deployed,omitempty"`
	FailingSince time.Time `json:"failing_since,omitzero"`
	// Failure is the cause for which the deployment was given up.
	Failure string `json:"failure,omitempty"`
}

func openRecords(ctx context.Context, js jetstream.JetStream, ns messages.Namespace, ledger jetstream.StreamConfig) (jetstream.KeyValue, error) {
	bucket := "VNFPLACE_" + string(ns) + "_OSM"
	records, err := js.KeyValue(ctx, bucket)
	if !errors.Is(err, jetstream.ErrBucketNotFound) {
		return records, err
	}
	return js.CreateKeyValue(ctx, jetstream.KeyValueConfig{
		Bucket:         bucket,
		Description:    "What has been asked of OSM for each reservation",
		Replicas:       ledger.Replicas,
		MaxBytes:       broker.BucketBytes(ledger),
		LimitMarkerTTL: markerTTL,
	})
}

// key swaps the one character of an id that a key may not hold for one that an id may not.
func (s *step) key() string { return strings.ReplaceAll(s.event.RequestID, ":", "=") }

func (s *step) load(ctx context.Context) error {
	entry, err := s.records.Get(ctx, s.key())
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return nil
	}
	if err == nil {
		s.revision = entry.Revision()
		err = json.Unmarshal(entry.Value(), &s.record)
	}
	if err != nil {
		return fmt.Errorf("reading the record in %s: %w", s.records.Bucket(), err)
	}
	if s.record.Format != recordFormat {
		return fmt.Errorf("the record in %s has format %d, and this version reads %d", s.records.Bucket(), s.record.Format, recordFormat)
	}
	return nil
}

// save stores the record unless another step has stored one since it was read.
func (s *step) save(ctx context.Context) error {
	s.record.Format = recordFormat
	value, err := json.Marshal(s.record)
	if err != nil {
		return err
	}
	var revision uint64
	if s.revision == 0 {
		revision, err = s.records.Create(ctx, s.key(), value)
	} else {
		revision, err = s.records.Update(ctx, s.key(), value, s.revision)
	}
	if err == nil {
		s.revision = revision
	}
	return s.explainWrite(err)
}

func (s *step) forget(ctx context.Context) error {
	if s.revision == 0 {
		return nil
	}
	return s.explainWrite(s.records.Purge(ctx, s.key(), jetstream.LastRevision(s.revision), jetstream.PurgeTTL(markerTTL)))
}

func (s *step) explainWrite(err error) error {
	// The second code is that of a replicated bucket with a write under way.
	const wrongRevision, wrongRevisionReplicated = 10071, 10164
	if err == nil {
		return nil
	}
	if api, ok := errors.AsType[*jetstream.APIError](err); ok && (api.ErrorCode == wrongRevision || api.ErrorCode == wrongRevisionReplicated) {
		return errNotYet
	}
	return fmt.Errorf("writing the record in %s: %w", s.records.Bucket(), err)
}
