package client

import (
	"context"

	"github.com/vnfplace/vnfplace/internal/slips"
	"github.com/vnfplace/vnfplace/messages"
)

// Check holds a request against the stored substrate and policy, and sends nothing.
// An id is decided once, so call it before [Client.Submit] to keep a typo from
// using one up.
//
// An error is a [*messages.FieldError] if the request is malformed, or names a
// node, a priority or a criterion that does not exist; or [ErrNoSubstrate]. The
// warnings name labels and resources that no data centre has. [Client.Plan] also
// says whether the request would fit.
func (c *Client) Check(ctx context.Context, request messages.Request) (warnings []string, err error) {
	if err := request.Validate(); err != nil {
		return nil, err
	}
	snapshot, err := c.Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	if err := messages.NamesOf(&snapshot.Substrate).Check(&request, snapshot.Policy); err != nil {
		return nil, err
	}
	return slips.NewFinder(&snapshot.Substrate).Warnings(&request), nil
}
