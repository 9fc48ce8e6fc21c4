//go:build unix

package faulttest

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/solver"
)

const soakLength = 5 * time.Minute

var seedFlag = flag.Uint64("seed", 0, "the seed of the first round (default: 1, and a fresh one in a soak)")

func TestThePoolSurvivesFaults(t *testing.T) {
	soak := os.Getenv("VNFPLACE_SOAK")
	if soak == "" {
		play(t, cmp.Or(*seedFlag, 1), false)
		return
	}
	length, err := time.ParseDuration(soak)
	if err != nil {
		length = soakLength
	}
	seed := cmp.Or(*seedFlag, 1+rand.Uint64N(1e6))
	for end := time.Now().Add(length); t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) { play(t, seed, true) }); seed++ {
		if time.Until(end) < time.Minute { // A round takes longer.
			return
		}
	}
}

// round is one cluster's life.
type round struct {
	*traffic
	t     *testing.T
	lanes []*lane
}

// newCluster returns one with the namespace set up. The context ends if a child
// does so by itself, and must fails the test on that as on any error.
func newCluster(tb testing.TB) (ctx context.Context, c *cluster, must func(error)) {
	ctx, fail := context.WithCancelCause(tb.Context())
	dir, err := os.MkdirTemp("", "faulttest")
	if err != nil {
		tb.Fatal(err)
	}
	children := &nursery{logs: dir, fail: fail}
	tb.Cleanup(func() {
		if children.killAll(); tb.Failed() {
			tb.Logf("the logs and stores are kept in %s", dir)
		} else if err := os.RemoveAll(dir); err != nil {
			tb.Error(err)
		}
	})
	must = func(err error) {
		tb.Helper()
		if err = errors.Join(err, context.Cause(ctx)); err != nil {
			tb.Fatal(err)
		}
	}
	c, err = startCluster(ctx, children, dir)
	must(err)
	tb.Cleanup(c.nc.Close)
	must(c.setUp(ctx))
	// The test's own connection must leave a silent server too.
	tb.Cleanup(c.js.Watch(ns.LedgerStream(), new(atomic.Bool)))
	return ctx, c, must
}

func play(t *testing.T, seed uint64, long bool) {
	t.Log("seed", seed)
	ctx, c, must := newCluster(t)
	must(c.shortenAckWaits(ctx))
	var err error
	r := &round{t: t}
	gap := 15 * time.Millisecond
	if long {
		gap = time.Millisecond // Commits are then in flight whenever a server dies.
	}
	r.traffic, err = newTraffic(ctx, c, rand.New(rand.NewPCG(seed, 0)), gap)
	must(err)
	must(r.staff(seed, long))
	must(r.park(ctx))
	must(r.storm(ctx, seed))
	v, err := r.settle(ctx)
	must(err)
	must(r.compareReplicas(ctx))
	must(r.audit(ctx, v))
	must(r.replay(ctx, v))
	must(r.crashWhileTrimming(ctx, v))
}

// staff deals the faults out to the lanes, and starts the regular members.
func (r *round) staff(seed uint64, long bool) (err error) {
	methods := []solver.Method{solver.MethodGreedy}
	if long {
		methods = append(methods, solver.MethodAuto)
	}
	for i, faults := range [][]fault{workerFaults(long), coordinatorFaults(long), serverFaults(long)} {
		l := &lane{cluster: r.cluster, rng: rand.New(rand.NewPCG(seed, uint64(i+1))), methods: methods, faults: faults}
		l.rng.Shuffle(len(faults), func(a, b int) { faults[a], faults[b] = faults[b], faults[a] })
		r.lanes = append(r.lanes, l)
	}
	for i, role := range []role{roleWorker, roleCoordinator} {
		if r.lanes[i].regular, err = r.lanes[i].hire(role, trap{}); err != nil {
			return err
		}
	}
	// The lane that kills servers keeps a second worker busy.
	r.lanes[2].regular, err = r.lanes[2].hire(roleWorker, trap{})
	return err
}

// storm strikes every fault while the traffic flows.
func (r *round) storm(ctx context.Context, seed uint64) error {
	calm := make(chan struct{})
	all, ctx := errgroup.WithContext(ctx)
	all.Go(func() error { return r.run(ctx, calm) })
	all.Go(func() error { return r.flap(ctx, rand.New(rand.NewPCG(seed, 9)), calm) })
	all.Go(func() error { return r.keepAuditing(ctx, calm) })
	all.Go(func() error {
		defer close(calm)
		lanes, striking := errgroup.WithContext(ctx)
		for _, l := range r.lanes {
			lanes.Go(func() error {
				for _, f := range l.faults {
					if err := f.strike(striking, l); err != nil {
						return fmt.Errorf("%s: %w", f.name, err)
					}
					r.note("%s", f.name)
				}
				return nil
			})
		}
		if err := lanes.Wait(); err != nil {
			return err
		}
		return until(ctx, "each kind of change is heard", r.heardAll)
	})
	return all.Wait()
}

// note stamps a line as the children's logs are.
func (r *round) note(format string, args ...any) {
	r.t.Helper()
	r.t.Log(time.Now().Format("15:04:05.000"), fmt.Sprintf(format, args...))
}
