//go:build unix

package embedded

import (
	"errors"
	"os"
	"syscall"
)

// heldElsewhere tries to lock the file. A file system without locks passes.
func heldElsewhere(file *os.File) bool {
	return errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}
