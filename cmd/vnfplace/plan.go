package main

import (
	"fmt"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/service/preflight"
	"github.com/vnfplace/vnfplace/messages"
)

type planCommand struct {
	File    string `arg:"" help:"Requests, as for submit; - is standard input."`
	JSON    bool   `help:"Print the plan as JSON, as solve does."`
	Explain bool   `help:"Also show each VNF's best sites, and what kept it from the better ones."`
}

func (*planCommand) Help() string {
	return `Solves the requests as one batch against the stored substrate and what is booked on it now. Nothing is booked, and the ids stay free.

Examples:

	vnfplace plan examples/requests.yaml
	vnfplace plan examples/requests.yaml --explain`
}

func (c *planCommand) Run(a *app) error {
	planner, err := a.newSolver(allCores)
	if err != nil {
		return err
	}
	return a.withRequests("plan", reads, c.File, func(_ *connection, service *client.Client, file *docfile.File) error {
		run, err := preflight.Plan(a.ctx, service, planner, file, messages.MaxBatchSize)
		if err != nil {
			return err
		}
		if err := printPlan(a, run, c.JSON, c.Explain); err != nil || c.JSON {
			return err
		}
		_, err = fmt.Fprintln(a.stdout, "This was a dry run: nothing is booked.")
		return err
	})
}
