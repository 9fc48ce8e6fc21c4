package solver

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vnfplace/vnfplace/internal/bench/families"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/highs"
)

func familyBatch(t testing.TB, name string, i int) batch {
	t.Helper()
	all := slices.Concat(families.All, families.Realistic)
	s, err := all[slices.IndexFunc(all, func(f families.Family) bool { return f.Name == name })].Batch(i)
	if err != nil {
		t.Fatal(err)
	}
	return batch{Substrate: s.Substrate, Policy: *s.Policy, Requests: s.Requests}
}

func TestFamiliesAreProvenAndRepeatable(t *testing.T) {
	t.Parallel()
	for _, family := range families.All {
		for _, i := range []int{1, 2, 4} {
			if family.Name == families.Scale && i == 1 {
				continue
			}
			b := familyBatch(t, family.Name, i)
			first, second := b.solve(t, Config{Threads: 1}), b.solve(t, Config{Threads: 2, TimeLimit: time.Hour})
			if first.Status != StatusOptimal || !first.Reproducible {
				t.Errorf("%s: %s, reproducible: %v", b.Substrate.Name, first.Status, first.Reproducible)
			}
			if diff := cmp.Diff(first, second, cmpopts.IgnoreFields(Plan{}, "SolveMS")); diff != "" {
				t.Errorf("%s differs between runs:\n%s", b.Substrate.Name, diff)
			}
		}
	}
}

// These need the cuts and many rounds of the local search.
func TestCloudSizesAreProvenAlikeOnOneThreadAndOnTwo(t *testing.T) {
	t.Parallel()
	for _, b := range []batch{familyBatch(t, "default-batch", 0), familyBatch(t, "default-batch", 1), familyBatch(t, "mobile-cores", 3)} {
		one, two := b.solve(t, Config{Threads: 1, Engine: noEngine{}}), b.solve(t, Config{Threads: 2, Engine: noEngine{}})
		if diff := cmp.Diff(one, two, cmpopts.IgnoreFields(Plan{}, "SolveMS")); diff != "" || one.Status != StatusOptimal {
			t.Errorf("%s is %s, and differs by:\n%s", b.Substrate.Name, one.Status, diff)
		}
	}
}

func TestAnyTimeLimitGivesAPlanAndTrueBounds(t *testing.T) {
	t.Parallel()
	for _, b := range []batch{familyBatch(t, "mixed", 3), familyBatch(t, "bandwidth", 5), familyBatch(t, "scale", 4)} {
		best, greedy := b.solve(t, Config{}), b.solve(t, Config{Method: MethodGreedy})
		for _, limit := range []time.Duration{1, 300 * time.Microsecond, time.Millisecond, 3 * time.Millisecond, 10 * time.Millisecond} {
			plan := b.solve(t, Config{TimeLimit: limit})
			if greedy.AcceptedWeight > plan.AcceptedWeight || greedy.AcceptedWeight == plan.AcceptedWeight && greedy.Preference > plan.Preference+preferenceTolerance ||
				plan.WeightBound < best.AcceptedWeight || plan.PreferenceBound < best.Preference-preferenceTolerance {
				plan.Decisions = nil
				t.Errorf("%s in %v: %+v, where the best is %d / %v", b.Substrate.Name, limit, plan, best.AcceptedWeight, best.Preference)
			}
			if limit == 1 && plan.Reproducible {
				t.Errorf("%s: cut short, but called reproducible", b.Substrate.Name)
			}
		}
	}
}

func TestPreferenceGapNeverCostsWeight(t *testing.T) {
	t.Parallel()
	const gap = 0.2
	gaveUp := false
	for i := range 5 {
		b := familyBatch(t, "resources", i)
		best, quick := b.solve(t, Config{}), b.solve(t, Config{PreferenceGap: gap})
		short := quick.Preference < best.Preference-preferenceTolerance
		gaveUp = gaveUp || short
		if quick.AcceptedWeight != best.AcceptedWeight || quick.Preference*(1+gap) < best.Preference-preferenceTolerance ||
			quick.PreferenceBound < best.Preference-preferenceTolerance || short && quick.Status == StatusOptimal {
			t.Errorf("batch %d: %s %d / %v (at most %v), where the best is %d / %v",
				i, quick.Status, quick.AcceptedWeight, quick.Preference, quick.PreferenceBound, best.AcceptedWeight, best.Preference)
		}
	}
	if !gaveUp {
		t.Error("the gap was never used")
	}
}

// scriptedEngine fails as it is told to.
type scriptedEngine func(*highs.Model) (highs.Result, error)

func (scriptedEngine) Load(context.Context) error { return nil }

func (e scriptedEngine) Solve(_ context.Context, m *highs.Model, _ highs.Options) (highs.Result, error) {
	return e(m)
}

func TestEngineFailureKeepsTheIncumbent(t *testing.T) {
	t.Parallel()
	b := familyBatch(t, "paper-large", 5)
	greedy := b.solve(t, Config{Method: MethodGreedy})
	var log bytes.Buffer
	capped := b.solve(t, Config{Method: MethodReference, Engine: &highs.Engine{MemoryBytes: 20 << 20}, Logger: slog.New(slog.NewTextHandler(&log, nil))})
	if capped.Status != StatusFeasible || capped.AcceptedWeight != greedy.AcceptedWeight || !strings.Contains(log.String(), "the engine failed") {
		t.Errorf("%s with weight %d, and logged %q", capped.Status, capped.AcceptedWeight, &log)
	}

	for name, engine := range map[string]scriptedEngine{
		"a trap": func(*highs.Model) (highs.Result, error) { return highs.Result{}, errors.New("trap") },
		"nonsense": func(m *highs.Model) (highs.Result, error) {
			return highs.Result{Values: m.Upper, Bound: math.Inf(1), Ending: highs.Finished}, nil
		},
	} {
		if plan := refineOnly(t, b, Config{Engine: engine}); plan.Status != StatusFeasible || plan.AcceptedWeight < greedy.AcceptedWeight {
			t.Errorf("after %s: %s with weight %d", name, plan.Status, plan.AcceptedWeight)
		}
	}
}

