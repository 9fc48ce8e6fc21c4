package client

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// Plan decides requests as one batch, as a worker would now, and books nothing.
// The snapshot is the room that the new reservations would find, once updates
// and evictions had taken effect.
func (c *Client) Plan(ctx context.Context, s *solver.Solver, requests ...messages.Request) (plan solver.Plan, room solver.Snapshot, err error) {
	admit := func(state *fold.State, index *fold.Index) error {
		in, err := c.input(state, state.Layout, index)
		if err != nil {
			return err
		}
		// Never nil, so that no requests have a plan too.
		in.Batch = append([]messages.Request{}, requests...)
		result, err := admission.Admit(ctx, s, in)
		if err != nil {
			return err
		}
		for _, outcome := range result.Batch {
			if outcome.Reservation != nil {
				result.Usage.Free(outcome.Reservation.Booked)
			}
		}
		plan, room = result.Plan, solver.Snapshot{Network: in.Network, Policy: state.Layout.Policy, Usage: result.Usage.Document()}
		return nil
	}
	state, err := c.ledger.State(ctx)
	switch {
	case err != nil:
	case state.Layout == nil:
		err = ErrNoSubstrate
	case len(state.Layout.Policy.Preemption) > 0 || slices.ContainsFunc(requests, func(r messages.Request) bool { return r.Updates != "" }):
		err = c.ledger.Indexed(ctx, admit)
	default:
		err = admit(state, nil)
	}
	return plan, room, err
}

// input is a worker's for a state, under a layout that need not be the stored one.
func (c *Client) input(state *fold.State, layout *fold.Layout, index *fold.Index) (admission.Input, error) {
	if layout != state.Layout && !state.Sound() {
		return admission.Input{}, errors.New("the ledger has format 1, which keeps no request to move by; upgrade the coordinators and workers first")
	}
	in, err := new(admission.Networks).Input(layout, state.Usage)
	if in.Now = time.Now().UTC(); index != nil {
		in.Index = index
		in.Fetch = func(ctx context.Context, ids []string) (map[string]*fold.Live, error) {
			return c.ledger.LiveAt(ctx, state.Seq, ids)
		}
	}
	return in, err
}

// Move is what the service would do about an affected reservation.
type Move struct {
	RequestID string `json:"request_id"`
	// From and To have the site of each VNF, and are equal where new routes are
	// enough. To is nil for one that would stay as it is, and broken.
	From []string `json:"from"`
	To   []string `json:"to,omitempty"`
	// Routes are the new ones.
	Routes [][]string `json:"routes,omitempty"`
}

// PlanEdit is [Client.EditSubstrate] as a dry run: it stores nothing. If the policy
// then relocates, it also finds the moves, however long drain_per_minute has them take.
func (c *Client) PlanEdit(ctx context.Context, s *solver.Solver, e Edit) (edited Edited, err error) {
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
		if edited.Affected, _ = exported(ledger.AffectedOf(lives, layout, state.Usage), nil); !layout.Policy.Relocate || len(ids) == 0 {
			return nil
		}
		in, err := c.input(state, layout, index)
		if err != nil {
			return err
		}
		for _, id := range ids {
			in.Troubled = append(in.Troubled, lives[id])
		}
		// A parked request of a higher level is served before a move.
		if in.Parked, err = c.ledger.ParkedIn(ctx, state, in.Now); err != nil {
			return err
		}
		edited.Moves, err = moves(ctx, s, in)
		return err
	}
	if err = c.ledger.Indexed(ctx, plan); errors.Is(err, ErrNoSubstrate) {
		err = plan(&fold.State{}, &fold.Index{})
	}
	return edited, err
}

// moves heals the troubled, and lists in their order those that move or stay broken.
func moves(ctx context.Context, s *solver.Solver, in admission.Input) ([]Move, error) {
	if rate := in.Layout.Policy.DrainPerMinute; rate == nil || *rate > 0 {
		in.Allowance = len(in.Troubled)
	}
	troubled, moved := in.Troubled, map[string]*messages.Reservation{}
	// A worker tries the rest again whenever a move has made room.
	for before := -1; before < len(moved) && len(in.Troubled) > 0; {
		before = len(moved)
		result, err := admission.Admit(ctx, s, in)
		if err = errors.Join(append(result.Failures, err)...); err != nil {
			return nil, err
		}
		for i := range result.Relocated {
			if change := &result.Relocated[i]; change.Moved() {
				moved[change.After.RequestID] = &change.After
			}
		}
		in.Usage, in.Parked = result.Usage, nil
		in.Troubled = slices.DeleteFunc(slices.Clone(in.Troubled), func(live *fold.Live) bool { return moved[live.Event.RequestID] != nil })
	}
	var all []Move
	for _, live := range troubled {
		move := Move{RequestID: live.Event.RequestID, From: shape.Sites(&live.Event)}
		if after := moved[move.RequestID]; after != nil {
			move.To, move.Routes = shape.Sites(after), after.Routes
		} else if len(in.Layout.Troubles(&live.Event, in.Usage)) == 0 {
			continue // Others have made room on what was over its limit.
		}
		all = append(all, move)
	}
	return all, nil
}
