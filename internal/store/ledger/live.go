package ledger

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/fold"
)

const (
	// selectPatience lets a coordinator build its index for the first question.
	selectPatience = time.Minute
	// workingEvery is how often it says meanwhile that it is at work, with
	// workingHeader. A question is asked selectTries times without such a sign.
	workingEvery  = 250 * time.Millisecond
	workingHeader = "Vnfplace-Working"
	selectTries   = 4
	// idsPerAnswer keeps an answer well within a message.
	idsPerAnswer = 4000
)

// Page is some of the live reservations, in the order of their ids.
type Page struct {
	State *fold.State
	Live  []*fold.Live
	// Total counts the matches on all pages, and More says that another follows.
	Total int
	More  bool
}

// Live lists reservations. It takes their ids from a coordinator's index, so that a
// short-lived process reads only what it lists. Failing that it keeps an index itself.
func (l *Ledger) Live(ctx context.Context, filter fold.Filter) (Page, error) {
	found, err := l.selectLive(ctx, filter)
	if err != nil {
		return Page{}, err
	}
	page := Page{Total: found.Total, More: found.More}
	if page.State, err = l.State(ctx); err != nil {
		return Page{}, err
	} else if page.State.Layout == nil {
		return Page{}, ErrNoSubstrate
	}
	lives, err := l.LiveAt(ctx, page.State.Seq, found.IDs)
	if err != nil {
		return Page{}, err
	}
	// Some may have ended or moved since they were selected.
	var now fold.Index
	for _, live := range lives {
		now.Observe(&live.Event)
	}
	for _, id := range now.Select(page.State.Layout, page.State.Usage, filter).IDs {
		page.Live = append(page.Live, lives[id])
	}
	if page.Total -= len(found.IDs) - len(page.Live); len(page.Live) == 0 && page.More {
		return l.Live(ctx, filter) // An empty page would have no id to go on from.
	}
	return page, nil
}

func (l *Ledger) selectLive(ctx context.Context, filter fold.Filter) (fold.Selection, error) {
	if !l.selectsItself.Load() {
		found, err := l.askCoordinator(ctx, filter)
		if err == nil || ctx.Err() != nil {
			return found, err
		}
		l.selectsItself.Store(true)
	}
	return l.selectHere(ctx, filter)
}

func (l *Ledger) selectHere(ctx context.Context, filter fold.Filter) (found fold.Selection, err error) {
	err = l.Indexed(ctx, func(state *fold.State, index *fold.Index) error {
		found = index.Select(state.Layout, state.Usage, filter)
		return nil
	})
	return found, err
}

// askCoordinator joins the answers that make up a page.
func (l *Ledger) askCoordinator(ctx context.Context, filter fold.Filter) (found fold.Selection, err error) {
	for part := filter; ; part.After = found.IDs[len(found.IDs)-1] {
		if part.Limit = idsPerAnswer; filter.Limit > 0 {
			part.Limit = min(part.Limit, filter.Limit-len(found.IDs))
		}
		answer, err := l.ask(ctx, part)
		if err != nil {
			return found, err
		}
		found.IDs, found.Total, found.More = append(found.IDs, answer.IDs...), answer.Total, answer.More
		if !found.More || len(found.IDs) == filter.Limit {
			return found, nil
		}
	}
}

// ask repeats a question that gets no sign of life, since NATS may hand it to a
// coordinator that is frozen, or behind a silent server.
func (l *Ledger) ask(ctx context.Context, filter fold.Filter) (*fold.Selection, error) {
	ctx, cancel := context.WithTimeout(ctx, selectPatience)
	defer cancel()
	question, err := codec.Encode(&filter)
	if err != nil {
		return nil, err
	}
	answers, err := l.nc.SubscribeSync(l.nc.NewInbox())
	if err != nil {
		return nil, err
	}
	defer func() { _ = answers.Unsubscribe() }()
	for range selectTries {
		// A user who may not ask hears so within one round trip, and gets no answer.
		err = errors.Join(l.nc.PublishRequest(broker.Private(l.ns, "live"), answers.Subject, question), l.nc.FlushTimeout(broker.CallTimeout))
		if last := l.nc.LastError(); err != nil || errors.Is(last, nats.ErrPermissionViolation) {
			return nil, errors.Join(err, last)
		}
		var answer *nats.Msg
		if answer, err = awaitAnswer(ctx, answers); err == nil {
			return codec.Decode[fold.Selection](answer.Data)
		} else if ctx.Err() != nil || !errors.Is(err, context.DeadlineExceeded) {
			break
		}
	}
	return nil, err
}

