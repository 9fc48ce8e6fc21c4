package client

import (
	"cmp"
	"context"
	"errors"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/solver"
)

// PlanEdit is [Client.EditSubstrate] as a dry run: it stores nothing.
func (c *Client) PlanEdit(ctx context.Context, _ *solver.Solver, e Edit) (edited Edited, err error) {
	plan := func(state *fold.State, index *fold.Index) error {
		layout, err := e.apply(state.Layout)
		if err != nil {
			return err
		}
		var ids []string
		for _, claim := range index.Troubled(layout, state.Usage) {
			ids = append(ids, claim.ID)
		}
		lives, err := c.ledger.LiveAt(ctx, state.Seq, ids)
		if err != nil {
			return err
		}
		edited = Edited{Revision: cmp.Or(state.Layout, &fold.Layout{}).Seq, Changes: changes(state.Layout, layout)}
		edited.Affected, _ = exported(ledger.AffectedOf(lives, layout, state.Usage), nil)
		return nil
	}
	if err = c.ledger.Indexed(ctx, plan); errors.Is(err, ErrNoSubstrate) {
		err = plan(&fold.State{}, &fold.Index{})
	}
	return edited, err
}
