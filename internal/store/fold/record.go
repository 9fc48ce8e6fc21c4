package fold

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

// Kind says what caused a commit.
type Kind string

const (
	// KindBatch decides or parks the requests of a batch.
	KindBatch Kind = "batch"
	// KindRetry decides parked requests and relocates reservations, one at a time
	// in their order.
	KindRetry Kind = "retry"
	// KindRelease applies releases, and reports messages with no usable id.
	KindRelease Kind = "release"
	// KindExpiry ends reservations and waits whose time is up.
	KindExpiry Kind = "expiry"
	// KindSubstrate replaces the substrate and the policy.
	KindSubstrate Kind = "substrate"
	// KindCheckpoint changes nothing, and lets retention trim what it covers.
	KindCheckpoint Kind = "checkpoint"
	// KindUpgrade is a step towards a [KindMend], and leaves the fold as it is.
	KindUpgrade Kind = "upgrade"
	// KindMend sets the fold to what the stored events add up to. It ends the
	// upgrade from format 1, whose records miss the events of a torn commit.
	KindMend Kind = "mend"
)

// Record ends a commit, and holds all that the fold needs of it.
type Record struct {
	// Seq and Stored are the record's place and time in the stream.
	Seq    uint64    `json:"-"`
	Stored time.Time `json:"-"`
	// Format is that in which it is stored.
	Format int `json:"-"`

	// Number counts the commits from 1, so that a missing one is noticed.
	Number uint64 `json:"number"`
	Kind   Kind   `json:"kind"`
	// At is the writer's time, and By its name.
	At time.Time `json:"at"`
	By string    `json:"by"`
	// Digest is that of the state after this commit.
	Digest uint64 `json:"digest,string"`

	Solve *Solve `json:"solve,omitempty"`
	// Decided are the requests that got their decision, parked ones included.
	Decided []Input `json:"decided,omitempty"`
	// Dismissed are the messages that get none: repeats of an id, and those
	// reported on the invalid subject.
	Dismissed []Input `json:"dismissed,omitempty"`
	// Releases are those that ended a reservation or a wait, or that came first
	// and are kept for their request.
	Releases []Input  `json:"releases,omitempty"`
	Parked   []Parked `json:"parked,omitempty"`
	// Retried is the number of the commit after which the parked requests and the
	// troubled reservations were tried. Healed then says that none of the latter is
	// left, and Resume is when drain_per_minute lets more be moved.
	Retried uint64    `json:"retried,omitempty"`
	Healed  bool      `json:"healed,omitempty"`
	Resume  time.Time `json:"resume,omitzero"`

	// Reserved, Updated and then Ended take effect; an id that was released before
	// it was decided is in the first and the last.
	Reserved []Hold   `json:"reserved,omitempty"`
	Updated  []Hold   `json:"updated,omitempty"`
	Ended    []string `json:"ended,omitempty"`
	// Vacated, Booked and then Freed are the sums of their amounts. Vacated is what
	// updated and evicted reservations held, so the same commit can book it.
	Vacated messages.Usage `json:"vacated,omitzero"`
	Booked  messages.Usage `json:"booked,omitzero"`
	Freed   messages.Usage `json:"freed,omitzero"`

	Substrate *messages.Substrate `json:"substrate,omitempty"`
	Policy    *messages.Policy    `json:"policy,omitempty"`
	// Checkpoint is an earlier state, from which history now starts.
	Checkpoint *Snapshot `json:"checkpoint,omitempty"`
	Mend       *Mend     `json:"mend,omitempty"`
	// Repairs tell the operator what an upgrade or a mend did.
	Repairs []Repair `json:"repairs,omitempty"`

	// Parts counts the messages before Seq that hold the record, if it is large.
	Parts uint64 `json:"-"`
}

// Mend replaces what the records before it add up to. No limit is checked: a
// reservation that an orchestrator has heard of stays, even where it overbooks.
type Mend struct {
	Usage messages.Usage `json:"usage"`
	Live  int            `json:"live"`
	// Adopted are live and Dropped are not, whatever the records said.
	Adopted []Hold   `json:"adopted,omitempty"`
	Dropped []string `json:"dropped,omitempty"`
	// Unparked have had their decision.
	Unparked []string `json:"unparked,omitempty"`
}

