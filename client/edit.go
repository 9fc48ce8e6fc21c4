package client

import (
	"cmp"
	"context"
	"fmt"

	"github.com/vnfplace/vnfplace/internal/service/edit"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// Edit is one atomic change of the substrate.
type Edit struct {
	// Substrate and Policy replace the stored ones, unless they are nil.
	Substrate *messages.Substrate
	Policy    *messages.Policy
	// Settings are made after that, in order.
	Settings []Setting
	// IfRevision, unless nil, must be the stored [Snapshot.Revision], or 0 while
	// there is no substrate.
	IfRevision *uint64
}

// Setting gives new values to fields of one node, or of one link.
type Setting struct {
	Node string
	// Link has the two ends, in either order.
	Link [2]string
	// Values are by key: "down": "true", "capacity.cpu": "64". An empty one
	// removes an entry such as "labels.zone".
	Values map[string]string
}

// Edited says what an edit did, or would do.
type Edited struct {
	// Revision is the one that is stored now.
	Revision uint64   `json:"revision"`
	Changes  []Change `json:"changes"`
	// Affected are as for [Client.PutSubstrate].
	Affected []Affected `json:"affected"`
	// Moves are those that would follow. Only [Client.PlanEdit] has any.
	Moves []Move `json:"moves,omitempty"`
}

// Change is one difference between two substrates with their policies.
type Change struct {
	// Part is node, link, policy or substrate, and IDs has the node or both ends.
	Part string   `json:"part"`
	IDs  []string `json:"ids,omitempty"`
	// Field is a key as in a [Setting]. Without it, the part itself came or went.
	Field string `json:"field,omitempty"`
	// From and To are empty for what is absent.
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
}

// EditSubstrate makes an edit on the substrate as it is at the moment of the
// commit, so edits of different fields never undo each other. It fails with
// [ErrBadEdit] or [ErrStale], and has then changed nothing.
func (c *Client) EditSubstrate(ctx context.Context, e Edit) (Edited, error) {
	before, state, err := c.ledger.EditSubstrate(ctx, e.apply)
	if err != nil {
		return Edited{}, err
	}
	affected, err := exported(c.ledger.AffectedIn(ctx, state, before))
	if err != nil {
		err = fmt.Errorf("the edit is stored, but listing what it affects failed: %w", err)
	}
	return Edited{Revision: state.Layout.Seq, Changes: changes(before, state.Layout), Affected: affected}, err
}

// apply returns what the edit makes of a layout, which is nil if there is none.
func (e *Edit) apply(current *fold.Layout) (*fold.Layout, error) {
	if current == nil && e.Substrate == nil {
		return nil, ErrNoSubstrate
	}
	current = cmp.Or(current, &fold.Layout{})
	if e.IfRevision != nil && *e.IfRevision != current.Seq {
		return nil, fmt.Errorf("%w: its revision is %d, not %d", ErrStale, current.Seq, *e.IfRevision)
	}
	settings := make([]edit.Setting, len(e.Settings))
	for i := range settings {
		settings[i] = edit.Setting(e.Settings[i])
	}
	policy := cmp.Or(e.Policy, &current.Policy)
	substrate, err := edit.Apply(*cmp.Or(e.Substrate, &current.Substrate), settings)
	if err = cmp.Or(err, policy.Validate()); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrBadEdit, err)
	}
	return fold.NewLayout(substrate, *policy), nil
}

func changes(before, after *fold.Layout) []Change {
	before = cmp.Or(before, &fold.Layout{})
	all := []Change{}
	for _, change := range edit.Diff(&before.Substrate, &after.Substrate, before.Policy, after.Policy) {
		all = append(all, Change(change))
	}
	return all
}
