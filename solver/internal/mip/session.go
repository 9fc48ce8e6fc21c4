package mip

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/vnfplace/vnfplace/solver/highs"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// startUp is the least time in which the engine gets anything done.
const startUp = 20 * time.Millisecond

// Engine solves integer programmes.
type Engine interface {
	Load(context.Context) error
	Solve(context.Context, *highs.Model, highs.Options) (highs.Result, error)
}

// Session is one solve's use of the engine. A failure of the engine costs only
// what it might have found.
type Session struct {
	Engine Engine
	Pricer *pricer.Pricer
	Logger *slog.Logger
	// Missing guards the warning that there is no engine to be had.
	Missing *sync.Once
	// Loading is the time spent on loading the engine, for which the clock stops.
	Loading time.Duration

	loaded, failed bool
}

func (s *Session) load() error {
	budget, began := s.Pricer.Budget, time.Now()
	err := s.Engine.Load(budget.Context)
	took := time.Since(began)
	s.loaded = err == nil
	s.Loading, budget.Deadline = s.Loading+took, budget.Deadline.Add(took)
	return err
}

// ready loads the engine if there is time to use it.
func (s *Session) ready() bool {
	budget := s.Pricer.Budget
	if s.failed {
		return false
	}
	if budget.Late = budget.Late || time.Until(budget.Deadline) < startUp; budget.Late {
		return false
	}
	err := s.load()
	if err != nil && budget.Context.Err() == nil {
		s.Missing.Do(func() { s.Logger.Warn("going on with the search in Go alone", "cause", err) })
	}
	s.failed = err != nil
	return !s.failed
}

// solve returns by the deadline, with no values if the engine found none.
func (s *Session) solve(m *programme, options highs.Options) highs.Result {
	budget := s.Pricer.Budget
	options.Deadline = budget.Deadline
	result, err := s.Engine.Solve(budget.Context, &m.model, options)
	if err != nil && budget.Context.Err() == nil {
		s.Logger.Warn("the engine failed; going on without it for this batch", "cause", err)
	}
	if s.failed = err != nil; s.failed {
		return highs.Result{}
	}
	budget.Late = budget.Late || result.Ending == highs.OutOfTime
	return result
}
