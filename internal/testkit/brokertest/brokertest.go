// Package brokertest owns the real NATS servers that tests run against: one
// server or a cluster of three, on loopback, stopped when the test ends.
package brokertest

import (
	"context"
	"fmt"
	"net"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/internal/store/broker"
)

// Patience is how long a test waits for anything. It is meant for a loaded
// machine, and a passing test never uses it up.
const Patience = 90 * time.Second

// Server is one JetStream server. Unlike the embedded one it does not sync each
// write, which only a power cut would show.
type Server struct {
	tb      testing.TB
	options server.Options
	running *server.Server
}

// Start runs a server on a free port.
func Start(tb testing.TB) *Server {
	tb.Helper()
	s := newServer(tb)
	s.Restart()
	return s
}

// Configured runs a server with a configuration, to which it adds a free port
// and a store.
func Configured(tb testing.TB, config string) *Server {
	tb.Helper()
	s := newServer(tb)
	s.options.JetStream = false
	store := s.options.StoreDir
	s.options.StoreDir = ""
	if err := s.options.ProcessConfigString(config); err != nil {
		tb.Fatal(err)
	}
	s.options.StoreDir = store
	s.Restart()
	return s
}

// StartLeaf runs a hub whose JetStream has the domain "hub", and returns it with
// a leaf node of that configuration once the two are linked.
func StartLeaf(tb testing.TB, config string) (hub, leaf *Server) {
	tb.Helper()
	port := freePorts(tb, 1)[0]
	hub = Configured(tb, fmt.Sprintf("jetstream {domain: hub}\nleafnodes {listen: \"127.0.0.1:%d\"}", port))
	leaf = Configured(tb, fmt.Sprintf("%s\nleafnodes {remotes: [{url: \"nats://127.0.0.1:%d\"}]}", config, port))
	nc := leaf.Connect()
	Eventually(tb, "the leaf node reaches the hub", func() bool {
		_, err := nc.Request("$JS.hub.API.INFO", nil, time.Second)
		return err == nil
	})
	return hub, leaf
}

// Connect starts a server and returns a connection to it.
func Connect(tb testing.TB) *nats.Conn {
	tb.Helper()
	return Start(tb).Connect()
}

// JetStream opens the JetStream of the connected server.
func JetStream(tb testing.TB, nc *nats.Conn) *broker.JetStream {
	tb.Helper()
	js, err := broker.Open(nc, "")
	if err != nil {
		tb.Fatal(err)
	}
	return js
}

func newServer(tb testing.TB) *Server {
	s := &Server{tb: tb, options: server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: tb.TempDir(), NoLog: true, NoSigs: true,
	}}
	tb.Cleanup(s.Stop)
	return s
}

// URL stays the same across restarts.
func (s *Server) URL() string { return fmt.Sprintf("nats://127.0.0.1:%d", s.options.Port) }

// Connect returns a new connection, closed when the test ends.
func (s *Server) Connect() *nats.Conn {
	s.tb.Helper()
	return connect(s.tb, s.URL())
}

// Stop shuts the server down and keeps its store.
func (s *Server) Stop() {
	if s.running != nil {
		s.running.Shutdown()
		s.running.WaitForShutdown()
		s.running = nil
	}
}

// Restart stops the server if it runs, and starts it on the same port and store.
func (s *Server) Restart() {
	s.tb.Helper()
	s.Stop()
	running, err := server.NewServer(s.options.Clone())
	if err != nil {
		s.tb.Fatal(err)
	}
	s.running = running
	running.Start()
	if !running.ReadyForConnections(Patience) {
		s.tb.Fatal("the NATS server did not start")
	}
	s.options.Port = running.Addr().(*net.TCPAddr).Port
}

// Cluster is three servers.
type Cluster []*Server

// StartCluster returns once the servers have a leader that knows them all.
func StartCluster(tb testing.TB) Cluster {
	tb.Helper()
	cluster := make(Cluster, 3)
	ports := freePorts(tb, len(cluster))
	var routes []*url.URL
	for _, port := range ports {
		routes = append(routes, &url.URL{Scheme: "nats", Host: fmt.Sprintf("127.0.0.1:%d", port)})
	}
	for i := range cluster {
		s := newServer(tb)
		s.options.ServerName = fmt.Sprintf("n%d", i)
		s.options.Cluster = server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: ports[i]}
		s.options.Routes = routes
		s.Restart()
		cluster[i] = s
	}
	Eventually(tb, "the cluster has a leader", func() bool {
		for _, s := range cluster {
			if len(s.running.JetStreamClusterPeers()) == len(cluster) {
				return true
			}
		}
		return false
	})
	return cluster
}

// URL lists every server.
func (c Cluster) URL() string {
	urls := make([]string, len(c))
	for i, s := range c {
		urls[i] = s.URL()
	}
	return strings.Join(urls, ",")
}

// Connect returns a new connection, closed when the test ends.
func (c Cluster) Connect() *nats.Conn {
	c[0].tb.Helper()
	return connect(c[0].tb, c.URL())
}

// Leader waits for a stream to have a leader, and returns it.
func (c Cluster) Leader(stream string) (leader *Server) {
	c[0].tb.Helper()
	Eventually(c[0].tb, stream+" has a leader", func() bool {
		for _, s := range c {
			if s.running != nil && s.running.JetStreamIsStreamLeader(server.DEFAULT_GLOBAL_ACCOUNT, stream) {
				leader = s
			}
		}
		return leader != nil
	})
	return leader
}

// Eventually waits for a condition that nothing signals, and fails the test if
// it does not come true.
func Eventually(tb testing.TB, what string, condition func() bool) {
	tb.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	for attempt := 0; !condition(); attempt++ {
		if broker.Pause(ctx, min(attempt, 4)) != nil {
			tb.Fatalf("gave up waiting until %s", what)
		}
	}
}

func connect(tb testing.TB, urls string) *nats.Conn {
	tb.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	nc, err := broker.Connect(ctx, broker.Options{URL: urls, Wait: true})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(nc.Close)
	return nc
}

// freePorts holds each port until it has them all, so that they differ.
func freePorts(tb testing.TB, count int) []int {
	tb.Helper()
	ports := make([]int, count)
	for i := range ports {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			tb.Fatal(err)
		}
		defer func() { _ = listener.Close() }()
		ports[i] = listener.Addr().(*net.TCPAddr).Port
	}
	return ports
}
