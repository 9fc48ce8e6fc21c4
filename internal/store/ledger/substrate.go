package ledger

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/broker"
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
	start, denied := time.Now(), broker.Denials(l.nc)
	w, err := l.NewWriter(WriterConfig{Name: "put-" + rand.Text()[:8], keepFormat: true})
	if err != nil {
		return nil, err
	}
	defer w.Close()
	// A user who may not listen to the writers hears so within one round trip.
	if l.nc.FlushTimeout(broker.CallTimeout) == nil && denied() != nil {
		return nil, fmt.Errorf("putting a substrate needs the service's credentials: %w", denied())
	}

	var earlier *fold.Layout
	put := func(d *Draft, _ Facts) error {
		kept := messages.Policy{}
		if d.base.Layout != nil {
			kept = d.base.Layout.Policy
		}
		earlier = cmp.Or(earlier, d.base.Layout)
		if next := cmp.Or(policy, &kept); d.base.Layout == nil || !d.base.Layout.Is(&substrate, next) {
			d.Record.Substrate, d.Record.Policy = &substrate, next
		}
		return nil
	}
	// Putting the same substrate twice is harmless, so a lost answer is retried.
	for attempt := 0; ; attempt++ {
		if _, err = w.Update(ctx, fold.KindSubstrate, time.Now, Query{}, put); err == nil {
			break
		}
		if err = cmp.Or(denied(), err); !broker.Transient(err) || time.Since(start) > putPatience || broker.Pause(ctx, attempt) != nil {
			return nil, err
		}
	}
	state := w.State()
	w.KeepSnapshot(ctx, true)
	return l.affected(ctx, state, earlier)
}

// Affected lists the reservations that the current substrate affects, by id.
// It reads the whole ledger if anything is down, draining or over its limit.
func (l *Ledger) Affected(ctx context.Context) ([]Affected, error) {
	state, err := l.State(ctx)
	if err != nil {
		return nil, err
	}
	return l.affected(ctx, state, nil)
}

func (l *Ledger) affected(ctx context.Context, state *fold.State, earlier *fold.Layout) ([]Affected, error) {
	if state.Live == 0 || state.Layout.Untroubled(earlier, state.Usage) {
		return nil, nil
	}
	causes := map[string][]string{}
	for event, err := range l.Reservations(ctx, state.Seq) {
		if err != nil {
			return nil, err
		}
		delete(causes, event.RequestID)
		if fold.Ends(&event) {
			continue
		}
		if found := state.Layout.Troubles(&event, state.Usage); len(found) > 0 {
			causes[event.RequestID] = found
		}
	}
	var affected []Affected
	for _, id := range slices.Sorted(maps.Keys(causes)) {
		affected = append(affected, Affected{id, causes[id]})
	}
	return affected, nil
}
