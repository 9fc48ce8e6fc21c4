//go:build unix

package faulttest

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/embedded"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

// childVariable holds the spec that turns this test binary into a child.
const childVariable = "FAULTTEST_CHILD"

type role string

const (
	roleServer      role = "server"
	roleCoordinator role = "coordinator"
	roleWorker      role = "worker"
)

// spec says what a child runs.
type spec struct {
	Role       role
	ConfigFile string
	URL, Token string
	Encoding   messages.Encoding
	Method     solver.Method
	Retention  time.Duration
	Trap       trap
}

// trap holds a child at a point, after it has passed it Skip times. The child
// says so on its standard output, and stays until it is sent the next trap.
type trap struct {
	Point crashpoint.Point
	Skip  int
}

func TestMain(m *testing.M) {
	encoded := os.Getenv(childVariable)
	if encoded == "" {
		os.Exit(m.Run())
	}
	var s spec
	err := json.Unmarshal([]byte(encoded), &s)
	if err == nil {
		err = s.run(context.Background())
	}
	fmt.Fprintln(os.Stderr, "the child has ended by itself:", err)
	os.Exit(1)
}

func (s spec) run(ctx context.Context) error {
	log := slog.New(slog.NewTextHandler(os.Stderr, nil))
	s.Trap.set()
	if s.Role == roleServer {
		if _, err := embedded.Start(ctx, embedded.Options{ConfigFile: s.ConfigFile, Token: s.Token, Logger: log}); err != nil {
			return err
		}
		select {}
	}
	nc, err := broker.Connect(ctx, broker.Options{URL: s.URL, Token: s.Token, Wait: true, Logger: log})
	if err != nil {
		return err
	}
	if s.Role == roleCoordinator {
		c, err := coordinator.New(coordinator.Config{
			Conn: nc, BatchSize: 4, BatchWait: 50 * time.Millisecond, Encoding: s.Encoding, Retention: s.Retention, Logger: log,
		})
		if err != nil {
			return err
		}
		return c.Run(ctx)
	}
	w, err := worker.New(worker.Config{Conn: nc, Solver: solver.Config{Method: s.Method}, Encoding: s.Encoding, Logger: log})
	if err != nil {
		return err
	}
	return w.Run(ctx)
}

// set installs the trap. It also ends the process when its standard input does,
// so that a test which is itself killed leaves nothing behind.
func (t trap) set() {
	next := make(chan trap, 1)
	go func() {
		for orders := json.NewDecoder(os.Stdin); ; {
			var order trap
			if orders.Decode(&order) != nil {
				os.Exit(1)
			}
			next <- order
		}
	}()
	var mu sync.Mutex
	// A worker's retries of the parked come between these two points. They often
	// commit nothing of note, so its traps wait for the batch's own commit.
	retrying := false
	crashpoint.Set(func(_ messages.Namespace, point crashpoint.Point) {
		mu.Lock()
		defer mu.Unlock()
		if point == crashpoint.BatchFetched || point == crashpoint.BatchSolved {
			retrying = point == crashpoint.BatchFetched
		}
		if point != t.Point || retrying && slices.Contains(commitPoints, point) {
			return
		}
		if t.Skip--; t.Skip < 0 {
			fmt.Println(point)
			t = <-next
		}
	})
}
