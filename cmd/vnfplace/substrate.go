package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/files/docfile"
)

type substrateCommand struct {
	Put    putCommand    `cmd:"" help:"Store the substrate, and the policy if the file has one."`
	Show   showCommand   `cmd:"" help:"Show the substrate and its use."`
	Import importCommand `cmd:"" help:"Turn a network file into a substrate."`
}

type putCommand struct {
	File string `arg:"" help:"A substrate or a scenario, in JSON or YAML; - is standard input."`
}

func (*putCommand) Help() string {
	return `Live reservations are kept. Those that use something which the new substrate removes, shrinks, drains or takes down are listed. A file without a policy keeps the stored one.

Examples:

	vnfplace substrate put examples/substrate.yaml
	vnfplace substrate import Abilene.graphml --dcs 4 | vnfplace substrate put -`
}

func (c *putCommand) Run(a *app) error {
	file, err := docfile.Read(c.File, a.stdin)
	if err != nil {
		return badInput(err)
	}
	scenario, err := file.Substrate()
	if err != nil {
		return badInput(err)
	}
	return a.withClient("substrate put", writes, func(service *client.Client) error {
		affected, err := service.PutSubstrate(a.ctx, scenario.Substrate, scenario.Policy)
		if err != nil {
			return err
		}
		fmt.Fprintf(a.stdout, "Stored %s.\n", substrateSummary(&scenario.Substrate))
		return printAffected(a.stdout, affected)
	})
}

func printAffected(w io.Writer, affected []client.Affected) error {
	if len(affected) == 0 {
		return nil
	}
	fmt.Fprintf(w, "\n%s affected, and kept until released or expired:\n", countOf(len(affected), "reservation"))
	t := newTable(w, "REQUEST", "CAUSE")
	for _, reservation := range affected {
		t.row(reservation.RequestID, strings.Join(reservation.Causes, "; "))
	}
	return t.flush()
}

type showCommand struct {
	JSON bool `help:"Print the substrate, policy and usage as one JSON document."`
}

func (*showCommand) Help() string {
	return `Examples:

	vnfplace substrate show
	vnfplace substrate show --json > substrate.json`
}

func (c *showCommand) Run(a *app) error {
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
		fmt.Fprintf(a.stdout, "%s; %s\nPolicy: %s\n\n",
			substrateSummary(&snapshot.Substrate), countOf(snapshot.Reservations, "live reservation"), policySummary(snapshot.Policy))
		return errors.Join(printSiteUse(a.stdout, &snapshot), printLinkUse(a.stdout, &snapshot), printAffected(a.stdout, affected))
	})
}
