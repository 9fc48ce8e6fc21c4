package broker

import (
	"net"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

// briefGreeting is the first wait for a server while reconnecting. A longer one
// delays the way past a frozen server, and a shorter one passes over distant ones.
const briefGreeting = 400 * time.Millisecond

// dialer gives up early on a server that takes a connection and says nothing,
// as a frozen one does. The wait doubles with each failure in a row, so a slow
// server is reached in the end.
type dialer struct {
	// reconnecting is set after the first connection, which gets the full time.
	reconnecting atomic.Bool
	failures     atomic.Int32
}

func (d *dialer) Dial(network, address string) (net.Conn, error) {
	if !d.reconnecting.Load() {
		return net.DialTimeout(network, address, nats.DefaultTimeout)
	}
	wait := min(briefGreeting<<min(d.failures.Add(1)-1, 8), nats.DefaultTimeout)
	conn, err := net.DialTimeout(network, address, wait)
	if err != nil {
		return nil, err
	}
	return &greeted{Conn: conn, dialer: d, giveUp: time.AfterFunc(wait, func() { _ = conn.Close() })}, nil
}

// greeted is a connection that is closed unless its first bytes come in time.
type greeted struct {
	net.Conn
	dialer *dialer
	giveUp *time.Timer
}

func (g *greeted) Read(buffer []byte) (int, error) {
	n, err := g.Conn.Read(buffer)
	if n > 0 && g.giveUp.Stop() {
		g.dialer.failures.Store(0)
	}
	return n, err
}
