// Package crashpoint names the moments between the service's durable steps, so
// that a fault test can stall or kill a real process at each of them.
package crashpoint

import (
	"sync/atomic"

	"github.com/vnfplace/vnfplace/messages"
)

// Point is a moment between two steps.
type Point string

// The coordinator's points.
const (
	BatchFormed  Point = "batch-formed"  // and not yet stored
	BatchStored  Point = "batch-stored"  // and its requests not yet acknowledged
	ReleasesDone Point = "releases-done" // committed, and not yet acknowledged
	Checkpointed Point = "checkpointed"  // and nothing yet deleted
)

// The worker's points.
const (
	BatchFetched Point = "batch-fetched" // and not yet solved
	BatchSolved  Point = "batch-solved"  // and not yet committed
	BatchDone    Point = "batch-done"    // committed in full, and not yet acknowledged
	BatchAcked   Point = "batch-acked"   // and the snapshot not yet saved
)

// The points of every writer of the ledger.
const (
	CommitChecked Point = "commit-checked" // against the state, with nothing sent
	CommitStaged  Point = "commit-staged"  // all sent but the message that commits
	CommitStored  Point = "commit-stored"  // and the snapshot not yet saved
	SnapshotSaved Point = "snapshot-saved"
)

// Hook is called, on the goroutine that does the work, at each point.
type Hook func(messages.Namespace, Point)

var hook atomic.Pointer[Hook]

// Set installs a hook for the whole process; nil removes it. Only tests call it.
func Set(h Hook) { hook.Store(&h) }

// Reach calls the hook, if there is one.
func Reach(ns messages.Namespace, p Point) {
	if h := hook.Load(); h != nil && *h != nil {
		(*h)(ns, p)
	}
}
