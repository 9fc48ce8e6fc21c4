package main

import (
	"fmt"
	"log/slog"
	"time"

	"github.com/vnfplace/vnfplace/solver"
)

// solverSettings shape each solve.
type solverSettings struct {
	Method        solver.Method `env:"METHOD" envDefault:"auto"`
	TimeLimit     time.Duration `env:"TIME_LIMIT" envDefault:"2s"`
	PreferenceGap float64       `env:"PREFERENCE_GAP"`
}

func (s solverSettings) config(log *slog.Logger) solver.Config {
	return solver.Config{Method: s.Method, TimeLimit: s.TimeLimit, PreferenceGap: s.PreferenceGap, Logger: log}
}

func (s solverSettings) validate() error {
	// The solver would read 0 as its default, which is not what was asked for.
	if s.TimeLimit <= 0 {
		return fmt.Errorf("time limit %v must be above 0", s.TimeLimit)
	}
	_, err := solver.New(s.config(nil))
	return err
}

// newSolver returns one with a worker's settings, for a dry run.
func (a *app) newSolver() (*solver.Solver, error) {
	log, err := newLogger(a.stderr, slog.LevelWarn)
	if err != nil {
		return nil, err
	}
	settings, err := loadSettings[solverSettings]()
	if err != nil {
		return nil, err
	}
	return solver.New(settings.config(log))
}
