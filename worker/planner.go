package worker

import (
	"cmp"
	"context"
	"errors"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/solver/highs"
)

// planner is a solver with the settings that a commit records.
type planner struct {
	config solver.Config
	solver warmSolver
}

type warmSolver interface {
	admission.Solver
	Warm(context.Context) error
}

func newPlanner(config solver.Config) (*planner, error) {
	config.Method = cmp.Or(config.Method, solver.MethodAuto)
	s, err := solver.New(config)
	return &planner{config, s}, err
}

// record describes a solve against a state, for replay.
func (p *planner) record(batch string, base *fold.State, effort admission.Effort) *fold.Solve {
	return &fold.Solve{
		Batch: batch, Base: base.Seq, Version: solver.Version,
		Method: string(p.config.Method), TimeLimit: p.config.TimeLimit, PreferenceGap: p.config.PreferenceGap,
		Status: string(effort.Status()), Reproducible: !effort.CutShort, SolveMS: effort.SolveMS,
	}
}

// noEngine leaves auto to its own search, for where HiGHS may be what failed.
type noEngine struct{}

var errNoEngine = errors.New("HiGHS is not used after a failure")

func (noEngine) Load(context.Context) error { return errNoEngine }

func (noEngine) Solve(context.Context, *highs.Model, highs.Options) (highs.Result, error) {
	return highs.Result{}, errNoEngine
}
