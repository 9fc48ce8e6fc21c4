//go:build !(linux || darwin || freebsd)

package embedded

// freeBytes cannot tell, so restarts are tried until one works.
func freeBytes(string) uint64 { return leastRoom }
