package highs

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
)

// The C API, under the minified names of the pinned build.
const (
	exportConstructors    = "v"
	exportMalloc          = "uc"
	exportCreate          = "F"
	exportRun             = "N"
	exportPassMip         = "V"
	exportSetBoolOption   = "ia"
	exportSetIntOption    = "ja"
	exportSetDoubleOption = "ka"
	exportGetIntInfo      = "Aa"
	exportGetDoubleInfo   = "Ba"
	exportGetSolution     = "Ea"
	exportGetModelStatus  = "Ga"
	exportSetSolution     = "Va"
)

// Constants of highs_c_api.h.
const (
	statusError      = -1
	formatRowwise    = 2
	senseMaximise    = -1
	typeInteger      = 1
	solutionFeasible = 2
)

// endings maps the model statuses optimal, time limit and solution limit.
var endings = map[uint64]Ending{7: Finished, 13: OutOfTime, 16: OutOfNodes}

// instance is one run of HiGHS. After the first failure its methods do
// nothing, so a sequence of calls needs one check at its end.
type instance struct {
	ctx    context.Context
	module api.Module
	handle uint64
	err    error
}

func (e *Engine) solveInInstance(ctx context.Context, model *Model, options Options) (Result, error) {
	if len(model.Objective) == 0 {
		return Result{Values: []float64{}, Ending: Finished}, nil
	}
	limit := cmp.Or(e.MemoryBytes, defaultMemoryBytes)
	ctx, free, err := withMemory(context.WithValue(ctx, memoryCapKey{}, limit), limit)
	if err != nil {
		return nothingKnown(), fmt.Errorf("reserving memory for HiGHS: %w", err)
	}
	defer free()
	module, err := e.runtime.InstantiateModule(ctx, e.compiled, wazero.NewModuleConfig().WithName("").WithStartFunctions(exportConstructors))
	if err != nil {
		return nothingKnown(), fmt.Errorf("starting HiGHS: %w", err)
	}
	defer func() { _ = module.Close(ctx) }()

	h := &instance{ctx: ctx, module: module}
	h.handle = h.call(exportCreate)
	h.invoke(exportSetBoolOption, h.text("output_flag"), 0)
	h.pass(model)
	h.configure(options)
	h.invoke(exportRun)
	result := h.result(len(model.Objective))
	if err := ctx.Err(); err != nil {
		return nothingKnown(), err
	}
	if h.err != nil {
		cause, _, _ := strings.Cut(h.err.Error(), "\n") // a stack trace follows
		return nothingKnown(), fmt.Errorf("HiGHS failed: %s", cause)
	}
	return result, nil
}

func (h *instance) pass(m *Model) {
	var (
		starts, indices       []int32
		values, lower, higher []float64
	)
	for _, row := range m.Rows {
		starts, lower, higher = append(starts, int32(len(indices))), append(lower, row.Lower), append(higher, row.Upper)
		for _, term := range row.Terms {
			indices, values = append(indices, int32(term.Variable)), append(values, term.Coefficient)
		}
	}
	n := len(m.Objective)
	h.invoke(exportPassMip, uint64(n), uint64(len(m.Rows)), uint64(len(values)), formatRowwise, api.EncodeI32(senseMaximise), api.EncodeF64(0),
		put(h, m.Objective), put(h, make([]float64, n)), put(h, m.Upper), put(h, lower), put(h, higher),
		put(h, starts), put(h, indices), put(h, values), put(h, slices.Repeat([]int32{typeInteger}, n)))
}

func (h *instance) configure(o Options) {
	set := func(name string, value float64) { h.invoke(exportSetDoubleOption, h.text(name), api.EncodeF64(value)) }
	set("mip_rel_gap", 0)
	set("mip_abs_gap", o.Gap)
	if o.Nodes > 0 {
		h.invoke(exportSetIntOption, h.text("mip_max_nodes"), uint64(min(o.Nodes, math.MaxInt32)))
	}
	if o.Start != nil {
		h.invoke(exportSetSolution, put(h, o.Start), 0, 0, 0)
	}
	if !o.Deadline.IsZero() {
		// HiGHS overruns its limit a little, and must still hand its result over.
		left := time.Until(o.Deadline)
		set("time_limit", max(0, left-min(left/16+5*time.Millisecond, 500*time.Millisecond)).Seconds())
	}
}

func (h *instance) result(variables int) Result {
	status := h.call(exportGetModelStatus, h.handle)
	ending, expected := endings[status]
	if h.err == nil && !expected {
		h.err = fmt.Errorf("it ended with model status %d", status)
	}
	feasible, bound, values := put(h, []int32{0}), put(h, []float64{0}), put(h, make([]float64, variables))
	// These two report a warning, not a value, where the run was cut short early.
	h.call(exportGetIntInfo, h.handle, h.text("primal_solution_status"), feasible)
	known := h.call(exportGetDoubleInfo, h.handle, h.text("mip_dual_bound"), bound) == 0
	result := nothingKnown()
	if result.Ending = ending; h.err != nil {
		return result
	}
	memory := h.module.Memory()
	if state, _ := memory.ReadUint32Le(uint32(feasible)); state != solutionFeasible {
		return result
	}
	h.invoke(exportGetSolution, values, 0, 0, 0)
	result.Values = make([]float64, variables)
	for i := range result.Values {
		value, _ := memory.ReadFloat64Le(uint32(values) + 8*uint32(i))
		result.Values[i] = math.Round(value)
	}
	if value, _ := memory.ReadFloat64Le(uint32(bound)); known && !math.IsInf(value, 0) && !math.IsNaN(value) {
		result.Bound = value
	}
	return result
}

func (h *instance) call(export string, args ...uint64) uint64 {
	if h.err != nil {
		return 0
	}
	results, err := h.module.ExportedFunction(export).Call(h.ctx, args...)
	if h.err = err; err != nil {
		return 0
	}
	return uint64(uint32(results[0]))
}

// invoke calls a function that takes the handle and returns a status.
func (h *instance) invoke(export string, args ...uint64) {
	if int32(h.call(export, append([]uint64{h.handle}, args...)...)) == statusError {
		h.err = fmt.Errorf("it refused the call %q", export)
	}
}

func (h *instance) text(s string) uint64 { return put(h, []byte(s+"\x00")) }

// put copies values into the instance, where they stay until it is closed.
func put[T byte | int32 | float64](h *instance, values []T) uint64 {
	size := binary.Size(values)
	address := h.call(exportMalloc, uint64(max(size, 8)))
	if h.err != nil {
		return 0
	}
	target, ok := h.module.Memory().Read(uint32(address), uint32(size))
	if address == 0 || !ok {
		h.err = errAborted
		return 0
	}
	_, h.err = binary.Encode(target, binary.LittleEndian, values)
	return address
}
