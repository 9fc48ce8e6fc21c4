package nfvo

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

// keepOrReplace is for a reservation whose service is deployed. If the VNFs are
// booked otherwise by now, it begins another, and the first serves until that runs.
func (s *step) keepOrReplace(ctx context.Context) error {
	if err := s.recallPlacement(ctx); err != nil {
		return err
	}
	r, booked := &s.record, placementOf(s.event)
	if slices.Equal(r.Placement, booked) || s.isBroken() {
		return s.removeOld(ctx)
	}
	if _, err := s.config.Mapping.serviceFor(s.event); err != nil {
		return errors.Join(heldError{err}, s.removeOld(ctx))
	}
	if r.Setback != nil && slices.Equal(r.Setback.Placement, booked) && time.Since(r.Setback.At) < s.config.Patience {
		return cmp.Or(s.removeOld(ctx), errNotYet)
	}
	r.Serving = new(r.service)
	if err := s.beginAnew(ctx); err != nil {
		return err
	}
	s.log.Info("replacing the service", "cause", s.event.Cause, "running", r.Serving.Placement, "booked", booked)
	return s.build(ctx)
}

// beginAnew sets aside all that OSM has, to be removed once a new service runs.
func (s *step) beginAnew(ctx context.Context) error {
	instances, err := s.instancesOf(ctx, s.event.RequestID)
	if err != nil {
		return err
	}
	r := s.record
	s.record = record{Claim: r.Claim, ClaimedAt: r.ClaimedAt, service: service{Name: s.names().after(r.Name)}, Serving: r.Serving, Old: idsOf(instances)}
	return s.save(ctx)
}

// fallBack makes the serving service the latest again. Any claim stands, so that
// the removal of the other waits for its call.
func (s *step) fallBack(ctx context.Context) error {
	r := s.record
	s.record = record{Claim: r.Claim, ClaimedAt: r.ClaimedAt, service: *r.Serving, Deployed: true, Untidy: true, Setback: r.Setback}
	return s.save(ctx)
}

// recallPlacement fills in that of a service from an early or a lost record, where
// the ledger tells it. An unknown one equals no other, and so is replaced.
func (s *step) recallPlacement(ctx context.Context) error {
	switch r := &s.record; {
	case r.Placement != nil:
	case s.event.State == messages.StateReserved:
		r.Placement = placementOf(s.event)
	case r.Name == s.names().early:
		// Drivers of that time deployed the first event only, which retention keeps.
		events, err := s.eventsAfter(ctx, 0)
		if err != nil {
			return err
		}
		if first := events[0].Reservation; first.State == messages.StateReserved {
			r.Placement = placementOf(&first)
		}
	}
	return nil
}

func idsOf(instances []service) (ids []string) {
	for _, found := range instances {
		ids = append(ids, found.Instance)
	}
	return ids
}
