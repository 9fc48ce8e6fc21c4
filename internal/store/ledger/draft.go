package ledger

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// ErrTooLarge is for a decision or reservation that no message can hold.
var ErrTooLarge = errors.New("too large for one NATS message")

// A draft is full well before the server's 1,000 messages, which leaves room
// for one more request and for the parts of the intent and the record.
const (
	fullMessages = 900
	fullBytes    = 8 << 20
	// endRoom is what a reservation may grow by when it ends, with a detail.
	endRoom = 8 << 10
	// inlineRequest is the largest request that travels in a header of its event,
	// which spares the server a message to store and later to delete.
	inlineRequest = 8 << 10
)

// Draft is a commit in the making, against one state. A method that fails adds
// nothing to it.
type Draft struct {
	// Record may be given a Solve and Retried; the methods fill in the rest.
	Record fold.Record
	// Decisions are those of Record.Decided, and Reports counts the messages for
	// the invalid subject.
	Decisions []messages.Decision
	Reports   int
	// Events are those of its reservations, in order.
	Events []*messages.Reservation

	base                   *fold.State
	ns                     messages.Namespace
	encoding               messages.Encoding
	maxBody                int
	messages               []*message
	bytes                  int
	vacated, booked, freed fold.Amounts
	traces                 map[string]fold.Trace
}

// Full reports that the draft should be committed before more is added.
func (d *Draft) Full() bool {
	return len(d.messages) >= fullMessages || d.bytes >= min(fullBytes, usualParts*d.maxBody)
}

// Empty reports that there is nothing to commit.
func (d *Draft) Empty() bool {
	return len(d.messages) == 0 && len(d.Record.Dismissed) == 0 && d.Record.Retried == 0 && d.Record.Substrate == nil
}

// Takes reports whether the draft can give all of these reservations an event with
// [Draft.Replace]. A commit changes none twice, and none that it books itself.
func (d *Draft) Takes(ids []string) bool {
	return len(d.messages)+2*len(ids) < fullMessages &&
		!slices.ContainsFunc(d.Events, func(event *messages.Reservation) bool { return slices.Contains(ids, event.RequestID) })
}

// Fits fails with [ErrTooLarge] if an event could not be added.
func (d *Draft) Fits(event *messages.Reservation, request *messages.Request) error {
	_, err := d.announce(event, request)
	return err
}

// Reject gives a request a decision that books nothing.
func (d *Draft) Reject(input fold.Input, digest string, decision messages.Decision) error {
	return d.Decide(input, digest, decision)
}

// Decide adds a decision alone, as for an update, whose own id holds nothing.
func (d *Draft) Decide(input fold.Input, digest string, decision messages.Decision) error {
	data, err := messages.Marshal(d.encoding, decision)
	if err != nil {
		return err
	}
	d.decide(input, digest, decision, data)
	return nil
}

// Accept gives a request its decision and its reservation. If its release has
// come already, the reservation ends in the same commit.
func (d *Draft) Accept(input fold.Input, digest string, request *messages.Request, decision messages.Decision, early *messages.Release) error {
	reservation, err := d.base.Layout.Reserve(request, &decision, d.Record.At)
	if err != nil {
		return err
	}
	return d.Book(input, digest, request, decision, reservation, early)
}

// Book is [Draft.Accept], given the event that the state's layout makes of the
// decision for the time of the commit.
func (d *Draft) Book(input fold.Input, digest string, request *messages.Request, decision messages.Decision, reservation messages.Reservation, early *messages.Release) error {
	decisionData, decisionErr := messages.Marshal(d.encoding, decision)
	event, eventErr := d.announce(&reservation, request)
	if err := errors.Join(decisionErr, eventErr); err != nil {
		return err
	}
	d.decide(input, digest, decision, decisionData)
	d.append(event...)
	d.Events = append(d.Events, &reservation)
	d.Record.Reserved = append(d.Record.Reserved, fold.HoldOf(&reservation))
	d.booked.Add(reservation.Booked)
	if early != nil {
		return d.End(reservation, messages.StateReleased, early.Detail)
	}
	return nil
}

// announce returns the messages of an event. One that leaves the reservation
// live keeps its request with it, where that is known.
func (d *Draft) announce(event *messages.Reservation, request *messages.Request) ([]*message, error) {
	data, err := messages.Marshal(d.encoding, *event)
	if err != nil {
		return nil, err
	}
	msg := &message{Subject: reservationsPrefix + event.RequestID, Header: d.traced(event.RequestID, nil), Data: data}
	if fold.Ends(event) {
		return []*message{msg}, nil
	}
	if len(data) > d.maxBody/4 {
		// Whoever ends it may write JSON, which is the longer form.
		longest, err := messages.Marshal(messages.EncodingJSON, *event)
		if size := max(len(longest), len(data)); err != nil || size > d.maxBody-endRoom {
			return nil, fmt.Errorf("its reservation takes %d bytes, which is %w", size, ErrTooLarge)
		}
	}
	if request == nil {
		return []*message{msg}, nil
	}
	kept, err := d.kept(event.RequestID, request)
	if err != nil {
		return nil, err
	}
	if len(kept.Data) > inlineRequest || len(data)+2*len(kept.Data) > d.maxBody-endRoom {
		return []*message{kept, msg}, nil
	}
	msg.Header = d.traced(event.RequestID, nats.Header{requestHeader: {base64.StdEncoding.EncodeToString(kept.Data)}})
	return []*message{msg}, nil
}

