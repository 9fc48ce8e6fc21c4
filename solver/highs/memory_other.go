//go:build !unix

package highs

import "context"

// withMemory leaves an instance's memory to the Go heap.
func withMemory(ctx context.Context, _ int) (context.Context, func(), error) {
	return ctx, func() {}, nil
}
