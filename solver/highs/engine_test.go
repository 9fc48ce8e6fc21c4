package highs

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

var engine Engine

func knapsack() *Model {
	return &Model{
		Objective: []float64{5, 4, 3}, Upper: []float64{1, 2, 1},
		Rows: []Row{{Terms: []Term{{0, 4}, {1, 3}, {2, 2}}, Lower: math.Inf(-1), Upper: 8.5}},
	}
}

// marketSplit is far too hard to finish: equations with random coefficients.
func marketSplit(variables int) *Model {
	random := rand.New(rand.NewPCG(1, 1))
	m := &Model{Objective: make([]float64, variables), Upper: slices.Repeat([]float64{1}, variables)}
	for range 6 {
		row := Row{Lower: math.Inf(-1)}
		for v := range variables {
			c := float64(random.IntN(1000))
			row.Terms, row.Upper = append(row.Terms, Term{v, c}), row.Upper+c/2
			m.Objective[v] += c
		}
		m.Rows = append(m.Rows, row)
	}
	return m
}

func solvesKnapsack(t *testing.T, e *Engine) {
	t.Helper()
	got, err := e.Solve(t.Context(), knapsack(), Options{Start: []float64{1, 0, 0}})
	if err != nil || got.Ending != Finished || !slices.Equal(got.Values, []float64{0, 2, 1}) || math.Abs(got.Bound-11) > 1e-6 {
		t.Fatalf("got %+v, %v", got, err)
	}
}

func TestDeadlineEndsASolveWithATrueBound(t *testing.T) {
	solvesKnapsack(t, &engine)
	for _, limit := range []time.Duration{0, 8 * time.Millisecond, 12 * time.Millisecond, 300 * time.Millisecond} {
		model := marketSplit(60)
		got, err := engine.Solve(t.Context(), model, Options{Deadline: time.Now().Add(limit), Start: make([]float64, 60)})
		// Any one variable alone is a solution.
		if err != nil || got.Ending != OutOfTime || got.Bound < slices.Max(model.Objective) {
			t.Errorf("after %v: got %+v, %v", limit, got, err)
		}
	}
}

func TestNodeLimitEndsASolve(t *testing.T) {
	got, err := engine.Solve(t.Context(), marketSplit(60), Options{Nodes: 5})
	if err != nil || got.Ending != OutOfNodes || got.Values == nil || math.IsInf(got.Bound, 0) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestCancelLeavesTheEngineWhole(t *testing.T) {
	solvesKnapsack(t, &engine)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	// Called directly, this returns only if the instance itself stops.
	if _, err := engine.solveInInstance(ctx, marketSplit(60), Options{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	solvesKnapsack(t, &engine)
}

func TestMemoryCapIsAnError(t *testing.T) {
	small := &Engine{MemoryBytes: 20 << 20}
	_, err := small.Solve(t.Context(), marketSplit(100_000), Options{})
	if err == nil || !strings.Contains(err.Error(), "memory cap") {
		t.Errorf("got %v", err)
	}
	solvesKnapsack(t, small)
}

func TestMissingBuildSaysHowToMendIt(t *testing.T) {
	defer func(build []byte) { embedded = build }(embedded)
	embedded = nil
	dir := t.TempDir()
	for _, name := range []string{"PATH", "HOME", "XDG_CACHE_HOME"} {
		t.Setenv(name, dir)
	}
	t.Setenv(pathVariable, "")
	if err := new(Engine).Load(t.Context()); err == nil || !strings.Contains(err.Error(), "install npm") {
		t.Errorf("without npm: %v", err)
	}
	wrong := filepath.Join(dir, "highs.wasm")
	if err := os.WriteFile(wrong, []byte("\x00asm"), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv(pathVariable, wrong)
	if err := new(Engine).Load(t.Context()); err == nil || !strings.Contains(err.Error(), "SHA-256") {
		t.Errorf("with another file: %v", err)
	}
}
