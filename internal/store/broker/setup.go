package broker

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/messages"
)

// ackWait is how long the work of a silent process stays with it.
const ackWait = 5 * time.Second

// ErrNoNamespace is for a namespace that has no ledger.
var ErrNoNamespace = errors.New("has not been set up")

// Exists returns [ErrNoNamespace] unless a namespace has its ledger. It creates
// nothing, and needs only a reader's permissions.
func Exists(ctx context.Context, js *JetStream, ns messages.Namespace) error {
	if err := ns.Validate(); err != nil {
		return err
	}
	err := Outlast(ctx, js, func() error {
		_, err := LastSeq(ctx, js, ns.LedgerStream(), "none")
		return js.explain(err)
	})
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return err
	}
	if err := js.notElsewhere(ctx, ns); err != nil {
		return err
	}
	return fmt.Errorf("namespace %q %w", ns, ErrNoNamespace)
}

// EnsureExists is Ensure for clients. Where the namespace is there, it takes
// one request and no permission but to look at the workers' consumer.
func EnsureExists(ctx context.Context, js *JetStream, ns messages.Namespace) error {
	if err := ns.Validate(); err != nil {
		return err
	}
	err := Outlast(ctx, js, func() error {
		_, err := js.FindConsumer(ctx, BatchStream(ns), WorkersConsumer)
		return js.explain(err)
	})
	if err == nil || Transient(err) {
		return err
	}
	return Ensure(ctx, js, ns, Storage{})
}

// Ensure creates whatever a namespace lacks, and applies the settings that are
// not zero. Any number of processes may call it at once.
func Ensure(ctx context.Context, js *JetStream, ns messages.Namespace, storage Storage) error {
	if err := errors.Join(ns.Validate(), storage.Validate(), checkVersion(js.Conn().ConnectedServerVersion())); err != nil {
		return err
	}
	err := Outlast(ctx, js, func() error {
		err := setup{js, ns, storage}.run(ctx)
		if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) || errors.Is(err, jetstream.ErrStreamNotFound) {
			return fmt.Errorf("%w: %w", errLostRace, err)
		}
		return js.explain(err)
	})
	if err != nil {
		return fmt.Errorf("setting up namespace %q: %w", ns, err)
	}
	return nil
}

// errLostRace passes: whoever loses a race to create a stream finds it next time.
var errLostRace = errors.New("another process is setting it up")

// Await is Ensure for a role, which outwaits any outage but not a refusal.
func Await(ctx context.Context, js *JetStream, ns messages.Namespace, storage Storage, log *slog.Logger) error {
	for attempt := 0; ; attempt++ {
		err := Ensure(ctx, js, ns, storage)
		// A leaf node may not have reached its hub yet.
		if !Transient(err) && !errors.Is(err, errNoDomain) || Pause(ctx, attempt) != nil {
			return err
		}
		if Transient(err) || attempt%60 == 0 {
			log.Warn("JetStream is not ready", "error", err)
		}
	}
}

type setup struct {
	js      *JetStream
	ns      messages.Namespace
	storage Storage
}

func (s setup) run(ctx context.Context) error {
	ledger, err := s.stream(ctx, s.ledgerConfig(), func(c *jetstream.StreamConfig) {
		c.MaxBytes = cmp.Or(s.storage.MaxLedgerBytes, c.MaxBytes)
		if s.storage.Retention != 0 && s.storage.Retention != Retention(*c) {
			c.Metadata = maps.Clone(c.Metadata)
			c.Metadata[retentionKey] = s.storage.Retention.String()
		}
	})
	if err != nil {
		return err
	}
	// What is made later, or made again, is as safe and as bounded as the ledger.
	requests, err := s.stream(ctx, s.requestsConfig(ledger.Replicas), func(c *jetstream.StreamConfig) {
		c.MaxBytes, c.Duplicates = cmp.Or(s.storage.MaxBacklogBytes, c.MaxBytes), duplicateWindow
	})
	if err != nil {
		return err
	}
	batches := s.batchesConfig(ledger.Replicas)
	if ledger.MaxBytes > 0 {
		batches.MaxBytes = max(requests.MaxBytes, minStreamBytes)
	}
	if _, err = s.stream(ctx, batches, s.bound(batches.MaxBytes)); err != nil {
		return err
	}
	if err = s.bucket(ctx, ledger); err != nil {
		return err
	}
	if err = s.consumer(ctx, RequestStream(s.ns), CoordinatorsConsumer); err != nil {
		return err
	}
	// This comes last, since EnsureExists takes it as proof of the rest.
	return s.consumer(ctx, BatchStream(s.ns), WorkersConsumer)
}

// bound gives a stream a size that follows from the settings, if one is given.
func (s setup) bound(maxBytes int64) func(*jetstream.StreamConfig) {
	return func(c *jetstream.StreamConfig) {
		if maxBytes > 0 && cmp.Or(s.storage.MaxLedgerBytes, s.storage.MaxBacklogBytes) != 0 {
			c.MaxBytes = maxBytes
		}
	}
}

