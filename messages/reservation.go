package messages

import (
	"time"

	"github.com/vmihailenco/msgpack/v5"
)

// State is where a reservation stands.
type State string

// A reservation is reserved once, updated any number of times, and then released
// or expired at most once.
const (
	StateReserved State = "reserved"
	StateUpdated  State = "updated"
	StateReleased State = "released"
	StateExpired  State = "expired"
)

// Cause says why a reservation was updated.
type Cause string

const (
	// CauseRequest is for a request that updates or renews it.
	CauseRequest Cause = "request"
	// CauseFailure is for a data centre or a link that is down or gone.
	CauseFailure Cause = "failure"
	// CauseDrain is for a data centre that is draining, or a limit that was lowered.
	CauseDrain Cause = "drain"
	// CauseOperator is for a move that was asked for.
	CauseOperator Cause = "operator"
	// CausePreemption is for a move that makes room for a higher level.
	CausePreemption Cause = "preemption"
	// CauseRecovery is for faults that have passed. Nothing moves.
	CauseRecovery Cause = "recovery"
)

// Reservation is an event in the life of an accepted request. Every event holds
// all that an NFV orchestrator needs.
type Reservation struct {
	// RequestID is the id of the request.
	RequestID string `json:"request_id"`
	// State is reserved, updated, released or expired.
	State State `json:"state"`
	// Revision is 2 at the first update, and rises with each. Until then it is
	// absent, which stands for 1.
	Revision int `json:"revision,omitempty"`
	// Cause is that of an update.
	Cause Cause `json:"cause,omitempty"`
	// Faults say what is wrong with a reservation that has nowhere to go.
	Faults []string `json:"faults,omitempty"`
	// Metadata repeats that of the request.
	Metadata map[string]string `json:"metadata,omitempty"`
	// Priority is the level of the request.
	Priority string `json:"priority"`
	// Source is the node where a chain's traffic enters.
	Source string `json:"source,omitempty"`
	// Destination is the node where a chain's traffic leaves.
	Destination string `json:"destination,omitempty"`
	// Endpoints are the named nodes of a graph.
	Endpoints map[string]string `json:"endpoints,omitempty"`
	// VNFs are in the order of the request.
	VNFs []PlacedVNF `json:"vnfs"`
	// Links says what each hop of a graph joins.
	Links []PlacedLink `json:"links,omitempty"`
	// Routes lists the nodes of each hop, both ends included.
	Routes [][]string `json:"routes"`
	// HopBandwidthMbps is the bandwidth of each hop.
	HopBandwidthMbps []float64 `json:"hop_bandwidth_mbps"`
	// HopReturnMbps is that of the opposite direction, if any hop has some.
	HopReturnMbps []float64 `json:"hop_return_mbps,omitempty"`
	// HopLatencyMS is the delay of each hop's route.
	HopLatencyMS []float64 `json:"hop_latency_ms"`
	// LatencyMS is that of the decision.
	LatencyMS float64 `json:"latency_ms"`
	// Booked holds the amounts on each data centre and each directed link.
	Booked Usage `json:"booked"`
	// At is when the reservation entered this state.
	At Time `json:"at"`
	// ExpiresAt is absent where the reservation holds until it is released.
	ExpiresAt *Time `json:"expires_at,omitempty"`
	// Detail repeats the detail of the release.
	Detail string `json:"detail,omitempty"`
	// Preempts lists the reservations that were released to make room for this event.
	Preempts []string `json:"preempts,omitempty"`
	// PreemptedBy is the id of the reservation for which this one was released.
	PreemptedBy string `json:"preempted_by,omitempty"`
}

// PlacedVNF is a VNF and its host.
type PlacedVNF struct {
	// Name is that of the request.
	Name string `json:"name,omitempty"`
	// Type names the function.
	Type string `json:"type,omitempty"`
	// DC is the id of the data centre.
	DC string `json:"dc"`
	// Demand is the amount of each resource that it takes.
	Demand map[string]float64 `json:"demand"`
}

// Time is an instant, written as RFC 3339 text in both encodings.
type Time struct{ time.Time }

// EncodeMsgpack implements msgpack.CustomEncoder.
func (t Time) EncodeMsgpack(e *msgpack.Encoder) error {
	return e.EncodeString(t.Format(time.RFC3339Nano))
}

// DecodeMsgpack implements msgpack.CustomDecoder.
func (t *Time) DecodeMsgpack(d *msgpack.Decoder) error {
	text, err := d.DecodeString()
	if err != nil {
		return err
	}
	return t.UnmarshalText([]byte(text))
}
