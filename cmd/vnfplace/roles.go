package main

import (
	"context"
	"errors"
	"log/slog"
)

type coordinatorCommand struct{ monitorFlags }

func (*coordinatorCommand) Help() string {
	return `It joins the server in VNFPLACE_NATS_URL, and waits for it if it is not up yet. Any number may run.

Examples:

	vnfplace coordinator
	VNFPLACE_BATCH_SIZE=64 vnfplace coordinator --http 127.0.0.1:9090`
}

func (c *coordinatorCommand) Run(a *app) error {
	return unlessStopped(a.ctx, runRole(a, "coordinator", c.monitorFlags, true, 0))
}

type workerCommand struct{ monitorFlags }

func (*workerCommand) Help() string {
	return `It joins the server in VNFPLACE_NATS_URL, and waits for it if it is not up yet. Any number may run. On SIGTERM it finishes or hands back the batch in hand.

Examples:

	vnfplace worker
	VNFPLACE_NATS_URL=nats://nats:4222 VNFPLACE_TIME_LIMIT=500ms vnfplace worker`
}

func (c *workerCommand) Run(a *app) error {
	return unlessStopped(a.ctx, runRole(a, "worker", c.monitorFlags, false, 1))
}

func runRole(a *app, role string, monitor monitorFlags, coordinator bool, workers int) error {
	log, logErr := newLogger(a.stderr, slog.LevelInfo)
	nats, natsErr := loadSettings[natsSettings]()
	settings, err := loadSettings[poolSettings]()
	if err = errors.Join(logErr, natsErr, err); err != nil {
		return err
	}
	p := settings.pool(nats, role, log)
	p.Coordinator, p.Workers = coordinator, workers
	if p.Port, err = monitor.open(); err != nil {
		return err
	}
	return p.Run(a.ctx)
}

// unlessStopped drops an error that only says that the user ended a command
// which has no other end.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(ctx))) {
		return nil
	}
	return err
}
