package ledger

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// Affected is a live reservation that uses something which is gone, down,
// draining or booked beyond its limit. It keeps what it holds.
type Affected struct {
	RequestID string   `json:"request_id"`
	Causes    []string `json:"causes"`
}

// putPatience outlasts an election.
const putPatience = 30 * time.Second

// PutSubstrate replaces the substrate, and the policy unless that is nil. The
// reservations stay; those that the new substrate affects are returned by id.
// Putting what is stored commits nothing.
func (l *Ledger) PutSubstrate(ctx context.Context, substrate messages.Substrate, policy *messages.Policy) ([]Affected, error) {
	if err := substrate.Validate(); err != nil {
		return nil, err
	}
	if policy != nil {
		if err := policy.Validate(); err != nil {
			return nil, err
		}
	}
	before, state, err := l.EditSubstrate(ctx, func(current *fold.Layout) (*fold.Layout, error) {
		return fold.NewLayout(substrate, *cmp.Or(policy, &cmp.Or(current, &fold.Layout{}).Policy)), nil
	})
	if err != nil {
		return nil, err
	}
	return l.AffectedIn(ctx, state, before)
}

// errOldFormat is for a layout that the roles of format 1 would misread. Upgrading
// the ledger here would stop any that still run.
var errOldFormat = errors.New("the ledger has format 1, which knows no down data centre, relocate, drain_per_minute or preemption; upgrade the coordinators and workers first")

// EditSubstrate commits the valid layout that edit makes of the current one,
// which is nil if there is none. Edit is called again whenever another commit
// comes first. The results are the layout that it last saw, and the new state.
func (l *Ledger) EditSubstrate(ctx context.Context, edit func(current *fold.Layout) (*fold.Layout, error)) (*fold.Layout, *fold.State, error) {
	start, denied := time.Now(), broker.Denials(l.nc)
	w, err := l.NewWriter(WriterConfig{Name: "put-" + rand.Text()[:8], keepFormat: true})
	if err != nil {
		return nil, nil, err
	}
	defer w.Close()
	// A user who may not listen to the writers hears so within one round trip.
	if l.nc.FlushTimeout(broker.CallTimeout) == nil && denied() != nil {
		return nil, nil, fmt.Errorf("putting a substrate needs the service's credentials: %w", denied())
	}

	// Unanswered is a layout whose commit may have landed.
	var before, next, unanswered *fold.Layout
	put := func(d *Draft, _ Facts) (err error) {
		if unanswered != nil && d.base.Layout != nil && d.base.Layout.Is(&unanswered.Substrate, &unanswered.Policy) {
			return nil
		}
		before = d.base.Layout
		if next, err = edit(before); err != nil || before != nil && before.Is(&next.Substrate, &next.Policy) {
			return err
		}
		if w.format() != codec.Format && needsFormat2(next) {
			return errOldFormat
		}
		d.Record.Substrate, d.Record.Policy = &next.Substrate, &next.Policy
		return nil
	}
	for attempt := 0; ; attempt++ {
		if _, err = w.Update(ctx, fold.KindSubstrate, time.Now, Query{}, put); err == nil {
			break
		}
		if err = cmp.Or(denied(), err); !broker.Transient(err) || time.Since(start) > putPatience || broker.Pause(ctx, attempt) != nil {
			return nil, nil, err
		}
		unanswered = next
	}
	state := w.State()
	w.KeepSnapshot(ctx, true)
	return before, state, nil
}

func needsFormat2(l *fold.Layout) bool {
	return l.Policy.Relocate || l.Policy.DrainPerMinute != nil || len(l.Policy.Preemption) > 0 ||
		slices.ContainsFunc(l.Substrate.Nodes, func(node messages.Node) bool { return node.DC != nil && node.DC.Down })
}

// Affected lists the reservations that the current substrate affects, by id.
func (l *Ledger) Affected(ctx context.Context) ([]Affected, error) {
	state, err := l.State(ctx)
	if err != nil {
		return nil, err
	}
	return l.AffectedIn(ctx, state, nil)
}

// AffectedIn is [Ledger.Affected] for a recent state, which may have replaced an
// earlier layout.
func (l *Ledger) AffectedIn(ctx context.Context, state *fold.State, earlier *fold.Layout) ([]Affected, error) {
	if state.Live == 0 || state.Layout.Untroubled(earlier, state.Usage) {
		return nil, nil
	}
	broken, err := l.selectLive(ctx, fold.Filter{Broken: true})
	if err != nil {
		return nil, err
	}
	// The workers may have moved some by now.
	changed, err := l.changedAfter(ctx, state.Seq)
	if err != nil {
		return nil, err
	}
	lives, err := l.LiveAt(ctx, state.Seq, slices.Compact(slices.Sorted(slices.Values(append(broken.IDs, changed...)))))
	return AffectedOf(lives, state.Layout, state.Usage), err
}

// AffectedOf lists, by id, those of some reservations that have troubles.
func AffectedOf(lives map[string]*fold.Live, layout *fold.Layout, usage fold.Amounts) []Affected {
	var affected []Affected
	for _, id := range slices.Sorted(maps.Keys(lives)) {
		if causes := layout.Troubles(&lives[id].Event, usage); len(causes) > 0 {
			affected = append(affected, Affected{id, causes})
		}
	}
	return affected
}

// changedAfter returns the ids of the reservations that were updated or ended
// after a sequence.
func (l *Ledger) changedAfter(ctx context.Context, seq uint64) (ids []string, err error) {
	head, err := l.Head(ctx)
	if err != nil {
		return nil, err
	}
	for record, err := range l.Records(ctx, seq, head) {
		if err != nil {
			return nil, err
		}
		ids = append(ids, record.Ended...)
		for _, hold := range record.Updated {
			ids = append(ids, hold.ID)
		}
	}
	return ids, nil
}
