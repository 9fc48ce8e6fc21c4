//go:build unix

package faulttest

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/solver"
)

// fault is one mishap. Its strike returns nil only once it has seen it happen.
type fault struct {
	name   string
	strike func(context.Context, *lane) error
}

// lane strikes its faults one after another, while the other lanes strike theirs.
type lane struct {
	*cluster
	rng     *rand.Rand
	methods []solver.Method
	faults  []fault
	// regular is the lane's member of the pool, which works between the faults.
	regular *process
}

// The points on each side of each durable step. Retention has a test of its own.
var (
	commitPoints      = []crashpoint.Point{crashpoint.CommitChecked, crashpoint.CommitStaged, crashpoint.CommitStored}
	workerPoints      = append([]crashpoint.Point{crashpoint.BatchFetched, crashpoint.BatchSolved, crashpoint.BatchDone, crashpoint.BatchAcked, crashpoint.SnapshotSaved}, commitPoints...)
	coordinatorPoints = append([]crashpoint.Point{crashpoint.BatchFormed, crashpoint.BatchStored, crashpoint.ReleasesDone, crashpoint.SnapshotSaved}, commitPoints...)
)

func workerFaults(long bool) []fault {
	faults := []fault{killRegular(roleWorker), freezeAt(roleWorker, crashpoint.CommitChecked)}
	for _, point := range workerPoints {
		faults = append(faults, crashAt(roleWorker, point))
	}
	if long {
		for _, point := range []crashpoint.Point{crashpoint.BatchFetched, crashpoint.BatchSolved, crashpoint.CommitStaged, crashpoint.CommitStored} {
			faults = append(faults, freezeAt(roleWorker, point), killRegular(roleWorker))
		}
	}
	return faults
}

func coordinatorFaults(long bool) []fault {
	faults := []fault{killRegular(roleCoordinator)}
	for _, point := range coordinatorPoints {
		faults = append(faults, crashAt(roleCoordinator, point))
	}
	if long {
		for _, point := range []crashpoint.Point{crashpoint.BatchFormed, crashpoint.BatchStored, crashpoint.ReleasesDone, crashpoint.CommitChecked} {
			faults = append(faults, freezeAt(roleCoordinator, point), killRegular(roleCoordinator))
		}
	}
	return faults
}

func serverFaults(long bool) []fault {
	faults := []fault{killLeaderAt(ns.LedgerStream(), crashpoint.CommitStaged), silenceServer(silences[0])}
	if long {
		for _, s := range silences[1:] {
			faults = append(faults, silenceServer(s))
		}
		faults = append(faults,
			killLeaderAt(ns.LedgerStream(), crashpoint.CommitStored), killLeaderAt(broker.BatchStream(ns), crashpoint.BatchDone),
			killLeaderAt(broker.RequestStream(ns), crashpoint.BatchFetched), killCluster())
		for range 6 {
			faults = append(faults, bounceServer())
		}
	}
	return faults
}

func (l *lane) hire(r role, t trap) (*process, error) {
	return l.start(spec{
		Role: r, URL: l.url, Token: l.token, Encoding: anyEncoding(l.rng), Method: l.methods[l.rng.IntN(len(l.methods))], Trap: t,
	})
}

// victim adds a member to the pool, and returns it held at a point.
func (l *lane) victim(ctx context.Context, r role, point crashpoint.Point) (*process, error) {
	p, err := l.hire(r, trap{point, l.rng.IntN(2)})
	if err != nil {
		return nil, err
	}
	return p, p.held(ctx, point)
}

// dawdle moves the next fault to a seeded moment. Nothing relies on the delay.
func (l *lane) dawdle(most time.Duration) { time.Sleep(time.Duration(l.rng.Int64N(int64(most)))) }

func crashAt(r role, point crashpoint.Point) fault {
	return fault{fmt.Sprintf("kill -9 of a %s at %s", r, point), func(ctx context.Context, l *lane) error {
		p, err := l.victim(ctx, r, point)
		if err != nil {
			return err
		}
		return p.kill()
	}}
}

// killRegular strikes wherever the process happens to be, and replaces it later.
func killRegular(r role) fault {
	return fault{fmt.Sprintf("kill -9 of a %s at any moment", r), func(_ context.Context, l *lane) (err error) {
		l.dawdle(500 * time.Millisecond)
		if err := l.regular.kill(); err != nil {
			return err
		}
		l.dawdle(500 * time.Millisecond)
		l.regular, err = l.hire(r, trap{})
		return err
	}}
}

