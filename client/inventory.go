package client

import (
	"context"
	"iter"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// Inventory is the live reservations of one moment.
type Inventory struct {
	// Substrate is that of the same moment. It is shared, and must not be changed.
	Substrate messages.Substrate
	// Reservations yields the latest event of each, in the order of their ids. After
	// an error, what it has yielded is not all.
	Reservations iter.Seq2[messages.Reservation, error]
}

// Inventory is for a program that removes whatever is not listed. It reflects every
// commit made before the call, or it fails, also with [ErrNoSubstrate]. A client's
// first call reads the whole ledger, and later ones only what is new.
func (c *Client) Inventory(ctx context.Context, filter Filter) (Inventory, error) {
	found, err := c.ledger.Inventory(ctx, fold.Filter(filter))
	return Inventory(found), err
}
