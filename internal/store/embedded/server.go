// Package embedded runs a NATS server inside this process. It stands apart from
// package broker so that a program which only connects does not link the server.
package embedded

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// ErrOptions marks a mistake in the options, which trying again will not mend.
var ErrOptions = errors.New("bad NATS settings")

// ErrOpen is returned for a server that other machines could use without
// credentials.
var ErrOpen = errors.New("the embedded NATS server would listen beyond loopback with no token")

// Options configure a NATS server inside this process.
type Options struct {
	// StoreDir holds the streams. It overrides the configuration file, and one
	// of the two must give it.
	StoreDir string
	// Listen is host:port, where port 0 picks a free one. It overrides the
	// configuration file; without either it is 127.0.0.1:4222.
	Listen string
	// Token, if set, is required of every client.
	Token string
	// ConfigFile is a nats-server configuration, for users, TLS or clustering.
	ConfigFile string
	// AllowOpen permits listening beyond loopback without any credentials.
	AllowOpen bool
	// Logger hears the server's warnings and errors; nil is silent.
	Logger *slog.Logger
}

// Server is a running server. It syncs every write to disk before it
// acknowledges it.
type Server struct {
	server *server.Server
	lock   *os.File
}

// Start returns once the server accepts connections.
func Start(ctx context.Context, o Options) (*Server, error) {
	options, err := o.serverOptions()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrOptions, err)
	}
	lock, err := lockStore(options.StoreDir)
	if err != nil {
		return nil, err
	}
	srv, err := server.NewServer(options)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%w: %w", ErrOptions, err), lock.Close())
	}
	log := serverLog{cmp.Or(o.Logger, slog.New(slog.DiscardHandler)).With("role", "nats"), make(chan error, 1)}
	srv.SetLogger(log, false, false)
	running := &Server{srv, lock}
	srv.Start()
	for !srv.ReadyForConnections(50 * time.Millisecond) {
		select {
		case err = <-log.fatal:
		case <-ctx.Done():
			err = ctx.Err()
		default:
			continue
		}
		running.Close()
		return nil, fmt.Errorf("starting the embedded NATS server: %w", err)
	}
	return running, nil
}

func (o Options) serverOptions() (*server.Options, error) {
	options := &server.Options{}
	if o.ConfigFile != "" {
		var err error
		if options, err = server.ProcessConfigFile(o.ConfigFile); err != nil {
			return nil, err
		}
	}
	options.JetStream, options.SyncAlways, options.NoSigs = true, true, true
	if options.StoreDir = cmp.Or(o.StoreDir, options.StoreDir); options.StoreDir == "" {
		return nil, errors.New("the embedded server needs a store directory")
	}
	if o.Listen != "" {
		host, port, err := net.SplitHostPort(o.Listen)
		number, portErr := strconv.ParseUint(port, 10, 16)
		if err != nil || portErr != nil {
			return nil, fmt.Errorf("the address %q is not host:port, such as 127.0.0.1:4222", o.Listen)
		}
		options.Host, options.Port = cmp.Or(host, "0.0.0.0"), cmp.Or(int(number), server.RANDOM_PORT)
	}
	options.Host = cmp.Or(options.Host, "127.0.0.1")

	hasUsers := len(options.Users)+len(options.Nkeys)+len(options.TrustedOperators) > 0 || options.Username != ""
	if o.Token != "" && !hasUsers {
		options.Authorization = o.Token
	}
	guarded := hasUsers && options.NoAuthUser == "" || options.Authorization != "" || options.TLSVerify
	if !guarded && !o.AllowOpen && options.Host != "localhost" && !net.ParseIP(options.Host).IsLoopback() {
		return nil, ErrOpen
	}
	return options, nil
}

// URL is where this machine reaches the server. It holds no secret.
func (s *Server) URL() string {
	address := s.server.Addr().(*net.TCPAddr)
	host := address.IP.String()
	if address.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	return "nats://" + net.JoinHostPort(host, strconv.Itoa(address.Port))
}

// Close stops the server and waits for it.
func (s *Server) Close() {
	s.server.Shutdown()
	s.server.WaitForShutdown()
	_ = s.lock.Close() // Nothing was written to it.
}

// serverLog passes the server's log to slog, and keeps a fatal error for the
// caller, where the server's own logger would exit the process.
type serverLog struct {
	log   *slog.Logger
	fatal chan error
}

func (l serverLog) Noticef(format string, v ...any) { l.log.Debug(fmt.Sprintf(format, v...)) }
func (l serverLog) Warnf(format string, v ...any)   { l.log.Warn(fmt.Sprintf(format, v...)) }
func (l serverLog) Errorf(format string, v ...any)  { l.log.Error(fmt.Sprintf(format, v...)) }
func (serverLog) Debugf(string, ...any)             {}
func (serverLog) Tracef(string, ...any)             {}

func (l serverLog) Fatalf(format string, v ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
		l.Errorf(format, v...)
	}
}