// kept returns the message that holds a reservation's request.
func (d *Draft) kept(id string, request *messages.Request) (*message, error) {
	data, err := codec.Encode(request)
	if len(data) > d.maxBody {
		err = fmt.Errorf("it takes %d bytes, which is %w", len(data), ErrTooLarge)
	}
	return &message{Subject: keptPrefix + id, Data: data}, err
}

func (d *Draft) decide(input fold.Input, digest string, decision messages.Decision, data []byte) {
	header := nats.Header{DigestHeader: {digest}, RequestSeqHeader: {strconv.FormatUint(input.Seq, 10)}}
	d.append(&message{Subject: decisionsPrefix + input.ID, Header: d.traced(input.ID, header), Data: data})
	d.Record.Decided = append(d.Record.Decided, input)
	d.Decisions = append(d.Decisions, decision)
}

// End frees a live reservation from the very slots on which it was booked,
// whatever has become of the substrate.
func (d *Draft) End(reservation messages.Reservation, state messages.State, detail string) error {
	if err := d.ending(reservation, state, detail); err != nil {
		return err
	}
	d.Record.Ended = append(d.Record.Ended, reservation.RequestID)
	d.freed.Add(reservation.Booked)
	return nil
}

// ending adds the event alone, and nothing to the record.
func (d *Draft) ending(reservation messages.Reservation, state messages.State, detail string) error {
	reservation = fold.Ending(reservation, state, detail, d.Record.At)
	event, err := d.announce(&reservation, nil)
	d.append(event...)
	d.Events = append(d.Events, &reservation)
	return err
}

// Replace gives a reservation that was live before this commit its next event,
// and makes the room that it held available to the whole commit. An event that
// ends it is an eviction. Any other is a move or an update, and request is then
// what the reservation stands for, or nil if that is not known.
func (d *Draft) Replace(live, next *messages.Reservation, request *messages.Request) error {
	event, err := d.announce(next, request)
	if err != nil {
		return err
	}
	d.append(event...)
	d.Events = append(d.Events, next)
	d.vacated.Add(live.Booked)
	if fold.Ends(next) {
		d.Record.Ended = append(d.Record.Ended, next.RequestID)
		return nil
	}
	d.Record.Updated = append(d.Record.Updated, fold.HoldOf(next))
	d.booked.Add(next.Booked)
	return nil
}

// Park sets a request aside until room is made or its deadline passes.
func (d *Draft) Park(input fold.Input, digest string, waiting *fold.Waiting, deadline time.Time) error {
	data, err := codec.Encode(waiting)
	if err != nil {
		return err
	}
	d.append(&message{Subject: parkedPrefix + input.ID, Header: d.traced(input.ID, nil), Data: data})
	d.Record.Parked = append(d.Record.Parked, fold.Parked{Input: input, Digest: digest, Priority: waiting.Request.Level(), Deadline: deadline})
	return nil
}

// KeepEarly keeps a release for a request that has no decision yet.
func (d *Draft) KeepEarly(release *messages.Release) error {
	data, err := codec.Encode(release)
	if err != nil {
		return err
	}
	d.add(earlyPrefix+release.RequestID, data)
	return nil
}

// Dismiss accounts for a repeat of a request, which needs no answer.
func (d *Draft) Dismiss(input fold.Input) { d.Record.Dismissed = append(d.Record.Dismissed, input) }

// Report says on the invalid subject why a message can have no decision.
func (d *Draft) Report(input fold.Input, detail string) error {
	data, err := messages.Marshal(d.encoding, messages.Invalid{
		Detail: detail, RequestID: input.ID, Stream: broker.RequestStream(d.ns), Sequence: input.Seq,
	})
	if err != nil {
		return err
	}
	d.add(invalidSubject, data)
	d.add(reportedSubject(input), nil)
	d.Dismiss(input)
	d.Reports++
	return nil
}

func (d *Draft) add(subject string, data []byte) { d.append(&message{Subject: subject, Data: data}) }

func (d *Draft) append(msgs ...*message) {
	for _, msg := range msgs {
		d.messages, d.bytes = append(d.messages, msg), d.bytes+msg.size()
	}
}