// ledgerConfig takes commits on a private subject and republishes what it has
// stored on the public ones, so that no subscriber sees a refused commit.
func (s setup) ledgerConfig() jetstream.StreamConfig {
	// NATS does not check permissions on reply subjects. The random token keeps
	// a producer from having the server's answers to it stored in the ledger.
	intake := Private(s.ns, "commit."+rand.Text()+".>")
	return jetstream.StreamConfig{
		Name:               s.ns.LedgerStream(),
		Description:        "vnfplace: decisions, reservations and commit records",
		Subjects:           []string{intake},
		SubjectTransform:   &jetstream.SubjectTransformConfig{Source: intake, Destination: Public(s.ns, ">")},
		RePublish:          &jetstream.RePublish{Source: ">", Destination: ">"},
		MaxBytes:           s.storage.MaxLedgerBytes,
		Discard:            jetstream.DiscardNew,
		AllowAtomicPublish: true,
		AllowDirect:        true,
		Replicas:           cmp.Or(s.storage.Replicas, 1),
		Metadata:           map[string]string{retentionKey: cmp.Or(s.storage.Retention, DefaultRetention).String()},
	}
}

// duplicateWindow is the shortest that the server takes. It has one window for
// all of a stream's subjects, in which it would drop a release that has its
// request's Nats-Msg-Id. The ledger knows a repeat by its id anyway.
const duplicateWindow = 100 * time.Millisecond

// requestsConfig has no age limit, because the server cannot tell which
// requests are decided. The coordinator trims the stream.
func (s setup) requestsConfig(replicas int) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name:        RequestStream(s.ns),
		Description: "vnfplace: requests and releases",
		Subjects:    []string{s.ns.Requests(), s.ns.Releases()},
		MaxBytes:    cmp.Or(s.storage.MaxBacklogBytes, DefaultMaxBacklogBytes),
		Discard:     jetstream.DiscardNew,
		Duplicates:  duplicateWindow,
		AllowDirect: true,
		Replicas:    replicas,
	}
}

// batchesConfig needs no limit of its own: it holds only what the request
// stream does.
func (s setup) batchesConfig(replicas int) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name:        BatchStream(s.ns),
		Description: "vnfplace: batches that wait for a worker",
		Subjects:    []string{Private(s.ns, "batches.>")},
		Retention:   jetstream.WorkQueuePolicy,
		Discard:     jetstream.DiscardNew,
		Replicas:    replicas,
	}
}

// stream creates a stream, or updates it if the settings change it.
func (s setup) stream(ctx context.Context, fresh jetstream.StreamConfig, adjust func(*jetstream.StreamConfig)) (jetstream.StreamConfig, error) {
	info, err := s.js.Describe(ctx, fresh.Name)
	if err == nil {
		return s.update(ctx, info, adjust)
	}
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return fresh, err
	}
	if fresh.Name == s.ns.LedgerStream() {
		if err := errors.Join(s.js.notElsewhere(ctx, s.ns), s.js.checkDomainVersion(ctx)); err != nil {
			return fresh, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	_, err = s.js.CreateStream(ctx, fresh)
	return fresh, err
}

func (s setup) update(ctx context.Context, info *jetstream.StreamInfo, adjust func(*jetstream.StreamConfig)) (jetstream.StreamConfig, error) {
	old, config := info.Config, info.Config
	config.Replicas = cmp.Or(s.storage.Replicas, old.Replicas)
	adjust(&config)
	if config.Replicas == old.Replicas && config.MaxBytes == old.MaxBytes && config.Duplicates == old.Duplicates && maps.Equal(config.Metadata, old.Metadata) {
		return config, nil
	}
	// The server would meet a lower limit by dropping the oldest messages.
	if held := info.State.Bytes; config.MaxBytes != old.MaxBytes && held > uint64(config.MaxBytes) {
		return config, fmt.Errorf("%s holds %d bytes, so a limit of %d could drop reservations or undecided requests", config.Name, held, config.MaxBytes)
	}
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	_, err := s.js.UpdateStream(ctx, config)
	return config, err
}

func (s setup) bucket(ctx context.Context, ledger jetstream.StreamConfig) error {
	info, err := s.js.Describe(ctx, "KV_"+SnapshotBucket(s.ns))
	if err == nil {
		_, err = s.update(ctx, info, s.bound(BucketBytes(ledger)))
	} else if errors.Is(err, jetstream.ErrStreamNotFound) {
		ctx, cancel := context.WithTimeout(ctx, CallTimeout)
		defer cancel()
		_, err = s.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{
			Bucket: SnapshotBucket(s.ns), Description: "vnfplace: the folded ledger", Replicas: ledger.Replicas, MaxBytes: BucketBytes(ledger),
		})
	}
	return err
}

func (s setup) consumer(ctx context.Context, stream, name string) error {
	_, err := s.js.FindConsumer(ctx, stream, name)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		ctx, cancel := context.WithTimeout(ctx, CallTimeout)
		defer cancel()
		_, err = s.js.CreateConsumer(ctx, stream, jetstream.ConsumerConfig{
			Durable: name, AckPolicy: jetstream.AckExplicitPolicy, AckWait: ackWait, MaxAckPending: -1,
		})
	}
	return err
}
