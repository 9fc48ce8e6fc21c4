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
	// deletesInFlight hides the round trips of single deletes.
	deletesInFlight = 8
	// deletesPerPace is how long, in single deletes, a writer may have to wait.
	deletesPerPace = 256
)

// sweeper deletes old messages with as few calls as it can. The server purges a
// stream or a subject up to a sequence in one call, but only from its start, so
// what follows a kept message of the same kind must be deleted singly.
type sweeper struct {
	writer *Writer
	stream jetstream.Stream
	pace   pace
	// pinned holds the filters that match a kept message; "" is the whole stream.
	pinned map[string]bool

	// The step in hand: filters to purge before a sequence, and single messages.
	purges          map[string]uint64
	others, endings []uint64
	count           int
	// since is the time of its first message.
	since time.Time
}

// pace is called before each run of single deletes, with about the time at which
// those messages were stored.
type pace func(ctx context.Context, stored time.Time) error

// holdBack returns a pace that slows the other writers while the sweep is late.
// Each single delete costs the server a sync, so a pool at full load would outrun
// it. The sweep then queues for turns, and in each deletes twice what was
// committed since its last.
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
	s := &sweeper{writer: w, stream: stream, pace: pace, pinned: map[string]bool{}, purges: map[string]uint64{}}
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
		} else {
			s.add(msg, prefix, filter)
		}
	}
	return s.flush(ctx)
}

func (s *sweeper) add(msg *jetstream.RawStreamMsg, prefix, filter string) {
	if s.count++; s.count == 1 {
		s.since = msg.Time
	}
	switch {
	case !s.pinned[""]:
		s.purges[""] = msg.Sequence + 1
	case !s.pinned[filter]:
		s.purges[filter] = msg.Sequence + 1
	case prefix == reservationsPrefix && ends(msg):
		s.endings = append(s.endings, msg.Sequence)
	default:
		s.others = append(s.others, msg.Sequence)
	}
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
	for _, seqs := range [][]uint64{s.others, s.endings} {
		for run := range slices.Chunk(seqs, deletesPerPace) {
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

func (s *sweeper) deleteAll(ctx context.Context, seqs []uint64) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(deletesInFlight)
	for _, seq := range seqs {
		if running.Err() != nil {
			break
		}
		group.Go(func() error {
			ctx, cancel := context.WithTimeout(running, broker.CallTimeout)
			defer cancel()
			err := s.stream.DeleteMsg(ctx, seq)
			if errors.Is(err, jetstream.ErrMsgDeleteUnsuccessful) {
				// Another sweep may have been quicker.
				if _, again := s.stream.GetMsg(ctx, seq); errors.Is(again, jetstream.ErrMsgNotFound) {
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
