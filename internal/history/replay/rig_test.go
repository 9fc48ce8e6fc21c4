package replay

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

// rig is a pool of one worker, on pooltest's substrate with so much cpu.
type rig struct {
	*pooltest.Pool
	t *testing.T
}

// newRig makes batches of exactly that size.
func newRig(t *testing.T, cpu float64, batchSize int, method solver.Method) rig {
	r := rig{pooltest.Start(t, cpu), t}
	r.Coordinator(coordinator.Config{BatchSize: batchSize, BatchWait: time.Hour})
	r.Worker(worker.Config{Solver: solver.Config{Method: method, TimeLimit: time.Minute}})
	return r
}

// send waits for the requests' outcome.
func (r rig) send(requests ...messages.Request) {
	r.Submit(requests...)
	r.Settle()
}

func (r rig) release(ids ...string) {
	r.Release(ids...)
	r.Settle()
}

// expire moves the clock on, until a reservation has ended.
func (r rig) expire(id string, after time.Duration) {
	r.Advance(after)
	r.Reservation(id, messages.StateExpired)
	r.Settle()
}

func (r rig) replay(config Config) *Report {
	r.t.Helper()
	config.Now = r.Now
	report, err := Run(r.t.Context(), r.JS, r.Namespace, config)
	r.Must(err)
	return report
}

// expect compares the changed outcomes with a list such as "a accepted, b capacity".
func (r rig) expect(config Config, want string) *Report {
	r.t.Helper()
	report := r.replay(config)
	var got []string
	for _, c := range report.Changed {
		outcome := string(c.Replayed.Reason)
		if c.Replayed.Accepted {
			outcome = "accepted"
		} else if c.Replayed.Waiting {
			outcome = "waiting"
		}
		got = append(got, fmt.Sprint(c.RequestID, " ", outcome))
	}
	if text := strings.Join(got, ", "); text != want || report.Replayed == nil {
		r.t.Errorf("changed: %q, want %q", text, want)
	}
	return report
}

func withCPU(cpu float64) Config {
	return Config{Change: Change{Substrate: new(pooltest.Substrate(cpu))}}
}

// ask is a request with options.
func ask(id string, cpu float64, options ...func(*messages.Request)) messages.Request {
	request := pooltest.Request(id, cpu)
	for _, option := range options {
		option(&request)
	}
	return request
}

func premium(r *messages.Request) { r.Priority = messages.PriorityPremium }

func lasting(d time.Duration) func(*messages.Request) {
	return func(r *messages.Request) { r.DurationS = new(d.Seconds()) }
}

func waiting(d time.Duration) func(*messages.Request) {
	return func(r *messages.Request) { r.WaitS = d.Seconds() }
}
