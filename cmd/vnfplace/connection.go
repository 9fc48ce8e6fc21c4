package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/service/preflight"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

// natsSettings say where the service is, and who is asking.
type natsSettings struct {
	Namespace messages.Namespace `env:"NAMESPACE" envDefault:"default"`
	Encoding  messages.Encoding  `env:"ENCODING" envDefault:"msgpack"`
	URL       string             `env:"NATS_URL"`
	Domain    string             `env:"NATS_DOMAIN"`
	Creds     string             `env:"NATS_CREDS"`
	NKey      string             `env:"NATS_NKEY"`
	Token     string             `env:"NATS_TOKEN"`
	User      string             `env:"NATS_USER"`
	Password  string             `env:"NATS_PASSWORD"`
	CA        string             `env:"NATS_CA"`
	Cert      string             `env:"NATS_CERT"`
	Key       string             `env:"NATS_KEY"`
}

func (s *natsSettings) validate() error {
	if err := s.Namespace.Validate(); err != nil {
		return fmt.Errorf("VNFPLACE_NAMESPACE: %w", err)
	}
	if err := broker.ValidateDomain(s.Domain); err != nil {
		return fmt.Errorf("VNFPLACE_NATS_DOMAIN: %w", err)
	}
	if err := s.Encoding.Validate(); err != nil {
		return fmt.Errorf("VNFPLACE_ENCODING: %w", err)
	}
	return nil
}

// serviceFlags go with any command, before or after its name.
type serviceFlags struct {
	Namespace *messages.Namespace `placeholder:"NAME" help:"The namespace to use (VNFPLACE_NAMESPACE; default)."`
	URL       *string             `name:"nats-url" placeholder:"URL" help:"The NATS servers (VNFPLACE_NATS_URL; nats://127.0.0.1:4222)."`
}

// override puts the flags in place of their variables. An empty one is refused,
// since a script's unset variable must not lead to the default service.
func (f serviceFlags) override() error {
	var err error
	if f.Namespace != nil {
		if err := f.Namespace.Validate(); err != nil {
			return badInput(fmt.Errorf("--namespace: %w", err))
		}
		err = os.Setenv(settingPrefix+"NAMESPACE", string(*f.Namespace))
	}
	if f.URL == nil {
		return err
	} else if strings.TrimSpace(*f.URL) == "" {
		return badInput(errors.New("--nats-url is empty; give a URL such as nats://127.0.0.1:4222"))
	}
	return errors.Join(err, os.Setenv(settingPrefix+"NATS_URL", *f.URL))
}

// connection is a process's way to one namespace.
type connection struct {
	log      *slog.Logger
	settings natsSettings
	js       *broker.JetStream
}

// connect reaches the server that the settings name. A role, which logs from
// info, waits for a server that is not up yet; a command that logs only
// warnings has someone waiting for its result, and fails at once.
func (a *app) connect(role string, level slog.Level) (*connection, error) {
	log, err := newLogger(a.stderr, level)
	if err != nil {
		return nil, err
	}
	settings, err := loadSettings[natsSettings]()
	if err != nil {
		return nil, err
	}
	return dial(a.ctx, settings, role, level < slog.LevelWarn, log)
}

func dial(ctx context.Context, s natsSettings, role string, wait bool, log *slog.Logger) (*connection, error) {
	conn, err := broker.Connect(ctx, broker.Options{
		URL: s.URL, CredsFile: s.Creds, NKeyFile: s.NKey, Token: s.Token, User: s.User, Password: s.Password,
		TLSCA: s.CA, TLSCert: s.Cert, TLSKey: s.Key, Name: "vnfplace " + role, Wait: wait, Logger: log,
	})
	switch {
	case errors.Is(err, broker.ErrOptions):
		return nil, badInput(err)
	case errors.Is(err, nats.ErrNoServers):
		return nil, fmt.Errorf("%w; start one with \"vnfplace serve\", or set VNFPLACE_NATS_URL or --nats-url", err)
	case errors.Is(err, nats.ErrAuthorization):
		return nil, fmt.Errorf("%w; set VNFPLACE_NATS_TOKEN, _USER and _PASSWORD, _CREDS or _NKEY to what the server expects", err)
	case err != nil:
		return nil, err
	}
	js, err := broker.Open(conn, s.Domain)
	if err != nil {
		conn.Close()
		return nil, err
	}
	return &connection{log, s, js}, nil
}

func (c *connection) close() { c.js.Conn().Close() }

// intent is what a command does with a namespace. One that only reads creates
// no streams, so a mistyped namespace or server leaves nothing behind.
type intent bool

const (
	reads  intent = true
	writes intent = false
)

func (c *connection) client(ctx context.Context, i intent) (*client.Client, error) {
	return client.New(ctx, c.js.Conn(), client.Config{Namespace: c.settings.Namespace, Domain: c.settings.Domain, NoCreate: i == reads})
}

func (c *connection) ledger() (*ledger.Ledger, error) {
	return ledger.Open(c.js, c.settings.Namespace, c.log)
}

// withClient connects for the length of one command.
func (a *app) withClient(command string, i intent, use func(*client.Client) error) error {
	return a.withConnection(command, i, func(_ *connection, service *client.Client) error { return use(service) })
}

// withConnection is withClient for a command that also reads the ledger itself.
func (a *app) withConnection(command string, i intent, use func(*connection, *client.Client) error) error {
	c, err := a.connect(command, slog.LevelWarn)
	if err != nil {
		return err
	}
	defer c.close()
	service, err := c.client(a.ctx, i)
	if err != nil {
		return withRemedy(err)
	}
	return withRemedy(use(c, service))
}

// withRemedy adds to the client's errors what a user of the commands can do.
func withRemedy(err error) error {
	switch {
	case errors.As(err, &preflight.InputError{}), errors.Is(err, client.ErrBadEdit):
		return badInput(err)
	case errors.Is(err, client.ErrStale):
		return fmt.Errorf(`%w; nothing is stored, so make the edit again on what "vnfplace substrate show --json" gives now`, err)
	case errors.Is(err, client.ErrNoNamespace):
		return fmt.Errorf(`%w, and so has no substrate; store one with "vnfplace substrate put FILE", or check VNFPLACE_NAMESPACE or --namespace`, err)
	case errors.Is(err, client.ErrFull):
		return fmt.Errorf(`%w; send the same again when "vnfplace status" shows room, or raise VNFPLACE_MAX_BACKLOG_BYTES`, err)
	}
	return err
}

// traced has requests carry the trace of the process that started this one, in
// the variables that OpenTelemetry names.
func traced(ctx context.Context) context.Context {
	return client.WithTrace(ctx, os.Getenv("TRACEPARENT"), os.Getenv("TRACESTATE"))
}
