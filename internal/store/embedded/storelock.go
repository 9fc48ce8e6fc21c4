package embedded

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// lockStore claims a store directory until the file is closed or the process
// dies. Two servers on one store would corrupt it, and NATS does not check.
func lockStore(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("creating the store: %w", err)
	}
	file, err := os.OpenFile(filepath.Join(dir, "lock"), os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, fmt.Errorf("opening the store: %w", err)
	}
	if heldElsewhere(file) {
		return nil, errors.Join(fmt.Errorf("the store %s is in use by another server", dir), file.Close())
	}
	return file, nil
}
