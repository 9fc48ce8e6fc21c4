package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/solvertest"
)

const preferenceTolerance = 1e-6

var seeds = solvertest.Seeds

type batch solvertest.Batch

func randomBatch(seed uint64, size int, without string) batch {
	return batch(solvertest.Random(seed, size, without))
}

func (b batch) oracle() *solvertest.Oracle { return solvertest.NewOracle(solvertest.Batch(b)) }

func (b batch) snapshot(t testing.TB) Snapshot {
	t.Helper()
	network, err := NewNetwork(b.Substrate)
	if err != nil {
		t.Fatal(err)
	}
	return Snapshot{network, b.Policy, b.Usage}
}

func (b batch) solve(t testing.TB, config Config) Plan {
	t.Helper()
	plan, err := patient(t, config).Solve(t.Context(), b.snapshot(t), b.Requests)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// patient has a limit that no test on a busy machine should reach.
func patient(t testing.TB, config Config) *Solver {
	t.Helper()
	config.TimeLimit = cmp.Or(config.TimeLimit, 2*time.Minute)
	s, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// noEngine is a machine without HiGHS.
type noEngine struct{ Engine }

func (noEngine) Load(context.Context) error { return errors.New("not installed") }

// refineOnly is the auto method without its search, so that the counts model
// and its refinement meet the batches that the search would have closed.
func refineOnly(t testing.TB, b batch, config Config) Plan {
	t.Helper()
	plan, err := patient(t, config).plan(t.Context(), b.snapshot(t), b.Requests, nil, func(r *run) error {
		r.engine.NewRefiner(r.incumbent).Advance(math.MaxInt)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// judge returns the options that a plan's accepted decisions stand for, and their value.
func judge(t *testing.T, name string, b batch, o *solvertest.Oracle, plan Plan) (placed map[int]solvertest.Option, value float64) {
	t.Helper()
	placed = map[int]solvertest.Option{}
	for i, d := range plan.Decisions {
		if !d.Accepted {
			continue
		}
		option, known := o.Find(b.Requests[i], d)
		if !known {
			t.Errorf("%s: %+v is not one of the placements, or has other figures than %+v", name, d, option)
		}
		placed[i], value = option, value+option.Value
	}
	return placed, value
}

// second returns a plan's figure for the strategy's objective, and its bound.
func second(plan Plan) (value, bound float64) {
	if plan.Cost != nil {
		return -*plan.Cost, -*plan.CostBound
	}
	return plan.Preference, plan.PreferenceBound
}

func TestMethodsAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	// In this batch HiGHS calls the start optimal, though there is a cheaper plan.
	const misleadingStart = 654
	for i := range *seeds + 1 {
		seed := i
		if i == *seeds {
			seed = misleadingStart
		}
		b := randomBatch(seed, 4, "")
		o := b.oracle()
		weight, best := o.Best()
		for method, plan := range map[string]Plan{
			"auto": b.solve(t, Config{Engine: noEngine{}}), "counts": refineOnly(t, b, Config{}),
			"reference": b.solve(t, Config{Method: MethodReference}), "greedy": b.solve(t, Config{Method: MethodGreedy}),
		} {
			name := fmt.Sprintf("seed %d, %s", seed, method)
			placed, value := judge(t, name, b, o, plan)
			if stated, bound := second(plan); plan.WeightBound < weight ||
				b.Policy.Strategy != messages.StrategyBalanced && (math.Abs(stated-value) > 1e-4 || bound < best-1e-4) {
				t.Errorf("%s: %+v is worth %v, and the optimum is %d / %v", name, plan, value, weight, best)
			}
			if (method != "greedy" || plan.Status == StatusOptimal) && (plan.Status != StatusOptimal || plan.AcceptedWeight != weight || math.Abs(value-best) > 2e-5) {
				t.Errorf("%s: %s %d / %v, want %d / %v", name, plan.Status, plan.AcceptedWeight, value, weight, best)
			}
			if method == "auto" || method == "reference" {
				for _, waste := range o.Waste(placed) {
					t.Errorf("%s: %s", name, waste)
				}
			}
		}
	}
}

func TestEveryFeatureOfTheRandomBatchesBinds(t *testing.T) {
	t.Parallel()
	for _, feature := range solvertest.Features {
		binds := 0
		for seed := uint64(0); seed < *seeds && binds < 3; seed++ {
			with, without := randomBatch(seed, 4, "").solve(t, Config{}), randomBatch(seed, 4, feature).solve(t, Config{})
			one, _ := second(with)
			if other, _ := second(without); with.AcceptedWeight != without.AcceptedWeight || math.Abs(one-other) > 1e-3 {
				binds++
			}
		}
		if binds < 3 {
			t.Errorf("%s changed the optimum of only %d batches", feature, binds)
		}
	}
}

// Batches too large for brute force make the search branch deeply.
func TestSearchAgreesWithHiGHS(t *testing.T) {
	t.Parallel()
	for seed := range *seeds / 5 {
		b := randomBatch(seed, 8, "")
		want, got := refineOnly(t, b, Config{}), b.solve(t, Config{Engine: noEngine{}})
		one, _ := second(want)
		if other, _ := second(got); want.Status != StatusOptimal || got.Status != StatusOptimal || got.AcceptedWeight != want.AcceptedWeight || math.Abs(one-other) > 2e-5 {
			t.Errorf("seed %d: the search gives %s %d / %v, and HiGHS %s %d / %v", seed, got.Status, got.AcceptedWeight, other, want.Status, want.AcceptedWeight, one)
		}
	}
}

func TestEachReasonMeetsItsDefinition(t *testing.T) {
	t.Parallel()
	met, hints := map[messages.Reason]int{}, 0
	for seed := range 3 * *seeds {
		b := randomBatch(seed, 4, "")
		routed := b
		routed.Policy.Routing = messages.RoutingAny
		o, free := b.oracle(), routed.oracle()
		// On the larger networks, every combination of paths would be too many.
		small := len(b.Substrate.Links) <= len(b.Substrate.Nodes)+1
		for i, d := range b.solve(t, Config{}).Decisions {
			if d.Accepted {
				continue
			}
			met[d.Reason]++
			if want := o.Reason(b.Requests[i]); d.Reason != want {
				t.Errorf("seed %d: %+v, want %s", seed, d, want)
			}
			hinted := strings.Contains(d.Detail, "routing: any")
			if small && d.Reason != messages.ReasonOutranked && hinted != free.Fits(b.Requests[i], solvertest.Lift{}) {
				t.Errorf("seed %d: %+v is wrong about free routing", seed, d)
			} else if hinted {
				hints++
			}
		}
	}
	if len(met) != 8 || hints == 0 {
		t.Errorf("met only %v, and %d hints", met, hints)
	}
}

// changeable returns, by the name that a suggestion has for it, each limit and rate
// that a request sets. It gives the request its own links and paths.
func changeable(r *messages.Request) map[string]*float64 {
	fields := map[string]*float64{}
	add := func(owner string, latency, jitter **float64, there, back *float64) {
		for name, limit := range map[string]**float64{"max_latency_ms": latency, "max_jitter_ms": jitter, "max_cost": &r.MaxCost} {
			if *limit != nil && (owner == "" || name != "max_cost") {
				*limit = new(**limit)
				fields[owner+name] = *limit
			}
		}
		for name, rate := range map[string]*float64{"bandwidth_mbps": there, "return_mbps": back} {
			if *rate > 0 {
				fields[owner+name] = rate
			}
		}
	}
	r.Links, r.Paths = slices.Clone(r.Links), slices.Clone(r.Paths)
	add("", &r.MaxLatencyMS, &r.MaxJitterMS, &r.BandwidthMbps, &r.ReturnMbps)
	for i := range r.Links {
		l := &r.Links[i]
		add(fmt.Sprintf("links[%d].", i), &l.MaxLatencyMS, &l.MaxJitterMS, &l.BandwidthMbps, &l.ReturnMbps)
	}
	for i := range r.Paths {
		add(fmt.Sprintf("paths[%d].", i), &r.Paths[i].MaxLatencyMS, &r.Paths[i].MaxJitterMS, new(0.0), new(0.0))
	}
	return fields
}

func TestSuggestedValueFitsAndATighterOneDoesNot(t *testing.T) {
	t.Parallel()
	made := map[string]bool{}
	for seed := range 5 * *seeds {
		// With link prices, the oracle's costs are not rounded as the solver's are.
		b := randomBatch(seed, 4, "link prices")
		o := b.oracle()
		for i, d := range b.solve(t, Config{}).Decisions {
			if d.Accepted || d.Reason == messages.ReasonOutranked {
				continue
			}
			for field := range changeable(new(b.Requests[i])) {
				fitsWith := func(value float64) bool {
					r := b.Requests[i]
					*changeable(&r)[field] = value
					return o.Fits(r, solvertest.Lift{})
				}
				loosest := 1e6
				if strings.HasSuffix(field, "_mbps") {
					loosest = 1e-6
				}
				at := slices.IndexFunc(d.Suggestions, func(s messages.Suggestion) bool { return s.Field == field })
				if at < 0 {
					if fitsWith(loosest) {
						t.Errorf("seed %d: %+v does not suggest %s, which would help", seed, d, field)
					}
					continue
				}
				made[strings.Map(func(c rune) rune { return max(c, 'Z') }, field)] = true
				if value := d.Suggestions[at].Value; !fitsWith(value) || fitsWith(value+math.Copysign(1e-6, value-loosest)) {
					t.Errorf("seed %d: %s %v is not the tightest that fits %+v", seed, field, value, d)
				}
			}
		}
	}
	if len(made) != 11 {
		t.Errorf("suggested only %v", made)
	}
}

func TestWaitingRequestsLackOnlyRoom(t *testing.T) {
	t.Parallel()
	for seed := range *seeds {
		b := randomBatch(seed, 4, "")
		for i := range b.Requests[1:] {
			b.Requests[i+1].WaitS = 1
		}
		plan, empty := b.solve(t, Config{}), batch{Substrate: b.Substrate, Policy: b.Policy}.oracle()
		for i, r := range b.Requests {
			if want := i > 0 && !plan.Decisions[i].Accepted && empty.Fits(r, solvertest.Lift{}); slices.Contains(plan.Waiting, r.ID) != want {
				t.Errorf("seed %d: %+v should wait: %v", seed, plan.Decisions[i], want)
			}
		}
	}
}

// Amounts that differ by a millionth are below what a simplex can tell apart.
func TestSearchProvesTheOptimumAtTheEdgeOfPrecision(t *testing.T) {
	t.Parallel()
	for seed := range 3 * *seeds {
		b, random := randomBatch(seed, 4, "cost"), rand.New(rand.NewPCG(seed, 3))
		nudge := func(amount *float64) { *amount += 1e-6 * float64(random.IntN(3)-1) }
		for i := range b.Substrate.Links {
			nudge(&b.Substrate.Links[i].BandwidthMbps)
		}
		for _, r := range b.Requests {
			for _, v := range shape.VNFs(&r) {
				v.Demand["cpu"] += 1e-6 * float64(random.IntN(3)-1)
			}
		}
		if seed%3 == 0 {
			b.Policy.Priorities = map[string]int{"gold": 1_000_000, "silver": 999_999, "best_effort": 1}
		}
		o, plan := b.oracle(), b.solve(t, Config{Engine: noEngine{}})
		weight, best := o.Best()
		if _, value := judge(t, fmt.Sprint("seed ", seed), b, o, plan); plan.Status != StatusOptimal || plan.AcceptedWeight != weight || math.Abs(value-best) > 1e-4 {
			t.Errorf("seed %d: %+v is worth %v, where the optimum is %d / %v", seed, plan, value, weight, best)
		}
	}
}
