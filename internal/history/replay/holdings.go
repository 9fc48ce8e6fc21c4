package replay

import (
	"cmp"
	"context"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

// holdings is the live reservations, in memory. The zero value is empty.
type holdings struct {
	live  map[string]*fold.Live
	index fold.Index
}

// observe takes an event as the last word on its id. Without a request, the
// reservation keeps the one that it had.
func (h *holdings) observe(event *messages.Reservation, request *messages.Request) {
	id := event.RequestID
	if h.live == nil {
		h.live = map[string]*fold.Live{}
	}
	if h.index.Observe(event); fold.Ends(event) {
		delete(h.live, id)
		return
	}
	if was := h.live[id]; was != nil {
		request = cmp.Or(request, was.Request)
	}
	h.live[id] = &fold.Live{Event: *event, Request: request}
}

func (h *holdings) enter(c *ledger.Commit) {
	for i := range c.Reservations {
		h.observe(&c.Reservations[i], nil)
	}
	for id, request := range c.Requests {
		if live := h.live[id]; live != nil {
			live.Request = request
		}
	}
}

// input returns one in which these reservations may be updated, moved and evicted.
func (h *holdings) input(layout *fold.Layout, usage fold.Amounts) admission.Input {
	return admission.Input{Layout: layout, Usage: usage, Index: &h.index, Fetch: func(_ context.Context, ids []string) (map[string]*fold.Live, error) {
		found := map[string]*fold.Live{}
		for _, id := range ids {
			if live := h.live[id]; live != nil {
				found[id] = live
			}
		}
		return found, nil
	}}
}

// changesOf returns all that an admission does to live reservations.
func changesOf(relocated []admission.Change, outcomes []admission.Outcome) []admission.Change {
	for i := range outcomes {
		relocated = append(relocated, outcomes[i].Changes...)
	}
	return relocated
}
