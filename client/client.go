// Package client owns what a Go program needs of a running vnfplace: to submit
// requests, await their decisions, release them, store the substrate, and
// consume decisions and reservations.
//
// Every call is safe to repeat. Those that wait end with their context.
package client

import (
	"cmp"
	"context"
	"errors"

	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

var (
	// ErrNoSubstrate is for a namespace in which no substrate has been stored.
	ErrNoSubstrate = ledger.ErrNoSubstrate
	// ErrNoNamespace is for a namespace that no role or client has set up.
	ErrNoNamespace = broker.ErrNoNamespace
	// ErrNotFound is for an id with no decision, or no reservation, as yet.
	ErrNotFound = ledger.ErrNotFound
	// ErrIDReused comes with the decision that was made for another request
	// under the same id.
	ErrIDReused = errors.New("the id was already used for a request with different content")
	// ErrFull is the service pushing back. Nothing that it has stored is lost.
	ErrFull = errors.New("the request stream is full")
)

// Config chooses the namespace. The zero value is the default one.
type Config struct {
	Namespace messages.Namespace
	// Domain is the JetStream domain of the streams, if it is not that of the
	// connected server, as on a leaf node.
	Domain string
	// NoCreate is for a program that only reads. With it, New creates no stream,
	// and fails with [ErrNoNamespace] where there are none.
	NoCreate bool
}

// Client uses one namespace. It is safe for concurrent use, and lives as long
// as its connection.
type Client struct {
	nc     *nats.Conn
	js     *broker.JetStream
	ns     messages.Namespace
	ledger *ledger.Ledger
}

// New creates the namespace's streams if they are missing, so a client may
// start before the service. The server must be NATS 2.12.2 or later.
//
// If the connected server of a cluster falls silent, the client moves the
// connection to another.
func New(ctx context.Context, nc *nats.Conn, config Config) (*Client, error) {
	ns := cmp.Or(config.Namespace, messages.DefaultNamespace)
	js, err := broker.Open(nc, config.Domain)
	if err != nil {
		return nil, err
	}
	find := broker.EnsureExists
	if config.NoCreate {
		find = broker.Exists
	}
	if err := find(ctx, js, ns); err != nil {
		return nil, err
	}
	l, err := ledger.Open(js, ns, nil)
	if err != nil {
		return nil, err
	}
	return &Client{nc, js, ns, l}, nil
}

// Snapshot is the substrate and what is booked on it. Its maps and slices are
// shared, and must not be changed.
type Snapshot struct {
	Substrate messages.Substrate `json:"substrate"`
	Policy    messages.Policy    `json:"policy"`
	Usage     messages.Usage     `json:"usage"`
	// Reservations counts the live ones.
	Reservations int `json:"reservations"`
}

// Snapshot returns the current one, or [ErrNoSubstrate].
func (c *Client) Snapshot(ctx context.Context) (Snapshot, error) {
	view, err := c.ledger.View(ctx)
	return Snapshot{view.Substrate, view.Policy, view.Usage, view.Live}, err
}

// Affected is a live reservation that uses something which is gone, down,
// draining or booked beyond its limit. It keeps what it holds.
type Affected struct {
	RequestID string   `json:"request_id"`
	Causes    []string `json:"causes"`
}

// PutSubstrate replaces the substrate, and the policy unless that is nil. Live
// reservations stay, and those that the new substrate affects are returned.
func (c *Client) PutSubstrate(ctx context.Context, substrate messages.Substrate, policy *messages.Policy) ([]Affected, error) {
	return exported(c.ledger.PutSubstrate(ctx, substrate, policy))
}

// Affected lists the reservations that the current substrate affects.
func (c *Client) Affected(ctx context.Context) ([]Affected, error) {
	return exported(c.ledger.Affected(ctx))
}

func exported(found []ledger.Affected, err error) ([]Affected, error) {
	affected := make([]Affected, len(found))
	for i := range found {
		affected[i] = Affected(found[i])
	}
	return affected, err
}

// Reservation returns the latest event of an id's reservation, or [ErrNotFound].
func (c *Client) Reservation(ctx context.Context, id string) (messages.Reservation, error) {
	return c.ledger.Reservation(ctx, id)
}
