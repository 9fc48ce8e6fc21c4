package role

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/vnfplace/vnfplace/internal/store/ledger"
)

// troubles holds the last error of each step that keeps failing.
type troubles struct {
	mu     sync.Mutex
	byStep map[string]error
}

func (t *troubles) set(step string, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.byStep == nil {
		t.byStep = map[string]error{}
	}
	t.byStep[step] = fmt.Errorf("%s: %w", step, err)
}

func (t *troubles) clear(step string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.byStep, step)
}

// worst prefers a full store, which tends to be the cause of the others.
func (t *troubles) worst() (worst error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, step := range slices.Sorted(maps.Keys(t.byStep)) {
		if err := t.byStep[step]; worst == nil || errors.Is(err, ledger.ErrFull) {
			worst = err
		}
	}
	return worst
}
