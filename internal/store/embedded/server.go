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
	"sync"
	"sync/atomic"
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
// acknowledges it, and recovers by itself from a disk that was full.
type Server struct {
	options *server.Options
	log     *slog.Logger
	lock    *os.File
	url     string

	// current belongs to the keeper, until that has stopped.
	current *instance
	trouble atomic.Pointer[error]
	stuck   chan struct{}
	stop    context.CancelFunc
	keeper  sync.WaitGroup
}

// instance is one run of the NATS server.
type instance struct {
	*server.Server
	log     *serverLog
	started time.Time
	// free is the room that the disk had then, from which NATS sets its own limit.
	free uint64
}

// Start returns once the server accepts connections.
func Start(ctx context.Context, o Options) (*Server, error) {
	options, err := o.serverOptions()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrOptions, err)
	}
	s := &Server{options: options, stuck: make(chan struct{}), log: cmp.Or(o.Logger, slog.New(slog.DiscardHandler)).With("role", "nats")}
	if s.lock, err = lockStore(options.StoreDir); err != nil {
		return nil, err
	}
	if err := s.launch(ctx); err != nil {
		return nil, errors.Join(err, s.lock.Close())
	}
	address := s.current.Addr().(*net.TCPAddr)
	host := address.IP.String()
	if address.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	options.Port, s.url = address.Port, "nats://"+net.JoinHostPort(host, strconv.Itoa(address.Port))

	ctx, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	s.keeper.Go(func() { s.keep(ctx) })
	return s, nil
}

func (s *Server) launch(ctx context.Context) error {
	srv, err := server.NewServer(s.options.Clone())
	if err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	s.current = &instance{srv, &serverLog{log: s.log, fatal: make(chan error, 1)}, time.Now(), freeBytes(s.options.StoreDir)}
	srv.SetLogger(s.current.log, false, false)
	srv.Start()
	for !srv.ReadyForConnections(50 * time.Millisecond) {
		select {
		case err = <-s.current.log.fatal:
		case <-ctx.Done():
			err = ctx.Err()
		default:
			continue
		}
		s.current.close()
		return fmt.Errorf("starting the embedded NATS server: %w", err)
	}
	return nil
}

// close reports whether the server has stopped. One whose disk has been full may
// never do so: NATS deadlocks when a purge cannot be written.
func (i *instance) close() bool {
	stopped := make(chan struct{})
	go func() {
		i.Shutdown()
		i.WaitForShutdown()
		close(stopped)
	}()
	for patience := time.Tick(stopPatience); ; {
		select {
		case <-stopped:
			return true
		case <-patience:
			if i.log.noRoom.Load() != nil {
				return false
			}
		}
	}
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
func (s *Server) URL() string { return s.url }

// Close stops the server and waits for it. One that is stuck keeps its store
// locked.
func (s *Server) Close() {
	s.stop()
	s.keeper.Wait()
	select {
	case <-s.stuck:
	default:
		if s.current.close() {
			_ = s.lock.Close() // Nothing was written to it.
		}
	}
}
