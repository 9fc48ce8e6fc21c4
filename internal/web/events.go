package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	usageInterval = 250 * time.Millisecond
	// keepAlive is shorter than the minute after which proxies drop a quiet stream.
	keepAlive = 15 * time.Second
	maxRecent = 10_000
)

// use is the part of a snapshot that changes with each commit.
type use struct {
	Usage        messages.Usage `json:"usage"`
	Reservations int            `json:"reservations"`
}

func (a *api) events(w http.ResponseWriter, r *http.Request) error {
	after, err := a.streamStart(r)
	if err != nil {
		return err
	}
	snapshot, err := a.snapshotIfAny(r.Context())
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Accel-Buffering", "no")
	if r.Method == http.MethodHead {
		return nil
	}
	stream := &eventStream{w: w}
	// The first event carries the starting place, so that a caller who is cut
	// off before any decision still resumes without a gap.
	if err = send(stream, "substrate", &after, snapshot); err == nil {
		group, ctx := errgroup.WithContext(r.Context())
		group.Go(func() error { return a.relayLedger(ctx, stream, after) })
		group.Go(func() error { return a.relayUse(ctx, stream, snapshot) })
		err = group.Wait()
	}
	// The status is sent, so all that is left is to end the stream.
	a.Logger.Debug("an event stream ended", "cause", err)
	return nil
}

// streamStart returns the place in the ledger after which a stream begins.
func (a *api) streamStart(r *http.Request) (uint64, error) {
	recent, err := strconv.ParseUint(cmp.Or(r.URL.Query().Get("recent"), "0"), 10, 64)
	if err != nil || recent > maxRecent {
		return 0, badCall{fmt.Errorf("recent must be a whole number from 0 to %d", maxRecent)}
	}
	ctx, cancel := bounded(r)
	defer cancel()
	last, err := a.Client.LastSequence(ctx)
	if err != nil {
		return 0, err
	}
	if id := r.Header.Get("Last-Event-ID"); id != "" {
		after, err := strconv.ParseUint(id, 10, 64)
		if err != nil {
			return 0, badCall{errors.New("the Last-Event-ID header must be the id of an event")}
		}
		// An id past the end is from a store that has since been replaced.
		if after <= last {
			return after, nil
		}
	}
	return last - min(last, recent), nil
}

func (a *api) snapshotIfAny(ctx context.Context) (*client.Snapshot, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	snapshot, err := a.Client.Snapshot(ctx)
	if errors.Is(err, client.ErrNoSubstrate) {
		return nil, nil
	}
	return &snapshot, err
}

func (a *api) relayLedger(ctx context.Context, stream *eventStream, after uint64) error {
	for event, err := range a.Client.Events(ctx, after) {
		switch {
		case err != nil:
		case event.Decision != nil:
			err = send(stream, "decision", &event.Sequence, event.Decision)
		case event.Reservation != nil:
			err = send(stream, "reservation", &event.Sequence, event.Reservation)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// relayUse samples the snapshot, so that the cost of a stream's use events does
// not grow with the rate of commits.
func (a *api) relayUse(ctx context.Context, stream *eventStream, shown *client.Snapshot) error {
	sample, quiet := time.NewTicker(usageInterval), time.NewTicker(keepAlive)
	defer sample.Stop()
	defer quiet.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-quiet.C:
			if err := stream.write(": still here\n\n"); err != nil {
				return err
			}
			continue
		case <-sample.C:
		}
		now, err := a.snapshotIfAny(ctx)
		switch {
		case err != nil, now == nil:
		case shown == nil || !reflect.DeepEqual(now.Substrate, shown.Substrate) || !reflect.DeepEqual(now.Policy, shown.Policy):
			err = send(stream, "substrate", nil, now)
		case now.Reservations != shown.Reservations || !reflect.DeepEqual(now.Usage, shown.Usage):
			err = send(stream, "usage", nil, use{now.Usage, now.Reservations})
		}
		if err != nil {
			return err
		}
		shown = now
	}
}

// eventStream writes server-sent events from several goroutines.
type eventStream struct {
	mu sync.Mutex
	w  http.ResponseWriter
}

// send writes one event. JSON holds no raw line break, so no text in a document
// can end the event or begin another.
func send[T any](s *eventStream, kind string, id *uint64, document T) error {
	data, err := json.Marshal(document)
	if err != nil {
		return err
	}
	if id == nil {
		return s.write(fmt.Sprintf("event: %s\ndata: %s\n\n", kind, data))
	}
	return s.write(fmt.Sprintf("id: %d\nevent: %s\ndata: %s\n\n", *id, kind, data))
}

// write gives up on a reader that has stopped reading.
func (s *eventStream) write(text string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	control := http.NewResponseController(s.w)
	if err := control.SetWriteDeadline(time.Now().Add(keepAlive + callTimeout)); err != nil {
		return err
	}
	if _, err := fmt.Fprint(s.w, text); err != nil {
		return err
	}
	return control.Flush()
}
