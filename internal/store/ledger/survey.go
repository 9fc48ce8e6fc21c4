package ledger

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// survey is the ledger as its consumers have heard it, beside its records.
type survey struct {
	state  *fold.State
	origin uint64
	// recorded is what the records say is live.
	recorded fold.Holdings
	// promises are the acceptances that no event has ended.
	promises map[string]*promise
	// released holds the ids whose release came before their request.
	released map[string]bool
	// unparked are the ids that the state has as parked, and that are decided.
	unparked map[string]bool
}

// promise is an acceptance, and what has followed it.
type promise struct {
	Claim
	at time.Time
	// decision is dropped once an event or a record has borne it out.
	decision *messages.Decision
	// event is the sequence of its last event, which hold and booked come from.
	event  uint64
	hold   fold.Hold
	booked messages.Usage
	// kept says that the ledger holds its request.
	kept bool
}

// survey reads the whole ledger up to a state.
func (l *Ledger) survey(ctx context.Context, state *fold.State) (*survey, error) {
	origin, err := l.originState(ctx)
	if err != nil {
		return nil, err
	}
	s := &survey{state: state, origin: origin.Seq, promises: map[string]*promise{}, released: map[string]bool{}, unparked: map[string]bool{}}
	for msg, err := range l.scan(ctx, l.ns.LedgerStream(), "", 0, state.Seq) {
		if err != nil {
			return nil, err
		}
		switch prefix, id := split(l.rest(msg.Subject)); {
		case prefix == decisionsPrefix:
			err = s.decided(id, msg)
		case prefix == reservationsPrefix:
			err = s.heard(id, msg)
		case prefix == earlyPrefix:
			s.released[id] = true
		case prefix == keptPrefix && s.promises[id] != nil:
			s.promises[id].kept = true
		case prefix == commitSubject && msg.Sequence > s.origin:
			var record *fold.Record
			if record, err = l.decodeRecord(ctx, msg); err == nil {
				err = s.record(record)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("the message at sequence %d of the ledger: %w", msg.Sequence, err)
		}
	}
	return s, nil
}

// split takes the id off a subject that has one.
func split(rest string) (prefix, id string) {
	for _, prefix := range []string{decisionsPrefix, reservationsPrefix, parkedPrefix, earlyPrefix, keptPrefix, reportedPrefix} {
		if id, ok := strings.CutPrefix(rest, prefix); ok {
			return prefix, id
		}
	}
	return rest, ""
}

func (s *survey) decided(id string, msg *jetstream.RawStreamMsg) error {
	decision, err := messages.Unmarshal[messages.Decision](msg.Data)
	if err != nil {
		return err
	}
	claim := claimOf(msg)
	if parked, ok := s.state.Parked[id]; ok && claim == (Claim{parked.Seq, parked.Digest}) {
		s.unparked[id] = true
	}
	if earlier := s.promises[id]; decision.Accepted && decision.Updates == "" && (earlier == nil || earlier.event == 0) {
		s.promises[id] = &promise{Claim: claim, at: msg.Time}
		if msg.Sequence > s.origin {
			s.promises[id].decision = &decision
		}
	}
	return nil
}

func (s *survey) heard(id string, msg *jetstream.RawStreamMsg) error {
	event, err := messages.Unmarshal[messages.Reservation](msg.Data)
	if err != nil {
		return err
	}
	if msg.Sequence <= s.origin {
		s.recorded.Observe(&event)
	}
	if fold.Ends(&event) {
		delete(s.promises, id)
		delete(s.released, id)
		return nil
	}
	p := cmp.Or(s.promises[id], &promise{})
	p.decision, p.event, p.hold, p.booked = nil, msg.Sequence, fold.HoldOf(&event), event.Booked
	p.kept = p.kept || msg.Header.Get(requestHeader) != ""
	s.promises[id] = p
	return nil
}

func (s *survey) record(r *fold.Record) error {
	for _, input := range r.Decided {
		if p := s.promises[input.ID]; p != nil {
			p.decision = nil
		}
	}
	return s.recorded.Apply(r)
}
