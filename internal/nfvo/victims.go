package nfvo

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// awaitVictims returns nil once OSM has freed the room that the reservation took
// from others. It waits without end for one that was evicted. One that was moved
// may never get its new service, and is waited for only as long as the patience.
func (s *step) awaitVictims(ctx context.Context) error {
	victims, err := s.victims(ctx)
	if err != nil {
		return err
	}
	r := &s.record
	patient := r.WaitingSince.IsZero() || time.Since(r.WaitingSince) < s.config.Patience
	for _, id := range victims {
		switch there, ended, err := s.occupies(ctx, id); {
		case err != nil:
			return err
		case !there || !ended && !patient:
		case r.WaitingSince.IsZero():
			s.log.Info("waiting for the services that it pre-empts to go", "victims", victims)
			r.WaitingSince, r.FailingSince = time.Now(), time.Time{}
			return cmp.Or(s.save(ctx), errNotYet)
		default:
			return cmp.Or(s.renewPatience(ctx), errNotYet)
		}
	}
	return nil
}

// victims are those of each event since the service that runs, if one does. A later
// event does an earlier one's work, and does not repeat them.
func (s *step) victims(ctx context.Context) (ids []string, err error) {
	var since uint64
	if s.record.Serving != nil {
		since = s.record.Serving.Sequence
	}
	events, err := s.eventsAfter(ctx, since)
	if err != nil {
		return nil, err
	}
	for _, event := range events {
		if event.State == messages.StateReserved || event.Cause == messages.CauseRequest {
			moved, err := s.movedFor(ctx, event.sequence)
			if err != nil {
				return nil, err
			}
			ids = slices.Concat(ids, event.Preempts, moved)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids), nil
}

// movedFor returns the victims that were moved, which no event lists. The events of
// all victims come just before that of their winner.
func (s *step) movedFor(ctx context.Context, sequence uint64) (ids []string, err error) {
	// window spans a victim's event, and the few other messages up to the next event.
	const window = 8
	for sequence > 1 {
		from := max(sequence, window+1) - window
		events, err := s.read(ctx, broker.Query{Seq: from, Subject: s.config.Namespace.Reservations("*"), Batch: window + 1})
		if err != nil {
			return nil, err
		}
		end := slices.IndexFunc(events, func(e storedEvent) bool { return e.sequence >= sequence })
		if end < 0 {
			return nil, errNotYet // The replica lags.
		} else if end == 0 {
			break
		}
		for _, event := range slices.Backward(events[:end]) {
			if event.State == messages.StateUpdated && event.Cause == messages.CausePreemption {
				ids = append(ids, event.RequestID)
			} else if event.PreemptedBy != s.event.RequestID {
				return ids, nil
			}
			sequence = event.sequence
		}
	}
	return ids, nil
}

// occupies reports whether OSM may still run something for a victim that is not booked.
func (s *step) occupies(ctx context.Context, id string) (there, ended bool, err error) {
	var theirs record
	revision, err := s.records.read(ctx, keyOf(id), &theirs)
	if err != nil {
		return false, false, err
	}
	latest, err := s.latest(ctx, id)
	switch {
	case err != nil:
		return false, false, err
	case latest != nil && !fold.Ends(latest):
		started := theirs.Deployed || theirs.Operation != "" || theirs.Claim == claimInstantiate
		return len(theirs.Old) > 0 || theirs.Untidy || started && !slices.Equal(theirs.Placement, placementOf(latest)), false, nil
	case revision != 0:
		return true, true, nil
	}
	instances, err := s.instancesOf(ctx, id)
	return len(instances) > 0, true, err
}
