package ledger

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
)

// lateShare says that a trim is late once it is a quarter of the retention period
// behind. Holding the pool back sooner would save disk, and cost throughput.
const lateShare = 4

// Retention returns the namespace's horizon.
func (l *Ledger) Retention(ctx context.Context) (time.Duration, error) {
	info, err := l.info(ctx)
	if err != nil {
		return 0, err
	}
	return broker.Retention(info.Config), nil
}

// Trim forgets what had finished a retention period before now. It commits a
// checkpoint of the state at that time, and deletes what is older, except the
// substrate then in force and the messages of ids that were then live or parked,
// or that an unfinished request or release names.
//
// It may be interrupted or run twice at once: the next one finishes the work.
func (l *Ledger) Trim(ctx context.Context, now time.Time) error {
	began := time.Now()
	retention, err := l.Retention(ctx)
	if err != nil {
		return err
	}
	horizon := now.Add(-retention)
	plan, err := l.planTrim(ctx, horizon)
	if err != nil || plan == nil {
		return err
	}
	w, err := l.NewWriter(WriterConfig{Name: "trim-" + rand.Text()[:8]})
	if err != nil {
		return err
	}
	defer w.Close()
	if err := w.checkpoint(ctx, plan, now); err != nil {
		return err
	}
	crashpoint.Reach(l.ns, crashpoint.Checkpointed)
	if err := l.purgeRequests(ctx, plan); err != nil {
		return err
	}
	late := func(stored time.Time) bool {
		return horizon.Sub(stored)+time.Since(began) > max(retention/lateShare, time.Second)
	}
	err = w.sweep(ctx, plan.state.Seq, plan.restsOn, w.holdBack(late))
	if w.EndTurn(); err != nil {
		return fmt.Errorf("trimming the ledger: %w", err)
	}
	l.log.Info("trimmed the history", "through", plan.state.Seq, "kept_reservations", plan.state.Live)
	w.KeepSnapshot(ctx, true)
	return nil
}

// trimPlan is the fold at the horizon.
type trimPlan struct {
	state *fold.State
	live  *fold.Holdings
	// superseded are the sequences of the updates and kept requests that later ones
	// replace, so that what is renewed for ever does not grow for ever.
	superseded map[uint64]bool
	// covers is the last request that the fold accounts for, and needed the first
	// that the history after it refers to.
	covers fold.Input
	needed uint64
	// awaited are the ids of the unfinished requests and releases, which must still
	// find the decision that they repeat and the release that overtook them.
	awaited map[string]bool
}

// planTrim returns nil if there is nothing to trim.
func (l *Ledger) planTrim(ctx context.Context, horizon time.Time) (*trimPlan, error) {
	origin, err := l.originState(ctx)
	if err != nil {
		return nil, err
	}
	// A sweep deletes the origin's own record last, unless it holds the substrate.
	unswept := max(origin.Seq, 1)
	if origin.Layout != nil && origin.Layout.Seq == origin.Seq {
		unswept++
	}
	if first, err := l.recordFrom(ctx, unswept); err != nil || first == nil || !first.Stored.Before(horizon) {
		return nil, err
	}
	plan := &trimPlan{state: origin, awaited: map[string]bool{}}
	unfinished, err := l.readUnfinished(ctx, plan.awaited)
	if err != nil {
		return nil, err
	}
	if err := l.foldToHorizon(ctx, plan, horizon, unfinished); err != nil {
		return nil, err
	}
	return plan, l.readLive(ctx, plan)
}

// readLive goes by the events up to the horizon.
func (l *Ledger) readLive(ctx context.Context, plan *trimPlan) error {
	plan.live, plan.superseded = &fold.Holdings{}, map[uint64]bool{}
	latest := map[string]uint64{}
	for msg, err := range l.scan(ctx, l.ns.LedgerStream(), "", 0, plan.state.Seq) {
		if err != nil {
			return err
		}
		prefix, _ := split(l.rest(msg.Subject))
		replaces := prefix == keptPrefix
		if prefix == reservationsPrefix {
			event, err := messages.Unmarshal[messages.Reservation](msg.Data)
			if err != nil {
				return err
			}
			plan.live.Observe(&event)
			replaces = event.State == messages.StateUpdated
		}
		if replaces {
			plan.superseded[latest[msg.Subject]], latest[msg.Subject] = true, msg.Sequence
		}
	}
	return nil
}

// readUnfinished returns the message of the request stream before which all is
// finished, and adds the ids from there on to a set.
func (l *Ledger) readUnfinished(ctx context.Context, ids map[string]bool) (fold.Input, error) {
	backlog, err := queue.Open(l.js, l.ns).Backlog(ctx)
	if err != nil {
		return fold.Input{}, err
	}
	first := fold.Input{Seq: backlog.Oldest}
	for msg, err := range l.Inputs(ctx, backlog.Oldest-1) {
		if err != nil {
			return first, err
		}
		if first.StoredAt.IsZero() {
			first.StoredAt = msg.Time
		}
		ids[InputID(msg.Data, msg.Subject == l.ns.Releases())] = true
	}
	return first, nil
}

