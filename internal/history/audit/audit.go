// Package audit owns the check of a namespace against its promises. It folds
// the ledger from scratch, out of the events that NFVOs hear, and holds each
// acceptance against the request as it was published.
//
// An audit takes no lock and may run beside a busy pool. It reads the queues
// before the ledger, which is the way that requests move, so a request that
// moves meanwhile is seen twice and never missed.
package audit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/history/archive"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	// passes bounds the readings that a trim or an election may spoil.
	passes = 8
	// snapshotLooks, with broker.Pause between them, give a replica that lags
	// about half a second to show the commit at which a snapshot stands.
	snapshotLooks = 9
)

// Run audits a namespace. It writes nothing unless repair is set, and then only
// to mend a commit that was cut short or a snapshot that is not current. An error
// means that the audit could not be finished.
func Run(ctx context.Context, js *broker.JetStream, ns messages.Namespace, repair bool) (*Report, error) {
	l, err := ledger.Open(js, ns, nil)
	if err != nil {
		return nil, err
	}
	if err := archive.Exists(ctx, l, ns); err != nil {
		return nil, err
	}
	a := auditor{js, ns, l}
	found, err := a.confirmed(ctx)
	if err != nil {
		return nil, err
	}
	if repair && found.mendable() {
		if found, err = a.mend(ctx, found); err != nil {
			return nil, err
		}
	}
	// A ledger that does not fold has no state that would be right to save.
	if repair && found.Snapshot.State != SnapshotCurrent && found.state != nil {
		if err := l.SaveSnapshot(ctx, found.state); err != nil {
			return nil, err
		}
		found.Snapshot = Snapshot{SnapshotRebuilt, found.state.Seq}
		found.Faults = slices.DeleteFunc(found.Faults, func(f Fault) bool { return f.Kind == KindSnapshot })
	}
	found.Mendable = found.mendable()
	return found.Report, nil
}

type auditor struct {
	js     *broker.JetStream
	ns     messages.Namespace
	ledger *ledger.Ledger
}

// mend has the ledger mended, and audits it again.
func (a auditor) mend(ctx context.Context, before *books) (*books, error) {
	if err := a.ledger.Mend(ctx); err != nil {
		return nil, fmt.Errorf("mending the ledger: %w", err)
	}
	after, err := a.confirmed(ctx)
	if err == nil && before.tail != 0 && after.tail == 0 {
		after.Repairs = append(after.Repairs, Repair{Sequence: before.tail, Detail: "the commit that was cut short here is now whole"})
	}
	return after, err
}

// confirmed returns a pass with no faults, or one that bears out the pass before
// it. Retention deletes under a reader, and what looks like damage then is
// gone at the next reading.
func (a auditor) confirmed(ctx context.Context) (*books, error) {
	var earlier *books
	failure := errors.New("the history was trimmed during each reading; try again, or raise VNFPLACE_RETENTION")
	for pass := range passes {
		found, err := a.pass(ctx)
		switch {
		case err != nil:
			failure = err
			if broker.Pause(ctx, 4+pass) != nil {
				return nil, err
			}
		case len(found.Faults) == 0 || earlier != nil && found.bearsOut(earlier):
			return found, nil
		default:
			earlier = found
		}
	}
	return nil, failure
}

// bearsOut compares the first faults, since a damaged pool may go on to add more.
func (b *books) bearsOut(earlier *books) bool {
	return b.After == earlier.After && b.Faults[0] == earlier.Faults[0]
}

func (a auditor) pass(ctx context.Context) (*books, error) {
	report := &Report{Namespace: a.ns, Undecided: []Undecided{}, Faults: []Fault{}, Repairs: []Repair{}}
	began := time.Now()
	snapshot, snapshotErr := a.snapshot(ctx)
	if snapshotErr != nil && !unusable(snapshotErr) {
		return nil, snapshotErr
	}
	queues, err := a.readQueues(ctx)
	if err != nil {
		return nil, err
	}
	last, err := a.ledger.LastPromise(ctx)
	if err != nil {
		return nil, err
	}

	b, err := a.fold(ctx, report)
	if _, garbled := errors.AsType[*messages.FieldError](err); garbled || errors.Is(err, fold.ErrGap) {
		report.fault(KindLedger, 0, "", "%v; the audit can go no further", err)
		b = &books{Report: report}
	} else if err != nil {
		return nil, err
	} else {
		if last > b.Through {
			b.tail = last
			b.fault(KindLedger, last, "", "the stream ends in a message that belongs to no commit, or to one that was cut short")
		}
		b.listOverbooked()
		b.findUndecided(queues)
		b.countLive(began)
	}
	b.judgeSnapshot(snapshot, snapshotErr)
	return b, nil
}

func (a auditor) fold(ctx context.Context, report *Report) (*books, error) {
	past, err := archive.Open(ctx, a.ledger, a.ns)
	if err != nil {
		return nil, err
	}
	b := openBooks(report, past)
	for event, err := range a.ledger.Reservations(ctx, past.Origin.Seq) {
		if err != nil {
			return nil, err
		}
		b.inherit(&event)
	}
	b.checkInheritance()
	for commit, err := range past.Commits(ctx) {
		if err != nil {
			return nil, fmt.Errorf("after commit %d: %w", b.number, err)
		}
		b.enter(&commit)
	}
	return b, nil
}

// snapshot returns a state that matches the digest of its commit. The fold then
// shows that digest to be right.
func (a auditor) snapshot(ctx context.Context) (*fold.State, error) {
	for look := 1; ; look++ {
		state, err := a.ledger.LoadSnapshot(ctx)
		if errors.Is(err, ledger.ErrNoSnapshot) && errors.Is(err, nats.ErrNoResponders) {
			return nil, a.whySilent(ctx)
		}
		if !unusable(err) || look == snapshotLooks {
			return state, err
		}
		if err := broker.Pause(ctx, look-1); err != nil {
			return nil, err
		}
	}
}

// whySilent tells a bucket that is gone from one whose servers are restarting.
func (a auditor) whySilent(ctx context.Context) error {
	bucket := broker.SnapshotBucket(a.ns)
	if _, err := broker.LastSeq(ctx, a.js, "KV_"+bucket, ">"); errors.Is(err, jetstream.ErrStreamNotFound) {
		return fmt.Errorf("%w, and no bucket %s", ledger.ErrNoSnapshot, bucket)
	}
	return fmt.Errorf("the bucket %s does not answer", bucket)
}

func unusable(err error) bool {
	return errors.Is(err, ledger.ErrNoSnapshot) || errors.Is(err, ledger.ErrBadSnapshot)
}

func (b *books) judgeSnapshot(state *fold.State, err error) {
	switch missing := errors.Is(err, ledger.ErrNoSnapshot); {
	case missing && b.Through == 0: // The first commit brings the first one.
		b.Snapshot.State = SnapshotMissing
	case missing:
		b.Snapshot.State = SnapshotMissing
		b.fault(KindSnapshot, 0, "", "%v", err)
	case err != nil:
		b.Snapshot.State = SnapshotWrong
		b.fault(KindSnapshot, 0, "", "%v", err)
	case state.Seq < b.Through:
		b.Snapshot = Snapshot{SnapshotBehind, state.Seq}
	default:
		b.Snapshot = Snapshot{SnapshotCurrent, state.Seq}
	}
}
