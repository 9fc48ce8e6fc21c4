package main

import (
	"errors"
	"fmt"
	"log/slog"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/store/broker"
)

type decisionsCommand struct {
	decisionFlags
	Follow bool `short:"f" help:"Go on printing decisions as they are made."`
	JSON   bool `help:"Print one JSON document a line."`
}

func (*decisionsCommand) Help() string {
	return `Examples:

	vnfplace decisions
	vnfplace decisions --reason capacity,outranked --priority premium
	vnfplace decisions --follow --rejected --where team=video --json`
}

func (c *decisionsCommand) Run(a *app) error {
	filter, err := c.filter()
	if err != nil {
		return err
	}
	conn, err := a.connect("decisions", slog.LevelWarn)
	if err != nil {
		return err
	}
	defer conn.close()
	service, err := conn.client(a.ctx, reads)
	if errors.Is(err, client.ErrNoNamespace) {
		if !c.JSON {
			fmt.Fprintf(a.stderr, "No decisions yet: %v.\n", err)
		}
		if !c.Follow {
			return nil
		}
	}
	for attempt := 0; errors.Is(err, client.ErrNoNamespace); attempt++ {
		if err = broker.Pause(a.ctx, attempt); err == nil {
			service, err = conn.client(a.ctx, reads)
		}
	}
	if err != nil {
		return unlessStopped(a.ctx, err)
	}
	return c.print(a, conn, service, filter)
}

func (c *decisionsCommand) print(a *app, conn *connection, service *client.Client, filter *decisionFilter) error {
	out, err := newDecisionPrinter(a, conn, c.JSON)
	if err != nil {
		return err
	}
	var last uint64
	for event, err := range service.StoredEvents(a.ctx) {
		if err == nil && filter.keeps(event.Decision) {
			err = out.add(*event.Decision)
		}
		if err != nil {
			return errors.Join(out.flush(), err)
		}
		last = event.Sequence
	}
	if filter.matched == 0 && !c.JSON {
		fmt.Fprintln(a.stderr, filter.whyNone())
	}
	if err := out.flush(); err != nil || !c.Follow {
		return err
	}
	for event, err := range service.Events(a.ctx, last) {
		if err == nil && filter.keeps(event.Decision) {
			err = errors.Join(out.add(*event.Decision), out.flush())
		}
		if err != nil {
			return unlessStopped(a.ctx, err)
		}
	}
	return nil
}
