package main

import (
	"fmt"
	"time"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/service/edit"
	"github.com/vnfplace/vnfplace/internal/service/preflight"
	"github.com/vnfplace/vnfplace/messages"
)

type reservationsCommand struct {
	DC     string   `name:"dc" placeholder:"ID" help:"Only those with a VNF on this data centre."`
	Broken bool     `help:"Only those that use something which is gone, down, draining or over its limit."`
	Where  []string `placeholder:"KEY=VALUE" sep:"none" help:"Only those with this metadata. It may be repeated."`
	JSON   bool     `help:"Print each one's latest event a line, with its faults now."`
}

func (*reservationsCommand) Help() string {
	return `Examples:

	vnfplace reservations
	vnfplace reservations --dc Paris --where team=video
	vnfplace reservations --broken --json | jq -r .request_id`
}

func (c *reservationsCommand) Run(a *app) error {
	const pageSize = 4000
	where, err := edit.Pairs(c.Where)
	if err != nil {
		return badInput(fmt.Errorf("--where: %w", err))
	}
	filter := client.Filter{DC: docfile.Clean(c.DC), Broken: c.Broken, Where: where, Limit: pageSize}
	return a.withClient("reservations", reads, func(service *client.Client) error {
		list := &reservationList{table: newTable(a.stdout, "REQUEST", "PRIORITY", "HEALTH", "LATENCY", "TIME LEFT", "PLACEMENT", "METADATA")}
		for more := true; more; more = filter.After != "" {
			page, err := preflight.Reservations(a.ctx, service, filter)
			if err == nil {
				err = c.print(a, list, page.Reservations)
			}
			if err != nil {
				return err
			}
			filter.After = page.Next
		}
		switch {
		case c.JSON:
		case list.live > 0:
			fmt.Fprintf(a.stdout, "\n%s, %d broken.\n", countOf(list.live, "live reservation"), list.broken)
		case c.DC != "" || c.Broken || len(where) > 0:
			fmt.Fprintln(a.stderr, "No live reservation matches.")
		default:
			fmt.Fprintln(a.stderr, "No live reservations.")
		}
		return nil
	})
}

func (c *reservationsCommand) print(a *app, list *reservationList, events []messages.Reservation) error {
	for i := range events {
		if !c.JSON {
			list.add(&events[i])
		} else if err := printJSONLine(a.stdout, events[i]); err != nil {
			return err
		}
	}
	if list.live == 0 {
		return nil
	}
	return list.table.flush()
}

// reservationList is a table, and the counts of its rows.
type reservationList struct {
	table        *table
	live, broken int
}

func (l *reservationList) add(event *messages.Reservation) {
	health, left := "ok", "-"
	if l.live++; len(event.Faults) > 0 {
		health = "broken"
		l.broken++
	}
	if event.ExpiresAt != nil {
		left = max(0, time.Until(event.ExpiresAt.Time)).Round(time.Second).String()
	}
	l.table.row(event.RequestID, event.Priority, health, fmt.Sprintf("%.1f ms", event.LatencyMS), left, sitesText(event), pairsText(event.Metadata))
	for _, fault := range event.Faults {
		l.table.row("", "", fault)
	}
}
