package embedded

import (
	"context"
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

const (
	keepEvery = 250 * time.Millisecond
	// leastRoom is what the disk must have, or have gained, to be worth a restart.
	leastRoom = 1 << 20
	// The least time between restarts doubles for as long as they do not help.
	shortestRestartGap = time.Second
	longestRestartGap  = time.Minute
	// stopPatience is how long a server may take to stop after a full disk.
	stopPatience = 5 * time.Second
)

// Ready says why the server cannot write to its disk, if it cannot.
func (s *Server) Ready() error {
	if trouble := s.trouble.Load(); trouble != nil {
		return *trouble
	}
	return nil
}

// Stuck is closed if the disk has room again and the server cannot be stopped.
// Only a new process can use the store then.
func (s *Server) Stuck() <-chan struct{} { return s.stuck }

// keep restarts the server once a full disk has room again. After one failed
// write NATS refuses all others to that stream, and it sizes its own limit by the
// disk only when it starts.
func (s *Server) keep(ctx context.Context) {
	gap := shortestRestartGap
	for ticks := time.Tick(keepEvery); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		trouble, free, up := s.current.trouble(), freeBytes(s.options.StoreDir), time.Since(s.current.started)
		if trouble == nil && free == 0 && s.current.log.noRoom.CompareAndSwap(nil, new(error(syscall.ENOSPC))) {
			continue // A server that has deadlocked logs nothing.
		}
		if trouble != nil {
			trouble = fmt.Errorf("the store %s cannot be written, with %d bytes free on its disk: %w", s.options.StoreDir, free, trouble)
		} else if up > longestRestartGap {
			gap = shortestRestartGap
		}
		s.trouble.Store(&trouble)
		if up < gap || free < leastRoom || trouble == nil && !s.outgrown(free) {
			continue
		}
		s.log.Warn("restarting the embedded server, since its disk has room", "free_bytes", free)
		gap = min(2*gap, longestRestartGap)
		if !s.current.close() {
			close(s.stuck)
			return
		}
		if err := s.launch(ctx); err != nil && ctx.Err() == nil {
			s.log.Error("the embedded server did not start, and will be tried again", "error", err)
		}
	}
}

func (i *instance) trouble() error {
	if cause := i.log.noRoom.Load(); cause != nil {
		return *cause
	}
	if !i.Running() || !i.JetStreamEnabled() {
		return errors.New("JetStream has stopped")
	}
	return nil
}

// outgrown reports that the server is near a limit that it took from the disk,
// and that the disk has more room now than it had then.
func (s *Server) outgrown(free uint64) bool {
	if s.options.JetStreamMaxStore > 0 || free < s.current.free+leastRoom {
		return false
	}
	info, err := s.current.Jsz(&server.JSzOptions{})
	return err == nil && info.Store+leastRoom > uint64(info.Config.MaxStore)
}
