package main

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"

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

// open binds the address, once it has seen that doing so exposes nothing unasked.
func (s *accessSettings) open(address string) (*listener.Port, error) {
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
	return &listener.Port{TCPListener: l, Guard: guard}, nil
}

// monitorFlags give a role its health and metrics routes.
type monitorFlags struct {
	HTTP string `name:"http" placeholder:"HOST:PORT" help:"Serve /healthz, /readyz and /metrics here (VNFPLACE_HTTP; off by default)."`
}

// open returns no port where none is asked for.
func (f monitorFlags) open() (*listener.Port, error) {
	access, err := loadSettings[accessSettings]()
	if address := cmp.Or(f.HTTP, access.HTTP); err == nil && address != "" {
		return access.open(address)
	}
	return nil, err
}
