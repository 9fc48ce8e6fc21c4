package main

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"syscall"

	"github.com/vnfplace/vnfplace/internal/store/embedded"
)

const (
	defaultHTTP = "127.0.0.1:8080"
	maxWorkers  = 256
)

// serveSettings are what serve's flags override.
type serveSettings struct {
	Store   string `env:"STORE" envDefault:"./vnfplace-data"`
	Listen  string `env:"LISTEN" envDefault:"127.0.0.1:4222"`
	Workers int    `env:"WORKERS" envDefault:"2"`
}

type serveCommand struct {
	Store   string `placeholder:"DIR" help:"Where the embedded NATS keeps its data (VNFPLACE_STORE; ./vnfplace-data)."`
	Listen  string `placeholder:"HOST:PORT" help:"The embedded NATS's address (VNFPLACE_LISTEN; 127.0.0.1:4222)."`
	HTTP    string `name:"http" placeholder:"HOST:PORT" help:"The address of the portal, the API and the metrics (VNFPLACE_HTTP; 127.0.0.1:8080)."`
	Workers *int   `placeholder:"N" help:"How many workers to run, 0 or more (VNFPLACE_WORKERS; 2)."`
}

func (*serveCommand) Help() string {
	return `With --nats-url or VNFPLACE_NATS_URL it uses that server, and embeds none. Port 0 picks a free port; the log gives the addresses. Beyond loopback, NATS needs VNFPLACE_NATS_TOKEN and HTTP needs VNFPLACE_HTTP_TOKEN, unless VNFPLACE_ALLOW_NO_TOKEN=true.

Examples:

	vnfplace serve
	vnfplace serve --store /var/lib/vnfplace --workers 4
	VNFPLACE_HTTP_TOKEN=$(cat token) vnfplace serve --http 0.0.0.0:8080`
}

func (c *serveCommand) Run(a *app) error { return unlessStopped(a.ctx, c.serve(a)) }

func (c *serveCommand) serve(a *app) error {
	log, logErr := newLogger(a.stderr, slog.LevelInfo)
	own, ownErr := loadSettings[serveSettings]()
	nats, natsErr := loadSettings[natsSettings]()
	access, accessErr := loadSettings[accessSettings]()
	settings, poolErr := loadSettings[poolSettings]()
	if err := errors.Join(logErr, ownErr, natsErr, accessErr, poolErr); err != nil {
		return err
	}
	workers := *cmp.Or(c.Workers, &own.Workers)
	if workers < 0 || workers > maxWorkers {
		return badInput(fmt.Errorf("--workers (VNFPLACE_WORKERS) must be from 0 to %d, not %d", maxWorkers, workers))
	}
	port, err := access.open(cmp.Or(c.HTTP, access.HTTP, defaultHTTP))
	if err != nil {
		return err
	}

	var storeReady func() error
	if nats.URL == "" {
		options := embedded.Options{
			StoreDir: cmp.Or(c.Store, own.Store), Listen: cmp.Or(c.Listen, own.Listen),
			Token: nats.Token, AllowOpen: access.AllowNoToken, Logger: log,
		}
		server, err := embedded.Start(a.ctx, options)
		if err != nil {
			return embeddingError(err)
		}
		defer server.Close()
		storeReady = server.Ready
		go startAnewIfStuck(server, log)
		log.Info("embedded NATS is up", "store", options.StoreDir)
		if cmp.Or(nats.User, nats.Creds, nats.NKey, nats.CA, nats.Cert) != "" {
			log.Warn("the embedded server has no users and no TLS; only VNFPLACE_NATS_TOKEN guards it")
		}
		nats = natsSettings{URL: server.URL(), Token: nats.Token, Namespace: nats.Namespace, Encoding: nats.Encoding}
	} else if c.Store != "" || c.Listen != "" {
		log.Warn("--store and --listen have no effect, since --nats-url or VNFPLACE_NATS_URL names a server")
	}
	p := settings.pool(nats, "serve", log)
	p.Coordinator, p.Workers, p.Port, p.Portal = true, workers, port, true
	p.StoreReady = storeReady
	return p.Run(a.ctx)
}

// startAnewIfStuck replaces the process, which keeps its id. To the store that is
// a crash, and it loses nothing in one.
func startAnewIfStuck(server *embedded.Server, log *slog.Logger) {
	<-server.Stuck()
	log.Error("the embedded server does not stop after a full disk, so the process starts anew")
	self, err := os.Executable()
	if err == nil {
		err = syscall.Exec(self, os.Args, os.Environ())
	}
	log.Error("the process could not start anew; start it again", "error", err)
	os.Exit(1)
}

func embeddingError(err error) error {
	switch {
	case errors.Is(err, embedded.ErrOpen):
		return badInput(fmt.Errorf("%w: set VNFPLACE_NATS_TOKEN, or waive the token with VNFPLACE_ALLOW_NO_TOKEN=true", embedded.ErrOpen))
	case errors.Is(err, embedded.ErrOptions):
		return badInput(err)
	}
	return fmt.Errorf("%w; is another \"vnfplace serve\" running? Each needs its own --store and --listen", err)
}
