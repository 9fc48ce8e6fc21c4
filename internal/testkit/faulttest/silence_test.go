//go:build unix

package faulttest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/service/status"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/solver"
)

// silence is a way for a server to say nothing, with its connections left open.
type silence struct{ leader, frozen bool }

var silences = []silence{{}, {frozen: true}, {leader: true}, {leader: true, frozen: true}}

func (s silence) String() string {
	return map[bool]string{false: "follower", true: "leader"}[s.leader] + map[bool]string{false: " cut off", true: " frozen"}[s.frozen]
}

// choose returns a server with that part in the ledger.
func (s silence) choose(ctx context.Context, c *cluster) (string, error) {
	info, err := c.whole(ctx, ns.LedgerStream())
	switch {
	case err != nil:
		return "", err
	case s.leader:
		return info.Cluster.Leader, nil
	}
	return info.Cluster.Replicas[0].Name, nil
}

func (s silence) begin(c *cluster, server string) (end func() error, err error) {
	if s.frozen {
		return c.servers[server].thaw, c.servers[server].freeze()
	}
	c.network.cutOff(server)
	return func() error { c.network.heal(); return nil }, nil
}

// urlOf leaves a client to learn of the other servers from this one.
func (c *cluster) urlOf(server string) string {
	return strings.Split(c.url, ",")[slices.Index(serverNames, server)]
}

// at returns the cluster over a new connection, to one server.
func (c *cluster) at(ctx context.Context, server string) (*cluster, error) {
	one := *c
	one.url = c.urlOf(server)
	return &one, one.connect(ctx)
}

// silenceServer leaves a worker, a coordinator, a producer and a reader of the
// status on a server that falls silent. Each must go on through the majority.
func silenceServer(s silence) fault {
	return fault{fmt.Sprintf("the ledger's %s, with roles and commands attached", s), func(ctx context.Context, l *lane) error {
		server, err := s.choose(ctx, l.cluster)
		if err != nil {
			return err
		}
		attached := map[crashpoint.Point]*process{}
		for r, point := range map[role]crashpoint.Point{roleWorker: crashpoint.BatchAcked, roleCoordinator: crashpoint.BatchStored} {
			p, err := l.start(spec{Role: r, URL: l.urlOf(server), Token: l.token, Method: solver.MethodGreedy, Trap: trap{Point: point}})
			if err == nil {
				err = p.held(ctx, point)
			}
			if attached[point] = p; err != nil {
				return err
			}
		}
		commands, err := l.commandsAt(ctx, server)
		if err != nil {
			return err
		}
		end, err := s.begin(l.cluster, server)
		if err != nil {
			return err
		}
		all, ctx := errgroup.WithContext(ctx)
		for _, command := range commands {
			all.Go(func() error { return command(ctx) })
		}
		for point, p := range attached {
			// It may have had one step in hand when the silence began.
			all.Go(func() error { return errors.Join(p.letGo(trap{point, 2}), p.held(ctx, point), p.kill()) })
		}
		return errors.Join(all.Wait(), end())
	}}
}

// commandsAt returns a submit and a status, each over a connection of its own.
func (c *cluster) commandsAt(ctx context.Context, server string) ([]func(context.Context) error, error) {
	producer, producerErr := c.at(ctx, server)
	reader, readerErr := c.at(ctx, server)
	if err := errors.Join(producerErr, readerErr); err != nil {
		return nil, err
	}
	service, serviceErr := client.New(ctx, producer.nc, client.Config{})
	book, bookErr := ledger.Open(reader.js, ns, nil)
	return []func(context.Context) error{
		func(ctx context.Context) error {
			defer producer.nc.Close()
			_, err := service.Place(ctx, gpuRequest(blocker)) // A repeat, which the judge allows.
			return err
		},
		func(ctx context.Context) error {
			defer reader.nc.Close()
			_, err := status.Read(ctx, reader.js, ns, book)
			return err
		},
	}, errors.Join(serviceErr, bookErr)
}

