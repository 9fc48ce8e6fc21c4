package worker

import (
	"context"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// round is a worker's way through all the troubled reservations, which may take
// many commits. It keeps those with nowhere to go from being tried before each.
type round struct {
	// since is the state in which it began, or nil between rounds.
	since *fold.State
	tried map[string]bool
}

// unfinished reports whether the round still has a use in a state.
func (r *round) unfinished(state *fold.State) bool {
	return r.since != nil && state != nil && state.Ailing && r.since.SameLayout(state) && state.RetriedAt() < r.since.Number
}

func (r *round) note(state *fold.State, ids ...string) {
	if !r.unfinished(state) {
		*r = round{state, map[string]bool{}}
	}
	for _, id := range ids {
		r.tried[id] = true
	}
}

// agenda is what a state's troubled reservations need.
type agenda struct {
	// claims are those to be tried now, of which allowance may be drained.
	claims    []fold.Claim
	allowance int
	// since is the number of the commit after which the others were tried.
	since uint64
	// healed says that none is troubled, and resume when more may be drained.
	healed bool
	resume time.Time
}

// urgent reports whether some have not yet been found to have nowhere to go.
func (a *agenda) urgent() bool {
	return slices.ContainsFunc(a.claims, func(c fold.Claim) bool { return !c.Marked || c.Cause == messages.CauseRecovery })
}

func (w *Worker) agenda(ctx context.Context) (agenda, error) {
	state, now := w.writer.State(), w.role.Now()
	a := agenda{since: state.Number}
	if !w.round.unfinished(state) {
		*w.round = round{}
	}
	if !state.Ailing {
		return a, nil
	}
	index, err := w.writer.Index(ctx)
	if err != nil {
		return a, err
	}
	policy := state.Layout.Policy
	a.allowance, a.healed = index.Allowance(policy, now), true
	for _, claim := range index.Troubled(state.Layout, state.Usage) {
		if !policy.Relocate && !claim.Marked {
			continue
		}
		held := policy.Relocate && claim.Cause == messages.CauseDrain && a.allowance == 0
		if a.healed = false; held && a.resume.IsZero() {
			a.resume = index.NextAllowance(policy, now)
		}
		if w.round.tried[claim.ID] {
			a.since = w.round.since.Number
		} else if !held || claim.Marked {
			a.claims = append(a.claims, claim)
		}
	}
	return a, nil
}
