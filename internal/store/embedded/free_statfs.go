//go:build linux || darwin || freebsd

package embedded

import "syscall"

// freeBytes returns the room on a directory's disk, or if that is unknown, enough
// to try a restart.
func freeBytes(dir string) uint64 {
	var disk syscall.Statfs_t
	if syscall.Statfs(dir, &disk) != nil {
		return leastRoom
	}
	return uint64(disk.Bavail) * uint64(disk.Bsize) //nolint:unconvert // The types differ by system.
}
