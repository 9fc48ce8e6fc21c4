package ledger_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/history/audit"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/worker"
)

// inFormat1 returns commits as format 1 stored them.
func inFormat1(msgs []*nats.Msg) (old []*nats.Msg) {
	for _, msg := range msgs {
		if isIntent(msg) || strings.HasPrefix(msg.Subject, "ledger.request.") {
			continue
		}
		plain := &nats.Msg{Subject: msg.Subject, Data: msg.Data}
		if strings.HasPrefix(msg.Subject, "decisions.") {
			plain.Header = msg.Header
		} else if strings.HasPrefix(msg.Subject, "ledger.") {
			plain.Data = bytes.Replace(bytes.TrimRight(msg.Data, " "), []byte(`{"format":2`), []byte(`{"format":1`), 1)
		}
		old = append(old, plain)
	}
	return old
}

// copyRequests gives a stage the request stream of another.
func (s stage) copyRequests(from stage) {
	for msg, err := range from.Ledger.Inputs(s.t.Context(), 0) {
		s.Must(err)
		s.Publish(s.Namespace.Requests(), msg.Data)
	}
}

// told returns the ids that a consumer takes to be live, and fails the test if
// it is left with an acceptance and no event.
func (s stage) told() (live []string) {
	last := map[string]messages.State{}
	for _, msg := range s.stored() {
		if decision, _ := messages.Unmarshal[messages.Decision](msg.Data); strings.HasPrefix(msg.Subject, "decisions.") && decision.Accepted {
			last[decision.RequestID] = ""
		} else if event, _ := messages.Unmarshal[messages.Reservation](msg.Data); strings.HasPrefix(msg.Subject, "reservations.") {
			last[event.RequestID] = event.State
		}
	}
	for id, state := range last {
		switch state {
		case "":
			s.t.Errorf("%s was accepted, and has no event", id)
		case messages.StateReserved:
			live = append(live, id)
		}
	}
	slices.Sort(live)
	return live
}

// checkMended requires that the fold is what consumers were told, at one cpu each.
func (s stage) checkMended(when string) []string {
	s.t.Helper()
	book, err := s.Ledger.Fold(s.t.Context(), s.state().Seq)
	s.Must(err)
	live, used := s.told(), book.State.Usage[fold.Slot{Node: "DC", Resource: "cpu"}]
	if !book.State.Sound() || !slices.Equal(live, book.Holdings.IDs()) || book.State.Live != len(live) || used.Float() != float64(len(live)) {
		s.t.Fatalf("%s: consumers hold %v, and the fold has %v on %s cpu", when, live, book.Holdings.IDs(), used)
	}
	return live
}

func TestAFormat1LedgerCutAfterAnyMessageIsUpgraded(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	source := newStage(t, nc)
	everyKindOfCommit(source)
	whole := inFormat1(source.stored())
	for cut := 1; cut <= len(whole); cut++ {
		s, when := newStage(t, nc), fmt.Sprintf("cut after %s at %d", whole[cut-1].Subject, cut)
		s.plant(whole[:cut]...)
		s.copyRequests(source)
		newWriter(t, s.Pool)
		live := s.checkMended(when)
		for _, id := range live {
			if request := s.request(id); request == nil || request.ID != id {
				t.Errorf("%s: %s has the request %+v", when, id, request)
			}
		}
		_, parked := s.state().Parked["waits"]
		if slices.Contains(live, "early") || parked && slices.Contains(live, "waits") {
			t.Errorf("%s: %v are live, and parked is %v", when, live, parked)
		}
		if report := s.audit(false); len(report.Faults) > 0 {
			t.Errorf("%s: %+v", when, report.Faults)
		}
	}
}

