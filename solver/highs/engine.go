// Package highs hosts the HiGHS integer programming solver: its WebAssembly
// build, run in process by wazero, with neither cgo nor Node.
package highs

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/tetratelabs/wazero"
)

// defaultMemoryBytes keeps a worker small whatever it is asked to solve.
const defaultMemoryBytes = 384 << 20

// Engine solves models, any number at once. The zero value is ready, and
// compiles HiGHS on first need. That takes seconds without the disk cache, so a
// process should share one Engine.
type Engine struct {
	// MemoryBytes caps the memory of one solve; 384 MiB if 0.
	MemoryBytes int

	start    sync.Once
	loaded   chan struct{}
	err      error
	runtime  wazero.Runtime
	compiled wazero.CompiledModule
}

// Load finds and compiles HiGHS, once. Its error says how to mend the cause.
func (e *Engine) Load(ctx context.Context) error {
	e.start.Do(func() {
		e.loaded = make(chan struct{})
		go func() {
			defer close(e.loaded)
			// One caller that gives up must not spoil the engine for the rest.
			e.err = e.compile(context.WithoutCancel(ctx))
		}()
	})
	select {
	case <-e.loaded:
		return e.err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (e *Engine) compile(ctx context.Context) error {
	wasm, err := locate(ctx)
	if err != nil {
		return err
	}
	config := wazero.NewRuntimeConfig().WithDebugInfoEnabled(false)
	if dir, err := cacheDir(); err == nil {
		if cache, err := wazero.NewCompilationCacheWithDir(filepath.Join(dir, "compiled")); err == nil {
			if e.compileWith(ctx, config.WithCompilationCache(cache), wasm) == nil {
				return nil
			}
		}
	}
	// A cache that is missing, full or damaged costs only time.
	return e.compileWith(ctx, config, wasm)
}

func (e *Engine) compileWith(ctx context.Context, config wazero.RuntimeConfig, wasm []byte) (err error) {
	e.runtime = wazero.NewRuntimeWithConfig(ctx, config)
	if e.compiled, err = e.runtime.CompileModule(ctx, wasm); err == nil {
		err = provideImports(ctx, e.runtime, e.compiled)
	}
	if err != nil {
		_ = e.runtime.Close(ctx)
		return fmt.Errorf("compiling HiGHS: %w", err)
	}
	return nil
}

func cacheDir() (string, error) {
	dir, err := os.UserCacheDir()
	return filepath.Join(dir, "vnfplace"), err
}

// Solve maximises a model in an instance of its own, so a trap or the memory
// cap is an error that harms nothing else. It returns by the deadline, with an
// empty result if HiGHS has not stopped by then.
func (e *Engine) Solve(ctx context.Context, model *Model, options Options) (Result, error) {
	if err := e.Load(ctx); err != nil {
		return nothingKnown(), err
	}
	run, abandon := context.WithCancel(ctx)
	defer abandon()
	var overdue <-chan time.Time
	if !options.Deadline.IsZero() {
		overdue = time.After(time.Until(options.Deadline))
	}

	type outcome struct {
		Result
		err error
	}
	done := make(chan outcome, 1)
	go func() {
		result, err := e.solveFromStart(run, model, options)
		done <- outcome{result, err}
	}()
	select {
	case o := <-done:
		return o.Result, o.err
	case <-overdue:
		return nothingKnown(), nil
	case <-ctx.Done():
		return nothingKnown(), ctx.Err()
	}
}

// solveFromStart does not trust a bound that rests on the start. HiGHS rounds its
// cutoff to the objective's step in the presolved model, where the start may not
// lie, and can then pass over a better solution.
func (e *Engine) solveFromStart(ctx context.Context, model *Model, options Options) (Result, error) {
	start := options.Start
	result, err := e.solveInInstance(ctx, model, options)
	if err != nil || start == nil || result.Values == nil || model.value(result.Values) > model.value(start) {
		return result, err
	}
	options.Start = nil
	if result, err = e.solveInInstance(ctx, model, options); err == nil && (result.Values == nil || model.value(result.Values) < model.value(start)) {
		result.Values = slices.Clone(start)
	}
	return result, err
}
