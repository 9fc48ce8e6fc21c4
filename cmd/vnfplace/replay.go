package main

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/history/replay"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

type replayCommand struct {
	From      string            `placeholder:"START" help:"The first request: a sequence of the request stream, a time, or an age such as 2h."`
	To        string            `placeholder:"END" help:"The last request, in the same forms."`
	Method    solver.Method     `placeholder:"METHOD" help:"What if the method had been auto, reference or greedy?"`
	Strategy  messages.Strategy `placeholder:"STRATEGY" help:"What if the strategy had been two-level, graded, cheapest or balanced?"`
	BatchSize *int              `placeholder:"N" help:"What if batches had held N requests, or left after VNFPLACE_BATCH_WAIT?"`
	Substrate string            `placeholder:"FILE" help:"What if this had been the substrate throughout, with its policy if it has one?"`
	JSON      bool              `help:"Print one JSON document."`
}

func (*replayCommand) Help() string {
	return `It books nothing and publishes nothing. With nothing changed, it solves each recorded batch against the snapshot that it had, and exits with 1 if a proven plan comes out otherwise. With a change, it sets what would have happened beside what did.

Examples:

	vnfplace replay
	vnfplace replay --from 2h --method greedy
	vnfplace replay --from 100 --to 500 --batch-size 64
	vnfplace replay --from 2026-03-01T09:00:00Z --substrate bigger.yaml --json`
}

func (c *replayCommand) Run(a *app) error {
	config, err := c.config(a)
	if err != nil {
		return badInput(err)
	}
	conn, err := a.connect("replay", slog.LevelWarn)
	if err != nil {
		return err
	}
	defer conn.close()
	progress := newProgress(a.stderr, "requests")
	config.Logger, config.Progress = conn.log, func(done, total int) {
		if total > 0 {
			progress("replay", done, total)
		}
	}
	report, err := replay.Run(a.ctx, conn.js, conn.settings.Namespace, config)
	switch {
	case err != nil && a.ctx.Err() != nil:
		return errors.New("interrupted")
	case err != nil:
		return err
	case c.JSON:
		err = printJSONLine(a.stdout, report)
	default:
		err = printReplay(a.stdout, report)
	}
	if err == nil && report.Plans != nil && report.Plans.Different > 0 {
		return fmt.Errorf("%s came out otherwise; another version of vnfplace may have made the history", countOf(report.Plans.Different, "proven plan"))
	}
	return err
}

func (c *replayCommand) config(a *app) (config replay.Config, err error) {
	if config.Range, err = replay.ParseRange(c.From, c.To, time.Now()); err != nil {
		return config, err
	}
	config.Change = replay.Change{Method: c.Method, Strategy: c.Strategy}
	if _, err := solver.New(solver.Config{Method: c.Method}); err != nil {
		return config, err
	}
	if err := (&messages.Policy{Strategy: c.Strategy}).Validate(); err != nil {
		return config, err
	}
	if c.BatchSize != nil {
		if *c.BatchSize < 1 || *c.BatchSize > messages.MaxBatchSize {
			return config, fmt.Errorf("--batch-size must be from 1 to %d, not %d", messages.MaxBatchSize, *c.BatchSize)
		}
		settings, err := loadSettings[poolSettings]()
		if err != nil {
			return config, err
		}
		// The history does not say when a worker was free, so no batch leaves early.
		config.Change.BatchSize, config.BatchWait = *c.BatchSize, *cmp.Or(settings.BatchWait, new(queue.LongestWait))
	}
	if c.Substrate == "" {
		return config, nil
	}
	file, err := docfile.Read(c.Substrate, a.stdin)
	if err != nil {
		return config, err
	}
	scenario, err := file.Substrate()
	config.Change.Substrate, config.Change.Policy = &scenario.Substrate, scenario.Policy
	return config, err
}
