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
// together, if the events ever add up to more than a limit, or if they do not
// add up to the state.
func (p *Pool) Check() History {
	p.tb.Helper()
	state := p.Settle()
	var origin fold.Book
	var h History
	var usage fold.Amounts
	p.eventually("the ledger is read", func(ctx context.Context) (err error) {
		h, usage = History{Decisions: map[string]messages.Decision{}, Events: map[string][]messages.State{}}, fold.Amounts{}
		if origin, err = p.Ledger.Origin(ctx); err != nil {
			return err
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
		p.checkCommit(&h, commit, layout, usage)
	}
	maps.DeleteFunc(usage, func(_ fold.Slot, amount messages.Fixed) bool { return amount == 0 })
	if !maps.Equal(usage, state.Usage) {
		p.tb.Errorf("the events add up to %v, and the state has %v", usage, state.Usage)
	}
	return h
}

func (p *Pool) checkCommit(h *History, commit ledger.Commit, layout *fold.Layout, usage fold.Amounts) {
	p.tb.Helper()
	accepted := map[string]bool{}
	for _, decided := range commit.Decisions {
		d := decided.Decision
		if _, again := h.Decisions[d.RequestID]; again {
			p.tb.Errorf("%s was decided twice", d.RequestID)
		}
		if h.Decisions[d.RequestID] = d; d.Accepted {
			accepted[d.RequestID] = true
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
		for slot, amount := range fold.Slots(event.Booked) {
			if !reserves {
				usage[slot] -= amount
			} else if usage[slot] += amount; usage[slot] > layout.Limit(slot) {
				p.tb.Errorf("%s takes %s to %s, over its limit", id, slot, usage[slot])
			}
		}
	}
	if len(accepted) > 0 {
		p.tb.Errorf("accepted without a reservation: %v", accepted)
	}
	h.Invalid = append(h.Invalid, commit.Invalid...)
}
