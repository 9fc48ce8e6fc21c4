package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/internal/store/embedded"
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	demoSeed     = 1
	demoWorkers  = 2
	demoCapacity = 200
	// The first chains take two fifths of the capacity, and with the rush two fifths
	// more is asked for than there is.
	demoFirst, demoRush = 16, 40
	// With --web, chains of these lifetimes arriving at this pace keep the data
	// centres about three fifths full, which leaves room for the visitor's own,
	// and for those of a site that fails.
	demoMinLifeS, demoMaxLifeS = 10, 50
	demoPace                   = 1250 * time.Millisecond
)

type demoCommand struct {
	Web  bool   `help:"Serve the portal, under a running workload, until interrupted."`
	HTTP string `name:"http" placeholder:"HOST:PORT" help:"The portal's address (VNFPLACE_HTTP; 127.0.0.1:8080, or a free port if that is taken)."`
}

func (*demoCommand) Help() string {
	return `Starts NATS, a coordinator and two workers in this process, loads the Pan-European network, and places a seeded workload on it. Then the busiest site fails and its chains move, and in a rush premium chains evict best-effort ones. With --web you fail sites yourself. It keeps nothing, and never touches the server in VNFPLACE_NATS_URL.

Examples:

	vnfplace demo
	vnfplace demo --web`
}

func (c *demoCommand) Run(a *app) error {
	log, err := newLogger(a.stderr, slog.LevelWarn)
	if err != nil {
		return err
	}
	settings, err := loadSettings[poolSettings]()
	if err != nil {
		return err
	}
	if !c.Web {
		// The tour awaits each decision, so a batch would wait for others in vain.
		settings.BatchSize = 1
	}
	port, err := c.open()
	if err != nil {
		return err
	}
	store, err := os.MkdirTemp("", "vnfplace-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(store) //nolint:errcheck // a temporary folder that stays does no harm
	server, err := embedded.Start(a.ctx, embedded.Options{StoreDir: store, Listen: "127.0.0.1:0", Logger: log})
	if err != nil {
		return err
	}
	defer server.Close()
	nats := natsSettings{URL: server.URL(), Namespace: messages.DefaultNamespace}
	conn, err := dial(a.ctx, nats, "demo", false, log)
	if err != nil {
		return err
	}
	defer conn.close()
	service, err := conn.client(a.ctx, writes)
	if err != nil {
		return err
	}
	take, err := c.workload(a.ctx, service)
	if err != nil {
		return err
	}
	fmt.Fprintf(a.stderr, "Starting a coordinator and %d workers on %s\n", demoWorkers, server.URL())

	ctx, finish := context.WithCancel(a.ctx)
	defer finish()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		p := settings.pool(nats, "demo", log)
		p.Coordinator, p.Workers, p.Port, p.Portal = true, demoWorkers, port, true
		return unlessStopped(ctx, p.Run(ctx))
	})
	group.Go(func() error {
		defer finish()
		if c.Web {
			fmt.Fprintf(a.stdout, "The portal is at %s (Ctrl-C ends the demo)\nClick a site or a link on its map, mark it down, and watch its chains move.\n", port.URL())
			return unlessStopped(a.ctx, streamDemo(ctx, service, take))
		}
		return (&tour{w: a.stdout, service: service}).run(ctx, take(demoFirst), take(demoRush))
	})
	return group.Wait()
}

// open returns the portal's port, or none without --web.
func (c *demoCommand) open() (*listener.Port, error) {
	if !c.Web {
		if c.HTTP != "" {
			return nil, badInput(errors.New("--http goes with --web"))
		}
		return nil, nil
	}
	access, err := loadSettings[accessSettings]()
	if err != nil {
		return nil, err
	}
	asked := cmp.Or(c.HTTP, access.HTTP)
	port, err := access.open(cmp.Or(asked, defaultHTTP))
	if asked == "" && errors.Is(err, syscall.EADDRINUSE) {
		return access.open("127.0.0.1:0")
	}
	return port, err
}

// workload stores the network, and returns a source of requests for it.
func (c *demoCommand) workload(ctx context.Context, service *client.Client) (func(n int) []messages.Request, error) {
	network, err := topology.Builtin(topology.Europe)
	if err != nil {
		return nil, err
	}
	sites, err := topology.ChooseDCs(&network, "11")
	if err != nil {
		return nil, err
	}
	substrate := workload.Substrate(network, sites, demoCapacity, demoSeed)
	profile := workload.Profile{PremiumShare: 0.5}
	if c.Web {
		profile.MinDurationS, profile.MaxDurationS = demoMinLifeS, demoMaxLifeS
	}
	generator, err := workload.NewGenerator(substrate, profile, demoSeed)
	if err != nil {
		return nil, err
	}
	made := 0
	_, err = service.PutSubstrate(ctx, substrate, &messages.Policy{
		Relocate:   true,
		Preemption: map[string][]string{messages.PriorityPremium: {messages.PriorityBestEffort}},
	})
	return func(n int) []messages.Request {
		requests := generator.Take(n)
		for i := range requests {
			// The paper's budgets are so tight that a chain could seldom afford another site.
			requests[i].MaxCost = nil
			if requests[i].Priority == messages.PriorityPremium {
				continue
			}
			// A few are too impatient, to show a rejection that says what would fit.
			if made++; made%8 == 3 {
				requests[i].MaxLatencyMS = new(2.0)
			}
		}
		return requests
	}, err
}

// streamDemo submits chains that expire, until ctx ends.
func streamDemo(ctx context.Context, service *client.Client, take func(n int) []messages.Request) error {
	pace := time.NewTicker(demoPace)
	defer pace.Stop()
	for n := demoFirst; ; n = 1 {
		if err := service.Submit(ctx, take(n)...); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-pace.C:
		}
	}
}
