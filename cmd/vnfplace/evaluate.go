package main

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"

	"github.com/vnfplace/vnfplace/internal/study/evaluate"
)

type evaluateCommand struct {
	Experiments []string `arg:"" optional:"" name:"experiment" help:"acceptance, preference, time, use, latency, greedy or online (default: all)."`
	Iterations  *int     `placeholder:"N" help:"Random instances of each configuration; the paper has 50 (default: as many as fit in four minutes, up to a number for each experiment)."`
	Seed        uint64   `default:"1" help:"Seed of the instances."`
	Out         string   `default:"evaluation" placeholder:"DIR" help:"Folder for report.html, the CSV files and the plots (default: evaluation)."`
}

func (*evaluateCommand) Help() string {
	return `It needs no service, and prints how the results compare with the paper's.

Examples:
  vnfplace evaluate
  vnfplace evaluate greedy online --out study
  vnfplace evaluate preference --iterations 50`
}

func (c *evaluateCommand) Run(a *app) error {
	log, err := newLogger(a.stderr, slog.LevelWarn)
	if err != nil {
		return err
	}
	config := evaluate.Config{Experiments: c.Experiments, Seed: c.Seed, Logger: log, Progress: newProgress(a.stderr, "trials")}
	if c.Iterations != nil {
		if config.Iterations = *c.Iterations; config.Iterations < 1 || config.Iterations > evaluate.MaxIterations {
			return badInput(fmt.Errorf("--iterations must be from 1 to %d", evaluate.MaxIterations))
		}
	}
	if err := config.Validate(); err != nil {
		return badInput(err)
	}
	// A folder that cannot be used should not come to light minutes later.
	if err := checkWritable(c.Out); err != nil {
		return badInput(fmt.Errorf("--out: %w", err))
	}

	report, runErr := evaluate.Run(a.ctx, config)
	if runErr != nil && a.ctx.Err() != nil {
		runErr = errors.New("interrupted")
	}
	if len(report.Findings()) == 0 {
		return runErr
	}
	path, err := report.Write(c.Out)
	if err == nil {
		fmt.Fprintln(a.stderr)
		err = printFindings(a.stdout, report.Findings())
		fmt.Fprintf(a.stdout, "\nThe plots, the tables and the likely cause of each difference are in %s\n", path)
	}
	return errors.Join(runErr, err)
}

func checkWritable(dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	probe, err := os.CreateTemp(dir, ".probe")
	if err != nil {
		return err
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

func printFindings(w io.Writer, findings []evaluate.Finding) error {
	t := newTable(w, "SECTION", "MEASURE", "PAPER", "MEASURED", "VERDICT")
	for _, f := range findings {
		t.row(f.Section, f.Measure, f.Paper, f.Ours, string(f.Verdict))
	}
	return t.flush()
}
