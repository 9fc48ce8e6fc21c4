//go:build unix

package highs

import (
	"context"
	"syscall"

	"github.com/tetratelabs/wazero/experimental"
)

// withMemory keeps an instance's memory off the Go heap: it then grows without
// being copied, and goes back to the system as soon as the solve ends.
func withMemory(ctx context.Context, limit int) (context.Context, func(), error) {
	// The build starts with 16 MiB, whatever the cap.
	region, err := syscall.Mmap(-1, 0, limit+32<<20, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		return nil, nil, err
	}
	allocate := func(_, _ uint64) experimental.LinearMemory { return mappedMemory(region) }
	free := func() { _ = syscall.Munmap(region) }
	return experimental.WithMemoryAllocator(ctx, experimental.MemoryAllocatorFunc(allocate)), free, nil
}

type mappedMemory []byte

func (m mappedMemory) Reallocate(size uint64) []byte {
	if size > uint64(len(m)) {
		return nil
	}
	return m[:size]
}

func (mappedMemory) Free() {}
