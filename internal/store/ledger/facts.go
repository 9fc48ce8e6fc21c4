package ledger

import (
	"encoding/base64"
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// Query names what a writer needs to know beyond the state. These facts are
// looked up by subject, so no process holds an index of every id.
type Query struct {
	// Requests asks for the decisions and early releases of ids.
	Requests []string
	// Reservations asks for the last event of ids.
	Reservations []string
	// Kept asks for that, and for the requests that the reservations stand for.
	Kept []string
	// Waiting asks for the bodies of parked ids.
	Waiting []string
	// Reports asks whether messages have been reported as invalid.
	Reports []fold.Input
}

func (q Query) subjects(l *Ledger) []string {
	var subjects []string
	add := func(prefix string, ids []string) {
		for _, id := range ids {
			subjects = append(subjects, l.subject(prefix+id))
		}
	}
	add(decisionsPrefix, q.Requests)
	add(earlyPrefix, q.Requests)
	add(reservationsPrefix, q.Reservations)
	add(reservationsPrefix, q.Kept)
	add(keptPrefix, q.Kept)
	add(parkedPrefix, q.Waiting)
	for _, input := range q.Reports {
		subjects = append(subjects, l.subject(reportedSubject(input)))
	}
	return subjects
}

// reportedSubject has the time in it, since a request stream that is made anew
// counts its sequences from 1 again.
func reportedSubject(input fold.Input) string {
	return fmt.Sprintf("%s%d-%d", reportedPrefix, input.Seq, input.StoredAt.UnixNano())
}

// Facts answer a [Query].
type Facts struct {
	stored map[string]*jetstream.RawStreamMsg
}

// Claim is the request that an id belongs to.
type Claim struct {
	Seq    uint64
	Digest string
}

func claimOf(decision *jetstream.RawStreamMsg) Claim {
	seq, _ := strconv.ParseUint(decision.Header.Get(RequestSeqHeader), 10, 64) // 0 matches no request
	return Claim{seq, decision.Header.Get(DigestHeader)}
}

// Decided returns the request for which an id was decided.
func (f Facts) Decided(id string) (Claim, bool) {
	msg := f.stored[decisionsPrefix+id]
	if msg == nil {
		return Claim{}, false
	}
	return claimOf(msg), true
}

// Early returns the release that came before an id's request, or nil.
func (f Facts) Early(id string) (*messages.Release, error) {
	msg := f.stored[earlyPrefix+id]
	if msg == nil {
		return nil, nil
	}
	return codec.Decode[messages.Release](msg.Data)
}

// Withdrawn reports whether there is such a release.
func (f Facts) Withdrawn(id string) bool { return f.stored[earlyPrefix+id] != nil }

// Live returns an id's reservation if it is live, and else nil.
func (f Facts) Live(id string) (*messages.Reservation, error) {
	msg := f.stored[reservationsPrefix+id]
	if msg == nil {
		return nil, nil
	}
	event, err := messages.Unmarshal[messages.Reservation](msg.Data)
	if err != nil || fold.Ends(&event) {
		return nil, err
	}
	return &event, nil
}

// Request returns the request that a live reservation stands for. It is nil for
// one from format 1 whose request was gone at the upgrade.
func (f Facts) Request(id string) (*messages.Request, error) {
	return keptRequest(f.stored[reservationsPrefix+id], f.stored[keptPrefix+id])
}

// keptRequest takes an event and the last message that keeps a request for its id.
// Either may be nil.
func keptRequest(event, kept *jetstream.RawStreamMsg) (*messages.Request, error) {
	if event != nil && event.Header.Get(requestHeader) != "" {
		data, err := base64.StdEncoding.DecodeString(event.Header.Get(requestHeader))
		if err != nil {
			return nil, fmt.Errorf("the request on %s: %w", event.Subject, err)
		}
		return codec.Decode[messages.Request](data)
	}
	if kept != nil {
		return codec.Decode[messages.Request](kept.Data)
	}
	return nil, nil
}

// after reports whether any of the facts was stored after a sequence.
func (f Facts) after(seq uint64) bool {
	for _, msg := range f.stored {
		if msg.Sequence > seq {
			return true
		}
	}
	return false
}

// Waiting returns the body of a parked request.
func (f Facts) Waiting(id string) (*fold.Waiting, error) {
	msg := f.stored[parkedPrefix+id]
	if msg == nil {
		return nil, fmt.Errorf("parked request %q: %w", id, ErrNotFound)
	}
	return codec.Decode[fold.Waiting](msg.Data)
}

// Reported says whether a message has had its report on the invalid subject.
func (f Facts) Reported(input fold.Input) bool { return f.stored[reportedSubject(input)] != nil }
