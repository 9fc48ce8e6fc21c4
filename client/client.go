// Package client owns what a Go program needs of a running vnfplace: to submit
// requests, await their decisions, list and release reservations, store and edit
// the substrate, and consume decisions and reservations.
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
	// ErrBadEdit is for an [Edit] that names something unknown, or leaves the
	// substrate invalid.
	ErrBadEdit = errors.New("bad edit")
	// ErrStale is for an [Edit] of a revision that is no longer the stored one.
	ErrStale = errors.New("the substrate has changed")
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
