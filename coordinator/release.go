package coordinator

import (
	"context"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

// notice is a release, or a message that can only be reported as invalid.
type notice struct {
	fold.Input
	release *messages.Release
	problem string
	msg     jetstream.Msg
}

func readRelease(input fold.Input, msg jetstream.Msg) notice {
	release, err := messages.Unmarshal[messages.Release](msg.Data())
	if err != nil {
		return notice{Input: input, problem: "release: " + err.Error(), msg: msg}
	}
	input.ID = release.RequestID
	return notice{Input: input, release: &release, msg: msg}
}

func (in *intake) commitNotices(ctx context.Context) error {
	if len(in.notices) == 0 {
		return nil
	}
	for len(in.notices) > 0 {
		var done int
		draft, err := in.update(ctx, fold.KindRelease, queryFor(in.notices), func(d *ledger.Draft, facts ledger.Facts) (err error) {
			done, err = draftNotices(d, in.writer.State(), facts, in.notices)
			return err
		})
		if err != nil {
			return err
		}
		crashpoint.Reach(in.role.Namespace, crashpoint.ReleasesDone)
		for _, n := range in.notices[:done] {
			in.custody.done(n.msg)
			if n.release == nil {
				in.role.Logger.Warn("reported an unusable message", "sequence", n.Seq, "cause", n.problem)
			}
		}
		if len(draft.Record.Ended) > 0 {
			in.role.Logger.Info("released reservations", "requests", draft.Record.Ended)
		}
		in.notices = slices.Delete(in.notices, 0, done)
	}
	return in.wakeWorker(ctx)
}

func queryFor(notices []notice) ledger.Query {
	var query ledger.Query
	for _, n := range notices {
		if n.release == nil {
			query.Reports = append(query.Reports, n.Input)
		} else {
			query.Requests = append(query.Requests, n.ID)
		}
	}
	query.Reservations, query.Waiting = query.Requests, query.Requests
	return query
}

// draftNotices returns how many of the notices the draft had room for.
func draftNotices(d *ledger.Draft, state *fold.State, facts ledger.Facts, notices []notice) (int, error) {
	seen, released := map[uint64]bool{}, map[string]bool{}
	for i, n := range notices {
		var err error
		switch {
		case d.Full():
			return i, nil
		case seen[n.Seq] || state.Forgot(n.Input):
		case n.release == nil && !facts.Reported(n.Input):
			err = d.Report(n.Input, n.problem)
		case n.release != nil && !released[n.ID]:
			released[n.ID] = true
			err = draftRelease(d, state, facts, n)
		}
		if err != nil {
			return 0, err
		}
		seen[n.Seq] = true
	}
	return len(notices), nil
}

// draftRelease adds nothing for an id that was rejected, or is released already.
func draftRelease(d *ledger.Draft, state *fold.State, facts ledger.Facts, n notice) error {
	reservation, err := facts.Live(n.ID)
	if err != nil {
		return err
	}
	early, err := facts.Early(n.ID)
	if err != nil {
		return err
	}
	_, decided := facts.Decided(n.ID)
	parked, isParked := state.Parked[n.ID]
	switch {
	case reservation != nil:
		d.Trace(n.ID, facts.Trace(n.ID))
		err = d.End(*reservation, messages.StateReleased, n.release.Detail)
	case isParked:
		err = endWait(d, facts, parked, "it was released while it waited")
	case !decided && early == nil:
		err = d.KeepEarly(n.release)
	default:
		return nil
	}
	d.Record.Releases = append(d.Record.Releases, n.Input)
	return err
}

// update commits until it has worked, and counts what the commit holds.
func (in *intake) update(ctx context.Context, kind fold.Kind, query ledger.Query, build func(*ledger.Draft, ledger.Facts) error) (draft *ledger.Draft, err error) {
	err = in.role.Persist(ctx, "committing to the ledger", func() error {
		draft, err = in.writer.Update(ctx, kind, in.role.Now, query, build)
		return err
	})
	if err != nil {
		return nil, err
	}
	in.role.Metrics.Committed(draft)
	for _, decision := range draft.Decisions {
		in.role.Logger.Info("rejected a parked request", "request", decision.RequestID, "detail", decision.Detail)
	}
	return draft, nil
}
