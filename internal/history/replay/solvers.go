package replay

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/solver"
)

// settings are a worker's, as a commit records them.
type settings struct {
	method        solver.Method
	timeLimit     time.Duration
	preferenceGap float64
}

func settingsOf(s *fold.Solve) settings {
	return settings{solver.Method(s.Method), s.TimeLimit, s.PreferenceGap}
}

// solvers keeps a solver for each of the settings, and the routes of the
// substrate that was last used.
type solvers struct {
	log      *slog.Logger
	made     map[settings]*solver.Solver
	networks admission.Networks
}

// admit fills in the network. A failure that a worker would pass over is an error.
func (s *solvers) admit(ctx context.Context, with settings, claims admission.Input) (admission.Result, error) {
	if s.made[with] == nil {
		made, err := solver.New(solver.Config{Method: with.method, TimeLimit: with.timeLimit, PreferenceGap: with.preferenceGap, Threads: 1, Logger: s.log})
		if err != nil {
			return admission.Result{}, err
		}
		if s.made == nil {
			s.made = map[settings]*solver.Solver{}
		}
		s.made[with] = made
	}
	state, err := s.networks.Input(claims.Layout, claims.Usage)
	if err != nil {
		return admission.Result{}, err
	}
	claims.Network = state.Network
	result, err := admission.Admit(ctx, s.made[with], claims)
	return result, errors.Join(err, errors.Join(result.Failures...))
}
