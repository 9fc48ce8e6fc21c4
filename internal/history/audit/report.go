package audit

import (
	"fmt"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

// Report is what an audit found. The namespace is sound if it has no faults.
type Report struct {
	Namespace messages.Namespace `json:"namespace"`
	// The commits after sequence After, up to Through, were checked. After is 0
	// unless retention has trimmed the ledger.
	After   uint64 `json:"after"`
	Through uint64 `json:"through"`
	Commits int    `json:"commits"`

	Decisions int `json:"decisions"`
	Accepted  int `json:"accepted"`
	// Updates, Moves and Evictions count what was done to live reservations.
	Updates   int `json:"updates"`
	Moves     int `json:"moves"`
	Evictions int `json:"evictions"`
	// Unchecked counts the acceptances whose request is no longer stored. They
	// were checked against the substrate's limits, but not against their own.
	Unchecked int `json:"unchecked"`
	// Live counts the reservations, and Overdue those that are past their expiry
	// and wait for a coordinator to end them.
	Live    int `json:"live"`
	Overdue int `json:"overdue"`

	Snapshot  Snapshot    `json:"snapshot"`
	Undecided []Undecided `json:"undecided"`
	Faults    []Fault     `json:"faults"`
	// Repairs are what has been mended in the history that was checked, be it by
	// this audit or by a role.
	Repairs []Repair `json:"repairs"`
	// Mendable says that a repair would put some of the ledger's faults right.
	Mendable bool `json:"-"`
}

// Repair is one thing that was put right after a commit had been cut short.
type Repair struct {
	Sequence  uint64 `json:"sequence"`
	RequestID string `json:"request_id,omitempty"`
	Detail    string `json:"detail"`
}

// Snapshot is how the key-value snapshot stands.
type Snapshot struct {
	State SnapshotState `json:"state"`
	// Sequence is that of the commit up to which it is the ledger's fold.
	Sequence uint64 `json:"sequence"`
}

// SnapshotState is the verdict on a snapshot.
type SnapshotState string

// A snapshot that is behind is right for its sequence, and no fault.
const (
	SnapshotCurrent SnapshotState = "current"
	SnapshotBehind  SnapshotState = "behind"
	SnapshotMissing SnapshotState = "missing"
	SnapshotWrong   SnapshotState = "wrong"
	SnapshotRebuilt SnapshotState = "rebuilt"
)

// Undecided is a stored request with no decision.
type Undecided struct {
	RequestID string `json:"request_id"`
	// Sequence and StoredAt are its place and time in the request stream.
	Sequence uint64    `json:"sequence"`
	StoredAt time.Time `json:"stored_at"`
	State    Standing  `json:"state"`
}

// Standing says whether a request's decision is still to come.
type Standing string

const (
	// Queued is for a request that waits for a coordinator or a worker.
	Queued Standing = "queued"
	// Parked is for a request that waits for room.
	Parked Standing = "parked"
	// Lost is for a request that nothing will ever decide. It is a fault too.
	Lost Standing = "lost"
)

// Fault is one broken promise.
type Fault struct {
	Kind Kind `json:"kind"`
	// Sequence is that of the commit, where the fault lies in one.
	Sequence  uint64 `json:"sequence,omitempty"`
	RequestID string `json:"request_id,omitempty"`
	Detail    string `json:"detail"`
}

// Kind names a promise.
type Kind string

const (
	// KindOverbooked is for a booking that takes a data centre or link over its limit.
	KindOverbooked Kind = "overbooked"
	// KindPlacement is for an acceptance that breaks a limit or a rule of its request.
	KindPlacement Kind = "placement"
	// KindDecision is for a second decision on an id.
	KindDecision Kind = "second_decision"
	// KindReservation is for a reservation that does not match its decision, or
	// that is booked or freed out of turn.
	KindReservation Kind = "reservation"
	// KindUpdate is for an update or a renewal that is not what was asked for.
	KindUpdate Kind = "update"
	// KindMove is for a move that has no cause, is not permitted, or changes more
	// than the place.
	KindMove Kind = "move"
	// KindEviction is for a pre-emption that is not permitted, not needed, or not told.
	KindEviction Kind = "eviction"
	// KindLedger is for a commit that is missing, or whose parts disagree.
	KindLedger Kind = "ledger"
	// KindLost is for a request or a release that was taken and had no effect.
	KindLost Kind = "lost"
	// KindSnapshot is for a snapshot that is missing or wrong.
	KindSnapshot Kind = "snapshot"
)

func (r *Report) fault(kind Kind, seq uint64, id, format string, args ...any) {
	r.Faults = append(r.Faults, Fault{kind, seq, id, fmt.Sprintf(format, args...)})
}
