package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/vnfplace/vnfplace/client"
)

type substrateCommand struct {
	Put     putCommand           `cmd:"" help:"Store the substrate, the policy, or both."`
	Set     setCommand           `cmd:"" help:"Change fields of one data centre."`
	SetLink setLinkCommand       `cmd:"" help:"Change fields of one link."`
	Show    showSubstrateCommand `cmd:"" help:"Show the substrate and its use."`
	Import  importCommand        `cmd:"" help:"Turn a network file into a substrate."`
}

func printAffected(w io.Writer, affected []client.Affected, relocate bool) error {
	if len(affected) == 0 {
		return nil
	}
	fate := `and kept until released or expired, unless "vnfplace move" finds a new place`
	if relocate {
		fate = "and kept until the service finds a new place"
	}
	fmt.Fprintf(w, "\n%s affected, %s:\n", countOf(len(affected), "reservation"), fate)
	t := newTable(w, "REQUEST", "CAUSE")
	for _, reservation := range affected {
		t.row(reservation.RequestID, strings.Join(reservation.Causes, "; "))
	}
	return t.flush()
}

type showSubstrateCommand struct {
	JSON bool `help:"Print the substrate, policy, usage and revision as one JSON document."`
}

func (*showSubstrateCommand) Help() string {
	return `Examples:

	vnfplace substrate show
	vnfplace substrate show --json > substrate.json`
}

func (c *showSubstrateCommand) Run(a *app) error {
	return a.withClient("substrate show", reads, func(service *client.Client) error {
		snapshot, err := service.Snapshot(a.ctx)
		if err != nil {
			return err
		}
		if c.JSON {
			return printJSONLine(a.stdout, snapshot)
		}
		affected, err := service.Affected(a.ctx)
		if err != nil {
			return err
		}
		fmt.Fprintf(a.stdout, "%s; %s; revision %d\nPolicy: %s\n\n",
			substrateSummary(&snapshot.Substrate), countOf(snapshot.Reservations, "live reservation"), snapshot.Revision, policySummary(snapshot.Policy))
		return errors.Join(printSiteUse(a.stdout, &snapshot), printLinkUse(a.stdout, &snapshot), printAffected(a.stdout, affected, snapshot.Policy.Relocate))
	})
}
