package evaluate

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// cell is one configuration of an experiment. What an experiment does not set
// is zero, and is left out of its CSV file.
type cell struct {
	network string
	dcs     int
	// load and premium are percentages. Without a premium share, iterations take
	// the paper's three mixes in turn.
	load, premium int
	mixed         bool
	setting       workload.Setting
	strategy      messages.Strategy
	maxUnitCost   float64
	// batchUnits is the demand of a batch of the online experiment.
	batchUnits int

	// site, limit and step divide the readings of one trial further.
	site  string
	limit time.Duration
	step  int
}

var (
	loads        = []int{70, 80, 90, 100, 110, 120}
	premiumMixes = []int{70, 50, 30}
	networkNames = map[string]string{topology.Europe: "Pan-European", topology.Germany: "German", topology.US: "US"}
)

// europe11 is the setting of sections 6.6 to 6.9.
var europe11 = cell{network: topology.Europe, dcs: 11, premium: 50}

// atLoads returns each cell at each of the loads.
func atLoads(percents []int, cells ...cell) []cell {
	var all []cell
	for _, c := range cells {
		for _, c.load = range percents {
			all = append(all, c)
		}
	}
	return all
}

func (c cell) workload(seed uint64) (messages.Substrate, *workload.Generator, error) {
	substrate, err := workload.Builtin(c.network, strconv.Itoa(c.dcs), seed)
	if err != nil {
		return substrate, nil, err
	}
	if c.premium == 0 {
		c.premium = premiumMixes[seed%uint64(len(premiumMixes))]
	}
	profile := workload.Profile{PremiumShare: float64(c.premium) / 100, Preferences: c.setting, MixedSizes: c.mixed, MaxUnitCost: c.maxUnitCost}
	generator, err := workload.NewGenerator(substrate, profile, seed)
	return substrate, generator, err
}

// batch is a random instance of a cell, on an empty network.
type batch struct {
	snapshot solver.Snapshot
	requests []messages.Request
}

func (c cell) batch(seed uint64) (batch, error) {
	substrate, generator, err := c.workload(seed)
	if err != nil {
		return batch{}, err
	}
	network, err := solver.NewNetwork(substrate)
	return batch{solver.Snapshot{Network: network, Policy: messages.Policy{Strategy: c.strategy}}, generator.AtLoad(float64(c.load) / 100)}, err
}

// lab holds what trials share.
type lab struct {
	// config is that of ilp, and of any other solver that stands for the ILP.
	config      solver.Config
	ilp, greedy *solver.Solver
}

func newLab(config solver.Config) (*lab, error) {
	ilp, ilpErr := solver.New(config)
	greedy, greedyErr := solver.New(solver.Config{Method: solver.MethodGreedy})
	return &lab{config, ilp, greedy}, errors.Join(ilpErr, greedyErr)
}

// solving makes a trial that solves one batch, and reads its figures off the plan.
func solving(measure func(cell, batch, *solver.Plan) []reading) func(context.Context, *lab, cell, uint64) ([]reading, error) {
	return func(ctx context.Context, l *lab, c cell, seed uint64) ([]reading, error) {
		b, err := c.batch(seed)
		if err != nil {
			return nil, err
		}
		plan, err := l.ilp.Solve(ctx, b.snapshot, b.requests)
		if err != nil {
			return nil, err
		}
		return append(measure(c, b, &plan), c.proven(&plan)), nil
	}
}

const (
	provenPercent metric = "proven_optimal_percent"
	solveMS       metric = "solve_ms"
)

func (c cell) proven(plan *solver.Plan) reading {
	return c.reads(provenPercent, percentIf(plan.Status == solver.StatusOptimal))
}

func percentIf(is bool) float64 {
	if is {
		return 100
	}
	return 0
}
