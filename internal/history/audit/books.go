package audit

import (
	"errors"
	"maps"
	"time"

	"github.com/vnfplace/vnfplace/internal/history/archive"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

// books is the audit's own fold. It adds up events where the ledger's adds up
// records, and it goes on past a fault so that all of them are listed.
type books struct {
	*Report
	past *archive.Archive
	// state is the ledger's fold, and nil once that has failed.
	state *fold.State

	number  uint64
	settled fold.Input
	network *network
	usage   fold.Amounts
	live    map[string]*booking
	// parked holds the body too, where the commit that parked it was read.
	parked  map[string]waiter
	decided map[string]uint64
	// handled holds the time of each message that a commit accounts for.
	handled map[uint64]time.Time
	// drained holds the times of the last minute's moves for a drain.
	drained []time.Time
	tears
}

type booking struct {
	// event is its latest, and body its request, where that is known.
	event   *messages.Reservation
	body    *messages.Request
	amounts fold.Amounts
	// request is the sequence of its request, or 0 if that precedes the origin.
	request uint64
}

type waiter struct {
	fold.Input
	request *messages.Request
}

func openBooks(report *Report, past *archive.Archive) *books {
	origin := past.Origin
	b := &books{
		Report: report, past: past, state: origin.Clone(), number: origin.Number, settled: origin.Settled,
		usage: fold.Amounts{}, live: map[string]*booking{}, parked: map[string]waiter{},
		decided: map[string]uint64{}, handled: map[uint64]time.Time{},
	}
	b.After, b.Through = origin.Seq, past.Head
	if origin.Layout != nil {
		b.network = newNetwork(origin.Layout)
	}
	for id, parked := range origin.Parked {
		b.parked[id] = waiter{Input: parked.Input}
	}
	return b
}

// inherit takes in an event from before the origin.
func (b *books) inherit(event *messages.Reservation) {
	delete(b.live, event.RequestID)
	if !fold.Ends(event) {
		b.live[event.RequestID] = &booking{event: event, amounts: fold.AmountsOf(event.Booked)}
	}
}

func (b *books) checkInheritance() {
	for id, held := range b.live {
		b.decided[id] = b.After
		for slot, amount := range held.amounts {
			b.usage[slot] += amount
		}
	}
	if !maps.Equal(b.usage, b.past.Origin.Usage) {
		b.fault(KindLedger, b.After, "", "the reservations that were kept do not add up to the checkpoint's usage")
		b.noteTear(b.After)
	}
}

// enter checks one commit and folds it.
func (b *books) enter(c *ledger.Commit) {
	b.Commits++
	b.follow(c.Record)
	for _, input := range c.Inputs() {
		b.handled[input.Seq] = input.StoredAt
	}
	if c.Kind == fold.KindUpgrade || c.Kind == fold.KindMend {
		b.enterMend(c)
		return
	}
	accepted := b.decide(c)
	for _, parked := range c.Parked {
		b.parked[parked.ID] = waiter{Input: parked.Input}
	}
	for i := range c.Waiting {
		if request := &c.Waiting[i].Request; b.parked[request.ID].ID != "" {
			b.parked[request.ID] = waiter{b.parked[request.ID].Input, request}
		}
	}
	e := b.open(c, accepted)
	e.post()
	if part := e.disagreement(); part != "" {
		b.fault(KindLedger, c.Seq, "", "the record of commit %d does not match its %s", c.Number, part)
		if c.Format == 1 {
			b.noteTear(c.Seq)
		}
	}
}

// follow checks that a record continues the one before it.
func (b *books) follow(r *fold.Record) {
	if r.Number != b.number+1 {
		b.fault(KindLedger, r.Seq, "", "commit %d follows commit %d", r.Number, b.number)
		b.state = nil
	}
	if b.number = r.Number; b.state != nil {
		if err := b.state.Apply(r); err != nil {
			b.state = nil
			// Overbooking is reported with the event that causes it.
			if !errors.Is(err, fold.ErrOverbooked) {
				b.fault(KindLedger, r.Seq, "", "%v", err)
			}
		}
	}
	if r.Substrate != nil && r.Policy != nil {
		b.network = newNetwork(fold.NewLayout(*r.Substrate, *r.Policy))
	}
	if r.Checkpoint != nil && r.Checkpoint.Covers.StoredAt.After(b.settled.StoredAt) {
		b.settled = r.Checkpoint.Covers
	}
}

// acceptance is a decision with its request, which is nil if it is not stored.
type acceptance struct {
	decision *messages.Decision
	request  *messages.Request
	seq      uint64
}

func (b *books) decide(c *ledger.Commit) map[string]*acceptance {
	inputs := make(map[string]fold.Input, len(c.Decided))
	for _, input := range c.Decided {
		inputs[input.ID] = input
	}
	accepted := map[string]*acceptance{}
	for i := range c.Decisions {
		decision := &c.Decisions[i].Decision
		id := decision.RequestID
		if first, again := b.decided[id]; again {
			b.fault(KindDecision, c.Seq, id, "it had been decided by sequence %d", first)
		}
		b.decided[id] = c.Seq
		b.Decisions++
		if _, recorded := inputs[id]; !recorded {
			// It is from a torn commit, so only its header names its request.
			if original := b.past.At(c.Decisions[i].Seq); original != nil && original.ID() == id {
				inputs[id] = original.Input
			}
		}
		if decision.Accepted {
			b.Accepted++
			accepted[id] = &acceptance{decision, b.requestOf(c, inputs[id], id), inputs[id].Seq}
		}
		delete(b.parked, id)
	}
	return accepted
}

func (b *books) requestOf(c *ledger.Commit, input fold.Input, id string) *messages.Request {
	original := b.past.Find(input)
	if original == nil {
		if b.parked[id].request == nil {
			b.Unchecked++
		}
		return b.parked[id].request
	}
	request, err := original.Request()
	if err != nil || request.ID != id {
		b.fault(KindPlacement, c.Seq, id, "it was accepted, and message %d is no valid request with that id", input.Seq)
		return nil
	}
	return &request
}

// countLive allows a running coordinator some seconds to end what is due.
func (b *books) countLive(now time.Time) {
	const slack = 5 * time.Second
	b.Live = len(b.live)
	for _, held := range b.live {
		if expires := held.event.ExpiresAt; expires != nil && now.Sub(expires.Time) > slack {
			b.Overdue++
		}
	}
}
