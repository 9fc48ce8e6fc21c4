package nfvo

import (
	"context"
	"fmt"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// storedEvent is an event and its place in the ledger.
type storedEvent struct {
	messages.Reservation
	sequence uint64
}

// read leaves an unreadable event empty. Its own delivery reports it.
func (s *step) read(ctx context.Context, query broker.Query) ([]storedEvent, error) {
	found, err := broker.Get(ctx, s.config.JetStream, s.config.Namespace.LedgerStream(), query)
	if err != nil {
		return nil, fmt.Errorf("reading the ledger: %w", err)
	}
	events := make([]storedEvent, len(found))
	for i, msg := range found {
		events[i].sequence = msg.Sequence
		if event, err := messages.Unmarshal[messages.Reservation](msg.Data); err == nil {
			events[i].Reservation = event
		}
	}
	return events, nil
}

// lastSequence is that of a reservation's latest event. It asks the leader, since a
// replica may lag.
func (s *step) lastSequence(ctx context.Context, id string) (uint64, error) {
	ns := s.config.Namespace
	last, err := broker.LastSeq(ctx, s.config.JetStream, ns.LedgerStream(), ns.Reservations(id))
	if err != nil {
		return 0, fmt.Errorf("reading the ledger: %w", err)
	}
	return last, nil
}

// latest returns a reservation's latest event, or nil if the ledger has none.
func (s *step) latest(ctx context.Context, id string) (*messages.Reservation, error) {
	last, err := s.lastSequence(ctx, id)
	if err != nil || last == 0 {
		return nil, err
	} else if last == s.sequence {
		return s.event, nil
	}
	found, err := s.read(ctx, broker.Query{LastOf: []string{s.config.Namespace.Reservations(id)}})
	if err != nil {
		return nil, err
	} else if len(found) == 0 || found[0].sequence < last {
		return nil, errNotYet
	}
	return &found[0].Reservation, nil
}

// ended reports whether the reservation has been released or has expired.
func (s *step) ended(ctx context.Context) (bool, error) {
	latest, err := s.latest(ctx, s.event.RequestID)
	return latest != nil && fold.Ends(latest), err
}

// eventsAfter returns the reservation's stored events after a sequence, up to the
// step's own, which is always the last.
func (s *step) eventsAfter(ctx context.Context, after uint64) (events []storedEvent, err error) {
	const page = 256
	for s.event.State != messages.StateReserved && after < s.sequence {
		found, err := s.read(ctx, broker.Query{Seq: after + 1, Subject: s.config.Namespace.Reservations(s.event.RequestID), Batch: page})
		if err != nil {
			return nil, err
		} else if len(found) == 0 {
			return nil, errNotYet // The replica lags.
		}
		for _, event := range found {
			if after = event.sequence; after < s.sequence {
				events = append(events, event)
			}
		}
	}
	return append(events, storedEvent{*s.event, s.sequence}), nil
}

func isGraph(event *messages.Reservation) bool { return event.Source == "" }