func TestAnUpgradeCutAfterAnyMessageIsFinished(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	source, upgraded := newStage(t, nc), newStage(t, nc)
	source.Put(pooltest.Substrate(4))
	source.book("a", "b", "c")
	torn := inFormat1(source.stored())[:6] // c has a decision and no event
	upgraded.plant(torn...)
	upgraded.copyRequests(source)
	upgraded.Must(upgraded.Ledger.Mend(t.Context()))
	whole := upgraded.stored()
	if first := whole[len(torn)]; !isRecord(first) || !bytes.HasPrefix(first.Data, []byte(`{"format":2`)) {
		t.Fatalf("the upgrade starts with %s, which a writer of format 1 would step over", first.Subject)
	}
	for cut := len(torn); cut <= len(whole); cut++ {
		s := newStage(t, nc)
		s.plant(whole[:cut]...)
		s.copyRequests(source)
		cures[2](s)
		if live := s.checkMended(fmt.Sprint("cut at ", cut)); len(live) != 3 || len(heard(s.stored())) != 6 || s.request("a") == nil {
			t.Errorf("cut at %d: %v are live, after %v", cut, live, heard(s.stored()))
		}
	}
}

func TestTheUpgradeKeepsTheRequestsThatAreLeft(t *testing.T) {
	t.Parallel()
	const count = 1000 // more than a commit holds
	nc := brokertest.Connect(t)
	source, s := newStage(t, nc), newStage(t, nc)
	source.Put(pooltest.Substrate(count))
	for requests := range slices.Chunk(pooltest.Requests("r", count), 100) {
		source.commit(fold.KindBatch, func(d *ledger.Draft) (err error) {
			for _, request := range requests {
				err = errors.Join(err, source.accept(d, request, nil))
			}
			return err
		})
	}
	s.plant(inFormat1(source.stored())...)
	s.copyRequests(source)
	requests, err := s.JS.Stream(t.Context(), broker.RequestStream(s.Namespace))
	s.Must(err)
	s.Must(requests.Purge(t.Context(), jetstream.WithPurgeSequence(2)))

	// Neither a new substrate nor an audit takes the ledger from the roles of format 1.
	s.Put(pooltest.Substrate(count + 1))
	if report := s.audit(true); s.state().Format != 1 || len(report.Faults) > 0 {
		t.Fatalf("the ledger has format %d, and the faults %v", s.state().Format, report.Faults)
	}
	before := heard(s.stored())
	s.Must(s.Ledger.Mend(t.Context()))
	if report := s.audit(false); !slices.Equal(before, heard(s.stored())) || len(report.Faults)+len(report.Repairs) > 0 {
		t.Errorf("the upgrade of a sound ledger was heard, or gave %+v", report)
	}
	s.book("new")
	s.trim(time.Now().Add(2 * broker.DefaultRetention))
	for id, want := range map[string]*messages.Request{
		"r0": nil, "r1": new(pooltest.Request("r1", 1)), "r999": new(pooltest.Request("r999", 1)), "new": new(pooltest.Request("new", 1)),
	} {
		if diff := cmp.Diff(want, s.request(id)); diff != "" {
			t.Errorf("%s: %s", id, diff)
		}
	}
}

// steppedOver is a ledger of 3 cpu whose writers believed a torn commit and went
// on. The tear has a and b reserved and c only accepted; x, y and z then took the
// same room, and a was released.
func steppedOver(t *testing.T) stage {
	nc := brokertest.Connect(t)
	torn, later, s := newStage(t, nc), newStage(t, nc), newStage(t, nc)
	torn.Put(pooltest.Substrate(3))
	start := torn.stored()
	tear := inFormat1(torn.book("a", "b", "c"))[:5]
	later.plant(start...)
	later.copyRequests(torn)
	rest := slices.Concat(later.book("x", "y", "z"), later.end(torn.live("a")))
	s.plant(slices.Concat(inFormat1(start), tear, inFormat1(rest))...)
	s.copyRequests(later)
	return s
}

