package messages

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/vmihailenco/msgpack/v5"
)

// Reason says why a request was rejected.
type Reason string

const (
	// ReasonInvalid is for a request that is malformed or names something unknown.
	ReasonInvalid Reason = "invalid"
	// ReasonLatency is for a max_latency_ms that no placement meets.
	ReasonLatency Reason = "latency"
	// ReasonJitter is for a max_jitter_ms that no placement meets.
	ReasonJitter Reason = "jitter"
	// ReasonBandwidth is for a bandwidth that no placement's routes have free.
	ReasonBandwidth Reason = "bandwidth"
	// ReasonCost is for a max_cost that no placement meets.
	ReasonCost Reason = "cost"
	// ReasonIncompatible is for a request whose rules and groups leave a VNF no data centre.
	ReasonIncompatible Reason = "incompatible"
	// ReasonCapacity is for a request that would fit alone if the sites had more free.
	ReasonCapacity Reason = "capacity"
	// ReasonInfeasible is for limits that can each be met, but not all together,
	// whatever the capacity of the sites.
	ReasonInfeasible Reason = "infeasible"
	// ReasonOutranked is for a request that fits alone, in a batch that is worth
	// more without it.
	ReasonOutranked Reason = "outranked"
)

// Decision is the one answer to a request. An accepted one always carries its
// latency, cost and preference on the wire, even where they are 0.
type Decision struct {
	// RequestID is the id of the request.
	RequestID string `json:"request_id"`
	// Accepted says whether the request was placed.
	Accepted bool `json:"accepted"`
	// Priority is the level of the request, where it has a valid one.
	Priority string `json:"priority,omitempty"`
	// Metadata repeats that of the request.
	Metadata map[string]string `json:"metadata,omitempty"`
	// Updates repeats that of the request: the reservation that it is about.
	Updates string `json:"updates,omitempty"`
	// Warnings name the labels and resources of the request that no data centre
	// has, each with its near miss.
	Warnings []string `json:"warnings,omitempty"`

	// Placement is the data centre of each VNF.
	Placement []string `json:"placement,omitempty"`
	// Routes lists the nodes of each hop, both ends included.
	Routes [][]string `json:"routes,omitempty"`
	// LatencyMS is the delay of the routes and the VNFs together. For a graph it
	// is that of the slowest path, or with no path of the slowest link.
	LatencyMS float64 `json:"latency_ms,omitempty"`
	// JitterMS is the sum of the jitter of the links passed. For a graph it is the
	// highest of a path, or with no path of a link.
	JitterMS float64 `json:"jitter_ms,omitempty"`
	// Cost is the sum of price times demand over the VNFs and the routes.
	Cost float64 `json:"cost,omitempty"`
	// Preference is the sum of the grades of the VNFs' data centres.
	Preference float64 `json:"preference,omitempty"`
	// Preempts lists the reservations that were released to make room.
	Preempts []string `json:"preempts,omitempty"`

	// Reason is the cause of a rejection.
	Reason Reason `json:"reason,omitempty"`
	// Detail explains a rejection to a person, or why a move changed nothing.
	Detail string `json:"detail,omitempty"`
	// Removed counts the data centres that each rule closed to some VNF of a
	// rejected request.
	Removed []Removal `json:"removed,omitempty"`
	// Suggestions are changes of one limit, each of which would let a rejected
	// request fit alone.
	Suggestions []Suggestion `json:"suggestions,omitempty"`
}

// Removal counts the data centres that one rule closed.
type Removal struct {
	// Rule is the field that closed them, such as banned_dcs or capacity.
	Rule string `json:"rule"`
	// DCs is how many it closed.
	DCs int `json:"dcs"`
}

// Suggestion is the least change of one limit with which a request fits alone.
type Suggestion struct {
	// Field is max_latency_ms, max_jitter_ms, max_cost, bandwidth_mbps or
	// return_mbps. In a graph it is led by its link or path: links[2].max_latency_ms.
	Field string `json:"field"`
	// Value is the tightest one that fits.
	Value float64 `json:"value"`
}

// String reads "fits with max_latency_ms 23.4".
func (s Suggestion) String() string {
	return "fits with " + s.Field + " " + ToFixed(s.Value).String()
}

// plainDecision has a decision's fields without its methods.
type plainDecision Decision

// acceptedType is a decision whose figures are written even where they are 0.
var acceptedType = sync.OnceValue(func() reflect.Type {
	fields := slices.Collect(reflect.TypeFor[Decision]().Fields())
	for i, field := range fields {
		if slices.Contains([]string{"Placement", "Routes", "LatencyMS", "Cost", "Preference"}, field.Name) {
			fields[i].Tag = reflect.StructTag(strings.Replace(string(field.Tag), ",omitempty", "", 1))
		}
	}
	return reflect.StructOf(fields)
})

func (d Decision) wireForm() reflect.Value {
	if d.Accepted {
		if d.Routes == nil {
			d.Routes = [][]string{} // A graph with no links has a list too, and not null.
		}
		return reflect.ValueOf(d).Convert(acceptedType())
	}
	return reflect.ValueOf(plainDecision(d))
}

// MarshalJSON implements json.Marshaler.
func (d Decision) MarshalJSON() ([]byte, error) { return json.Marshal(d.wireForm().Interface()) }

// EncodeMsgpack implements msgpack.CustomEncoder.
func (d Decision) EncodeMsgpack(e *msgpack.Encoder) error { return e.EncodeValue(d.wireForm()) }

// Invalid reports a message that can have no decision of its own: it has no
// usable id, or it reuses an id with other content.
type Invalid struct {
	// Detail is the cause.
	Detail string `json:"detail"`
	// RequestID is the id that was reused, if that is the cause.
	RequestID string `json:"request_id,omitempty"`
	// Stream holds the original message.
	Stream string `json:"stream"`
	// Sequence is the original's place in that stream.
	Sequence uint64 `json:"sequence"`
}
