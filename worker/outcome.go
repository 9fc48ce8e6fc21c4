package worker

import (
	"errors"
	"fmt"
	"iter"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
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

// answer is the solver's word on one request.
type answer struct {
	decision messages.Decision
	// mayWait says that it has wait_s, and lacks only free room.
	mayWait bool
}

func answersOf(plan *solver.Plan) map[string]answer {
	answers := make(map[string]answer, len(plan.Decisions))
	for _, decision := range plan.Decisions {
		answers[decision.RequestID] = answer{decision: decision}
	}
	for _, id := range plan.Waiting {
		answers[id] = answer{answers[id].decision, true}
	}
	return answers
}

// draftEntries returns how many of the entries the draft had room for.
func draftEntries(d *ledger.Draft, state *fold.State, facts ledger.Facts, entries []queue.Entry, answers map[string]answer) (done int, err error) {
	for entry, standing := range triage(state, facts, entries) {
		if d.Full() {
			break
		}
		input := inputOf(entry)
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

func draftAnswer(d *ledger.Draft, state *fold.State, facts ledger.Facts, entry *queue.Entry, a answer) error {
	if a.decision.RequestID != entry.ID {
		return fmt.Errorf("%w: its plan leaves out request %q", errSolver, entry.ID)
	}
	input, now := inputOf(entry), d.Record.At
	early, err := facts.Early(entry.ID)
	if err != nil {
		return err
	}
	if a.decision.Accepted {
		return accept(d, input, entry.Digest, entry.Request, a.decision, early)
	}
	// The wait runs from when the request was stored, by whichever clock is earlier.
	deadline := entry.StoredAt
	if now.Before(deadline) {
		deadline = now
	}
	deadline = deadline.Add(fold.Seconds(entry.Request.WaitS))
	if a.mayWait && early == nil && deadline.After(now) {
		if len(state.Parked)+len(d.Record.Parked) < maxParked {
			return d.Park(input, entry.Digest, &fold.Waiting{Request: *entry.Request, Rejection: a.decision}, deadline)
		}
		a.decision.Detail += fmt.Sprintf("; it cannot wait, since %d requests are parked already", maxParked)
	}
	return d.Reject(input, entry.Digest, a.decision)
}

// accept books a decision, unless no message could announce it.
func accept(d *ledger.Draft, input fold.Input, digest string, request *messages.Request, decision messages.Decision, early *messages.Release) error {
	err := d.Accept(input, digest, request, decision, early)
	if errors.Is(err, ledger.ErrTooLarge) {
		return d.Reject(input, digest, invalid(input.ID, fmt.Sprintf("request %q: %v; shorten the chain", input.ID, err)))
	} else if err != nil {
		return fmt.Errorf("%w: %w", errSolver, err)
	}
	return nil
}

func invalid(id, detail string) messages.Decision {
	return messages.Decision{RequestID: id, Reason: messages.ReasonInvalid, Detail: detail}
}
