package worker

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	// indexEvery spaces the reads that keep the index up. Longer saves round trips,
	// and leaves more to read when a site fails.
	indexEvery = 100 * time.Millisecond
	// policyEvery is how often a worker that has no index looks whether it needs one.
	policyEvery = time.Second
)

// input returns one for the writer's state, with no claims yet.
func (w *Worker) input(state *fold.State) (admission.Input, error) {
	in, err := w.networks.Input(state.Layout, state.Usage)
	in.Now, in.Withdrawn = w.role.Now().UTC(), map[string]bool{}
	in.Fetch = func(ctx context.Context, ids []string) (map[string]*fold.Live, error) {
		return w.role.Ledger.LiveAt(ctx, state.Seq, ids)
	}
	return in, err
}

// admit adds the index if a request may evict. What reads live reservations cannot
// be repaired for a later state, so it keeps the turn if the worker has that.
func (w *Worker) admit(ctx context.Context, p *planner, in admission.Input) (result admission.Result, err error) {
	some := func(test func(messages.Request) bool) bool {
		return slices.ContainsFunc(in.Parked, test) || slices.ContainsFunc(in.Batch, test)
	}
	evicts := some(func(r messages.Request) bool { return len(in.Layout.Policy.Preemption[r.Level()]) > 0 })
	if evicts || in.Troubled != nil || some(func(r messages.Request) bool { return r.Updates != "" }) {
		defer w.writer.HoldTurn()()
	}
	if evicts {
		if in.Index, err = w.writer.Index(ctx); err != nil {
			return result, err
		}
	}
	return admission.Admit(ctx, p.solver, in)
}

// keepIndex follows the ledger while the policy may call for the index, so that a
// failure does not wait for it to be built. Whoever needs it meets any error again.
func (w *Worker) keepIndex(ctx context.Context) {
	wanted := func(state *fold.State) bool {
		return state != nil && state.Layout != nil && (state.Ailing || state.Layout.Policy.Relocate || len(state.Layout.Policy.Preemption) > 0)
	}
	if since := time.Since(w.indexedAt); since < indexEvery || since < policyEvery && !wanted(w.writer.State()) {
		return
	}
	w.indexedAt = time.Now()
	if _, err := w.writer.Look(ctx, ledger.Query{}); err != nil {
		return
	}
	if !wanted(w.writer.State()) {
		w.writer.DropIndex()
	} else if _, err := w.writer.Index(ctx); err != nil && ctx.Err() == nil {
		w.role.Logger.Debug("the index of live reservations is behind", "error", err)
	}
}

// logChanges sums up what a commit did to reservations that nobody asked to change.
func logChanges(log *slog.Logger, d *ledger.Draft) {
	var moved, broken, recovered, evicted []string
	for _, event := range d.Events {
		switch id := event.RequestID; {
		case event.PreemptedBy != "":
			evicted = append(evicted, id)
		case event.State != messages.StateUpdated || event.Cause == messages.CauseRequest:
		case len(event.Faults) > 0:
			broken = append(broken, id)
		case event.Cause == messages.CauseRecovery:
			recovered = append(recovered, id)
		default:
			moved = append(moved, id)
		}
	}
	for what, ids := range map[string][]string{"moved reservations": moved, "reservations have recovered": recovered, "pre-empted reservations": evicted} {
		if ids != nil {
			log.Info(what, "requests", ids)
		}
	}
	if broken != nil {
		log.Warn("reservations are broken, and have nowhere to go", "requests", broken)
	}
}
