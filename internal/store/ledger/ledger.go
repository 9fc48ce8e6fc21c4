// Package ledger owns a namespace's one order of events: the commit, the
// look-ups, the snapshot and retention. Package fold says what the records mean.
//
// A commit is one atomic batch of messages that ends in a [fold.Record], guarded by
// the sequence of the stream that its writer has folded. The server may store
// only the start of a batch, so a commit opens with its intent, a copy of all
// that follows, from which the next writer finishes it. Whatever crashes, stalls,
// fills up or is delivered twice:
//
//  1. No commit takes a data centre or a link over its limit.
//  2. An id is decided once within the retention horizon.
//  3. A decision and its reservation appear together or not at all.
//  4. The snapshot is the fold up to a stated sequence, and can be rebuilt.
//
// [Ledger] reads, and [Writer] commits.
package ledger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

var (
	// ErrNoSubstrate is for a namespace in which none has been put.
	ErrNoSubstrate = errors.New(`the namespace has no substrate yet; store one with "vnfplace substrate put FILE"`)
	// ErrNotFound is for an id that the ledger has nothing on.
	ErrNotFound = errors.New("not in the ledger")
)

// Headers of a decision, stored and republished with it.
const (
	// DigestHeader holds the [fold.Digest] of the request that was decided.
	DigestHeader = "Vnfplace-Digest"
	// RequestSeqHeader holds that request's sequence in the request stream.
	RequestSeqHeader = "Vnfplace-Request-Sequence"
)

// requestHeader holds, in Base64, the request of a live reservation's event.
const requestHeader = "Vnfplace-Request"

// The ledger's subjects, after vnfplace.<ns>. The first three are public.
const (
	decisionsPrefix    = "decisions."
	reservationsPrefix = "reservations."
	invalidSubject     = "invalid"

	commitSubject     = "ledger.commit"     // the record that ends each commit
	intentSubject     = "ledger.intent"     // opens a commit, with a copy of its messages
	partSubject       = "ledger.part"       // the pieces of a large record or intent, just before it
	keptPrefix        = "ledger.request."   // a reservation's request that its event does not carry, by id
	checkpointSubject = "ledger.checkpoint" // marks a commit that holds a checkpoint
	parkedPrefix      = "ledger.parked."    // a parked request, by id
	earlyPrefix       = "ledger.early."     // a release that came before its request, by id
	reportedPrefix    = "ledger.reported."  // marks a message as reported on the invalid subject
)

// Ledger reads a namespace's ledger. It is safe for concurrent use.
type Ledger struct {
	nc  *nats.Conn
	js  *broker.JetStream
	ns  messages.Namespace
	log *slog.Logger

	viewMu sync.Mutex
	view   follower
	queued queuedIDs
	// tended is the end of the stream when [Ledger.Tend] last found all well.
	tended atomic.Uint64

	// indexing is held by whoever uses the indexer.
	indexing chan struct{}
	indexer  indexer
	// selectsItself says that no coordinator answered for its index.
	selectsItself atomic.Bool
	// healthy is the last layout under which no reservation was found broken.
	healthy atomic.Pointer[fold.Layout]
}

// Open does not talk to the server; the namespace must be set up by the time of
// the first read. A nil logger is silent.
func Open(js *broker.JetStream, ns messages.Namespace, log *slog.Logger) (*Ledger, error) {
	if err := ns.Validate(); err != nil {
		return nil, err
	}
	l := &Ledger{nc: js.Conn(), js: js, ns: ns, log: cmp.Or(log, slog.New(slog.DiscardHandler)), indexing: make(chan struct{}, 1)}
	l.view.Ledger = l
	return l, nil
}

// View is the substrate and its use at one sequence of the ledger. Its maps and
// slices are shared and must not be changed.
type View struct {
	Sequence uint64
	// SubstrateSequence changes only when a substrate is put.
	SubstrateSequence uint64
	Substrate         messages.Substrate
	Policy            messages.Policy
	Usage             messages.Usage
	// Live counts the reservations, and Parked the requests that wait for room.
	Live, Parked int
}

// State returns the current state, which must not be changed. After the first
// call it costs one round trip, and what has been committed since.
func (l *Ledger) State(ctx context.Context) (*fold.State, error) {
	l.viewMu.Lock()
	defer l.viewMu.Unlock()
	if _, err := l.view.Look(ctx, Query{}); err != nil {
		return nil, err
	}
	return l.view.state, nil
}

// View returns the current state as documents, or [ErrNoSubstrate].
func (l *Ledger) View(ctx context.Context) (View, error) {
	s, err := l.State(ctx)
	if err != nil {
		return View{}, err
	}
	if s.Layout == nil {
		return View{}, ErrNoSubstrate
	}
	return View{s.Seq, s.Layout.Seq, s.Layout.Substrate, s.Layout.Policy, s.Usage.Document(), s.Live, len(s.Parked)}, nil
}

// Decided is a stored decision.
type Decided struct {
	Decision messages.Decision
	// Claim is the request for which it was made.
	Claim
	// Sequence is its place in the ledger.
	Sequence uint64
}

// Decision returns an id's decision, or [ErrNotFound]. A replica that lags may
// not have a decision of the last moments.
func (l *Ledger) Decision(ctx context.Context, id string) (Decided, error) {
	msg, err := l.last(ctx, decisionsPrefix, id)
	if err != nil {
		return Decided{}, err
	}
	decision, err := messages.Unmarshal[messages.Decision](msg.Data)
	return Decided{decision, claimOf(msg), msg.Sequence}, err
}

// Reservation returns the last event of an id's reservation, or [ErrNotFound].
func (l *Ledger) Reservation(ctx context.Context, id string) (messages.Reservation, error) {
	msg, err := l.last(ctx, reservationsPrefix, id)
	if err != nil {
		return messages.Reservation{}, err
	}
	return messages.Unmarshal[messages.Reservation](msg.Data)
}

// last answers as of the last whole commit, so that a decision is never found
// without its reservation.
func (l *Ledger) last(ctx context.Context, prefix, id string) (*jetstream.RawStreamMsg, error) {
	if err := messages.ValidateID(id); err != nil {
		return nil, err
	}
	subject := l.subject(prefix + id)
	found, err := l.get(ctx, broker.Query{LastOf: []string{subject, l.subject(commitSubject)}})
	if len(found) == 2 && found[1].Subject == subject {
		found, err = l.get(ctx, broker.Query{LastOf: []string{subject, found[0].Subject}, UpTo: found[0].Sequence})
	}
	if err != nil {
		return nil, err
	}
	if len(found) < 2 || found[0].Subject != subject {
		return nil, fmt.Errorf("request %q: %w", id, ErrNotFound)
	}
	return found[0], nil
}

func (l *Ledger) get(ctx context.Context, query broker.Query) ([]*jetstream.RawStreamMsg, error) {
	return broker.Get(ctx, l.js, l.ns.LedgerStream(), query)
}

func (l *Ledger) subject(rest string) string { return broker.Public(l.ns, rest) }

// rest undoes subject.
func (l *Ledger) rest(subject string) string { return subject[min(len(l.subject("")), len(subject)):] }
