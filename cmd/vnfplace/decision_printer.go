package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// lookUpsInFlight hides the round trips of single look-ups.
const lookUpsInFlight = 32

// decisionPrinter writes stored decisions as they come: JSON at once, and a table
// a page at a time, so that its columns line up and its memory stays small. A
// decision never changes, so it also says what has become of the reservation.
type decisionPrinter struct {
	app     *app
	service *client.Client
	asJSON  bool
	table   decisionTable
	held    []messages.Decision
}

func newDecisionPrinter(a *app, service *client.Client, asJSON bool) *decisionPrinter {
	return &decisionPrinter{app: a, service: service, asJSON: asJSON, table: newDecisionTable(a.stdout)}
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
	for i, last := range p.latest(held) {
		d := held[i]
		if !p.asJSON {
			p.table.add(d)
		}
		switch {
		case last == nil:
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

// latest returns the last event of each accepted decision's reservation. One that
// cannot be read is nil: the decision is worth printing without it.
func (p *decisionPrinter) latest(decisions []messages.Decision) []*messages.Reservation {
	ctx, cancel := context.WithTimeout(p.app.ctx, patience)
	defer cancel()
	var lookUps errgroup.Group
	lookUps.SetLimit(lookUpsInFlight)
	events := make([]*messages.Reservation, len(decisions))
	for i, d := range decisions {
		if d.Accepted {
			lookUps.Go(func() error {
				if event, err := p.service.Reservation(ctx, cmp.Or(d.Updates, d.RequestID)); err == nil {
					events[i] = &event
				}
				return nil
			})
		}
	}
	_ = lookUps.Wait() // None fails.
	return events
}
