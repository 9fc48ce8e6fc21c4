package main

import (
	"fmt"
	"log/slog"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/service/preflight"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

type planCommand struct {
	File string `arg:"" help:"Requests, as for submit; - is standard input."`
	JSON bool   `help:"Print the plan as JSON, as solve does."`
}

func (*planCommand) Help() string {
	return `Solves the requests as one batch against the stored substrate and what is booked on it now. Nothing is booked, and the ids stay free.

Example:

	vnfplace plan examples/requests.yaml`
}

func (c *planCommand) Run(a *app) error {
	log, err := newLogger(a.stderr, slog.LevelWarn)
	if err != nil {
		return err
	}
	settings, err := loadSettings[solverSettings]()
	if err != nil {
		return err
	}
	planner, err := solver.New(settings.config(log))
	if err != nil {
		return err
	}
	return a.withRequests("plan", reads, c.File, func(service *client.Client, file *docfile.File) error {
		plan, err := preflight.Plan(a.ctx, service, planner, file, messages.MaxBatchSize)
		if err != nil {
			return err
		}
		if c.JSON {
			return printJSONLine(a.stdout, plan)
		}
		err = printPlan(a.stdout, plan)
		fmt.Fprintln(a.stdout, "This was a dry run: nothing is booked.")
		return err
	})
}
