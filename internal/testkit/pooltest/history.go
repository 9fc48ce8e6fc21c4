package pooltest

import (
	"context"
	"maps"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

// History is what a pool's ledger holds after its origin.
type History struct {
	Commits   []ledger.Commit
	Decisions map[string]messages.Decision
	// Events are the states that each id's reservation went through.
	Events  map[string][]messages.State
	Invalid []messages.Invalid
	// Accepted counts the decisions that accept.
	Accepted int
}

// Check waits for the pool to settle and reads its ledger. It fails the test if
// an id was decided twice, if a decision and its reservation were not committed
// together, if a commit's events take a slot over its limit, or if they do not
// add up to the state.
func (p *Pool) Check() History {
	p.tb.Helper()
	state := p.Settle()
	var origin fold.Book
	var h History
	var usage fold.Amounts
	var live map[string]messages.Reservation
	p.eventually("the ledger is read", func(ctx context.Context) (err error) {
		h, usage = History{Decisions: map[string]messages.Decision{}, Events: map[string][]messages.State{}}, fold.Amounts{}
		if origin, err = p.Ledger.Origin(ctx); err != nil {
			return err
		}
		live = map[string]messages.Reservation{}
		for event, err := range p.Ledger.Reservations(ctx, origin.State.Seq) {
			if err != nil {
				return err
			}
			live[event.RequestID] = event
		}
		for commit, err := range p.Ledger.Commits(ctx, origin.State.Seq, state.Seq) {
			if err != nil {
				return err
			}
			h.Commits = append(h.Commits, commit)
		}
		return nil
	})
	maps.Copy(usage, origin.State.Usage)
	layout := origin.State.Layout
	for _, commit := range h.Commits {
		if commit.Substrate != nil {
			layout = fold.NewLayout(*commit.Substrate, *commit.Policy)
		}
		p.checkCommit(&h, commit, layout, usage, live)
	}
	if !maps.Equal(usage, state.Usage) {
		p.tb.Errorf("the events add up to %v, and the state has %v", usage, state.Usage)
	}
	return h
}

func (p *Pool) checkCommit(h *History, commit ledger.Commit, layout *fold.Layout, usage fold.Amounts, live map[string]messages.Reservation) {
	p.tb.Helper()
	accepted, before := map[string]bool{}, maps.Clone(usage)
	for _, decided := range commit.Decisions {
		d := decided.Decision
		if _, again := h.Decisions[d.RequestID]; again {
			p.tb.Errorf("%s was decided twice", d.RequestID)
		}
		if h.Decisions[d.RequestID] = d; d.Accepted {
			if d.Updates == "" {
				accepted[d.RequestID] = true
			}
			h.Accepted++
		}
	}
	for _, event := range commit.Reservations {
		id, reserves := event.RequestID, event.State == messages.StateReserved
		h.Events[id] = append(h.Events[id], event.State)
		if reserves && !accepted[id] {
			p.tb.Errorf("%s was reserved without its decision", id)
		}
		delete(accepted, id)
		if usage.Free(live[id].Booked); fold.Ends(&event) {
			delete(live, id)
			continue
		}
		if event.State == messages.StateUpdated && event.Revision != max(live[id].Revision, 1)+1 {
			p.tb.Errorf("%s goes from revision %d to %d", id, live[id].Revision, event.Revision)
		}
		usage.Add(event.Booked)
		live[id] = event
	}
	for slot, amount := range usage {
		if amount > max(before[slot], layout.Limit(slot)) {
			p.tb.Errorf("commit %d takes %s to %s, over its limit", commit.Number, slot, amount)
		}
	}
	if len(accepted) > 0 {
		p.tb.Errorf("accepted without a reservation: %v", accepted)
	}
	h.Invalid = append(h.Invalid, commit.Invalid...)
}