// Repair is one thing that was put right.
type Repair struct {
	ID     string `json:"id,omitempty"`
	Detail string `json:"detail"`
}

// Input is a message of the request stream.
type Input struct {
	Seq      uint64    `json:"seq"`
	StoredAt time.Time `json:"stored_at"`
	ID       string    `json:"id,omitempty"`
}

// Solve says how a commit's decisions were reached.
type Solve struct {
	// Batch is the id of the batch. A plan too large for one commit takes
	// several, with Part counting from 0.
	Batch string `json:"batch"`
	Part  int    `json:"part,omitempty"`
	// Requests are the sequences of the requests given to the solver, in order:
	// the batch less repeats and malformed messages. Only part 0 has them. For a
	// retry they are the parked requests that it decided.
	Requests []uint64 `json:"requests,omitempty"`
	// Joined are further batches, each solved in the room that those before it left.
	Joined []Joined `json:"joined,omitempty"`
	// Relocated are the troubled reservations that a retry gave an event, in order,
	// and Allowance is how many it might drain.
	Relocated []string `json:"relocated,omitempty"`
	Allowance int      `json:"allowance,omitempty"`
	// Base is the sequence of the state that they were solved against.
	Base uint64 `json:"base"`

	// Version is the solver's. It is 0 in records of format 1.
	Version int `json:"version,omitempty"`
	// The worker's settings; a TimeLimit of 0 is the solver's default.
	Method        string        `json:"method"`
	TimeLimit     time.Duration `json:"time_limit_ns,omitempty"`
	PreferenceGap float64       `json:"preference_gap,omitempty"`

	Status string `json:"status"`
	// Reproducible says that the solve ended before its time limit.
	Reproducible bool `json:"reproducible"`
	// Repaired says that the plan was then fitted to a later state than Base.
	Repaired bool    `json:"repaired"`
	SolveMS  float64 `json:"solve_ms"`
}

// Joined is a batch that was committed with an earlier one.
type Joined struct {
	Batch string `json:"batch"`
	// From is the position in [Solve.Requests] at which it begins.
	From int `json:"from"`
}

// Splits returns the positions in Requests at which the joined batches begin.
func (s *Solve) Splits() (starts []int) {
	for _, joined := range s.Joined {
		starts = append(starts, joined.From)
	}
	return starts
}

// BatchAt returns the id of the batch that holds a position in Requests.
func (s *Solve) BatchAt(position int) string {
	for _, joined := range slices.Backward(s.Joined) {
		if position >= joined.From {
			return joined.Batch
		}
	}
	return s.Batch
}

// Hold is a live reservation.
type Hold struct {
	ID string `json:"id"`
	// ExpiresAt is zero where it holds until it is released.
	ExpiresAt time.Time `json:"expires_at,omitzero"`
}

// Parked is a request that waits for room.
type Parked struct {
	Input
	Digest   string    `json:"digest"`
	Priority string    `json:"priority"`
	Deadline time.Time `json:"deadline"`
}

// Waiting is the body of a parked request, which the state leaves out.
type Waiting struct {
	Request messages.Request `json:"request"`
	// Rejection is what it gets if no room is found.
	Rejection messages.Decision `json:"rejection"`
}

// Inputs returns the sequence of every message of the request stream that the
// record accounts for, with its id and time.
func (r *Record) Inputs() []Input {
	inputs := make([]Input, 0, len(r.Decided)+len(r.Dismissed)+len(r.Releases)+len(r.Parked))
	inputs = append(append(append(inputs, r.Decided...), r.Dismissed...), r.Releases...)
	for _, parked := range r.Parked {
		inputs = append(inputs, parked.Input)
	}
	return inputs
}

// Digest identifies a request's content, whatever its encoding or key order.
func Digest(request *messages.Request) string {
	plain := *request
	plain.Priority = request.Level()
	// Only NaN and infinities fail, and no request that holds one is ever stored.
	data, _ := json.Marshal(&plain)
	return DigestBytes(data)
}

// DigestBytes identifies a message that does not decode.
func DigestBytes(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:12])
}