// The large VNFs leave eight places for nine small ones, which the pricer would
// try every way to fill.
func TestEngineSettlesWhatThePricerCannot(t *testing.T) {
	t.Parallel()
	b := batch{Requests: []messages.Request{{ID: "r", Source: "hub", Destination: "hub"}}}
	b.Substrate.Nodes = []messages.Node{{ID: "hub"}}
	for i := range 19 {
		id := string(rune('A' + i))
		b.Substrate.Nodes = append(b.Substrate.Nodes, messages.Node{ID: id, DC: &messages.DataCentre{Capacity: cpu(1.5), Price: 1}})
		b.Substrate.Links = append(b.Substrate.Links, messages.Link{A: "hub", B: id})
	}
	b.Requests[0].Chain = append(slices.Repeat([]messages.VNF{{Demand: cpu(1)}}, 15), slices.Repeat([]messages.VNF{{Demand: cpu(0.6)}}, 9)...)
	if plan := b.solve(t, Config{}); plan.Status != StatusOptimal || plan.Decisions[0].Reason != messages.ReasonCapacity {
		t.Errorf("got %+v", plan)
	}

	calls := 0
	trap := scriptedEngine(func(*highs.Model) (highs.Result, error) { calls++; return highs.Result{}, errors.New("trap") })
	if plan := b.solve(t, Config{Method: MethodReference, Engine: trap, TimeLimit: time.Second}); calls > 1 || plan.Decisions[0].Accepted {
		t.Errorf("an engine that failed was called %d times in one batch, which gave %+v", calls, plan)
	}
}

func TestCancelIsAnError(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	b := familyBatch(t, "scale", 3)
	for _, method := range []Method{MethodAuto, MethodReference, MethodGreedy} {
		if _, err := patient(t, Config{Method: method}).Solve(ctx, b.snapshot(t), b.Requests); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", method, err)
		}
	}
}

func TestRepairKeepsWhatStillFits(t *testing.T) {
	t.Parallel()
	b := familyBatch(t, "paper-small", 0)
	s, first := patient(t, Config{}), b.solve(t, Config{})
	same, err := s.Repair(t.Context(), b.snapshot(t), b.Requests, first.Decisions)
	if err != nil || !cmp.Equal(same.Decisions, first.Decisions) {
		t.Errorf("with nothing changed: %v\n%s", err, cmp.Diff(first.Decisions, same.Decisions))
	}

	taken := first.Decisions[0].Placement[0]
	b.Usage.DCs = map[string]map[string]float64{taken: cpu(1000), "gone": cpu(1)}
	mended, err := s.Repair(t.Context(), b.snapshot(t), b.Requests, first.Decisions)
	if want := b.solve(t, Config{}); err != nil || mended.AcceptedWeight != want.AcceptedWeight {
		t.Errorf("weight %d, %v; want %d", mended.AcceptedWeight, err, want.AcceptedWeight)
	}
	for _, d := range mended.Decisions {
		if slices.Contains(d.Placement, taken) {
			t.Errorf("%s is still on %s", d.RequestID, taken)
		}
	}
}

func TestBadInput(t *testing.T) {
	t.Parallel()
	for _, config := range []Config{{Method: "best"}, {TimeLimit: -1}, {Threads: -1}, {PreferenceGap: 2}, {PreferenceGap: math.NaN()}} {
		if _, err := New(config); err == nil {
			t.Errorf("%+v was taken", config)
		}
	}
	b, s := threeCities(), patient(t, Config{})
	for want, requests := range map[string][]messages.Request{
		"repeats the id":  {chainOf("a", 1), chainOf("a", 1)},
		"above the limit": make([]messages.Request, messages.MaxBatchSize+1),
	} {
		if _, err := s.Solve(t.Context(), b.snapshot(t), requests); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	wide := batch{Requests: make([]messages.Request, 200)}
	for i := range messages.MaxDataCentres {
		wide.Substrate.Nodes = append(wide.Substrate.Nodes, messages.Node{ID: strconv.Itoa(i), DC: b.Substrate.Nodes[1].DC})
		wide.Requests[i%200].Chain = make([]messages.VNF, messages.MaxChainLength)
	}
	if _, err := s.Solve(t.Context(), wide.snapshot(t), wide.Requests); !errors.Is(err, ErrTooLarge) {
		t.Errorf("12,800 VNFs on 1,000 sites: %v", err)
	}
	if plan := b.solve(t, Config{}); plan.Status != StatusOptimal || len(plan.Decisions) != 0 {
		t.Errorf("an empty batch gives %+v", plan)
	}
	bare := batch{Substrate: messages.Substrate{Nodes: []messages.Node{{ID: "Lyon"}}}, Requests: []messages.Request{chainOf("a", 1)}}
	for _, method := range []Method{MethodAuto, MethodReference, MethodGreedy} {
		if plan := bare.solve(t, Config{Method: method}); plan.Decisions[0].Reason != messages.ReasonIncompatible {
			t.Errorf("%s with no data centre gives %+v", method, plan)
		}
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, family := range families.All {
		b.Run(family.Name, func(b *testing.B) {
			input := familyBatch(b, family.Name, 2)
			s, snapshot := patient(b, Config{}), input.snapshot(b)
			b.ReportAllocs()
			for b.Loop() {
				if _, err := s.Solve(b.Context(), snapshot, input.Requests); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
