package ledger

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	// sweepStep is how many messages are deleted at a time. More saves calls, and
	// fewer shortens the time for which a purge holds up the stream.
	sweepStep = 8192
	// deletesInFlight hides the round trips of small deletions.
	deletesInFlight = 8
	// deletesPerPace is how long, in small deletions, a writer may have to wait.
	deletesPerPace = 256
)

// sweeper deletes old messages with as few calls as it can. The server purges a
// stream or a subject up to a sequence in one call, but only from its start. What
// follows a kept message of the same kind must go in small deletions, each of which
// costs the server a sync.
type sweeper struct {
	writer *Writer
	stream jetstream.Stream
	pace   pace
	// pinned holds the filters that match a kept message; "" is the whole stream.
	pinned map[string]bool

	// The step in hand: filters to purge before a sequence, and small deletions.
	purges          map[string]uint64
	others, endings []deletion
	// open holds the decision and the events so far of ids that were decided in it.
	open  map[string][]deletion
	count int
	// since is the time of its first message.
	since time.Time
}

// deletion is of one message or, with a filter, of all that match up to that one.
type deletion struct {
	seq    uint64
	filter string
}

// pace is called before each run of small deletions, with about the time at which
// those messages were stored.
type pace func(ctx context.Context, stored time.Time) error

// holdBack returns a pace that slows the other writers while the sweep is late.
// A pool at full load could outrun its small deletions. The sweep then queues for
// turns, and in each makes two for each message committed since its last.
func (w *Writer) holdBack(late func(stored time.Time) bool) pace {
	var end uint64
	var owed int
	return func(ctx context.Context, stored time.Time) error {
		if owed -= deletesPerPace; owed > 0 {
			return w.TakeTurn(ctx)
		}
		if w.EndTurn(); !late(stored) {
			end = 0
			return nil
		}
		if err := w.TakeTurn(ctx); err != nil {
			return err
		}
		now, err := w.end(ctx)
		owed, end = 2*int(now-min(cmp.Or(end, now), now)), now
		return err
	}
}

// sweep deletes the messages up to a sequence that are not to be kept. The one at
// that sequence goes last, so its absence shows that the sweep was finished.
func (w *Writer) sweep(ctx context.Context, through uint64, keep func(seq uint64, prefix, id string) bool, pace pace) error {
	stream, err := w.js.Stream(ctx, w.ns.LedgerStream())
	if err != nil {
		return err
	}
	s := &sweeper{writer: w, stream: stream, pace: pace, pinned: map[string]bool{}, purges: map[string]uint64{}, open: map[string][]deletion{}}
	for msg, err := range w.scan(ctx, w.ns.LedgerStream(), "", 0, through) {
		if err == nil && (s.count == sweepStep || msg.Sequence == through) {
			err = s.flush(ctx)
		}
		if err != nil {
			return err
		}
		prefix, id := split(w.rest(msg.Subject))
		filter := w.subject(prefix)
		if id != "" {
			filter += ">"
		}
		if keep(msg.Sequence, prefix, id) {
			s.pinned[""], s.pinned[filter] = true, true
			s.settle(id)
		} else {
			s.add(msg, prefix, id, filter)
		}
	}
	return s.flush(ctx)
}

func (s *sweeper) add(msg *jetstream.RawStreamMsg, prefix, id, filter string) {
	if s.count++; s.count == 1 {
		s.since = msg.Time
	}
	switch one := (deletion{seq: msg.Sequence}); {
	case !s.pinned[""]:
		s.purges[""] = msg.Sequence + 1
	case !s.pinned[filter]:
		s.purges[filter] = msg.Sequence + 1
	case prefix == decisionsPrefix && !slices.Contains(privateSubjects, "ledger."+id):
		s.settle(id)
		s.open[id] = []deletion{one}
	case prefix != reservationsPrefix:
		s.others = append(s.others, one)
	case ends(msg):
		// One purge takes the whole life of an id. The server goes through all that
		// was stored meanwhile, so that pays only for one that lies within a step.
		if s.open[id] != nil {
			one.filter = s.writer.subject("*." + id)
		}
		delete(s.open, id)
		s.endings = append(s.endings, one)
	case s.open[id] != nil:
		s.open[id] = append(s.open[id], one)
	default:
		s.others = append(s.others, one)
	}
}

// privateSubjects would match the filter for a request with an id like theirs.
var privateSubjects = []string{commitSubject, intentSubject, partSubject, checkpointSubject}

// settle has an id's messages so far deleted one by one.
func (s *sweeper) settle(id string) {
	s.others = append(s.others, s.open[id]...)
	delete(s.open, id)
}

func ends(msg *jetstream.RawStreamMsg) bool {
	event, err := messages.Unmarshal[messages.Reservation](msg.Data)
	return err == nil && fold.Ends(&event)
}

// flush deletes endings last, so that at no moment does an ended reservation
// look live.
func (s *sweeper) flush(ctx context.Context) error {
	for _, filter := range slices.Sorted(maps.Keys(s.purges)) {
		if err := s.writer.purge(ctx, s.writer.ns.LedgerStream(), filter, s.purges[filter]); err != nil {
			return err
		}
	}
	for id := range s.open {
		s.settle(id)
	}
	slices.SortFunc(s.others, func(a, b deletion) int { return cmp.Compare(a.seq, b.seq) })
	for _, deletions := range [][]deletion{s.others, s.endings} {
		for run := range slices.Chunk(deletions, deletesPerPace) {
			if err := s.pace(ctx, s.since); err != nil {
				return err
			}
			if err := s.deleteAll(ctx, run); err != nil {
				return err
			}
		}
	}
	clear(s.purges)
	s.others, s.endings, s.count = nil, nil, 0
	return nil
}

func (s *sweeper) deleteAll(ctx context.Context, deletions []deletion) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(deletesInFlight)
	for _, d := range deletions {
		if running.Err() != nil {
			break
		}
		group.Go(func() error {
			ctx, cancel := context.WithTimeout(running, broker.CallTimeout)
			defer cancel()
			if d.filter != "" {
				return s.stream.Purge(ctx, jetstream.WithPurgeSequence(d.seq+1), jetstream.WithPurgeSubject(d.filter))
			}
			err := s.stream.DeleteMsg(ctx, d.seq)
			if errors.Is(err, jetstream.ErrMsgDeleteUnsuccessful) {
				// Another sweep may have been quicker.
				if _, again := s.stream.GetMsg(ctx, d.seq); errors.Is(again, jetstream.ErrMsgNotFound) {
					return nil
				}
			}
			return err
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// purge deletes a stream's messages before a sequence, of some subjects or all.
func (l *Ledger) purge(ctx context.Context, name, filter string, before uint64) error {
	if before <= 1 {
		return nil // The server would take 0 to mean everything.
	}
	ctx, cancel := context.WithTimeout(ctx, broker.CallTimeout)
	defer cancel()
	stream, err := l.js.Stream(ctx, name)
	if err != nil || stream.CachedInfo().State.FirstSeq >= before {
		return err
	}
	return stream.Purge(ctx, jetstream.WithPurgeSequence(before), jetstream.WithPurgeSubject(filter))
}
