// Package broker owns the way to NATS: connecting, and the names and set-up of
// a namespace's streams, consumers and bucket.
package broker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

// ErrOptions marks an error in what the operator set, as opposed to a failure
// of the server or the network.
var ErrOptions = errors.New("bad NATS settings")

// Options say which server to connect to, and as whom.
type Options struct {
	// URL lists servers, separated by commas; nats://127.0.0.1:4222 if empty.
	URL string
	// CredsFile holds a user's JWT and seed.
	CredsFile string
	// NKeyFile holds an nkey seed.
	NKeyFile string
	// Token is the server's authorisation token.
	Token string
	// User and Password go together.
	User, Password string
	// TLSCA is a file of authorities to trust in place of the system's.
	TLSCA string
	// TLSCert and TLSKey are the files of a client certificate.
	TLSCert, TLSKey string
	// Name is shown in the server's monitoring.
	Name string
	// Wait keeps trying a server that cannot be reached yet, as a long-running
	// role should. Refused credentials still fail at once.
	Wait bool
	// Logger hears of lost and regained connections; nil is silent.
	Logger *slog.Logger
}

// LogValue keeps the secrets out of a log that is handed the options.
func (o Options) LogValue() slog.Value { return slog.StringValue(o.String()) }

// String names the servers and nothing secret.
func (o Options) String() string { return redact(cmp.Or(o.URL, nats.DefaultURL)) }

// Connect returns a connection that reconnects for ever. It refuses a server
// that is too old for atomic commits.
func Connect(ctx context.Context, o Options) (*nats.Conn, error) {
	log := cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	options, err := o.natsOptions(log)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrOptions, err)
	}
	d := &dialer{}
	options = append(options, nats.SetCustomDialer(d))
	for attempt := 0; ; attempt++ {
		nc, err := nats.Connect(cmp.Or(o.URL, nats.DefaultURL), options...)
		if err == nil {
			if err := checkVersion(nc.ConnectedServerVersion()); err != nil {
				nc.Close()
				return nil, err
			}
			d.reconnecting.Store(true)
			return nc, nil
		}
		if !o.Wait || !unreachable(err) {
			return nil, fmt.Errorf("cannot connect to NATS at %s: %w", o, err)
		}
		if attempt%20 == 0 {
			log.Warn("waiting for NATS", "url", o.String(), "error", err)
		}
		if err := Pause(ctx, attempt); err != nil {
			return nil, err
		}
	}
}

func (o Options) natsOptions(log *slog.Logger) ([]nats.Option, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	options := []nats.Option{
		nats.Name(cmp.Or(o.Name, "vnfplace")),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(250 * time.Millisecond),
		// A frozen server is left after four seconds, also in the middle of a write.
		nats.PingInterval(time.Second),
		nats.MaxPingsOutstanding(3),
		nats.FlusherTimeout(CallTimeout),
		// A server that restarts may refuse everyone until its accounts are loaded.
		nats.IgnoreAuthErrorAbort(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				log.Warn("lost the connection to NATS", "error", err)
			}
		}),
		nats.ReconnectHandler(func(nc *nats.Conn) {
			log.Info("reconnected to NATS", "url", redact(nc.ConnectedUrl()))
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			log.Warn("NATS reports an error", "error", err)
		}),
	}
	if o.CredsFile != "" {
		options = append(options, nats.UserCredentials(o.CredsFile))
	}
	if o.NKeyFile != "" {
		nkey, err := nats.NkeyOptionFromSeed(o.NKeyFile)
		if err != nil {
			return nil, fmt.Errorf("the nkey file: %w", err)
		}
		options = append(options, nkey)
	}
	if o.Token != "" {
		options = append(options, nats.Token(o.Token))
	}
	if o.User != "" {
		options = append(options, nats.UserInfo(o.User, o.Password))
	}
	if o.TLSCA != "" {
		options = append(options, nats.RootCAs(o.TLSCA))
	}
	if o.TLSCert != "" {
		options = append(options, nats.ClientCert(o.TLSCert, o.TLSKey))
	}
	return options, nil
}

func (o Options) validate() error {
	switch {
	case o.Password != "" && o.User == "":
		return errors.New("a password needs a user")
	case (o.TLSCert == "") != (o.TLSKey == ""):
		return errors.New("a TLS certificate and its key must be given together")
	case o.CredsFile != "" && o.NKeyFile != "":
		return errors.New("give a credentials file or an nkey file, not both")
	}
	files := [][2]string{
		{"credentials", o.CredsFile}, {"nkey", o.NKeyFile},
		{"TLS authority", o.TLSCA}, {"TLS certificate", o.TLSCert}, {"TLS key", o.TLSKey},
	}
	for _, file := range files {
		// The path is left out, since a secret is easily pasted in its place.
		var failure *os.PathError
		if _, err := os.Stat(file[1]); file[1] != "" && errors.As(err, &failure) {
			return fmt.Errorf("cannot read the %s file: %w", file[0], failure.Err)
		}
	}
	// The client's own errors would quote the URL, or a piece of its password.
	for _, server := range strings.Split(cmp.Or(o.URL, nats.DefaultURL), ",") {
		if server = strings.TrimSpace(server); !strings.Contains(server, "://") {
			if strings.Contains(server, "@") && strings.Contains(o.URL, "://") {
				return o.badURL()
			}
			server = "nats://" + server
		}
		if u, err := url.Parse(server); err != nil || strings.Contains(server, "@") && u.User == nil {
			return o.badURL()
		}
	}
	return nil
}

func (o Options) badURL() error {
	return fmt.Errorf("%q is not a URL such as nats://host:4222 (punctuation in a password must be percent-encoded)", o.String())
}

// redact hides the users, passwords and tokens in a list of URLs, even in one
// that does not parse.
func redact(urls string) string {
	var servers []string
	for _, piece := range strings.Split(urls, ",") {
		// A piece with no scheme may be the rest of a password with a comma in it.
		if last := len(servers) - 1; last >= 0 && !strings.Contains(piece, "://") {
			servers[last] += "," + piece
		} else {
			servers = append(servers, piece)
		}
	}
	for i, server := range servers {
		if at := strings.LastIndex(server, "@"); at >= 0 {
			start := 0
			if scheme := strings.Index(server[:at], "://"); scheme >= 0 {
				start = scheme + len("://")
			}
			servers[i] = server[:start] + "***" + server[at:]
		}
	}
	return strings.Join(servers, ",")
}

// OldestServer is the first NATS that has atomic commits and can republish them
// under the subjects that they are stored on.
const OldestServer = "2.12.2"

func checkVersion(version string) error {
	parse := func(text string) (numbers []int) {
		var major, minor, patch int
		if _, err := fmt.Sscanf(text, "%d.%d.%d", &major, &minor, &patch); err != nil {
			return nil
		}
		return []int{major, minor, patch}
	}
	if numbers := parse(version); numbers != nil && slices.Compare(numbers, parse(OldestServer)) < 0 {
		return fmt.Errorf("the NATS server is version %s, and vnfplace needs %s or later for its atomic commits", version, OldestServer)
	}
	return nil
}