// freezeAt stops a member that has work in hand until others have been given
// that work and finished it. It then goes on with what is by now stale.
func freezeAt(r role, point crashpoint.Point) fault {
	stream, consumer, recovered := broker.BatchStream(ns), broker.WorkersConsumer, crashpoint.BatchAcked
	if r == roleCoordinator {
		stream, consumer, recovered = broker.RequestStream(ns), broker.CoordinatorsConsumer, crashpoint.BatchStored
	}
	return fault{fmt.Sprintf("a %s frozen past its ack wait at %s", r, point), func(ctx context.Context, l *lane) error {
		p, err := l.victim(ctx, r, point)
		if err != nil {
			return err
		}
		if err := p.freeze(); err != nil {
			return err
		}
		if err := l.overtaken(ctx, stream, consumer); err != nil {
			return err
		}
		if err := errors.Join(p.thaw(), p.runTo(ctx, recovered)); err != nil {
			return err
		}
		return p.kill()
	}}
}

// overtaken waits until all that a stream holds now has been acknowledged.
func (l *lane) overtaken(ctx context.Context, stream, consumer string) error {
	before, err := l.await(ctx, stream, "has a leader", func(*jetstream.StreamInfo) bool { return true })
	if err != nil {
		return err
	}
	return until(ctx, "the work of the frozen process is done by others", func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		c, err := l.js.Consumer(ctx, stream, consumer)
		if err == nil && c.CachedInfo().AckFloor.Stream < before.State.LastSeq {
			err = fmt.Errorf("the consumer has %+v, and the stream had reached %d", *c.CachedInfo(), before.State.LastSeq)
		}
		return err
	})
}

// killLeaderAt kills a stream's leader under a worker that is at a point.
func killLeaderAt(stream string, point crashpoint.Point) fault {
	return fault{fmt.Sprintf("kill -9 of the leader of %s at %s", stream, point), func(ctx context.Context, l *lane) error {
		l.dawdle(3 * time.Second)
		info, err := l.whole(ctx, stream)
		if err != nil {
			return err
		}
		p, err := l.victim(ctx, roleWorker, point)
		if err != nil {
			return err
		}
		leader := info.Cluster.Leader
		if err := errors.Join(l.servers[leader].kill(), p.letGo(trap{Point: crashpoint.BatchAcked})); err != nil {
			return err
		}
		if err := errors.Join(l.succeeded(ctx, stream, leader), l.startServer(leader), p.held(ctx, crashpoint.BatchAcked)); err != nil {
			return err
		}
		return p.kill()
	}}
}

// bounceServer has a server back before the others have missed it.
func bounceServer() fault {
	return fault{"kill -9 and restart of any server in mid-commit", func(ctx context.Context, l *lane) error {
		l.dawdle(3 * time.Second)
		info, err := l.whole(ctx, ns.LedgerStream())
		if err != nil {
			return err
		}
		p, err := l.victim(ctx, roleWorker, crashpoint.CommitStaged)
		if err == nil {
			err = p.letGo(trap{Point: crashpoint.BatchAcked})
		}
		if err != nil {
			return err
		}
		l.dawdle(10 * time.Millisecond)
		name := []string{info.Cluster.Leader, serverNames[l.rng.IntN(len(serverNames))]}[l.rng.IntN(2)]
		return errors.Join(l.servers[name].kill(), l.startServer(name), p.held(ctx, crashpoint.BatchAcked), p.kill())
	}}
}

func killCluster() fault {
	return fault{"kill -9 of all three servers", func(ctx context.Context, l *lane) (err error) {
		l.dawdle(3 * time.Second)
		for _, name := range serverNames {
			err = errors.Join(err, l.servers[name].kill())
		}
		for _, name := range serverNames {
			err = errors.Join(err, l.startServer(name))
		}
		if err == nil {
			_, err = l.whole(ctx, ns.LedgerStream())
		}
		return err
	}}
}

// succeeded waits for another leader. It asks over a connection of its own to
// the other servers, since the test's may lead to the one that is frozen.
func (l *lane) succeeded(ctx context.Context, stream, old string) error {
	others, err := l.avoiding(ctx, old)
	if err != nil {
		return err
	}
	defer others.nc.Close()
	_, err = others.await(ctx, stream, "has another leader than "+old, func(info *jetstream.StreamInfo) bool { return info.Cluster.Leader != old })
	return err
}
