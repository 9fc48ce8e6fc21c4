//go:build embedhighs

package highs

import _ "embed"

//go:embed highs.wasm
var build []byte

func init() { embedded = build }
