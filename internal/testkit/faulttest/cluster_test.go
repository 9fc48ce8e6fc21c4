//go:build unix

package faulttest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	mathrand "math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	ns = messages.DefaultNamespace
	// patience bounds each wait. It is meant for a loaded machine, and a passing
	// test never uses it up.
	patience = 2 * time.Minute
	// ackWait is shorter than the product's, so that more faults fit in a round.
	ackWait = time.Second
)

var serverNames = []string{"n0", "n1", "n2"}

// cluster is three servers, each a process that syncs every write.
type cluster struct {
	*nursery
	dir, url, token string
	network         *network
	servers         map[string]*process
	nc              *nats.Conn
	js              *broker.JetStream
}

func startCluster(ctx context.Context, n *nursery, dir string) (*cluster, error) {
	c := &cluster{nursery: n, dir: dir, token: rand.Text(), network: &network{}, servers: map[string]*process{}}
	addresses, err := freeAddresses(2 * len(serverNames))
	if err != nil {
		return nil, err
	}
	clients, routes := addresses[:len(serverNames)], addresses[len(serverNames):]
	c.url = "nats://" + strings.Join(clients, ",nats://")
	proxies := make([]string, len(routes))
	for i, name := range serverNames {
		if proxies[i], err = c.network.proxy(ctx, name, routes[i]); err != nil {
			return nil, err
		}
	}
	for i, name := range serverNames {
		// With so many pings allowed, no server ever drops the route to a silent one.
		config := fmt.Sprintf("server_name: %s\nlisten: %q\njetstream { store_dir: %q }\ncluster { name: %q, listen: %q, advertise: %q, ping_max: 1000, routes: [\"nats://%s\"] }\n",
			name, clients[i], filepath.Join(dir, name), "c"+c.token[:8], routes[i], proxies[i], strings.Join(slices.Delete(slices.Clone(proxies), i, i+1), `", "nats://`))
		if err := errors.Join(os.WriteFile(c.configFile(name), []byte(config), 0o600), c.startServer(name)); err != nil {
			return nil, err
		}
	}
	return c, c.connect(ctx)
}

func (c *cluster) connect(ctx context.Context) (err error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if c.nc, err = broker.Connect(ctx, broker.Options{URL: c.url, Token: c.token, Wait: true}); err == nil {
		c.js, err = broker.Open(c.nc, "")
	}
	return err
}

// avoiding returns the cluster over a new connection, to any server but one.
func (c *cluster) avoiding(ctx context.Context, server string) (*cluster, error) {
	at := slices.Index(serverNames, server)
	others := *c
	others.url = strings.Join(slices.Delete(strings.Split(c.url, ","), at, at+1), ",")
	return &others, others.connect(ctx)
}

// freeAddresses stays below the ports that the kernel hands out, so that no
// other program is given that of a server which is down.
func freeAddresses(count int) ([]string, error) {
	var addresses []string
	for attempt := 0; len(addresses) < count; attempt++ {
		listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", 12000+mathrand.N(18000)))
		if err == nil {
			defer func() { _ = listener.Close() }()
			addresses = append(addresses, listener.Addr().String())
		} else if attempt > 100 {
			return nil, err
		}
	}
	return addresses, nil
}

func (c *cluster) configFile(name string) string { return filepath.Join(c.dir, name+".conf") }

func (c *cluster) startServer(name string) (err error) {
	c.servers[name], err = c.start(spec{Role: roleServer, ConfigFile: c.configFile(name), Token: c.token})
	return err
}

// setUp makes the namespace with three replicas.
func (c *cluster) setUp(ctx context.Context) error {
	return until(ctx, "the namespace is set up", func(ctx context.Context) error {
		// A request that comes before the first election is never answered.
		probe, cancel := context.WithTimeout(ctx, 300*time.Millisecond)
		defer cancel()
		if _, err := c.js.AccountInfo(probe); err != nil {
			return err
		}
		return broker.Ensure(ctx, c.js, ns, broker.Storage{Replicas: len(serverNames)})
	})
}

func (c *cluster) shortenAckWaits(ctx context.Context) error {
	return until(ctx, "the ack waits are short", func(ctx context.Context) error {
		return errors.Join(
			c.hasten(ctx, broker.RequestStream(ns), broker.CoordinatorsConsumer),
			c.hasten(ctx, broker.BatchStream(ns), broker.WorkersConsumer))
	})
}

func (c *cluster) hasten(ctx context.Context, stream, name string) error {
	consumer, err := c.js.Consumer(ctx, stream, name)
	if err != nil {
		return err
	}
	config := consumer.CachedInfo().Config
	config.AckWait = ackWait
	_, err = c.js.UpdateConsumer(ctx, stream, config)
	return err
}

// await returns a stream's description, as its leader gives it, once it passes a test.
func (c *cluster) await(ctx context.Context, stream, what string, ok func(*jetstream.StreamInfo) bool) (info *jetstream.StreamInfo, err error) {
	err = until(ctx, stream+" "+what, func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		s, err := c.js.Stream(ctx, stream)
		if err != nil {
			return err
		}
		if info = s.CachedInfo(); info.Cluster == nil || info.Cluster.Leader == "" || !ok(info) {
			return fmt.Errorf("it has %+v and %+v", info.State, info.Cluster)
		}
		return nil
	})
	return info, err
}

// whole waits until every replica of a stream has caught up.
func (c *cluster) whole(ctx context.Context, stream string) (*jetstream.StreamInfo, error) {
	return c.await(ctx, stream, "has three current replicas", func(info *jetstream.StreamInfo) bool {
		replicas := info.Cluster.Replicas
		return len(replicas) == len(serverNames)-1 && !slices.ContainsFunc(replicas, func(p *jetstream.PeerInfo) bool { return !p.Current })
	})
}

// elect makes a server the leader of a stream.
func (c *cluster) elect(ctx context.Context, stream, server string) error {
	_, err := c.await(ctx, stream, "is led by "+server, func(info *jetstream.StreamInfo) bool {
		if info.Cluster.Leader != server {
			// The next look shows whether it worked.
			_, _ = c.nc.Request("$JS.API.STREAM.LEADER.STEPDOWN."+stream, fmt.Appendf(nil, `{"placement":{"preferred":%q}}`, server), time.Second)
		}
		return info.Cluster.Leader == server
	})
	return err
}

// until repeats something that nothing signals the end of.
func until(ctx context.Context, what string, try func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var last error
	for attempt := 0; ; attempt++ {
		err := try(ctx)
		if err == nil {
			return nil
		}
		if last == nil || ctx.Err() == nil {
			last = err
		}
		if broker.Pause(ctx, min(attempt+3, 7)) != nil {
			return fmt.Errorf("gave up waiting until %s (%w): %w", what, context.Cause(ctx), last)
		}
	}
}