// awaitAnswer waits for as long as a coordinator says that it is at work.
func awaitAnswer(ctx context.Context, answers *nats.Subscription) (*nats.Msg, error) {
	for {
		wait, cancel := context.WithTimeout(ctx, 2*workingEvery)
		msg, err := answers.NextMsgWithContext(wait)
		if cancel(); err != nil || msg.Header.Get(workingHeader) == "" {
			return msg, err
		}
	}
}

// ServeIndex answers other processes' [Ledger.Live] until stop is called. It reads
// nothing before the first question.
func (l *Ledger) ServeIndex(ctx context.Context) (stop func(), err error) {
	sub, err := l.nc.QueueSubscribe(broker.Private(l.ns, "live"), broker.CoordinatorsConsumer, func(msg *nats.Msg) { go l.answer(ctx, msg) })
	if err != nil {
		return nil, err
	}
	return func() { _ = sub.Unsubscribe() }, nil // It fails only on a closed connection.
}

// answer is empty after a failure, and whoever asked then looks for itself.
func (l *Ledger) answer(ctx context.Context, question *nats.Msg) {
	ctx, cancel := context.WithTimeout(ctx, selectPatience)
	defer cancel()
	go func() {
		for beats := time.Tick(workingEvery); ; {
			select {
			case <-ctx.Done():
				return
			case <-beats:
				_ = question.RespondMsg(&nats.Msg{Header: nats.Header{workingHeader: {"1"}}}) // If it is lost, the question comes again.
			}
		}
	}()
	var answer []byte
	if filter, err := codec.Decode[fold.Filter](question.Data); err == nil {
		if found, err := l.selectHere(ctx, *filter); err == nil {
			answer, _ = codec.Encode(&found)
		}
	}
	if question.Respond(answer) != nil {
		_ = question.Respond(nil)
	}
}

// LiveAt returns those of the ids that were live as of the commit at a sequence.
func (l *Ledger) LiveAt(ctx context.Context, seq uint64, ids []string) (map[string]*fold.Live, error) {
	lives := make(map[string]*fold.Live, len(ids))
	for chunk := range slices.Chunk(ids, subjectsPerQuery/2) {
		facts, err := l.FactsAt(ctx, seq, Query{Kept: chunk})
		if err != nil {
			return nil, err
		}
		for _, id := range chunk {
			event, err := facts.Live(id)
			if event != nil {
				lives[id] = &fold.Live{Event: *event, Trace: facts.Trace(id)}
				lives[id].Request, err = facts.Request(id)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	return lives, nil
}

// FactsAt answers a query of at most a thousand subjects, as of the commit at a sequence.
func (l *Ledger) FactsAt(ctx context.Context, seq uint64, query Query) (Facts, error) {
	subjects := append(query.subjects(l), l.subject(commitSubject))
	for attempt := 0; attempt <= staleAttempts; attempt++ {
		found, err := l.get(ctx, broker.Query{LastOf: subjects, UpTo: seq, MaxBytes: pageBytes})
		if err != nil {
			return Facts{}, err
		}
		if len(found) > 0 && found[len(found)-1].Sequence == seq {
			facts := Facts{make(map[string]*jetstream.RawStreamMsg, len(found))}
			for _, msg := range found {
				facts.stored[l.rest(msg.Subject)] = msg
			}
			return facts, nil
		}
		if err := broker.Pause(ctx, attempt); err != nil {
			return Facts{}, err
		}
	}
	return Facts{}, fmt.Errorf("reading the ledger as of sequence %d: %w", seq, errBehind)
}
