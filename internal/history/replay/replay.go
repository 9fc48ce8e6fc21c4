// Package replay owns running a namespace's history again. It only reads from
// the server: it publishes nothing, and every booking that it makes is its own.
//
// With nothing changed, each recorded batch is solved against the state that it
// had, and the plans are compared. With a [Change], the requests run through a
// simulated service on recorded time, so that each new decision bears on the
// room that later ones find.
package replay

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/vnfplace/vnfplace/internal/history/archive"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// Config says what to replay. The zero value is all of the history, unchanged.
type Config struct {
	Range  Range
	Change Change
	// BatchWait ends a short batch where the change has a batch size.
	BatchWait time.Duration

	// Progress, if set, hears how many of the requests have been replayed.
	Progress func(done, total int)
	// Logger hears of trouble with the solver's engine; nobody does if nil.
	Logger *slog.Logger
	// Now is when the simulation stops; time.Now if nil.
	Now func() time.Time
}

// Change is what a replay does otherwise. A zero field is as recorded.
type Change struct {
	Method    solver.Method
	Strategy  messages.Strategy
	BatchSize int
	// Substrate stands in for every recorded one, and Policy likewise.
	Substrate *messages.Substrate
	Policy    *messages.Policy
}

// Run replays a namespace.
func Run(ctx context.Context, js *broker.JetStream, ns messages.Namespace, config Config) (*Report, error) {
	if config.Progress == nil {
		config.Progress = func(int, int) {}
	}
	if config.Now == nil {
		config.Now = time.Now
	}
	l, err := ledger.Open(js, ns, nil)
	if err != nil {
		return nil, err
	}
	if err := archive.Exists(ctx, l, ns); err != nil {
		return nil, err
	}
	report, err := run(ctx, l, ns, config)
	if errors.Is(err, fold.ErrGap) {
		err = fmt.Errorf(`%w; try again in case the history was being trimmed, or see "vnfplace audit"`, err)
	}
	return report, err
}

func run(ctx context.Context, l *ledger.Ledger, ns messages.Namespace, config Config) (*Report, error) {
	past, err := archive.Open(ctx, l, ns)
	if err != nil {
		return nil, err
	}
	whatIf := config.Change != Change{}
	inherited, err := past.Inherited(ctx)
	if err != nil {
		return nil, err
	}
	recorded, err := readTimeline(ctx, past, inherited, config.Range, whatIf)
	if err != nil {
		return nil, err
	}
	report := recorded.report(ns)
	solvers := &solvers{log: config.Logger}
	if !whatIf {
		report.Plans, err = reproduce(ctx, past, inherited, config, solvers)
		return report, err
	}
	replayed, err := simulate(ctx, recorded, config, solvers)
	if err != nil {
		return nil, err
	}
	report.Replayed, report.Changed = &replayed, changes(recorded.cases)
	return report, nil
}
