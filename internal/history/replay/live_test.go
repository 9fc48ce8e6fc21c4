package replay

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

var livePolicy = messages.Policy{Relocate: true, Preemption: map[string][]string{"premium": {"best_effort"}}}

// twoSites has 2 cpu on DC, which may be edited, and 2 dearer ones on Out.
func twoSites(edit func(*messages.DataCentre)) messages.Substrate {
	s := pooltest.Substrate(2)
	s.Nodes[2].DC = &messages.DataCentre{Capacity: map[string]float64{"cpu": 2}, Price: 2}
	if edit != nil {
		edit(s.Nodes[1].DC)
	}
	return s
}

func down(dc *messages.DataCentre) { dc.Down = true }

func (r rig) put(policy messages.Policy, edit func(*messages.DataCentre)) {
	_, err := r.Ledger.PutSubstrate(r.t.Context(), twoSites(edit), &policy)
	r.Must(err)
	r.Settle()
}

func updating(id string) func(*messages.Request) {
	return func(r *messages.Request) { r.Updates = id }
}

func renewal(id, of string, d time.Duration) messages.Request {
	return messages.Request{ID: id, Updates: of, Action: messages.ActionRenew, DurationS: new(d.Seconds())}
}

// expectSame checks that the history is reproduced, and simulated as it was.
func (r rig) expectSame(moves, evicted int) {
	r.t.Helper()
	report := r.replay(Config{})
	if p, was := report.Plans, report.Recorded; p.Reproduced != p.Total || was.Moves != moves || was.Evicted != evicted {
		r.t.Errorf("the plans are %+v, with %d moves and %d evictions", p, was.Moves, was.Evicted)
	}
	same := r.expect(Config{Change: Change{Method: solver.MethodAuto}}, "")
	if diff := cmp.Diff(same.Recorded, *same.Replayed); diff != "" {
		r.t.Error(diff)
	}
}

func TestMovesUpdatesAndEvictionsAreReproducedAndSimulated(t *testing.T) {
	t.Parallel()
	r := newRig(t, 2, 1, solver.MethodAuto)
	r.put(livePolicy, nil)
	r.send(ask("a", 1, premium, lasting(time.Hour)), ask("b", 1), ask("c", 1))
	r.put(livePolicy, down) // There is room for a, and b is broken.
	r.release("c")
	r.put(livePolicy, nil)
	r.send(renewal("longer", "a", 3*time.Hour), ask("larger", 2, updating("b")))
	r.Advance(2 * time.Hour)
	r.send(ask("late", 2), ask("winner", 2, premium))
	r.expire("a", 2*time.Hour)
	r.send(ask("last", 2))
	r.expectSame(2, 1)
}

func TestAnEvictionIsReproducedAndAnotherPolicySimulated(t *testing.T) {
	t.Parallel()
	r := newRig(t, 2, 1, solver.MethodAuto)
	r.put(livePolicy, nil)
	r.send(ask("a", 2, lasting(time.Hour)), ask("b", 2, premium), ask("winner", 2, premium))
	r.Advance(2 * time.Hour)
	r.send(ask("late", 2))
	r.expectSame(0, 1)
	// Without pre-emption, a stays until an expiry that the record does not have.
	report := r.expect(Config{Change: Change{Policy: &messages.Policy{}}}, "a accepted, winner capacity, late accepted")
	if report.Replayed.Evicted != 0 || !report.Changed[0].Recorded.Evicted {
		t.Errorf("got %+v", report)
	}
}

func TestASimulatedDrainKeepsItsPace(t *testing.T) {
	t.Parallel()
	r := newRig(t, 2, 1, solver.MethodAuto)
	r.put(messages.Policy{}, nil)
	r.send(ask("a", 1), ask("b", 1))
	r.put(messages.Policy{}, func(dc *messages.DataCentre) { dc.Draining = true })
	slowly := Config{Change: Change{Policy: &messages.Policy{Relocate: true, DrainPerMinute: new(1)}}}
	r.expect(slowly, "a accepted")
	r.Advance(time.Minute)
	if report := r.expect(slowly, "a accepted, b accepted"); report.Replayed.Moves != 2 {
		t.Errorf("got %+v", report.Replayed)
	}
}

func TestReservationsFromBeforeATrimAreMovedAgain(t *testing.T) {
	t.Parallel()
	r := newRig(t, 2, 1, solver.MethodAuto)
	r.put(livePolicy, nil)
	r.send(ask("old", 2))
	r.Must(r.Ledger.Trim(t.Context(), time.Now().Add(broker.DefaultRetention)))
	r.put(livePolicy, down)
	r.send(ask("smaller", 1, updating("old")), ask("a", 1), ask("b", 1))
	if p := r.replay(Config{}).Plans; p.Total != 4 || p.Reproduced != 4 {
		t.Errorf("the plans are %+v", p)
	}
	r.expect(Config{Change: Change{Method: solver.MethodAuto}}, "")
}

func TestAMoveThatTheSolverWouldNotMakeIsADifference(t *testing.T) {
	t.Parallel()
	r := newRig(t, 2, 1, solver.MethodAuto)
	r.put(livePolicy, nil)
	r.send(ask("a", 1))
	was := r.Reservation("a", messages.StateReserved)
	w, err := r.Ledger.NewWriter(ledger.WriterConfig{Name: "other"})
	r.Must(err)
	defer w.Close()
	_, err = w.Update(t.Context(), fold.KindRetry, time.Now, ledger.Query{}, func(d *ledger.Draft, _ ledger.Facts) error {
		d.Record.Solve = &fold.Solve{Version: solver.Version, Method: "auto", Status: "optimal", Reproducible: true, Base: w.State().Seq, Relocated: []string{"a"}}
		next := was
		next.State, next.Cause = messages.StateUpdated, messages.CauseFailure
		return d.Replace(&was, &next, nil)
	})
	r.Must(err)
	if p := r.replay(Config{}).Plans; p.Different != 1 || p.Differences[0].Requests[0].RequestID != "a" {
		t.Errorf("the plans are %+v", p)
	}
}
