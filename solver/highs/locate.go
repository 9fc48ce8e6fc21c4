package highs

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/vnfplace/vnfplace/solver/highs/internal/npmpack"
)

const pathVariable = "VNFPLACE_HIGHS_WASM"

// embedded is the build, in a binary that was made with the embedhighs tag.
var embedded []byte

// locate looks in the binary, at the variable, in the user's cache, and last
// asks npm.
func locate(ctx context.Context) ([]byte, error) {
	if embedded != nil {
		return embedded, nil
	}
	if path := os.Getenv(pathVariable); path != "" {
		wasm, err := npmpack.Read(path)
		if err != nil {
			return nil, fmt.Errorf("HiGHS is not available: %s: %w; correct the variable or unset it", pathVariable, err)
		}
		return wasm, nil
	}
	dir, noCache := cacheDir()
	cached := filepath.Join(dir, "highs-"+npmpack.Version+".wasm")
	if noCache == nil {
		if wasm, err := npmpack.Read(cached); err == nil {
			return wasm, nil
		}
	}
	wasm, _, err := npmpack.Fetch(ctx)
	if err != nil {
		return nil, fmt.Errorf("HiGHS is not available: %w; install npm, or set %s to build/highs.wasm of the npm package highs@%s",
			err, pathVariable, npmpack.Version)
	}
	if noCache == nil {
		_ = npmpack.Save(cached, wasm) // without it, the next process fetches again
	}
	return wasm, nil
}
