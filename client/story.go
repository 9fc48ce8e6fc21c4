package client

import (
	"context"
	"encoding/json"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// RequestState is how far a request has come.
type RequestState string

const (
	// RequestQueued is stored, and has not been solved yet.
	RequestQueued RequestState = "queued"
	// RequestParked waits for room.
	RequestParked RequestState = "parked"
	// RequestRejected has never held anything.
	RequestRejected RequestState = "rejected"
	// RequestLive holds a reservation.
	RequestLive RequestState = "live"
	// RequestEnded was accepted, and holds nothing now. So is an accepted update,
	// whose content lives on under the id that it updated.
	RequestEnded RequestState = "ended"
)

// Story is all that is stored of one id.
type Story struct {
	RequestID string       `json:"request_id"`
	State     RequestState `json:"state"`
	// Faults say what is wrong now with a live one.
	Faults []string `json:"faults,omitempty"`
	// WaitUntil is when a parked one is rejected.
	WaitUntil *messages.Time `json:"wait_until,omitempty"`
	// Request is the content as last updated. It is nil where that was malformed,
	// or is no longer stored.
	Request  *messages.Request  `json:"request,omitempty"`
	Decision *messages.Decision `json:"decision,omitempty"`
	// Events are those of its reservation, oldest first.
	Events []messages.Reservation `json:"events"`
}

// wireStory has the request as [messages.Marshal] writes it, with its lists of labels.
type wireStory struct {
	RequestID string                 `json:"request_id"`
	State     RequestState           `json:"state"`
	Faults    []string               `json:"faults,omitempty"`
	WaitUntil *messages.Time         `json:"wait_until,omitempty"`
	Request   json.RawMessage        `json:"request,omitempty"`
	Decision  *messages.Decision     `json:"decision,omitempty"`
	Events    []messages.Reservation `json:"events"`
}

// MarshalJSON implements json.Marshaler.
func (s Story) MarshalJSON() (data []byte, err error) {
	if s.Request != nil {
		if data, err = messages.Marshal(messages.EncodingJSON, *s.Request); err != nil {
			return nil, err
		}
	}
	return json.Marshal(wireStory{s.RequestID, s.State, s.Faults, s.WaitUntil, data, s.Decision, s.Events})
}

// UnmarshalJSON implements json.Unmarshaler.
func (s *Story) UnmarshalJSON(data []byte) error {
	var w wireStory
	err := json.Unmarshal(data, &w)
	if *s = (Story{w.RequestID, w.State, w.Faults, w.WaitUntil, nil, w.Decision, w.Events}); err != nil || w.Request == nil {
		return err
	}
	request, err := messages.Unmarshal[messages.Request](w.Request)
	s.Request = &request
	return err
}

// Story returns [ErrNotFound] for an id that was never sent, or that retention
// has forgotten. Telling that from one which is queued takes the permission to
// read the request stream.
func (c *Client) Story(ctx context.Context, id string) (Story, error) {
	found, err := c.ledger.Story(ctx, id)
	if err != nil {
		return Story{}, err
	}
	story := Story{RequestID: id, Request: found.Request, Decision: found.Decision, Events: append([]messages.Reservation{}, found.Events...)}
	parked, isParked := found.State.Parked[id]
	switch last := len(found.Events) - 1; {
	case isParked:
		story.State, story.WaitUntil = RequestParked, &messages.Time{Time: parked.Deadline.UTC()}
	case found.Decision == nil:
		story.State = RequestQueued
	case !found.Decision.Accepted:
		story.State = RequestRejected
	case last < 0 || fold.Ends(&found.Events[last]):
		story.State = RequestEnded
	default:
		story.State, story.Faults = RequestLive, found.State.Layout.Troubles(&found.Events[last], found.State.Usage)
	}
	return story, nil
}

// Reservation returns the latest event of an id's reservation, or [ErrNotFound].
func (c *Client) Reservation(ctx context.Context, id string) (messages.Reservation, error) {
	return c.ledger.Reservation(ctx, id)
}
