package main

import (
	"cmp"
	"fmt"
	"log/slog"
	"runtime"
	"time"

	"github.com/vnfplace/vnfplace/solver"
)

// solverSettings shape each solve.
type solverSettings struct {
	Method        solver.Method `env:"METHOD" envDefault:"auto"`
	TimeLimit     time.Duration `env:"TIME_LIMIT" envDefault:"2s"`
	PreferenceGap float64       `env:"PREFERENCE_GAP"`
	// Threads has no default here, since that depends on what else the process runs.
	Threads *int `env:"THREADS"`
}

func (s solverSettings) config(log *slog.Logger) solver.Config {
	config := solver.Config{Method: s.Method, TimeLimit: s.TimeLimit, PreferenceGap: s.PreferenceGap, Logger: log}
	if s.Threads != nil {
		config.Threads = cmp.Or(*s.Threads, runtime.GOMAXPROCS(0))
	}
	return config
}

func (s solverSettings) validateThreads() error {
	if s.Threads != nil && *s.Threads < 0 {
		return fmt.Errorf("VNFPLACE_THREADS must be a number of cores, or 0 for all, not %d", *s.Threads)
	}
	return nil
}

func (s solverSettings) validate() error {
	// The solver would read 0 as its default, which is not what was asked for.
	if s.TimeLimit <= 0 {
		return fmt.Errorf("time limit %v must be above 0", s.TimeLimit)
	}
	if err := s.validateThreads(); err != nil {
		return err
	}
	_, err := solver.New(s.config(nil))
	return err
}

// allCores is the solver's own default for its threads.
const allCores = 0

// newSolver returns one with a worker's settings, for a dry run. It has so many
// threads unless the settings give a number.
func (a *app) newSolver(threads int) (*solver.Solver, error) {
	log, err := newLogger(a.stderr, slog.LevelWarn)
	if err != nil {
		return nil, err
	}
	settings, err := loadSettings[solverSettings]()
	if err != nil {
		return nil, err
	}
	settings.Threads = cmp.Or(settings.Threads, &threads)
	return solver.New(settings.config(log))
}
