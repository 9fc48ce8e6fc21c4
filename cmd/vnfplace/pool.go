package main

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/vnfplace/vnfplace/internal/service/supervisor"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/messages"
)

// poolSettings shape coordinators and workers. Those of storage have no default
// here, since one that is not set leaves an existing namespace as it is.
type poolSettings struct {
	BatchSize       int            `env:"BATCH_SIZE" envDefault:"16"`
	BatchWait       *time.Duration `env:"BATCH_WAIT"`
	Replicas        int            `env:"REPLICAS"`
	Retention       time.Duration  `env:"RETENTION"`
	MaxBacklogBytes int            `env:"MAX_BACKLOG_BYTES"`
	MaxLedgerBytes  int            `env:"MAX_LEDGER_BYTES"`
	Solver          solverSettings
}

func (s *poolSettings) storage() broker.Storage {
	return broker.Storage{Replicas: s.Replicas, Retention: s.Retention, MaxBacklogBytes: int64(s.MaxBacklogBytes), MaxLedgerBytes: int64(s.MaxLedgerBytes)}
}

func (s *poolSettings) validate() error {
	if s.BatchSize < 1 || s.BatchSize > messages.MaxBatchSize {
		return fmt.Errorf("VNFPLACE_BATCH_SIZE must be from 1 to %d, not %d", messages.MaxBatchSize, s.BatchSize)
	}
	if s.BatchWait != nil && *s.BatchWait <= 0 {
		return fmt.Errorf("VNFPLACE_BATCH_WAIT must be above 0, not %s", *s.BatchWait)
	}
	if err := s.storage().Validate(); err != nil {
		return fmt.Errorf("VNFPLACE_REPLICAS, VNFPLACE_RETENTION, VNFPLACE_MAX_BACKLOG_BYTES or VNFPLACE_MAX_LEDGER_BYTES: %w", err)
	}
	if err := s.Solver.validateThreads(); err != nil {
		return err
	}
	if err := s.Solver.validate(); err != nil {
		return fmt.Errorf("VNFPLACE_METHOD, VNFPLACE_TIME_LIMIT or VNFPLACE_PREFERENCE_GAP: %w", err)
	}
	return nil
}

// pool returns one with no roles and no port yet.
func (s *poolSettings) pool(nats natsSettings, name string, log *slog.Logger) *supervisor.Pool {
	p := &supervisor.Pool{
		Namespace: nats.Namespace, Encoding: nats.Encoding, Storage: s.storage(), Logger: log,
		BatchSize: s.BatchSize, Solver: s.Solver.config(log),
	}
	if s.BatchWait != nil {
		p.BatchWait = *s.BatchWait
	}
	p.Connect = func(ctx context.Context) (*broker.JetStream, error) {
		c, err := dial(ctx, nats, name, true, log)
		if err != nil {
			return nil, err
		}
		return c.js, nil
	}
	p.Started = func() {
		where := []any{"nats", broker.Options{URL: nats.URL}}
		if p.Port != nil {
			where = append(where, "http", p.Port.URL())
		}
		log.Info("serving", append(where, "namespace", nats.Namespace, "coordinator", p.Coordinator, "workers", p.Workers, "version", buildVersion())...)
	}
	return p
}
