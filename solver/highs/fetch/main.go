// Command fetch puts the pinned HiGHS build and its licence in solver/highs,
// for the embedhighs build tag. Run it from the top of the repository.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/vnfplace/vnfplace/solver/highs/internal/npmpack"
)

const (
	wasmPath    = "solver/highs/highs.wasm"
	licencePath = "solver/highs/highs.LICENSE"
)

func main() {
	if err := fetch(); err != nil {
		fmt.Fprintf(os.Stderr, "cannot fetch HiGHS: %v\nInstall npm, and run this again.\n", err)
		os.Exit(1)
	}
}

func fetch() error {
	_, noWasm := npmpack.Read(wasmPath)
	if _, noLicence := os.Stat(licencePath); noWasm == nil && noLicence == nil {
		return nil
	}
	wasm, licence, err := npmpack.Fetch(context.Background())
	if err != nil {
		return err
	}
	return errors.Join(npmpack.Save(licencePath, licence), npmpack.Save(wasmPath, wasm))
}