// awaitAt returns a wait on one server for a request that is sent through others.
// It writes nothing there, so no failure tells it that the server is cut off.
func (c *cluster) awaitAt(ctx context.Context, server string) (func(context.Context) error, error) {
	reader, readerErr := c.at(ctx, server)
	others, othersErr := c.avoiding(ctx, server)
	if err := errors.Join(readerErr, othersErr); err != nil {
		return nil, err
	}
	waiter, waiterErr := client.New(ctx, reader.nc, client.Config{})
	sender, senderErr := client.New(ctx, others.nc, client.Config{})
	return func(ctx context.Context) error {
		defer reader.nc.Close()
		defer others.nc.Close()
		request := pooltest.Request("awaited", 1)
		both, ctx := errgroup.WithContext(ctx)
		both.Go(func() error { return sender.Submit(ctx, request) })
		both.Go(func() error { _, err := waiter.Await(ctx, request); return err })
		return both.Wait()
	}, errors.Join(waiterErr, senderErr)
}

// BenchmarkASilentServer keeps a pool flat out, with a worker on each server and
// the coordinator and the producer on the one that falls silent. It reports the
// rate before, its share from 10 s on, and the time until NATS has elected its
// leaders, until half a second has had half the rate, and until a submit, a
// status and a wait that began on that server have their answers.
func BenchmarkASilentServer(b *testing.B) {
	for _, s := range silences {
		b.Run(s.String(), func(b *testing.B) {
			ctx, c, must := newCluster(b)
			server, err := s.choose(ctx, c)
			must(err)
			for _, name := range serverNames {
				_, err = c.start(spec{Role: roleWorker, URL: c.urlOf(name), Token: c.token, Method: solver.MethodGreedy})
				must(err)
			}
			_, err = c.start(spec{Role: roleCoordinator, URL: c.urlOf(server), Token: c.token})
			must(err)
			decided, stop, err := c.load(ctx, server)
			must(err)
			defer stop()
			commands, err := c.commandsAt(ctx, server)
			must(err)
			others, err := c.avoiding(ctx, server)
			must(err)
			defer others.nc.Close()
			await, err := c.awaitAt(ctx, server)
			must(err)
			commands = append(commands, await)
			rate := func(period time.Duration) float64 {
				before, start := decided.Load(), time.Now()
				time.Sleep(period)
				return float64(decided.Load()-before) / time.Since(start).Seconds()
			}
			rate(2 * time.Second)
			usual := rate(3 * time.Second)

			began, elected := time.Now(), new(atomic.Int64)
			_, err = others.nc.Subscribe("$JS.EVENT.ADVISORY.*.LEADER_ELECTED.>", func(*nats.Msg) { elected.Store(int64(time.Since(began))) })
			must(errors.Join(err, others.nc.Flush()))
			_, err = s.begin(c, server)
			must(err)
			var running errgroup.Group
			took := make([]time.Duration, len(commands))
			for i, command := range commands {
				running.Go(func() error {
					defer func() { took[i] = time.Since(began) }()
					return command(ctx)
				})
			}
			// The pool may go on for a moment before it needs a leader that is gone.
			var back time.Duration
			for time.Since(began) < 10*time.Second || back == 0 && time.Since(began) < patience {
				if rate(500*time.Millisecond) >= usual/2 && back <= time.Duration(elected.Load()) {
					back = time.Since(began)
				}
			}
			b.ReportMetric(rate(3*time.Second)/usual, "share-after-10s")
			must(running.Wait())
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(usual, "decisions/s")
			b.ReportMetric(time.Duration(elected.Load()).Seconds(), "s-to-elect")
			b.ReportMetric(back.Seconds(), "s-to-half")
			b.ReportMetric(took[0].Seconds(), "s-to-submit")
			b.ReportMetric(took[1].Seconds(), "s-to-status")
			b.ReportMetric(took[2].Seconds(), "s-to-await")
		})
	}
}

// load keeps requests in flight through a server, and counts their decisions.
func (c *cluster) load(ctx context.Context, server string) (decided *atomic.Int64, stop func(), err error) {
	const inFlight = 32
	producer, err := c.at(ctx, server)
	if err != nil {
		return nil, nil, err
	}
	service, err := client.New(ctx, producer.nc, client.Config{})
	if err == nil {
		_, err = service.PutSubstrate(ctx, pooltest.Substrate(1e6), nil)
	}
	ctx, cancel := context.WithCancel(ctx)
	decided = new(atomic.Int64)
	for i := range inFlight {
		go func() {
			for n := 0; ctx.Err() == nil; n++ {
				if _, err := service.Place(ctx, pooltest.Request(fmt.Sprint("r", i, "-", n), 1)); err == nil {
					decided.Add(1)
				}
			}
		}()
	}
	return decided, func() { cancel(); producer.nc.Close() }, err
}
