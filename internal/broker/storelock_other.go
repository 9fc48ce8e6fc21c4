//go:build !unix

package broker

import "os"

// heldElsewhere cannot tell on a system without flock.
func heldElsewhere(*os.File) bool { return false }
