package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/service/preflight"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

type solveCommand struct {
	File          string         `arg:"" help:"A scenario in JSON or YAML; - is standard input."`
	Method        solver.Method  `placeholder:"auto" help:"auto, reference (the paper's model) or greedy."`
	TimeLimit     *time.Duration `placeholder:"2s" help:"When to settle for the best plan so far."`
	PreferenceGap *ratio         `placeholder:"0" help:"The share of the second objective that may be given up for speed, such as 0.01 or 1%."`
	Export        string         `placeholder:"FILE.lp" help:"Also write the paper's model, for other solvers."`
	Explain       bool           `help:"Also show each VNF's best sites, and what kept it from the better ones."`
	JSON          bool           `name:"json" help:"Print the plan as JSON."`
}

func (*solveCommand) Help() string {
	return `Examples:

	vnfplace solve examples/scenario.yaml
	vnfplace generate | vnfplace solve - --json
	vnfplace solve batch.json --method reference --time-limit 10s
	vnfplace solve batch.json --export model.lp`
}

func (c *solveCommand) Run(a *app) error {
	config, err := c.config(a)
	if err != nil {
		return err
	}
	file, err := docfile.Read(c.File, a.stdin)
	if err != nil {
		return badInput(err)
	}
	scenario, err := file.Scenario()
	if err != nil {
		return badInput(err)
	}

	// A worker keeps its routes, but here they are part of the one solve.
	began := time.Now()
	network, err := solver.NewNetwork(scenario.Substrate)
	if err != nil {
		return badInput(err)
	}
	routing := time.Since(began)
	config.TimeLimit = max(config.TimeLimit-routing, time.Nanosecond)
	s, err := solver.New(config)
	if err != nil {
		return badInput(err)
	}
	snapshot := solver.Snapshot{Network: network, Policy: scenario.EffectivePolicy()}
	plan, err := s.Solve(a.ctx, snapshot, scenario.Requests)
	if errors.Is(err, solver.ErrTooLarge) {
		return badInput(err)
	} else if err != nil {
		return err
	}
	plan.SolveMS += float64(routing) / float64(time.Millisecond)

	if c.Export != "" {
		if err := c.export(a, snapshot, scenario.Requests); err != nil {
			return err
		}
	}
	return printPlan(a, preflight.DryRun{Snapshot: snapshot, Requests: scenario.Requests, Plan: plan}, c.JSON, c.Explain)
}

func (c *solveCommand) config(a *app) (solver.Config, error) {
	log, err := newLogger(a.stderr, slog.LevelWarn)
	if err != nil {
		return solver.Config{}, err
	}
	settings, err := loadSettings[solverSettings]()
	if err != nil {
		return solver.Config{}, err
	}
	settings.Method = cmp.Or(c.Method, settings.Method)
	settings.TimeLimit = *cmp.Or(c.TimeLimit, &settings.TimeLimit)
	settings.PreferenceGap = *cmp.Or((*float64)(c.PreferenceGap), &settings.PreferenceGap)
	return settings.config(log), badInput(settings.validate())
}

func (c *solveCommand) export(a *app, snapshot solver.Snapshot, requests []messages.Request) error {
	var model bytes.Buffer
	if err := solver.WriteLP(a.ctx, &model, snapshot, requests); err != nil {
		return badInput(fmt.Errorf("--export: %w", err))
	}
	return os.WriteFile(c.Export, model.Bytes(), 0o644)
}
