package highs

import (
	"context"
	"errors"
	"time"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
)

var (
	errAborted  = errors.New("it aborted, most likely at its memory cap")
	errNoAccess = errors.New("it asked for a file, a timer or an exit, and has none")

	processStart = time.Now()
)

// imports are the host functions that a solve needs, under the minified names
// of the pinned build. Any other import traps.
var imports = map[string]api.GoModuleFunc{
	"a": abort, // __cxa_throw
	"k": abort, // _abort_js
	"c": func(ctx context.Context, _ api.Module, stack []uint64) { // emscripten_get_now
		stack[0] = api.EncodeF64(float64(clock(ctx)) / 1e6)
	},
	"j": func(ctx context.Context, _ api.Module, stack []uint64) { // emscripten_date_now
		stack[0] = api.EncodeF64(float64(clock(ctx)) / 1e6)
	},
	"p": func(ctx context.Context, m api.Module, stack []uint64) { // clock_time_get
		m.Memory().WriteUint64Le(uint32(stack[2]), uint64(clock(ctx)))
		stack[0] = 0
	},
	"q": resizeHeap,
	"o": func(_ context.Context, m api.Module, stack []uint64) { // environ_sizes_get
		m.Memory().WriteUint32Le(uint32(stack[0]), 0)
		m.Memory().WriteUint32Le(uint32(stack[1]), 0)
		stack[0] = 0
	},
	"n": func(_ context.Context, _ api.Module, stack []uint64) { stack[0] = 0 }, // environ_get
	"m": func(context.Context, api.Module, []uint64) {},                         // _tzset_js: UTC
	"f": discardWrite,
}

func provideImports(ctx context.Context, runtime wazero.Runtime, guest wazero.CompiledModule) error {
	host := runtime.NewHostModuleBuilder("a")
	for _, wanted := range guest.ImportedFunctions() {
		_, name, _ := wanted.Import()
		function, ok := imports[name]
		if !ok {
			function = func(context.Context, api.Module, []uint64) { panic(errNoAccess) }
		}
		host.NewFunctionBuilder().WithGoModuleFunction(function, wanted.ParamTypes(), wanted.ResultTypes()).Export(name)
	}
	_, err := host.Instantiate(ctx)
	return err
}

func abort(context.Context, api.Module, []uint64) { panic(errAborted) }

// clock is also where a solve is cancelled: HiGHS reads it often, whereas
// wazero's own checks for cancellation make solves several times slower.
func clock(ctx context.Context) time.Duration {
	if err := ctx.Err(); err != nil {
		panic(err)
	}
	return time.Since(processStart)
}

type memoryCapKey struct{}

func resizeHeap(ctx context.Context, m api.Module, stack []uint64) {
	const page = 64 << 10
	wanted, limit := int(uint32(stack[0])), ctx.Value(memoryCapKey{}).(int)
	stack[0] = 0
	if wanted > limit {
		return
	}
	if _, ok := m.Memory().Grow(uint32((wanted - int(m.Memory().Size()) + page - 1) / page)); ok {
		stack[0] = 1
	}
}

// discardWrite is fd_write. HiGHS prints a few notes whatever its options say.
func discardWrite(_ context.Context, m api.Module, stack []uint64) {
	var written uint32
	for i := range uint32(stack[2]) {
		length, _ := m.Memory().ReadUint32Le(uint32(stack[1]) + 8*i + 4)
		written += length
	}
	m.Memory().WriteUint32Le(uint32(stack[3]), written)
	stack[0] = 0
}
