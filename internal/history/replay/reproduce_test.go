package replay

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

func TestARealHistoryIsReproducedAndLeftAlone(t *testing.T) {
	t.Parallel()
	r := newRig(t, 1, 4, solver.MethodAuto)
	substrate, err := workload.Builtin(topology.Europe, "11", 1)
	r.Must(err)
	generator, err := workload.NewGenerator(substrate, workload.Profile{PremiumShare: 0.5}, 1)
	r.Must(err)
	for _, node := range substrate.Nodes {
		if node.DC != nil {
			node.DC.Capacity["cpu"] = 6
		}
	}
	r.Put(substrate)
	var ids []string
	for round := range 10 {
		batch := generator.Take(4)
		ids = append(ids, batch[0].ID)
		batch[0].DurationS, batch[1].WaitS = new(3600.0), 36000
		r.send(batch...)
		if round%3 == 2 {
			r.release(batch[2].ID)
		}
	}
	r.expire(ids[0], 2*time.Hour)

	heard, err := r.Conn.SubscribeSync("vnfplace.>")
	r.Must(err)
	before := r.Settle().Seq
	var progress [][2]int
	report := r.replay(Config{Progress: func(done, total int) { progress = append(progress, [2]int{done, total}) }})
	if p := report.Plans; p.Total <= 10 || p.Reproduced != p.Total || report.Requests != 40 || report.Recorded.Parked == 0 {
		t.Errorf("the plans are %+v, in %+v", p, report)
	}
	if last := progress[len(progress)-1]; progress[0][0] != 0 || last[0] != last[1] || last[0] <= 40 {
		t.Errorf("the progress was %v", progress)
	}

	// A change to what was in force anyway changes nothing.
	same := r.expect(Config{Change: Change{Method: solver.MethodAuto}}, "")
	if diff := cmp.Diff(same.Recorded, *same.Replayed); diff != "" {
		t.Error(diff)
	}
	for _, change := range []Change{{Method: solver.MethodGreedy}, {Strategy: messages.StrategyGraded}} {
		if other := r.replay(Config{Change: change}); other.Replayed.Preference == other.Recorded.Preference {
			t.Errorf("%+v changes nothing", change)
		}
	}

	r.Must(r.Conn.Flush())
	if pending, _, _ := heard.Pending(); pending > 0 || r.Settle().Seq != before {
		t.Errorf("replay published %d messages, and the ledger went from %d to %d", pending, before, r.Settle().Seq)
	}
}

func TestOnlyAProvenPlanMustBeReproduced(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		solve fold.Solve
		want  Plans
	}{
		"proven":              {fold.Solve{Status: "optimal", Reproducible: true}, Plans{Different: 1}},
		"proven at the limit": {fold.Solve{Status: "optimal"}, Plans{Different: 1}},
		"on a faster machine": {fold.Solve{Status: "optimal", Reproducible: true, TimeLimit: time.Nanosecond}, Plans{Different: 1}},
		"repaired":            {fold.Solve{Status: "optimal", Reproducible: true, Repaired: true}, Plans{Repaired: 1}},
		"another version":     {fold.Solve{Status: "optimal", Reproducible: true, Version: solver.Version + 1}, Plans{OtherVersion: 1}},
		"cut short":           {fold.Solve{Status: "feasible"}, Plans{Unproven: 1}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := rig{pooltest.Start(t, 1), t}
			r.Submit(ask("fits", 1))
			w, err := r.Ledger.NewWriter(ledger.WriterConfig{Name: "other"})
			r.Must(err)
			defer w.Close()
			for msg, err := range r.Ledger.Inputs(t.Context(), 0) {
				r.Must(err)
				_, err = w.Update(t.Context(), fold.KindBatch, time.Now, ledger.Query{}, func(d *ledger.Draft, _ ledger.Facts) error {
					d.Record.Solve = &test.solve
					if test.solve.Version == 0 {
						test.solve.Version = solver.Version
					}
					test.solve.Method, test.solve.Base, test.solve.Requests = "auto", w.State().Seq, []uint64{msg.Sequence}
					input := fold.Input{Seq: msg.Sequence, StoredAt: msg.Time, ID: "fits"}
					return d.Reject(input, "", messages.Decision{RequestID: "fits", Reason: messages.ReasonCapacity})
				})
				r.Must(err)
			}
			got := *r.replay(Config{}).Plans
			if len(got.Differences) != test.want.Different || got.Different > 0 && !got.Differences[0].Requests[0].Replayed.Accepted {
				t.Errorf("the differences are %+v", got.Differences)
			}
			got.Differences, test.want.Total = nil, 1
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestAPlanOfSeveralCommitsIsOnePlan(t *testing.T) {
	t.Parallel()
	r := newRig(t, 500, 600, solver.MethodGreedy)
	r.send(pooltest.Requests("r", 600)...)
	if commits := len(r.Check().Commits); commits < 3 {
		t.Fatalf("only %d commits", commits)
	}
	if p := r.replay(Config{}).Plans; p.Total != 1 || p.Reproduced != 1 {
		t.Errorf("the plans are %+v", p)
	}
	same := r.expect(withCPU(500), "")
	if diff := cmp.Diff(same.Recorded, *same.Replayed); diff != "" {
		t.Error(diff)
	}
}

func TestATrimmedHistoryStartsFromItsCheckpoint(t *testing.T) {
	t.Parallel()
	r := newRig(t, 2, 1, solver.MethodGreedy)
	r.send(ask("old", 1))
	r.Must(r.Ledger.Trim(t.Context(), time.Now().Add(broker.DefaultRetention)))
	r.send(ask("a", 1), ask("b", 1))
	r.release("old")
	r.send(ask("c", 1))
	if report := r.replay(Config{}); report.Requests != 3 || report.Plans.Reproduced != 3 {
		t.Errorf("%+v has the plans %+v", report, report.Plans)
	}
	r.expect(withCPU(1), "a capacity")

	requests, err := r.JS.Stream(t.Context(), broker.RequestStream(r.Namespace))
	r.Must(err)
	r.Must(requests.DeleteMsg(t.Context(), 2))
	if report := r.replay(Config{}); report.Dropped != 1 || report.Plans.Trimmed != 1 || report.Plans.Reproduced != 2 {
		t.Errorf("without a request, %+v has the plans %+v", report, report.Plans)
	}
}
