package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

// decisionPrinter writes stored decisions as they come: JSON at once, and a table
// a page at a time, so that its columns line up and its memory stays small. A
// decision never changes, so it also says what has become of the reservation.
type decisionPrinter struct {
	app    *app
	ledger *ledger.Ledger
	asJSON bool
	table  decisionTable
	held   []messages.Decision
}

func newDecisionPrinter(a *app, conn *connection, asJSON bool) (*decisionPrinter, error) {
	book, err := conn.ledger()
	return &decisionPrinter{app: a, ledger: book, asJSON: asJSON, table: newDecisionTable(a.stdout)}, err
}

func (p *decisionPrinter) add(d messages.Decision) error {
	const page = 1000
	if p.asJSON {
		if err := printJSONLine(p.app.stdout, d); err != nil {
			return err
		}
	}
	if p.held = append(p.held, d); len(p.held) == page {
		return p.flush()
	}
	return nil
}

func (p *decisionPrinter) flush() error {
	held := p.held
	if p.held = nil; len(held) == 0 {
		return nil
	}
	var ended []string
	latest := p.latest(held)
	for _, d := range held {
		if !p.asJSON {
			p.table.add(d)
		}
		event, known := latest[cmp.Or(d.Updates, d.RequestID)]
		switch last := &event; {
		case !known || !d.Accepted:
		case p.asJSON && fold.Ends(last):
			ended = append(ended, last.RequestID)
		case p.asJSON:
		case fold.Ends(last):
			p.table.note(endingText(last))
		case d.Updates == "" && !slices.Equal(d.Placement, shape.Sites(last)):
			p.table.note("since moved to " + sitesText(last))
		}
	}
	if !p.asJSON {
		return p.table.flush()
	}
	if len(ended) > 0 {
		fmt.Fprintf(p.app.stderr, "Accepted, but ended since, so nothing is booked: %s.\n", listText(slices.Compact(slices.Sorted(slices.Values(ended)))))
	}
	return nil
}

// latest returns the last event of each accepted decision's reservation, by its id.
// If they cannot be read, the decisions are worth printing without them.
func (p *decisionPrinter) latest(decisions []messages.Decision) map[string]messages.Reservation {
	var ids []string
	for _, d := range decisions {
		if d.Accepted {
			ids = append(ids, cmp.Or(d.Updates, d.RequestID))
		}
	}
	if len(ids) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(p.app.ctx, patience)
	defer cancel()
	latest, err := p.ledger.Latest(ctx, slices.Compact(slices.Sorted(slices.Values(ids))))
	if err != nil && p.app.ctx.Err() == nil {
		fmt.Fprintln(p.app.stderr, "Some of these reservations may have ended; looking them up failed:", err)
	}
	return latest
}
