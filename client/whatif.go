package client

import (
	"cmp"
	"context"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/solver"
)

// PlanEdit is [Client.EditSubstrate] as a dry run: it stores nothing.
func (c *Client) PlanEdit(ctx context.Context, _ *solver.Solver, e Edit) (Edited, error) {
	state, err := c.ledger.State(ctx)
	if err != nil {
		return Edited{}, err
	}
	after := *state
	if after.Layout, err = e.apply(state.Layout); err != nil {
		return Edited{}, err
	}
	affected, err := exported(c.ledger.AffectedIn(ctx, &after, state.Layout))
	return Edited{Revision: cmp.Or(state.Layout, &fold.Layout{}).Seq, Changes: changes(state.Layout, after.Layout), Affected: affected}, err
}
