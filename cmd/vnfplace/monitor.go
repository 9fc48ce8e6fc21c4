package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/internal/service/listener"
)

// accessSettings say where HTTP listens, and who may reach it.
type accessSettings struct {
	HTTP         string `env:"HTTP"`
	Token        string `env:"HTTP_TOKEN"`
	AllowNoToken bool   `env:"ALLOW_NO_TOKEN"`
}

func (s *accessSettings) validate() error {
	if strings.ContainsFunc(s.Token, func(c rune) bool { return c <= ' ' || c > '~' }) {
		return errors.New("VNFPLACE_HTTP_TOKEN must be printable ASCII with no spaces or line breaks")
	}
	return nil
}

// httpPort is an open port and the rule for who may use it.
type httpPort struct {
	net.Listener
	guard listener.Guard
}

// open binds the address, once it has seen that doing so exposes nothing unasked.
func (s *accessSettings) open(address string) (*httpPort, error) {
	_, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return nil, badInput(fmt.Errorf("the HTTP address %q is not host:port, such as 127.0.0.1:8080", address))
	}
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, badInput(fmt.Errorf("the HTTP address: %w", err))
	}
	guard := listener.Guard{Token: s.Token, Exposed: !resolved.IP.IsLoopback()}
	if guard.Exposed && s.Token == "" && !s.AllowNoToken {
		return nil, badInput(fmt.Errorf("HTTP on %s would be open to other machines: set VNFPLACE_HTTP_TOKEN, or waive the token with VNFPLACE_ALLOW_NO_TOKEN=true", address))
	}
	l, err := net.ListenTCP("tcp", resolved)
	if err != nil {
		return nil, fmt.Errorf("cannot serve HTTP: %w; choose another address with --http (port 0 picks a free one)", err)
	}
	return &httpPort{l, guard}, nil
}

// url is where this machine reaches the port.
func (p *httpPort) url() string {
	address := *p.Addr().(*net.TCPAddr)
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	return "http://" + address.String()
}

// newRegistry holds the metrics of the process itself, for a role to add its own.
func newRegistry() *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return registry
}

// monitorFlags give a role its health and metrics routes.
type monitorFlags struct {
	HTTP string `name:"http" placeholder:"HOST:PORT" help:"Serve /healthz, /readyz and /metrics here (VNFPLACE_HTTP; off by default)."`
}

// open returns no port where none is asked for.
func (f monitorFlags) open() (*httpPort, error) {
	access, err := loadSettings[accessSettings]()
	if address := cmp.Or(f.HTTP, access.HTTP); err == nil && address != "" {
		return access.open(address)
	}
	return nil, err
}

// run serves the routes for as long as role runs.
func (f monitorFlags) run(ctx context.Context, c *connection, registry *prometheus.Registry, role func(context.Context) error) error {
	port, err := f.open()
	if err != nil {
		return err
	}
	if port == nil {
		return role(ctx)
	}
	c.log.Info("serving health and metrics", "http", port.url())
	group, ctx := errgroup.WithContext(ctx)
	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	group.Go(func() error {
		return listener.Serve(serving, port, listener.Monitor(port.guard, registry, c.ready), c.log)
	})
	group.Go(func() error {
		defer stop()
		return role(ctx)
	})
	return group.Wait()
}
