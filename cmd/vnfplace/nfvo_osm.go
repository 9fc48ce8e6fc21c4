package main

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/nfvo"
	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/internal/service/supervisor"
)

type osmCommand struct {
	URL            string `name:"url" placeholder:"URL" help:"Root of OSM's northbound API (VNFPLACE_OSM_URL; no default)."`
	Mapping        string `placeholder:"FILE" help:"VIM account of each data centre and NSD of each chain or graph (VNFPLACE_OSM_MAPPING)."`
	Check          bool   `xor:"mode" help:"Hold the mapping against OSM's descriptors and accounts, and exit. Needs no NATS."`
	DryRun         bool   `xor:"mode" help:"Print the changes for stored and new reservations, and make none. Needs no address or login."`
	ForgetRefusals bool   `xor:"mode" help:"Let a login that OSM has refused be tried again, and exit."`
	monitorFlags
}

func (*osmCommand) Help() string {
	return `Runs until it is stopped; any number of copies may run at once. It logs in with VNFPLACE_OSM_USER and VNFPLACE_OSM_PASSWORD. A reservation that the mapping does not fit is held until that is mended. One whose first instantiation fails is released with the cause.

A mapping, in YAML or JSON, with OSM's UUIDs:

	vim_accounts:
	  Paris: 11111111-0000-4000-8000-000000000003
	services:
	  - chain: [NAT, FW]
	    nsd: 22222222-0000-4000-8000-000000000004

Examples:

	vnfplace nfvo osm --mapping mapping.yaml --url https://osm.example:9999/osm --check
	vnfplace nfvo osm --mapping mapping.yaml --dry-run
	vnfplace nfvo osm --mapping mapping.yaml --url https://osm.example:9999/osm`
}

// osmSettings have no flag for the login, which other users could read there.
type osmSettings struct {
	URL      string        `env:"OSM_URL"`
	User     string        `env:"OSM_USER"`
	Password string        `env:"OSM_PASSWORD"`
	Project  string        `env:"OSM_PROJECT"`
	CA       string        `env:"OSM_CA"`
	Mapping  string        `env:"OSM_MAPPING"`
	Patience time.Duration `env:"OSM_PATIENCE" envDefault:"15m"`
}

func (s *osmSettings) validate() error {
	if s.Patience <= 0 {
		return fmt.Errorf("VNFPLACE_OSM_PATIENCE must be above 0, not %s", s.Patience)
	}
	return nil
}

func (c *osmCommand) Run(a *app) error {
	switch {
	case c.Check:
		return c.handOff(a)
	case c.ForgetRefusals:
		return a.withConnection("nfvo osm", reads, func(conn *connection, _ *client.Client) error {
			err := nfvo.New(nfvo.Config{JetStream: conn.js, Namespace: conn.settings.Namespace}).ForgetRefusals(a.ctx)
			if err == nil {
				fmt.Fprintln(a.stdout, "The next login will be tried.")
			}
			return err
		})
	}
	return unlessStopped(a.ctx, c.handOff(a))
}

func checkOSMMapping(a *app, mapping *nfvo.Mapping, api *osm.Client) error {
	findings, err := mapping.Check(a.ctx, api)
	faults := 0
	for _, finding := range findings {
		if fmt.Fprintf(a.stdout, "%-8s %s\n", finding.Verdict, finding.Text); finding.Verdict == nfvo.Fault {
			faults++
		}
	}
	if faults > 0 {
		return badInput(errors.New("the mapping does not fit what OSM holds"))
	}
	return err
}

func (c *osmCommand) handOff(a *app) error {
	settings, err := loadSettings[osmSettings]()
	if err != nil {
		return err
	}
	config := nfvo.Config{Patience: settings.Patience}
	if !c.DryRun {
		settings.URL = cmp.Or(c.URL, settings.URL)
		if config.OSM, err = settings.client(); err != nil {
			return badInput(err)
		}
		defer config.OSM.Close()
	}
	if config.Mapping, err = readOSMMapping(cmp.Or(c.Mapping, settings.Mapping)); err != nil {
		return badInput(err)
	}
	if c.Check {
		return checkOSMMapping(a, config.Mapping, config.OSM)
	}
	conn, err := a.connect("nfvo osm", slog.LevelInfo)
	if err != nil {
		return err
	}
	defer conn.close()
	registry := supervisor.NewRegistry()
	config.JetStream, config.Namespace, config.Logger, config.Metrics = conn.js, conn.settings.Namespace, conn.log, registry
	driver := nfvo.New(config)
	if c.DryRun {
		return driver.DryRun(a.ctx, a.stdout)
	}
	port, err := c.open()
	if err != nil {
		return err
	}
	return supervisor.Consumer{JetStream: conn.js, Namespace: config.Namespace, Logger: conn.log, Port: port, Metrics: registry}.Run(a.ctx, driver.Run)
}

func (s *osmSettings) client() (*osm.Client, error) {
	if s.URL == "" {
		return nil, errors.New("the address of OSM has no default: give --url or VNFPLACE_OSM_URL, or try --dry-run")
	}
	if s.User == "" || s.Password == "" {
		return nil, errors.New("set VNFPLACE_OSM_USER and VNFPLACE_OSM_PASSWORD to log in to OSM")
	}
	config := osm.Config{URL: s.URL, User: s.User, Password: s.Password, Project: s.Project}
	if s.CA != "" {
		pem, err := os.ReadFile(s.CA)
		if err != nil {
			return nil, fmt.Errorf("VNFPLACE_OSM_CA: %w", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("VNFPLACE_OSM_CA: %s holds no certificate in PEM form", s.CA)
		}
	}
	return osm.New(config)
}

func readOSMMapping(path string) (*nfvo.Mapping, error) {
	if path == "" {
		return nil, errors.New(`give the mapping with --mapping or VNFPLACE_OSM_MAPPING; "vnfplace nfvo osm --help" shows one`)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("the mapping: %w", err)
	}
	defer func() { _ = file.Close() }() // It was only read.
	mapping, err := nfvo.ReadMapping(file)
	if err != nil {
		return nil, textfile.Named(path, err)
	}
	return mapping, nil
}
