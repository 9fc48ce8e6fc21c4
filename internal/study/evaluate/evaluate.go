// Package evaluate owns the rerun of the experiments in section 6 of the paper,
// and the report that sets the results beside the published ones.
//
// Each experiment has a file, which says what it varies, what it measures and
// how its results are shown. The paper's figures take no part in measuring.
package evaluate

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/solver"
)

// MaxIterations bounds Config.Iterations.
const MaxIterations = 1000

const paperIterations = 50

// Config says what to run. The zero value is the default run of everything.
type Config struct {
	// Experiments are among Names; all of them if empty.
	Experiments []string
	// Iterations is the number of random instances of each configuration. If it
	// is zero, each experiment has its own number, and stops short of that where
	// it would overrun its part of four minutes.
	Iterations int
	Seed       uint64
	// Progress, if set, hears how many of an experiment's trials are done.
	Progress func(experiment string, done, total int)
	// Logger hears of trouble with the engine or the service; nobody does if nil.
	Logger *slog.Logger
}

// experiment is one part of section 6.
type experiment struct {
	name, title, section string
	// method tells the report's reader what was run.
	method string
	cells  []cell
	// iterations and budget bound the default run.
	iterations int
	budget     time.Duration
	// timed trials run one at a time, so that they do not slow each other.
	timed bool
	trial func(context.Context, *lab, cell, uint64) ([]reading, error)
	// published holds the paper's figures for single cells.
	published map[key]float64
	present   func(*results) exhibit
}

func experiments() []experiment {
	return []experiment{acceptance(), preference(), solveTime(), utilisation(), latency(), againstGreedy(), online()}
}

// Names lists the experiments in the paper's order.
func Names() []string {
	var names []string
	for _, e := range experiments() {
		names = append(names, e.name)
	}
	return names
}

// Validate checks the names and the number of iterations.
func (c Config) Validate() error {
	for _, name := range c.Experiments {
		if !slices.Contains(Names(), name) {
			return fmt.Errorf("%q is not an experiment; choose from %s", name, strings.Join(Names(), ", "))
		}
	}
	if c.Iterations < 0 || c.Iterations > MaxIterations {
		return fmt.Errorf("the iterations must be from 1 to %d, not %d", MaxIterations, c.Iterations)
	}
	return nil
}

// Run measures until it is done or ctx ends. With an error, the report holds
// the experiments that were finished.
func Run(ctx context.Context, config Config) (*Report, error) {
	// What is measured is the product as it comes, whatever the environment sets.
	// Trials run side by side, so each has one thread.
	return runWith(ctx, config, solver.Config{Threads: 1, Logger: cmp.Or(config.Logger, slog.New(slog.DiscardHandler))})
}

func runWith(ctx context.Context, config Config, solving solver.Config) (*Report, error) {
	report := &Report{seed: config.Seed}
	if err := config.Validate(); err != nil {
		return report, err
	}
	l, err := newLab(solving)
	if err != nil {
		return report, err
	}
	if err := l.ilp.Warm(ctx); err != nil && ctx.Err() == nil {
		solving.Logger.Warn("going on without HiGHS, so fewer plans will be proven", "cause", err)
		report.withoutHiGHS = true
	}
	for _, e := range experiments() {
		if len(config.Experiments) > 0 && !slices.Contains(config.Experiments, e.name) {
			continue
		}
		started := time.Now()
		measured, err := e.run(ctx, l, config)
		if err != nil {
			return report, fmt.Errorf("%s: %w", e.name, err)
		}
		report.parts = append(report.parts, part{e, measured, e.present(measured), time.Since(started)})
	}
	return report, nil
}

// run goes round all the cells once for each iteration, so that they have
// equally many whenever it stops.
func (e *experiment) run(ctx context.Context, l *lab, config Config) (*results, error) {
	progress := func(done, total int) {
		if config.Progress != nil {
			config.Progress(e.name, done, total)
		}
	}
	rounds, measured, started := cmp.Or(config.Iterations, e.iterations), &results{}, time.Now()
	progress(0, rounds*len(e.cells))
	for round := range rounds {
		if spent := time.Since(started); config.Iterations == 0 && round > 0 && spent+spent/time.Duration(round) > e.budget {
			progress(round*len(e.cells), round*len(e.cells))
			break
		}
		done := round * len(e.cells)
		// The cells of a round share a seed, so that they differ only as intended.
		readings, err := e.round(ctx, l, config.Seed*MaxIterations+uint64(round), func() {
			done++
			progress(done, rounds*len(e.cells))
		})
		if err != nil {
			return nil, err
		}
		measured.addRound(readings)
	}
	return measured, nil
}

// round runs a trial of every cell. It calls finished from its own goroutine.
func (e *experiment) round(ctx context.Context, l *lab, seed uint64, finished func()) ([]reading, error) {
	group, ctx := errgroup.WithContext(ctx)
	if group.SetLimit(runtime.GOMAXPROCS(0)); e.timed {
		group.SetLimit(1)
	}
	var err error
	readings, ended := make([][]reading, len(e.cells)), make(chan struct{}, len(e.cells))
	go func() {
		defer close(ended)
		for i, c := range e.cells {
			group.Go(func() (err error) {
				if readings[i], err = e.trial(ctx, l, c, seed); err == nil {
					ended <- struct{}{}
				}
				return err
			})
		}
		err = group.Wait()
	}()
	for range ended {
		finished()
	}
	return slices.Concat(readings...), err
}
