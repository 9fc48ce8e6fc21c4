package nfvo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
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
		if last, err := s.lastSequence(ctx); last > s.sequence || err != nil {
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

// lastSequence is that of the reservation's latest event. It asks the leader,
// since a replica may lag.
func (s *step) lastSequence(ctx context.Context) (uint64, error) {
	ns := s.config.Namespace
	last, err := broker.LastSeq(ctx, s.config.JetStream, ns.LedgerStream(), ns.Reservations(s.event.RequestID))
	if err != nil {
		return 0, fmt.Errorf("reading the ledger: %w", err)
	}
	return last, nil
}

// ended reports whether the reservation has been released or has expired.
func (s *step) ended(ctx context.Context) (bool, error) {
	last, err := s.lastSequence(ctx)
	if err != nil || last <= s.sequence {
		return false, err
	}
	ns := s.config.Namespace
	found, err := broker.Get(ctx, s.config.JetStream, ns.LedgerStream(), broker.Query{LastOf: []string{ns.Reservations(s.event.RequestID)}})
	if err != nil {
		return false, fmt.Errorf("reading the ledger: %w", err)
	} else if len(found) == 0 || found[0].Sequence < last {
		return false, errNotYet
	}
	event, err := messages.Unmarshal[messages.Reservation](found[0].Data)
	return fold.Ends(&event), err
}

func (s *step) name() string { return serviceName(s.config.Namespace, s.event.RequestID) }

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

// follow records an operation that OSM was found to have.
func (s *step) follow(ctx context.Context, operation osm.Operation) error {
	s.dropClaim()
	s.record.Instance, s.record.Operation = operation.Instance, operation.ID
	return s.save(ctx)
}
