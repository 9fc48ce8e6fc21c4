//go:build unix

package faulttest

import (
	"context"
	"net"
	"regexp"
	"sync"
)

// network carries the routes between the servers through a proxy in front of
// each. A server that is cut off has its bytes held in both directions, and no
// connection is closed, as when a switch drops packets.
type network struct {
	mu sync.Mutex
	// cut is the silent server, until healed is closed.
	cut    string
	healed chan struct{}
}

func (n *network) cutOff(server string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.cut, n.healed = server, make(chan struct{})
}

func (n *network) heal() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.cut = ""
	close(n.healed)
}

// proxy returns the address at which the others reach a server, until ctx ends.
func (n *network) proxy(ctx context.Context, server, address string) (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	go func() {
		for {
			caller, err := listener.Accept()
			if err != nil {
				return
			}
			callee, err := net.Dial("tcp", address)
			if err != nil {
				_ = caller.Close() // The server is down, and the caller tries again.
				continue
			}
			r := &route{network: n, callee: server}
			go r.carry(ctx, caller, callee, true)
			go r.carry(ctx, callee, caller, false)
		}
	}()
	return listener.Addr().String(), nil
}

// route is one connection between two servers. The caller names itself in its
// first lines.
type route struct {
	*network
	caller, callee string
	opening        []byte
}

var serverName = regexp.MustCompile(`"server_name":"(\w+)"`)

func (r *route) carry(ctx context.Context, from, to net.Conn, fromCaller bool) {
	defer func() { _, _ = from.Close(), to.Close() }()
	buffer := make([]byte, 32<<10)
	for {
		size, readErr := from.Read(buffer)
		// The end of a connection is held like its bytes.
		if healed := r.held(buffer[:size], fromCaller); healed != nil {
			select {
			case <-healed:
			case <-ctx.Done():
				return
			}
		}
		if _, err := to.Write(buffer[:size]); err != nil || readErr != nil {
			return
		}
	}
}

// held returns what the bytes must wait for, or nil.
func (r *route) held(data []byte, fromCaller bool) <-chan struct{} {
	r.mu.Lock()
	defer r.mu.Unlock()
	if fromCaller && r.caller == "" {
		r.opening = append(r.opening, data...)
		if name := serverName.FindSubmatch(r.opening); name != nil {
			r.caller = string(name[1])
		}
	}
	if r.cut != "" && (r.cut == r.caller || r.cut == r.callee) {
		return r.healed
	}
	return nil
}
