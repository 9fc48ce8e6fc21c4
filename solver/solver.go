// Package solver turns a snapshot of the substrate and a batch of requests into
// a verified plan. It maximises the accepted priority weight first and the
// objective of the policy's strategy second. It does not use NATS, and the only files that
// it touches are those of HiGHS: the build, and the cache of its compiled code.
//
// Numbers in brackets are the equations, and sections are those, of Cappanera,
// Paganelli and Paradiso, "VNF placement for service chaining in a distributed
// cloud environment with multiple stakeholders", Computer Communications 133.
package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"runtime"
	"sync"
	"time"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/highs"
	"github.com/vnfplace/vnfplace/solver/internal/mip"
	"github.com/vnfplace/vnfplace/solver/internal/verify"
)

// Version rises whenever some batch would get another plan. Only a solver of
// the same version is sure to repeat a plan.
const Version = 2

// Method is a way to solve a batch.
type Method string

const (
	// MethodAuto is exact and fast: a search in Go, then HiGHS for what is left.
	MethodAuto Method = "auto"
	// MethodReference is the paper's layered-graph model on HiGHS.
	MethodReference Method = "reference"
	// MethodGreedy is the heuristic of section 6.8.
	MethodGreedy Method = "greedy"
)

// Engine solves integer programmes, as [highs.Engine] does.
type Engine interface {
	// Load prepares the engine. It is called often, and should work only once.
	Load(context.Context) error
	// Solve maximises a model, and returns by the deadline in the options.
	Solve(context.Context, *highs.Model, highs.Options) (highs.Result, error)
}

var sharedEngine highs.Engine

// Config sets up a [Solver]. The zero value is a good default.
type Config struct {
	// Method is auto if empty.
	Method Method
	// TimeLimit bounds a whole solve, less loading the engine; 2 s if 0.
	TimeLimit time.Duration
	// PreferenceGap is the share of the second objective, from 0 to 1, that a solve
	// may give up in order to end sooner. Accepted weight is never given up.
	PreferenceGap float64
	// Threads is how many cores a solve may use; all if 0. It uses at most two, and
	// one that ends before its limit gives the same plan with any number.
	Threads int
	// Engine is the process's one HiGHS if nil.
	Engine Engine
	// Logger hears of trouble with the engine; nobody does if nil.
	Logger *slog.Logger
}

// Solver solves batches. It is safe for concurrent use.
type Solver struct {
	config      Config
	engineNoted sync.Once
}

// New checks the configuration and fills in its defaults.
func New(c Config) (*Solver, error) {
	c.Method, c.TimeLimit = cmp.Or(c.Method, MethodAuto), cmp.Or(c.TimeLimit, 2*time.Second)
	c.Threads = cmp.Or(c.Threads, runtime.GOMAXPROCS(0))
	switch {
	case c.Threads < 0:
		return nil, fmt.Errorf("threads %d must be above 0", c.Threads)
	case c.Method != MethodAuto && c.Method != MethodReference && c.Method != MethodGreedy:
		return nil, fmt.Errorf("method %q must be auto, reference or greedy", c.Method)
	case c.TimeLimit < 0:
		return nil, fmt.Errorf("time limit %v must be above 0", c.TimeLimit)
	case !(c.PreferenceGap >= 0 && c.PreferenceGap <= 1):
		return nil, fmt.Errorf("preference gap %v must be from 0 to 1", c.PreferenceGap)
	}
	if c.Engine == nil {
		c.Engine = &sharedEngine
	}
	if c.Logger == nil {
		c.Logger = slog.New(slog.DiscardHandler)
	}
	return &Solver{config: c}, nil
}

// Warm loads the engine now, not in the first solve that needs it. An error says
// how to mend the cause. The default engine is loaded once in a process, so
// until a restart auto goes on with its own search, and reference fails.
func (s *Solver) Warm(ctx context.Context) error {
	if s.config.Method == MethodGreedy {
		return nil
	}
	return s.config.Engine.Load(ctx)
}

// Solve places a batch, whose ids must be distinct. A faulty request gets an
// invalid decision. At the time limit it returns the best plan so far, and when
// ctx ends an error.
func (s *Solver) Solve(ctx context.Context, snapshot Snapshot, requests []messages.Request) (Plan, error) {
	return s.plan(ctx, snapshot, requests, nil, (*run).solve)
}

