package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/service/status"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

type statusCommand struct {
	JSON bool `help:"Print one JSON document."`
}

func (*statusCommand) Help() string {
	return `Examples:

	vnfplace status
	vnfplace status --json | jq '.workers | length'`
}

func (c *statusCommand) Run(a *app) error {
	conn, err := a.connect("status", slog.LevelWarn)
	if err != nil {
		return err
	}
	defer conn.close()
	service, err := conn.client(a.ctx)
	if err != nil {
		return err
	}
	ns := conn.settings.Namespace
	book, err := ledger.Open(conn.js, ns, conn.log)
	if err != nil {
		return err
	}
	now, err := status.Read(a.ctx, conn.js, ns, book)
	if err != nil {
		return err
	}
	snapshot, err := service.Snapshot(a.ctx)
	stored := !errors.Is(err, client.ErrNoSubstrate)
	if stored && err != nil {
		return err
	}
	if c.JSON {
		return printJSONLine(a.stdout, struct {
			status.Status
			Usage messages.Usage `json:"usage"`
		}{now, snapshot.Usage})
	}

	t := newTable(a.stdout, "Namespace", string(ns))
	if stored {
		t.row("Substrate", substrateSummary(&snapshot.Substrate))
	} else {
		t.row("Substrate", `none, so requests wait; store one with "vnfplace substrate put FILE"`)
	}
	t.row("Backlog", fmt.Sprintf("%s: %d not yet batched, %d in batches", countOf(now.Unbatched+now.Batched, "request"), now.Unbatched, now.Batched))
	t.row("Parked", fmt.Sprintf("%d waiting for room", len(now.Parked)))
	t.row("Reservations", fmt.Sprintf("%d live", now.Live))
	t.row("Coordinators", headCount(now.Coordinators, status.RoleCoordinator))
	t.row("Workers", headCount(now.Workers, status.RoleWorker))
	err = errors.Join(t.flush(), printMembers(a.stdout, append(now.Coordinators, now.Workers...)), printParked(a.stdout, now.Parked))
	if err != nil || !stored {
		return err
	}
	fmt.Fprintln(a.stdout)
	return printSiteUse(a.stdout, &snapshot)
}

func headCount(members []status.Member, role status.Role) string {
	if len(members) == 0 {
		return fmt.Sprintf(`none, so requests wait; start one with "vnfplace %s"`, role)
	}
	return fmt.Sprint(len(members))
}

func printMembers(w io.Writer, members []status.Member) error {
	if len(members) == 0 {
		return nil
	}
	fmt.Fprintln(w)
	t := newTable(w, "NAME", "ROLE", "UP", "BATCHES", "IN HAND")
	for _, m := range members {
		t.row(m.Name, string(m.Role), time.Since(m.Started).Round(time.Second).String(), fmt.Sprint(m.Batches), cmp.Or(m.Batch, "-"))
	}
	return t.flush()
}

func printParked(w io.Writer, parked []fold.Parked) error {
	const shown = 20
	if len(parked) == 0 {
		return nil
	}
	fmt.Fprintln(w)
	t := newTable(w, "PARKED", "PRIORITY", "TIME LEFT")
	for _, p := range parked[:min(len(parked), shown)] {
		t.row(p.ID, p.Priority, max(0, time.Until(p.Deadline)).Round(time.Second).String())
	}
	if len(parked) > shown {
		t.row(fmt.Sprintf("and %d more; --json has them all", len(parked)-shown))
	}
	return t.flush()
}
