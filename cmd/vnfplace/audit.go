package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/history/audit"
)

type auditCommand struct {
	Repair bool `help:"Mend commits that were cut short, and rebuild the snapshot if it is lost, wrong or behind."`
	JSON   bool `help:"Print one JSON document."`
}

func (*auditCommand) Help() string {
	return `It folds the ledger from scratch, checks every limit and rule, and lists the requests that have no decision. It is safe beside a running pool, and exits with 1 if it finds a fault.

Examples:

	vnfplace audit
	vnfplace audit --repair
	vnfplace audit --json | jq '.undecided[] | select(.state == "lost")'`
}

func (c *auditCommand) Run(a *app) error {
	conn, err := a.connect("audit", slog.LevelWarn)
	if err != nil {
		return err
	}
	defer conn.close()
	report, err := audit.Run(a.ctx, conn.js, conn.settings.Namespace, c.Repair)
	if err != nil {
		return err
	}
	if c.JSON {
		err = printJSONLine(a.stdout, report)
	} else {
		err = printAudit(a.stdout, report)
	}
	if err != nil || len(report.Faults) == 0 {
		return err
	}
	found := "the audit found " + countOf(len(report.Faults), "fault")
	switch {
	case report.Mendable && !c.Repair:
		return errors.New(found + `; "vnfplace audit --repair" mends a commit that was cut short`)
	case !slices.ContainsFunc(report.Faults, func(f audit.Fault) bool { return f.Kind == audit.KindSnapshot }):
		return errors.New(found)
	case c.Repair:
		return errors.New(found + "; no snapshot can be rebuilt from a damaged ledger, so restore a backup")
	}
	return errors.New(found + `; "vnfplace audit --repair" rebuilds the snapshot`)
}

func printAudit(w io.Writer, r *audit.Report) error {
	t := newTable(w, "Namespace", string(r.Namespace))
	t.row("Ledger", fmt.Sprintf("%s, up to sequence %d%s", countOf(r.Commits, "commit"), r.Through,
		noting(int(r.After), "; retention has trimmed it through %d")))
	t.row("Decisions", fmt.Sprintf("%d, of which %d accepted%s", r.Decisions, r.Accepted,
		noting(r.Unchecked, "; %d checked only for capacity and bandwidth, since their requests are no longer stored")))
	t.row("Reservations", fmt.Sprintf("%d live%s", r.Live, noting(r.Overdue, "; %d past their expiry, which takes a running coordinator")))
	if r.Updates+r.Moves+r.Evictions > 0 {
		t.row("Changes", countOf(r.Updates, "update")+", "+countOf(r.Moves, "move")+", "+countOf(r.Evictions, "eviction"))
	}
	standing := map[audit.Standing]int{}
	for _, request := range r.Undecided {
		standing[request.State]++
	}
	t.row("No decision", fmt.Sprintf("%d queued, %d parked, %d lost", standing[audit.Queued], standing[audit.Parked], standing[audit.Lost]))
	t.row("Snapshot", snapshotText(r.Snapshot))
	t.row("Faults", cmp.Or(noting(len(r.Faults), "%d"), "none"))
	return errors.Join(t.flush(),
		printSome(w, r.Undecided, []string{"REQUEST", "SEQUENCE", "AGE", "STATE"}, func(u audit.Undecided) []string {
			return []string{u.RequestID, fmt.Sprint(u.Sequence), time.Since(u.StoredAt).Round(time.Second).String(), string(u.State)}
		}),
		printSome(w, r.Repairs, []string{"MENDED AT", "REQUEST", "DETAIL"}, func(repair audit.Repair) []string {
			return []string{fmt.Sprint(repair.Sequence), cmp.Or(repair.RequestID, "-"), repair.Detail}
		}),
		printSome(w, r.Faults, []string{"FAULT", "SEQUENCE", "REQUEST", "DETAIL"}, func(f audit.Fault) []string {
			return []string{string(f.Kind), cmp.Or(noting(int(f.Sequence), "%d"), "-"), cmp.Or(f.RequestID, "-"), f.Detail}
		}))
}

func snapshotText(s audit.Snapshot) string {
	switch s.State {
	case audit.SnapshotCurrent:
		return "matches the ledger"
	case audit.SnapshotBehind:
		return fmt.Sprintf("matches the ledger up to sequence %d", s.Sequence)
	case audit.SnapshotRebuilt:
		return fmt.Sprintf("rebuilt at sequence %d", s.Sequence)
	}
	return string(s.State)
}

// noting formats a count, and is empty for 0.
func noting(count int, format string) string {
	if count == 0 {
		return ""
	}
	return fmt.Sprintf(format, count)
}

// printSome writes a table of the first items after a blank line, if there are any.
func printSome[T any](w io.Writer, items []T, headings []string, cells func(T) []string) error {
	const shown = 20
	if len(items) == 0 {
		return nil
	}
	fmt.Fprintln(w)
	t := newTable(w, headings...)
	for _, item := range items[:min(len(items), shown)] {
		t.row(cells(item)...)
	}
	if len(items) > shown {
		t.row(fmt.Sprintf("and %d more; --json has them all", len(items)-shown))
	}
	return t.flush()
}
