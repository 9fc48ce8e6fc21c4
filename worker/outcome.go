package worker

import (
	"cmp"
	"errors"
	"fmt"
	"iter"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
)

// maxParked bounds the snapshot, and the work that each release can cause.
const maxParked = 10_000

// standing is what an entry needs, given what the ledger holds.
type standing int

const (
	finished  standing = iota // this very message has had its outcome
	repeated                  // its id belongs to another message with the same content
	clashing                  // its id belongs to another message with other content
	malformed                 // it needs a decision, and no solver
	open                      // it needs the solver
)

// triage yields each entry with its standing. The first message with an id
// claims it, be it in the ledger or earlier in the batch.
func triage(state *fold.State, facts ledger.Facts, entries []queue.Entry) iter.Seq2[*queue.Entry, standing] {
	return func(yield func(*queue.Entry, standing) bool) {
		claims := make(map[string]ledger.Claim, len(entries))
		for i := range entries {
			entry := &entries[i]
			claim, taken := facts.Decided(entry.ID)
			if parked, ok := state.Parked[entry.ID]; ok {
				claim, taken = ledger.Claim{Seq: parked.Seq, Digest: parked.Digest}, true
			} else if !taken {
				claim, taken = claims[entry.ID]
			}
			s := open
			switch input := inputOf(entry); {
			case state.Forgot(input) || facts.Reported(input) || claim == (ledger.Claim{Seq: entry.Seq, Digest: entry.Digest}):
				s = finished
			case taken && claim.Digest == entry.Digest:
				s = repeated
			case taken:
				s = clashing
			case entry.Request == nil:
				s = malformed
			}
			if s >= malformed {
				claims[entry.ID] = ledger.Claim{Seq: entry.Seq, Digest: entry.Digest}
			}
			if !yield(entry, s) {
				return
			}
		}
	}
}

func inputOf(entry *queue.Entry) fold.Input {
	return fold.Input{Seq: entry.Seq, StoredAt: entry.StoredAt, ID: entry.ID}
}

// draftEntries returns how many of the entries the draft had room for.
func draftEntries(d *ledger.Draft, state *fold.State, facts ledger.Facts, entries []queue.Entry, answers map[string]*admission.Outcome) (done int, err error) {
	for entry, standing := range triage(state, facts, entries) {
		if d.Full() || standing == open && !takes(d, answers[entry.ID]) {
			break
		}
		input := inputOf(entry)
		if standing >= malformed {
			d.Trace(entry.ID, entry.Trace)
		}
		switch standing {
		case finished:
		case repeated:
			d.Dismiss(input)
		case clashing:
			err = d.Report(input, fmt.Sprintf("request %q: the id was already used for different content; its first decision stands", entry.ID))
		case malformed:
			err = d.Reject(input, entry.Digest, invalid(entry.ID, entry.Problem))
		case open:
			err = draftAnswer(d, state, facts, entry, answers[entry.ID])
		}
		if err != nil {
			return 0, err
		}
		done++
	}
	return done, nil
}

// takes reports whether an outcome can go in a draft, or must wait for the next.
func takes(d *ledger.Draft, o *admission.Outcome) bool {
	var ids []string
	for i := range o.Changes {
		ids = append(ids, o.Changes[i].After.RequestID)
	}
	return ids == nil || d.Takes(ids)
}

func draftAnswer(d *ledger.Draft, state *fold.State, facts ledger.Facts, entry *queue.Entry, a *admission.Outcome) error {
	input, now := inputOf(entry), d.Record.At
	early, err := facts.Early(entry.ID)
	if err != nil {
		return err
	}
	decision := a.Decision
	if decision.Accepted {
		return accept(d, input, entry.Digest, entry.Trace, a, early)
	}
	if deadline, parks := a.WaitUntil(entry.StoredAt, now); parks && early == nil {
		if len(state.Parked)+len(d.Record.Parked) < maxParked {
			return d.Park(input, entry.Digest, &fold.Waiting{Request: *entry.Request, Rejection: decision}, deadline)
		}
		decision.Detail += fmt.Sprintf("; it cannot wait, since %d requests are parked already", maxParked)
	}
	return d.Reject(input, entry.Digest, decision)
}

// accept books an outcome, unless no message could announce it.
func accept(d *ledger.Draft, input fold.Input, digest string, trace fold.Trace, o *admission.Outcome, early *messages.Release) error {
	err := book(d, input, digest, trace, o, early)
	if errors.Is(err, ledger.ErrTooLarge) {
		rejection := invalid(input.ID, fmt.Sprintf("request %q: %v; shorten the chain", input.ID, err))
		rejection.Metadata, rejection.Updates = o.Decision.Metadata, o.Decision.Updates
		return d.Reject(input, digest, rejection)
	} else if err != nil {
		return fmt.Errorf("%w: %w", admission.ErrSolver, err)
	}
	return nil
}

// book adds all of an outcome or nothing: its victims' events, its decision, and
// then its own event.
func book(d *ledger.Draft, input fold.Input, digest string, trace fold.Trace, o *admission.Outcome, early *messages.Release) error {
	var err error
	victims, own := o.Changes, []admission.Change(nil)
	for i := range victims {
		err = cmp.Or(err, d.Fits(&victims[i].After, victims[i].Request))
	}
	if last := len(victims) - 1; last >= 0 && o.Reservation == nil {
		victims, own = victims[:last], victims[last:]
	} else if last >= 0 {
		err = cmp.Or(err, d.Fits(o.Reservation, o.Request))
	}
	for i := 0; i < len(victims) && err == nil; i++ {
		err = draftChange(d, &victims[i], fold.Trace{})
	}
	if err != nil {
		return err
	}
	if o.Reservation != nil {
		return d.Book(input, digest, o.Request, o.Decision, admission.Retime(*o.Reservation, d.Record.At), early)
	}
	if err = d.Decide(input, digest, o.Decision); err != nil || own == nil {
		return err
	}
	return draftChange(d, &own[0], trace)
}

// draftChange keeps the reservation's trace context, unless it is given another.
func draftChange(d *ledger.Draft, c *admission.Change, trace fold.Trace) error {
	d.Trace(c.After.RequestID, cmp.Or(trace, c.Before.Trace))
	return d.Replace(&c.Before.Event, new(admission.Retime(c.After, d.Record.At)), c.Request)
}

func invalid(id, detail string) messages.Decision {
	return messages.Decision{RequestID: id, Reason: messages.ReasonInvalid, Detail: detail}
}
