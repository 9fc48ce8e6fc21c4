package client_test

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
)

func TestEditsAtOnceUndoNoneAndOneRevisionAdmitsOne(t *testing.T) {
	t.Parallel()
	const editors = 6
	ctx, service := open(t, brokertest.Connect(t))
	for _, guarded := range []bool{false, true} {
		before, err := service.Snapshot(ctx)
		if err != nil {
			t.Fatal(err)
		}
		site := 0
		for before.Substrate.Nodes[site].DC == nil {
			site++
		}
		var all sync.WaitGroup
		var stored atomic.Int64
		for i := range editors {
			label := map[string]string{fmt.Sprintf("labels.%v-%d", guarded, i): "set"}
			edit := client.Edit{Settings: []client.Setting{{Node: before.Substrate.Nodes[site].ID, Values: label}}}
			if guarded {
				edit.IfRevision = &before.Revision
			}
			all.Go(func() {
				if _, err := service.EditSubstrate(ctx, edit); err == nil {
					stored.Add(1)
				} else if !errors.Is(err, client.ErrStale) {
					t.Error(err)
				}
			})
		}
		all.Wait()
		after, err := service.Snapshot(ctx)
		if err != nil {
			t.Fatal(err)
		}
		want := map[bool]int{false: editors, true: 1}[guarded]
		if added := len(after.Substrate.Nodes[site].DC.Labels) - len(before.Substrate.Nodes[site].DC.Labels); added != want || int(stored.Load()) != want {
			t.Errorf("guarded %v: %d edits succeeded and %d labels came, want %d", guarded, stored.Load(), added, want)
		}
	}
}
