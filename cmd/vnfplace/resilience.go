package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/vnfplace/vnfplace/client"
)

type resilienceCommand struct {
	JSON bool `help:"Print one JSON document, with the parts that nothing uses too."`
}

func (*resilienceCommand) Help() string {
	return `Fails each data centre and each link in turn, in thought only, and moves the reservations that it hits as the service would under the policy "relocate". Nothing is changed.

Examples:

	vnfplace resilience
	vnfplace resilience --json | jq '.losses[] | select(.placed < .hit)'`
}

func (c *resilienceCommand) Run(a *app) error {
	planner, err := a.newSolver(1)
	if err != nil {
		return err
	}
	return a.withClient("resilience", reads, func(service *client.Client) error {
		progress := newProgress(a.stderr, "moves")
		report, err := service.Resilience(a.ctx, planner, func(done, total int) { progress("resilience", done, total) })
		if err != nil {
			return err
		}
		if c.JSON {
			return printJSONLine(a.stdout, report)
		}
		snapshot, err := service.Snapshot(a.ctx)
		if err != nil {
			return err
		}
		return printResilience(a.stdout, &report, snapshot.Policy.Relocate)
	})
}

func printResilience(w io.Writer, report *client.Resilience, relocate bool) error {
	if report.Reservations == 0 {
		_, err := fmt.Fprintln(w, "Nothing is live, so no loss would hit anything.")
		return err
	}
	t := newTable(w, "LOSS OF", "HITS", "PLACED AGAIN", "STRANDED")
	var unused, stranding int
	for _, loss := range report.Losses {
		if loss.Hit == 0 {
			unused++
			continue
		}
		stranded := "0"
		if count := loss.Hit - loss.Placed; count > 0 {
			const shown = 5
			if stranded = fmt.Sprintf("%d: %s", count, strings.Join(loss.Stranded[:min(count, shown)], ", ")); count > shown {
				stranded += ", …"
			}
			stranding++
		}
		t.row(cmp.Or(loss.Node, strings.Join(loss.Link, " - ")), fmt.Sprint(loss.Hit), fmt.Sprint(loss.Placed), stranded)
	}
	if err := t.flush(); err != nil {
		return err
	}
	fmt.Fprintf(w, "\n%s. Of %d sites and links, %d would strand some, and %d would hit none.\n",
		countOf(report.Reservations, "live reservation"), len(report.Losses), stranding, unused)
	if !relocate {
		fmt.Fprintln(w, `The policy does not relocate, so each move would wait for "vnfplace move".`)
	}
	return nil
}