// Repair mends decisions that were made against an older snapshot. It keeps the
// placements that still fit, unless it soon finds better, and tries the other
// requests again. It takes milliseconds where Solve may take its whole limit.
func (s *Solver) Repair(ctx context.Context, snapshot Snapshot, requests []messages.Request, earlier []messages.Decision) (Plan, error) {
	return s.plan(ctx, snapshot, requests, nil, func(r *run) error {
		r.repair(earlier)
		return nil
	})
}

// Move places a request whose VNFs run already: current holds the id of each one's
// data centre, or "" for a new one. As many as can stay where they are, and the
// strategy comes after that. The snapshot's usage must leave out what the request
// holds now. The search is that of the auto method, whatever the solver's is.
func (s *Solver) Move(ctx context.Context, snapshot Snapshot, request messages.Request, current []string) (Plan, error) {
	return s.plan(ctx, snapshot, []messages.Request{request}, append([]string{}, current...), func(r *run) error { return r.persist(r.auto) })
}

func (s *Solver) plan(ctx context.Context, snapshot Snapshot, requests []messages.Request, homes []string, method func(*run) error) (Plan, error) {
	began := time.Now()
	if err := checkBatch(snapshot, requests); err != nil {
		return Plan{}, err
	}
	input := snapshot.input(requests)
	input.Homes, input.Gap = homes, s.config.PreferenceGap
	r := s.newRun(ctx, began, input)
	if err := cmp.Or(method(r), ctx.Err()); err != nil {
		return Plan{}, err
	}
	plan := r.conclude()
	for i := range requests {
		plan.Decisions[i].Metadata = requests[i].Metadata
		plan.Decisions[i].Warnings = r.explainer.Warnings(&requests[i], &plan.Decisions[i])
	}
	if err := verify.Plan(snapshot.Network.net, snapshot.Usage, requests, plan.Decisions); err != nil {
		return Plan{}, fmt.Errorf("the plan failed verification, which is a bug: %w", err)
	}
	plan.SolveMS = float64(time.Since(began)-r.engine.Loading) / float64(time.Millisecond)
	return plan, nil
}

// WriteLP writes the paper's model of a batch in the CPLEX LP format, for other
// solvers. Its objective is W times the accepted weight plus the second
// objective; a comment gives W and says what the names stand for.
func WriteLP(ctx context.Context, w io.Writer, snapshot Snapshot, requests []messages.Request) error {
	if err := checkBatch(snapshot, requests); err != nil {
		return err
	}
	s := &Solver{config: Config{Method: MethodGreedy, TimeLimit: time.Minute}}
	r := s.newRun(ctx, time.Now(), snapshot.input(requests))
	r.enterUndecided()
	return mip.WriteLP(w, r.incumbent.Problem)
}

// maxChoices bounds a batch's VNFs times the data centres, and so its memory.
const maxChoices = 10_000_000

// ErrTooLarge is for a batch that must be divided before it can be solved.
var ErrTooLarge = errors.New("the batch is too large")

func checkBatch(snapshot Snapshot, requests []messages.Request) error {
	if snapshot.Network == nil {
		return errors.New("the snapshot has no network")
	}
	if len(requests) > messages.MaxBatchSize {
		return fmt.Errorf("%w: %d requests are above the limit of %d", ErrTooLarge, len(requests), messages.MaxBatchSize)
	}
	seen, vnfs := make(map[string]bool, len(requests)), 0
	for i := range requests {
		vnfs += min(len(shape.VNFs(&requests[i])), messages.MaxChainLength)
		if id := requests[i].ID; seen[id] && id != "" {
			return fmt.Errorf("the batch repeats the id %q", id)
		}
		seen[requests[i].ID] = true
	}
	if sites := snapshot.Network.net.SiteCount; vnfs*sites > maxChoices {
		return fmt.Errorf("%w: %d VNFs times %d data centres are above the limit of %d", ErrTooLarge, vnfs, sites, maxChoices)
	}
	return snapshot.Policy.Validate()
}
