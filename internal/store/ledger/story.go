package ledger

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
)

// Story is all that is stored of one id, as of a state. With no decision, the
// request is parked if the state says so, and else it is queued.
type Story struct {
	State *fold.State
	// Request is the latest content, or nil where that is malformed or gone.
	Request  *messages.Request
	Decision *messages.Decision
	Events   []messages.Reservation
}

// Story returns [ErrNotFound] for an id that was never sent, or is forgotten.
func (l *Ledger) Story(ctx context.Context, id string) (Story, error) {
	if err := messages.ValidateID(id); err != nil {
		return Story{}, err
	}
	story, known, err := l.committedStory(ctx, id)
	if known || err != nil {
		return story, err
	}
	seq, err := l.queued.find(ctx, l, id)
	if err != nil {
		return Story{}, fmt.Errorf("request %q has no decision, and the queue did not say whether it waits, which takes the service's credentials: %w", id, err)
	}
	// It may have left the queue since the first look.
	if story, known, err = l.committedStory(ctx, id); known || err != nil {
		return story, err
	}
	if seq == 0 {
		return Story{}, fmt.Errorf("request %q: %w, and not in the queue", id, ErrNotFound)
	}
	story.Request = l.sent(ctx, id, seq)
	return story, nil
}

func (l *Ledger) committedStory(ctx context.Context, id string) (story Story, known bool, err error) {
	ids := []string{id}
	state, facts, err := l.lookUp(ctx, Query{Requests: ids, Kept: ids, Waiting: ids})
	if story.State = state; err != nil {
		return story, false, err
	}
	if _, parked := state.Parked[id]; parked {
		waiting, err := facts.Waiting(id)
		if err == nil {
			story.Request = &waiting.Request
		}
		return story, true, err
	}
	// What follows the state is the start of a commit that is not whole yet.
	decided := facts.stored[decisionsPrefix+id]
	if decided == nil || decided.Sequence > state.Seq {
		return story, false, nil
	}
	decision, err := messages.Unmarshal[messages.Decision](decided.Data)
	if story.Decision = &decision; err == nil {
		err = l.readEvents(ctx, id, facts, &story)
	}
	if err == nil && story.Request == nil {
		story.Request = l.sent(ctx, id, claimOf(decided).Seq)
	}
	return story, true, err
}

// readEvents also finds the request that the last live event stood for.
func (l *Ledger) readEvents(ctx context.Context, id string, facts Facts, story *Story) (err error) {
	last := facts.stored[reservationsPrefix+id]
	if last == nil {
		return nil
	}
	for msg, err := range l.scan(ctx, l.ns.LedgerStream(), last.Subject, 0, min(last.Sequence, story.State.Seq)) {
		if err == nil {
			story.Events, err = appendDocument(story.Events, msg.Data)
		}
		if err != nil {
			return err
		}
		if !fold.Ends(&story.Events[len(story.Events)-1]) {
			facts.stored[reservationsPrefix+id] = msg
		}
	}
	story.Request, err = facts.Request(id)
	return err
}

// ParkedIn returns the requests that wait at a time in a state, in their order.
func (l *Ledger) ParkedIn(ctx context.Context, state *fold.State, now time.Time) (requests []messages.Request, err error) {
	var ids []string
	for _, parked := range state.Queue(now) {
		ids = append(ids, parked.ID)
	}
	for chunk := range slices.Chunk(ids, subjectsPerQuery) {
		facts, err := l.FactsAt(ctx, state.Seq, Query{Waiting: chunk})
		if err != nil {
			return nil, err
		}
		for _, id := range chunk {
			waiting, err := facts.Waiting(id)
			if err != nil {
				return nil, err
			}
			requests = append(requests, waiting.Request)
		}
	}
	return requests, nil
}

