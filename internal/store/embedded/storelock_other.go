//go:build !unix

package embedded

import "os"

// heldElsewhere cannot tell on a system without flock.
func heldElsewhere(*os.File) bool { return false }
