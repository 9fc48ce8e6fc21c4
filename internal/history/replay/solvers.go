package replay

import (
	"context"
	"log/slog"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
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
	log     *slog.Logger
	made    map[settings]*solver.Solver
	layout  *fold.Layout
	network *solver.Network
}

func (s *solvers) solve(ctx context.Context, with settings, layout *fold.Layout, usage fold.Amounts, requests []messages.Request) (solver.Plan, error) {
	if s.made[with] == nil {
		made, err := solver.New(solver.Config{Method: with.method, TimeLimit: with.timeLimit, PreferenceGap: with.preferenceGap, Logger: s.log})
		if err != nil {
			return solver.Plan{}, err
		}
		if s.made == nil {
			s.made = map[settings]*solver.Solver{}
		}
		s.made[with] = made
	}
	if s.layout != layout {
		network, err := solver.NewNetwork(layout.Substrate)
		if err != nil {
			return solver.Plan{}, err
		}
		s.layout, s.network = layout, network
	}
	return s.made[with].Solve(ctx, solver.Snapshot{Network: s.network, Policy: layout.Policy, Usage: usage.Document()}, requests)
}

// add books amounts, or frees them with a sign of -1.
func add(usage, amounts fold.Amounts, sign messages.Fixed) {
	for slot, amount := range amounts {
		if usage[slot] += sign * amount; usage[slot] == 0 {
			delete(usage, slot)
		}
	}
}
