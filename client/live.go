package client

import (
	"context"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// Filter selects live reservations. The zero value selects all.
type Filter struct {
	// DC hosts one of its VNFs.
	DC string
	// Broken asks for those that have faults now.
	Broken bool
	// Where must all be in its metadata.
	Where map[string]string
	// After and Limit make a page: the first ids above After, and all if Limit is 0.
	After string
	Limit int
}

// Page is some of the live reservations, in the order of their ids.
type Page struct {
	// Reservations has the latest event of each, but with the faults that it has
	// now, whatever the policy.
	Reservations []messages.Reservation `json:"reservations"`
	// Total counts the matches on all pages.
	Total int `json:"total"`
	// Next is the [Filter.After] of the next page, and empty on the last.
	Next string `json:"next,omitempty"`
}

// Reservations lists the live ones, or fails with [ErrNoSubstrate]. Paging
// returns each one that matches throughout exactly once.
func (c *Client) Reservations(ctx context.Context, filter Filter) (Page, error) {
	filter.Limit = max(filter.Limit, 0)
	found, err := c.ledger.Live(ctx, fold.Filter(filter))
	if err != nil {
		return Page{}, err
	}
	page := Page{Reservations: make([]messages.Reservation, len(found.Live)), Total: found.Total}
	for i, live := range found.Live {
		live.Event.Faults = found.State.Layout.Troubles(&live.Event, found.State.Usage)
		if page.Reservations[i] = live.Event; found.More {
			page.Next = live.Event.RequestID
		}
	}
	return page, nil
}
