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

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/messages"
)

// What a new namespace gets where the operator sets nothing.
const (
	DefaultRetention       = 7 * 24 * time.Hour
	DefaultMaxBacklogBytes = 256 << 20
)

const (
	// ackWait is how long the work of a silent process stays with it.
	ackWait = 5 * time.Second
	// setupPatience outlasts the election of a cluster that has just started.
	setupPatience = 30 * time.Second
	retentionKey  = "vnfplace.retention"
	maxReplicas   = 5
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

// EnsureExists is Ensure for clients. Where the namespace is there, it takes
// one request and no permission but to look at the workers' consumer.
func EnsureExists(ctx context.Context, nc *nats.Conn, ns messages.Namespace) error {
	if err := ns.Validate(); err != nil {
		return err
	}
	js, err := jetstream.New(nc)
	if err != nil {
		return err
	}
	probe, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	if _, err := js.Consumer(probe, BatchStream(ns), WorkersConsumer); err == nil {
		return nil
	}
	return Ensure(ctx, nc, ns, Storage{})
}

// Ensure creates whatever a namespace lacks, and applies the settings that are
// not zero. Any number of processes may call it at once.
func Ensure(ctx context.Context, nc *nats.Conn, ns messages.Namespace, storage Storage) error {
	if err := errors.Join(ns.Validate(), storage.Validate(), checkVersion(nc.ConnectedServerVersion())); err != nil {
		return err
	}
	js, err := jetstream.New(nc)
	if err != nil {
		return err
	}
	start, denied := time.Now(), Denials(nc)
	for attempt := 0; ; attempt++ {
		err := setup{js, ns, storage}.run(ctx)
		if err == nil {
			return nil
		}
		err = cmp.Or(denied(), err)
		if errors.Is(err, nats.ErrNoResponders) && nc.IsConnected() {
			if enabled, _ := nc.ConnectedServerJetStream(); !enabled && nc.ConnectedClusterName() == "" {
				return errors.New("the NATS server runs without JetStream; start it with -js")
			}
		}
		// Whoever loses a race to create a stream finds it on the next round.
		lostRace := errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) || errors.Is(err, jetstream.ErrStreamNotFound)
		if !lostRace && !Transient(err) || time.Since(start) > setupPatience || Pause(ctx, attempt) != nil {
			return fmt.Errorf("setting up namespace %q: %w", ns, err)
		}
	}
}

// Await is Ensure for a role, which outwaits any outage but not a refusal.
func Await(ctx context.Context, nc *nats.Conn, ns messages.Namespace, storage Storage, log *slog.Logger) error {
	for {
		err := Ensure(ctx, nc, ns, storage)
		if !Transient(err) || ctx.Err() != nil {
			return err
		}
		log.Warn("JetStream is not ready", "error", err)
	}
}

type setup struct {
	js      jetstream.JetStream
	ns      messages.Namespace
	storage Storage
}

func (s setup) run(ctx context.Context) error {
	ledger, err := s.stream(ctx, s.ledgerConfig(), func(c *jetstream.StreamConfig) {
		if s.storage.Retention != 0 && s.storage.Retention != Retention(*c) {
			c.Metadata = maps.Clone(c.Metadata)
			c.Metadata[retentionKey] = s.storage.Retention.String()
		}
	})
	if err != nil {
		return err
	}
	// What is made later, or made again, is as safe as the ledger.
	replicas := ledger.Replicas
	if _, err = s.stream(ctx, s.requestsConfig(replicas), func(c *jetstream.StreamConfig) {
		c.MaxBytes = cmp.Or(s.storage.MaxBacklogBytes, c.MaxBytes)
	}); err != nil {
		return err
	}
	if _, err = s.stream(ctx, s.batchesConfig(replicas), nil); err != nil {
		return err
	}
	if err = s.bucket(ctx, replicas); err != nil {
		return err
	}
	if err = s.consumer(ctx, RequestStream(s.ns), CoordinatorsConsumer); err != nil {
		return err
	}
	// This comes last, since EnsureExists takes it as proof of the rest.
	return s.consumer(ctx, BatchStream(s.ns), WorkersConsumer)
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
		Discard:            jetstream.DiscardNew,
		AllowAtomicPublish: true,
		AllowDirect:        true,
		Replicas:           cmp.Or(s.storage.Replicas, 1),
		Metadata:           map[string]string{retentionKey: cmp.Or(s.storage.Retention, DefaultRetention).String()},
	}
}

// requestsConfig has no age limit, because the server cannot tell which
// requests are decided. The coordinator trims the stream.
func (s setup) requestsConfig(replicas int) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name:        RequestStream(s.ns),
		Description: "vnfplace: requests and releases",
		Subjects:    []string{s.ns.Requests(), s.ns.Releases()},
		MaxBytes:    cmp.Or(s.storage.MaxBacklogBytes, DefaultMaxBacklogBytes),
		Discard:     jetstream.DiscardNew,
		AllowDirect: true,
		Replicas:    replicas,
	}
}

// batchesConfig needs no limit: it holds only what the request stream does.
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
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	stream, err := s.js.Stream(ctx, fresh.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		_, err = s.js.CreateStream(ctx, fresh)
		return fresh, err
	}
	if err != nil {
		return fresh, err
	}
	return s.update(ctx, stream.CachedInfo().Config, adjust)
}

func (s setup) update(ctx context.Context, old jetstream.StreamConfig, adjust func(*jetstream.StreamConfig)) (jetstream.StreamConfig, error) {
	config := old
	config.Replicas = cmp.Or(s.storage.Replicas, old.Replicas)
	if adjust != nil {
		adjust(&config)
	}
	if config.Replicas == old.Replicas && config.MaxBytes == old.MaxBytes && maps.Equal(config.Metadata, old.Metadata) {
		return config, nil
	}
	if config.MaxBytes != old.MaxBytes {
		// The server would meet a lower limit by dropping the oldest messages.
		stream, err := s.js.Stream(ctx, config.Name)
		if err != nil {
			return config, err
		}
		if held := stream.CachedInfo().State.Bytes; held > uint64(config.MaxBytes) {
			return config, fmt.Errorf("%s holds %d bytes, so a limit of %d could drop undecided requests", config.Name, held, config.MaxBytes)
		}
	}
	_, err := s.js.UpdateStream(ctx, config)
	return config, err
}

func (s setup) bucket(ctx context.Context, replicas int) error {
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	stream, err := s.js.Stream(ctx, "KV_"+SnapshotBucket(s.ns))
	if err == nil {
		_, err = s.update(ctx, stream.CachedInfo().Config, nil)
	} else if errors.Is(err, jetstream.ErrStreamNotFound) {
		_, err = s.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{
			Bucket: SnapshotBucket(s.ns), Description: "vnfplace: the folded ledger", Replicas: replicas,
		})
	}
	return err
}

func (s setup) consumer(ctx context.Context, stream, name string) error {
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	_, err := s.js.Consumer(ctx, stream, name)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		_, err = s.js.CreateConsumer(ctx, stream, jetstream.ConsumerConfig{
			Durable: name, AckPolicy: jetstream.AckExplicitPolicy, AckWait: ackWait, MaxAckPending: -1,
		})
	}
	return err
}