// foldToHorizon stops short of a commit that deals with anything from the first
// unfinished message on, since a checkpoint covers the request stream in order.
func (l *Ledger) foldToHorizon(ctx context.Context, plan *trimPlan, horizon time.Time, unfinished fold.Input) error {
	head, err := l.Head(ctx)
	if err != nil {
		return err
	}
	// The time tells the inputs of a request stream that was made anew.
	outOfOrder := func(input fold.Input) bool {
		return input.Seq >= unfinished.Seq && !unfinished.StoredAt.IsZero() && !input.StoredAt.Before(unfinished.StoredAt)
	}
	plan.needed = unfinished.Seq
	old := true
	for record, err := range l.Records(ctx, plan.state.Seq, head) {
		if err != nil {
			return err
		}
		inputs := record.Inputs()
		if old = old && record.Stored.Before(horizon) && !slices.ContainsFunc(inputs, outOfOrder); old {
			if err := plan.state.Apply(record); err != nil {
				return err
			}
		}
		for _, input := range inputs {
			if !old {
				plan.needed = min(plan.needed, input.Seq)
			} else if input.Seq < unfinished.Seq && input.Seq > plan.covers.Seq {
				plan.covers = input
			}
		}
	}
	for _, parked := range plan.state.Parked {
		plan.needed = min(plan.needed, parked.Seq)
	}
	return nil
}

// restsOn reports whether a message from before the horizon must stay.
func (p *trimPlan) restsOn(seq uint64, prefix, id string) bool {
	if layout := p.state.Layout; layout != nil && seq <= layout.Seq && seq >= layout.Seq-layout.Parts {
		return true
	}
	if p.superseded[seq] && p.live.Has(id) {
		return false
	}
	switch prefix {
	case decisionsPrefix, reservationsPrefix:
		return p.live.Has(id) || p.awaited[id]
	case keptPrefix:
		return p.live.Has(id)
	case earlyPrefix:
		return p.awaited[id]
	case parkedPrefix:
		_, parked := p.state.Parked[id]
		return parked
	}
	return false
}

// checkpoint commits a plan. In a store that is full it first deletes what needs
// no checkpoint: what nothing reads, and failing that, what only audit and replay
// do. It has the turn meanwhile, so that workers do not take the room.
func (w *Writer) checkpoint(ctx context.Context, plan *trimPlan, now time.Time) error {
	defer w.EndTurn()
	w.wary = true
	err := w.commitCheckpoint(ctx, plan, now)
	for _, shed := range []func(context.Context, *trimPlan) error{w.shedCopies, w.shedEvents} {
		if !errors.Is(err, ErrFull) {
			break
		}
		w.log.Warn("deleting old messages to make room for a checkpoint", "cause", err)
		if err = cmp.Or(w.TakeTurn(ctx), shed(ctx, plan)); err == nil {
			err = w.commitCheckpoint(ctx, plan, now)
		}
	}
	return err
}

func (w *Writer) commitCheckpoint(ctx context.Context, plan *trimPlan, now time.Time) error {
	// Another coordinator may have gone further, and deleted what this checkpoint
	// would need.
	overtaken := func() (bool, error) {
		origin, err := w.originState(ctx)
		return err != nil || origin.Seq >= plan.state.Seq, err
	}
	if done, err := overtaken(); done {
		return err
	}
	_, err := w.update(ctx, fold.KindCheckpoint, func() time.Time { return now }, Query{}, func(d *Draft, _ Facts) error {
		if done, err := overtaken(); done {
			return err
		}
		d.Record.Checkpoint = plan.state.Snapshot()
		d.Record.Checkpoint.Covers = plan.covers
		d.add(checkpointSubject, nil)
		return nil
	})
	return err
}

// shedCopies deletes the intents of whole commits, and the finished requests.
func (w *Writer) shedCopies(ctx context.Context, plan *trimPlan) error {
	head, err := w.Head(ctx)
	if err != nil {
		return err
	}
	if err := w.purge(ctx, w.ns.LedgerStream(), w.subject(intentSubject), head); err != nil {
		return err
	}
	return w.purgeRequests(ctx, plan)
}

// shedEvents spares the records, which the fold needs until there is a
// checkpoint, and the decisions, which keep a request from being decided again.
func (w *Writer) shedEvents(ctx context.Context, plan *trimPlan) error {
	origin, err := w.originState(ctx)
	if err != nil {
		return err
	}
	// The origin is loaded from the events of what was live then.
	inherited, err := w.holdingsAt(ctx, origin.Seq)
	if err != nil {
		return err
	}
	return w.sweep(ctx, plan.state.Seq, func(seq uint64, prefix, id string) bool {
		needless := prefix == reservationsPrefix && !inherited.Has(id) || prefix == keptPrefix || prefix == parkedPrefix || prefix == invalidSubject
		return !needless || plan.restsOn(seq, prefix, id)
	}, func(ctx context.Context, _ time.Time) error { return w.TakeTurn(ctx) })
}

func (l *Ledger) purgeRequests(ctx context.Context, plan *trimPlan) error {
	return l.purge(ctx, broker.RequestStream(l.ns), "", min(plan.covers.Seq+1, plan.needed))
}

// MakeRoom drops the older finished messages of a request stream that is
// filling up, even inside the horizon, so that only undecided requests ever
// push back on producers.
func (l *Ledger) MakeRoom(ctx context.Context) error {
	call, cancel := context.WithTimeout(ctx, broker.CallTimeout)
	defer cancel()
	stream, err := l.js.Stream(call, broker.RequestStream(l.ns))
	if err != nil {
		return err
	}
	info := stream.CachedInfo()
	if info.Config.MaxBytes <= 0 || info.State.Bytes <= uint64(info.Config.MaxBytes)/2 {
		return nil
	}
	backlog, err := queue.Open(l.js, l.ns).Backlog(ctx)
	if err != nil {
		return err
	}
	before := min(backlog.Oldest, info.State.FirstSeq+(info.State.Msgs+1)/2)
	if before <= info.State.FirstSeq {
		return nil
	}
	l.log.Info("dropping finished requests early to make room; replay cannot reach them", "before", before)
	return l.purge(ctx, info.Config.Name, "", before)
}
