package client

import (
	"context"

	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

// Snapshot is the substrate and what is booked on it. Its maps and slices are
// shared, and must not be changed.
type Snapshot struct {
	Substrate messages.Substrate `json:"substrate"`
	Policy    messages.Policy    `json:"policy"`
	Usage     messages.Usage     `json:"usage"`
	// Reservations counts the live ones.
	Reservations int `json:"reservations"`
	// Revision rises, though not by one, whenever the substrate or the policy changes.
	Revision uint64 `json:"revision"`
}

// Snapshot returns the current one, or [ErrNoSubstrate].
func (c *Client) Snapshot(ctx context.Context) (Snapshot, error) {
	view, err := c.ledger.View(ctx)
	return Snapshot{view.Substrate, view.Policy, view.Usage, view.Live, view.SubstrateSequence}, err
}

// Affected is a live reservation that uses something which is gone, down,
// draining or booked beyond its limit. It keeps what it holds.
type Affected struct {
	RequestID string   `json:"request_id"`
	Causes    []string `json:"causes"`
}

// PutSubstrate replaces the substrate, and the policy unless that is nil. Live
// reservations stay, and those that the new substrate affects are returned.
func (c *Client) PutSubstrate(ctx context.Context, substrate messages.Substrate, policy *messages.Policy) ([]Affected, error) {
	return exported(c.ledger.PutSubstrate(ctx, substrate, policy))
}

// Affected lists the reservations that the current substrate affects.
func (c *Client) Affected(ctx context.Context) ([]Affected, error) {
	return exported(c.ledger.Affected(ctx))
}

func exported(found []ledger.Affected, err error) ([]Affected, error) {
	affected := make([]Affected, len(found))
	for i := range found {
		affected[i] = Affected(found[i])
	}
	return affected, err
}
