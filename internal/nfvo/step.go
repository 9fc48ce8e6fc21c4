package nfvo

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/messages"
)

// errNotYet asks for the event again soon: OSM or another driver is at work.
var errNotYet = errors.New("not finished yet")

// step is one delivery of one event. It reads the record before it looks at
// OSM, so if the record can still be saved, nobody has acted since that look.
type step struct {
	*Driver
	*binding
	event    *messages.Reservation
	sequence uint64
	log      *slog.Logger

	record   record
	revision uint64
}

// take returns nil once the event needs nothing more.
func (s *step) take(ctx context.Context) error {
	if err := s.load(ctx); err != nil {
		return err
	}
	switch s.event.State {
	case messages.StateReserved, messages.StateUpdated:
		// The later event does all that is left, which keeps the two in order
		// however they are delivered.
		if last, err := s.lastSequence(ctx, s.event.RequestID); last > s.sequence || err != nil {
			return err
		}
		return s.deploy(ctx)
	case messages.StateReleased, messages.StateExpired:
		return s.remove(ctx)
	default:
		s.log.Warn("skipping a reservation in an unknown state", "state", s.event.State)
		return nil
	}
}

// stake records a call before it is made. Of two steps that try, one gets errNotYet.
func (s *step) stake(ctx context.Context, c claim) error {
	s.record.Claim, s.record.ClaimedAt = c, time.Now()
	return s.save(ctx)
}

// start makes the call that was staked, and records the id that it yields in
// into, a field of the record. The claim stands if the call got no answer.
func (s *step) start(ctx context.Context, call osm.Call, into *string) error {
	id, err := s.config.OSM.Start(ctx, call)
	if osm.KindOf(err) == osm.Unanswered {
		return err
	}
	s.dropClaim()
	*into = id
	return cmp.Or(s.save(ctx), err)
}

func (s *step) dropClaim() { s.record.Claim, s.record.ClaimedAt = "", time.Time{} }

// claimIsFresh reports whether a claimed call could still be on its way. A
// wrong clock here changes only how long a step waits.
func (s *step) claimIsFresh() bool {
	return s.record.Claim != "" && time.Since(s.record.ClaimedAt) < s.config.OSM.Timeout()*3/2
}