// Latest returns the last event of each id that has one. It takes a round trip
// for each thousand.
func (l *Ledger) Latest(ctx context.Context, ids []string) (map[string]messages.Reservation, error) {
	_, facts, err := l.lookUp(ctx, Query{Reservations: ids})
	latest := map[string]messages.Reservation{}
	for _, id := range ids {
		if msg := facts.stored[reservationsPrefix+id]; msg != nil && err == nil {
			latest[id], err = messages.Unmarshal[messages.Reservation](msg.Data)
		}
	}
	return latest, err
}

func (l *Ledger) lookUp(ctx context.Context, query Query) (*fold.State, Facts, error) {
	l.viewMu.Lock()
	defer l.viewMu.Unlock()
	facts, err := l.view.Look(ctx, query)
	return l.view.state, facts, err
}

// sent returns an id's request from the request stream. It is nil where that is
// malformed or trimmed, and for a user who may not read the stream.
func (l *Ledger) sent(ctx context.Context, id string, seq uint64) *messages.Request {
	ctx, cancel := l.unlessDenied(ctx)
	defer cancel()
	found, err := broker.Get(ctx, l.js, broker.RequestStream(l.ns), broker.Query{Seq: seq, Batch: 1})
	if err != nil || len(found) == 0 || found[0].Sequence != seq {
		return nil
	}
	request, err := messages.Unmarshal[messages.Request](found[0].Data)
	if err != nil || request.ID != id {
		return nil
	}
	return &request
}

// unlessDenied returns a context that also ends once the server refuses a
// permission, for which a call would otherwise wait out its time.
func (l *Ledger) unlessDenied(ctx context.Context) (context.Context, func()) {
	const lookEvery = 20 * time.Millisecond
	ctx, cancel := context.WithCancelCause(ctx)
	denied := broker.Denials(l.nc)
	go func() {
		for look := time.Tick(lookEvery); denied() == nil && ctx.Err() == nil; {
			<-look
		}
		cancel(denied())
	}()
	return ctx, func() { cancel(nil) }
}

// pruneEvery spaces the questions about the backlog, which cost the most.
const pruneEvery = time.Second

// queuedIDs follows the unfinished end of the request stream, so that callers
// who poll have each message read once. It may hold ids that are decided by now.
type queuedIDs struct {
	mu sync.Mutex
	// first is the sequence of each id's first request, up to the sequence through.
	first    map[string]uint64
	through  uint64
	prunedAt time.Time
}

// find returns 0 for an id that is not queued.
func (q *queuedIDs) find(ctx context.Context, l *Ledger, id string) (uint64, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if time.Since(q.prunedAt) > pruneEvery {
		ctx, cancel := l.unlessDenied(ctx)
		defer cancel()
		if err := q.prune(ctx, l); err != nil {
			return 0, cmp.Or(context.Cause(ctx), err)
		}
	}
	for msg, err := range l.Inputs(ctx, q.through) {
		if err != nil {
			return 0, err
		}
		q.note(msg, l.ns)
	}
	return q.first[id], nil
}

func (q *queuedIDs) note(msg *jetstream.RawStreamMsg, ns messages.Namespace) {
	if q.through = msg.Sequence; msg.Subject != ns.Requests() {
		return
	}
	if id := InputID(msg.Data, false); q.first[id] == 0 {
		q.first[id] = msg.Sequence
	}
}

func (q *queuedIDs) prune(ctx context.Context, l *Ledger) error {
	backlog, err := queue.Open(l.js, l.ns).Backlog(ctx)
	if err != nil {
		return err
	}
	last, err := broker.LastSeq(ctx, l.js, broker.RequestStream(l.ns), l.subject("*"))
	if err != nil {
		return err
	}
	// A request stream that was made anew counts from 1 again.
	if q.first == nil || last < q.through {
		q.first, q.through = map[string]uint64{}, 0
	}
	maps.DeleteFunc(q.first, func(_ string, seq uint64) bool { return seq < backlog.Oldest })
	q.through, q.prunedAt = max(q.through, backlog.Oldest-1), time.Now()
	return nil
}