func TestRepairMendsWhatFormat1SteppedOver(t *testing.T) {
	t.Parallel()
	s := steppedOver(t)
	if report := s.audit(false); !report.Mendable || len(report.Faults) == 0 || s.state().Format != 1 {
		t.Fatalf("before the repair: %+v", report)
	}
	report := s.audit(true)
	var said, listed []string
	for _, repair := range report.Repairs {
		said = append(said, repair.RequestID+": "+repair.Detail)
	}
	for _, want := range []string{"b: its reservation was in no record", "c: it was accepted without a reservation, and was released", "from 4 live reservations where the records had 2"} {
		if !strings.Contains(strings.Join(said, "\n"), want) {
			t.Errorf("%q is not among %q", want, said)
		}
	}
	for _, fault := range report.Faults {
		if listed = append(listed, fault.RequestID); fault.Kind != audit.KindOverbooked || !strings.Contains(fault.Detail, "4 booked of 3") {
			t.Errorf("got %+v", fault)
		}
	}
	if live := s.checkMended("after the repair"); !slices.Equal(live, []string{"b", "x", "y", "z"}) || !slices.Equal(listed, live) {
		t.Errorf("%v are live, and %v listed", live, listed)
	}

	s.Serve()
	s.Submit(pooltest.Request("more", 0.5))
	if d := s.Decision("more"); d.Accepted {
		t.Errorf("got %+v", d)
	}
	s.Release("b")
	s.Settle()
	if report := s.audit(false); len(report.Faults) > 0 || report.Live != 3 {
		t.Errorf("after a release: %+v", report)
	}
}

func TestAHorizonBetweenATearAndItsMendForgetsNothingLive(t *testing.T) {
	t.Parallel()
	s := steppedOver(t)
	s.trim(time.Now().Add(broker.DefaultRetention))
	s.Coordinator(coordinator.Config{})
	s.Release("b")
	s.Reservation("b", messages.StateReleased)
	if report := s.audit(false); report.After == 0 || len(report.Faults) > 0 || len(s.checkMended("after a trim")) != 3 {
		t.Errorf("got %+v", report)
	}
}

func TestADecisionPlantedByHandIsWithdrawn(t *testing.T) {
	t.Parallel()
	s := newStage(t, brokertest.Connect(t))
	s.Put(pooltest.Substrate(1))
	data, err := messages.Marshal(messages.EncodingJSON, placed("x"))
	s.Must(err)
	s.plant(&nats.Msg{Subject: "decisions.x", Data: data})
	if faults := s.audit(false).Faults; len(faults) != 1 || !strings.Contains(faults[0].Detail, "belongs to no commit") {
		t.Errorf("got %+v", faults)
	}
	if report := s.audit(true); len(report.Faults) > 0 || len(s.checkMended("after the repair")) > 0 {
		t.Errorf("got %+v", report)
	}
	s.Reservation("x", messages.StateReleased)
}

func TestARoleThatMeetsALaterFormatStops(t *testing.T) {
	t.Parallel()
	s := newStage(t, brokertest.Connect(t))
	s.Put(pooltest.Substrate(1))
	c, err := coordinator.New(coordinator.Config{Conn: s.Conn, Namespace: s.Namespace})
	s.Must(err)
	running := []pooltest.Role{c, s.NewWorker(worker.Config{})}
	for _, role := range running {
		s.Run(role)
	}
	s.plant(&nats.Msg{Subject: "ledger.commit", Data: []byte(`{"format":3,"record":[]}`)})
	late := s.NewWorker(worker.Config{})
	s.Launch(late)
	for _, role := range append(running, late) {
		brokertest.Eventually(t, "the role says why it is not ready", func() bool {
			return strings.Contains(fmt.Sprint(role.Ready()), "stopped: the commit record at sequence 2: the record has format 3")
		})
	}
	s.Submit(pooltest.Request("r", 1))
	consumer, err := s.JS.FindConsumer(t.Context(), broker.RequestStream(s.Namespace), broker.CoordinatorsConsumer)
	s.Must(err)
	// A role that went on taking work would hold it.
	brokertest.Eventually(t, "the request is there for a later version", func() bool {
		_, err := consumer.Next(jetstream.FetchMaxWait(time.Second))
		return err == nil
	})
}

func TestAWorkerLeavesABatchOfALaterFormat(t *testing.T) {
	t.Parallel()
	s := newStage(t, brokertest.Connect(t))
	s.Put(pooltest.Substrate(1))
	s.Publish(broker.Private(s.Namespace, "batches.1-1-later"), []byte(`{"format":3,"record":[]}`))
	w := s.NewWorker(worker.Config{})
	s.Launch(w)
	brokertest.Eventually(t, "the worker says why it is not ready", func() bool { return strings.Contains(fmt.Sprint(w.Ready()), "has format 3") })
	s.Backlog("the batch still waits", func(b queue.Backlog) bool { return b.Batches == 1 })
}
