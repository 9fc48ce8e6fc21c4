package solver

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

const preferenceTolerance = 1e-6

var seeds = flag.Uint64("seeds", 250, "how many random batches each property test tries")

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
	plan, err := patient(t, config).plan(t.Context(), b.snapshot(t), b.Requests, func(r *run) error {
		r.engine.NewRefiner(r.incumbent).Advance(math.MaxInt)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func wantOptimum(t *testing.T, name string, seed uint64, plan Plan, weight int, preference float64) {
	t.Helper()
	if plan.Status != StatusOptimal || plan.AcceptedWeight != weight || math.Abs(plan.Preference-preference) > 2*preferenceTolerance {
		t.Errorf("seed %d: %s gives %s %d / %v, want %d / %v", seed, name, plan.Status, plan.AcceptedWeight, plan.Preference, weight, preference)
	}
}

func TestMethodsAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	binds := map[string]int{}
	for seed := range *seeds {
		b := randomBatch(seed, 4, "")
		o := newOracle(b)
		weight, preference := o.best(b.Requests)
		auto, greedy := b.solve(t, Config{Engine: noEngine{}}), b.solve(t, Config{Method: MethodGreedy})
		wantOptimum(t, "the search", seed, auto, weight, preference)
		wantOptimum(t, "the counts model", seed, refineOnly(t, b, Config{}), weight, preference)
		wantOptimum(t, "reference", seed, b.solve(t, Config{Method: MethodReference}), weight, preference)
		if greedy.AcceptedWeight > weight || greedy.WeightBound < weight || greedy.PreferenceBound < preference-preferenceTolerance {
			t.Errorf("seed %d: greedy gives %+v, and the optimum is %d / %v", seed, greedy, weight, preference)
		}
		for i, r := range b.Requests {
			checkDecisions(t, seed, o.options(r), auto.Decisions[i], greedy.Decisions[i])
		}
		for _, feature := range features {
			if freer := randomBatch(seed, 4, feature).solve(t, Config{}); freer.AcceptedWeight != weight || math.Abs(freer.Preference-preference) > 1e-3 {
				binds[feature]++
			}
		}
	}
	for _, feature := range features {
		if binds[feature] < 3 {
			t.Errorf("%s changed the optimum of only %d batches", feature, binds[feature])
		}
	}
}

func checkDecisions(t *testing.T, seed uint64, options []option, decisions ...messages.Decision) {
	t.Helper()
	for _, d := range decisions {
		known := slices.ContainsFunc(options, func(o option) bool {
			return slices.Equal(o.sites, d.Placement) && slices.EqualFunc(o.routes, d.Routes, slices.Equal) && math.Abs(o.preference-d.Preference) < 1e-6
		})
		if d.Accepted && !known || !d.Accepted && (d.Reason == messages.ReasonOutranked) != (len(options) > 0) {
			t.Errorf("seed %d: %+v, where %d placements fit alone", seed, d, len(options))
		}
	}
}

// Batches too large for brute force make the search branch deeply.
func TestSearchAgreesWithHiGHS(t *testing.T) {
	t.Parallel()
	for seed := range *seeds / 5 {
		b := randomBatch(seed, 8, "")
		want := refineOnly(t, b, Config{})
		wantOptimum(t, "the counts model", seed, want, want.WeightBound, want.PreferenceBound)
		wantOptimum(t, "the search", seed, b.solve(t, Config{Engine: noEngine{}}), want.AcceptedWeight, want.Preference)
	}
}

// limitOf returns where a request holds the limit that a field or a reason names.
func limitOf(r *messages.Request, name string) **float64 {
	return map[string]**float64{
		"max_latency_ms": &r.MaxLatencyMS, "latency": &r.MaxLatencyMS, "max_jitter_ms": &r.MaxJitterMS, "jitter": &r.MaxJitterMS,
		"max_cost": &r.MaxCost, "cost": &r.MaxCost,
	}[name]
}

func TestSuggestedValueFitsAndATighterOneDoesNot(t *testing.T) {
	t.Parallel()
	made := map[string]int{}
	for seed := range 3 * *seeds {
		b := randomBatch(seed, 4, "")
		o := newOracle(b)
		for i, d := range b.solve(t, Config{}).Decisions {
			if d.Accepted || d.Reason == messages.ReasonOutranked {
				continue
			}
			for field, loosest := range map[string]float64{"max_latency_ms": 1e6, "max_jitter_ms": 1e6, "max_cost": 1e6, "bandwidth_mbps": 1e-6} {
				fitsWith := func(value float64) bool {
					r := b.Requests[i]
					if limit := limitOf(&r, field); limit != nil {
						*limit = &value
					} else {
						r.BandwidthMbps = value
					}
					return len(o.options(r)) > 0
				}
				at := slices.IndexFunc(d.Suggestions, func(s messages.Suggestion) bool { return s.Field == field })
				if at < 0 {
					if fitsWith(loosest) {
						t.Errorf("seed %d: %+v does not suggest %s, which would help", seed, d, field)
					}
					continue
				}
				made[field]++
				if value := d.Suggestions[at].Value; !fitsWith(value) || fitsWith(value+math.Copysign(1e-6, value-loosest)) {
					t.Errorf("seed %d: %s %v is not the tightest that fits %+v", seed, field, value, d)
				}
			}
		}
	}
	if len(made) != 4 {
		t.Errorf("suggested only %v", made)
	}
}

func TestALimitThatIsBlamedCannotBeMet(t *testing.T) {
	t.Parallel()
	blamed := map[messages.Reason]int{}
	for seed := range 3 * *seeds {
		b := randomBatch(seed, 4, "")
		o := newOracle(b)
		for i, d := range b.solve(t, Config{}).Decisions {
			blamed[d.Reason]++
			r := b.Requests[i]
			// Lifting every other limit must not help, unless they clash only together.
			for _, other := range []messages.Reason{messages.ReasonLatency, messages.ReasonJitter, messages.ReasonCost} {
				if other != d.Reason {
					*limitOf(&r, string(other)) = nil
				}
			}
			if d.Reason != messages.ReasonBandwidth {
				r.BandwidthMbps, r.HopBandwidthMbps = 0, nil
			}
			single := slices.Contains([]messages.Reason{"latency", "jitter", "cost", "bandwidth", "incompatible"}, d.Reason)
			if fits := len(o.options(r)) > 0; single && fits || d.Reason == messages.ReasonInfeasible && !fits {
				t.Errorf("seed %d: %+v, and with the other limits lifted it fits: %v", seed, d, fits)
			}
		}
	}
	if len(blamed) != 9 {
		t.Errorf("met only %v", blamed)
	}
}

func TestWaitingRequestsLackOnlyRoom(t *testing.T) {
	t.Parallel()
	for seed := range *seeds {
		b := randomBatch(seed, 4, "")
		for i := range b.Requests[1:] {
			b.Requests[i+1].WaitS = 1
		}
		plan, empty := b.solve(t, Config{}), newOracle(batch{Substrate: b.Substrate, Policy: b.Policy})
		for i, r := range b.Requests {
			if want := i > 0 && !plan.Decisions[i].Accepted && len(empty.options(r)) > 0; slices.Contains(plan.Waiting, r.ID) != want {
				t.Errorf("seed %d: %+v should wait: %v", seed, plan.Decisions[i], want)
			}
		}
	}
}

// Amounts that differ by a millionth are below what a simplex can tell apart.
// That may cost a proof, but never the truth of a bound.
func TestSearchIsTruthfulAtTheEdgeOfPrecision(t *testing.T) {
	t.Parallel()
	for seed := range 8 * *seeds {
		b, d := randomBatch(seed, 4, "cost"), dice{rand.New(rand.NewPCG(seed, 3))}
		for _, r := range b.Requests {
			for _, v := range r.Chain {
				v.Demand["cpu"] += oneOf(d, -1e-6, 0, 1e-6)
			}
		}
		if seed%2 == 0 {
			b.Policy.Priorities = map[string]int{"gold": 1_000_000, "silver": 999_999, "best_effort": 1}
		}
		weight, preference := newOracle(b).best(b.Requests)
		plan := b.solve(t, Config{Engine: noEngine{}})
		if plan.AcceptedWeight != weight || plan.WeightBound < weight || plan.PreferenceBound < preference-2*preferenceTolerance {
			t.Errorf("seed %d: %+v, where the optimum is %d / %v", seed, plan, weight, preference)
		}
	}
}
