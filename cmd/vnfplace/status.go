package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/service/status"
	"github.com/vnfplace/vnfplace/internal/store/fold"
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
	ns := conn.settings.Namespace
	now, snapshot, err := readStatus(a.ctx, conn)
	missing := errors.Is(err, client.ErrNoNamespace)
	stored := !missing && !errors.Is(err, client.ErrNoSubstrate)
	if stored && err != nil {
		return err
	}
	if c.JSON {
		return printJSONLine(a.stdout, struct {
			status.Status
			Usage messages.Usage `json:"usage"`
		}{now, snapshot.Usage})
	}

	name := string(ns)
	if missing {
		name += ", which has no streams yet"
	}
	t := newTable(a.stdout, "Namespace", name)
	if stored {
		t.row("Substrate", substrateSummary(&snapshot.Substrate))
	} else {
		t.row("Substrate", `none, so requests wait; store one with "vnfplace substrate put FILE"`)
	}
	t.row("Backlog", fmt.Sprintf("%s: %d not yet batched, %d in batches", countOf(now.Unbatched+now.Batched, "request"), now.Unbatched, now.Batched))
	t.row("Parked", fmt.Sprintf("%d waiting for room", len(now.Parked)))
	t.row("Reservations", fmt.Sprintf("%d live", now.Live)+brokenText(now.Broken))
	t.row("Coordinators", headCount(now.Coordinators, status.RoleCoordinator))
	t.row("Workers", headCount(now.Workers, status.RoleWorker))
	err = errors.Join(t.flush(), printMembers(a.stdout, append(now.Coordinators, now.Workers...)), printParked(a.stdout, now.Parked))
	if err != nil || !stored {
		return err
	}
	fmt.Fprintln(a.stdout)
	return printSiteUse(a.stdout, &snapshot)
}

// readStatus also has a status where the namespace or its substrate is missing.
func readStatus(ctx context.Context, conn *connection) (status.Status, client.Snapshot, error) {
	service, err := conn.client(ctx, reads)
	if err != nil {
		return status.Empty(), client.Snapshot{}, err
	}
	book, err := conn.ledger()
	if err != nil {
		return status.Empty(), client.Snapshot{}, err
	}
	now, err := status.Read(ctx, conn.js, conn.settings.Namespace, book)
	if err != nil {
		return now, client.Snapshot{}, err
	}
	snapshot, err := service.Snapshot(ctx)
	return now, snapshot, err
}

func brokenText(count int) string {
	if count == 0 {
		return ""
	}
	return fmt.Sprintf(`, %d broken; "vnfplace reservations --broken" lists them`, count)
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
