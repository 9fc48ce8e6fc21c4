//go:build unix

package faulttest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/store/broker"
)

// settle waits until the pool owes nothing, and fails if it has broken a promise.
func (r *round) settle(ctx context.Context) (*verdict, error) {
	var v *verdict
	var entries []entry
	// A late duplicate must have had its chance to do harm.
	for _, queue := range [][2]string{{broker.RequestStream(ns), broker.CoordinatorsConsumer}, {broker.BatchStream(ns), broker.WorkersConsumer}} {
		if err := r.lanes[0].overtaken(ctx, queue[0], queue[1]); err != nil {
			return nil, err
		}
	}
	err := until(ctx, "the pool owes nothing", func(ctx context.Context) error {
		// What is heard from now on may be later than the entries.
		r.mu.Lock()
		s := r.story
		s.heard = maps.Clone(s.heard)
		r.mu.Unlock()
		more, err := r.read(ctx, uint64(len(entries)))
		if err != nil {
			return err
		}
		entries = append(entries, more...)
		if v = judge(s, entries); len(v.broken) == 0 && len(v.owed) > 0 {
			return errors.New(strings.Join(v.owed, "; "))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(v.broken) > 0 {
		return nil, errors.New(strings.Join(v.broken, "\n"))
	}
	if v.live[patient] == nil {
		return nil, errors.New("the request that was parked throughout did not get the room that was freed for it")
	}
	v.seen["repeated"] = v.repeats
	r.note("%d requests, %d messages in the ledger: %v", len(v.requests), len(entries), v.seen)
	for _, what := range append([]string{"reserved", "rejected", "released", "expired", "parked", "early", "repeated", "reported", "heard", "update too late"}, changes...) {
		if v.seen[what] == 0 {
			return nil, fmt.Errorf("nothing was %s, so the round proves too little", what)
		}
	}
	return v, nil
}

// read returns what the ledger's leader holds after a sequence.
func (r *round) read(ctx context.Context, after uint64) ([]entry, error) {
	info, err := r.await(ctx, ns.LedgerStream(), "has a leader", func(*jetstream.StreamInfo) bool { return true })
	if err != nil {
		return nil, err
	}
	if info.State.LastSeq < after {
		return nil, fmt.Errorf("the ledger has shrunk from %d messages to %d", after, info.State.LastSeq)
	}
	entries := make([]entry, info.State.LastSeq-after)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(32)
	for i := range entries {
		group.Go(func() error {
			ctx, cancel := context.WithTimeout(ctx, broker.CallTimeout)
			defer cancel()
			reply, err := r.nc.RequestWithContext(ctx, "$JS.API.STREAM.MSG.GET."+ns.LedgerStream(), fmt.Appendf(nil, `{"seq":%d}`, after+uint64(i)+1))
			if err != nil {
				return err
			}
			answer := struct {
				Error   *jetstream.APIError
				Message *entry
			}{Message: &entries[i]}
			if err := json.Unmarshal(reply.Data, &answer); err != nil || answer.Error == nil {
				return err
			} else if answer.Error.ErrorCode != jetstream.JSErrCodeMessageNotFound {
				return answer.Error
			}
			return nil
		})
	}
	return entries, group.Wait()
}

// compareReplicas has each server lead in turn, since any might have to.
func (r *round) compareReplicas(ctx context.Context) error {
	var first []entry
	for _, name := range serverNames {
		var entries []entry
		if err := until(ctx, "the ledger is read from "+name, func(ctx context.Context) (err error) {
			if err = r.elect(ctx, ns.LedgerStream(), name); err == nil {
				entries, err = r.read(ctx, 0)
			}
			return err
		}); err != nil {
			return err
		}
		if first == nil {
			first = entries
		}
		// A retry of the parked that finds none left may still be appended.
		for i := range first {
			if i >= len(entries) || !reflect.DeepEqual(first[i], entries[i]) {
				return fmt.Errorf("the ledgers of %s and %s differ at sequence %d", serverNames[0], name, i+1)
			}
		}
	}
	r.note("the three replicas agree")
	return nil
}

// crashWhileTrimming shortens the horizon, and kills a coordinator between its
// checkpoint and its deletions. The next must finish, and keep what is live.
func (r *round) crashWhileTrimming(ctx context.Context, before *verdict) error {
	l := r.lanes[1]
	trimmer := spec{Role: roleCoordinator, URL: r.url, Token: r.token, Retention: time.Second, Trap: trap{Point: crashpoint.Checkpointed}}
	if err := l.regular.kill(); err != nil {
		return err
	}
	p, err := r.start(trimmer)
	if err != nil {
		return err
	}
	if err := errors.Join(p.held(ctx, crashpoint.Checkpointed), p.kill()); err != nil {
		return err
	}
	r.note("kill -9 of a coordinator at %s", crashpoint.Checkpointed)
	if err := r.audit(ctx, before); err != nil {
		return err
	}
	if l.regular, err = l.hire(roleCoordinator, trap{}); err != nil {
		return err
	}
	info, err := r.await(ctx, ns.LedgerStream(), "is trimmed", func(info *jetstream.StreamInfo) bool { return info.State.Msgs < info.State.LastSeq/2 })
	if err != nil {
		return err
	}
	if err := errors.Join(r.audit(ctx, before), l.regular.kill()); err != nil {
		return err
	}
	var entries []entry
	if err := until(ctx, "the ledger is read", func(ctx context.Context) (err error) {
		entries, err = r.read(ctx, 0)
		return err
	}); err != nil {
		return err
	}
	for id := range before.live {
		for _, subject := range []string{ns.Decisions(id), ns.Reservations(id)} {
			if !slices.ContainsFunc(entries, func(e entry) bool { return e.Subject == subject }) {
				return fmt.Errorf("retention has dropped %s, which is live", subject)
			}
		}
	}
	r.note("%d live reservations outlast the trim of %d messages", len(before.live), info.State.LastSeq-info.State.Msgs)
	return nil
}
