package ledger_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/worker"
)

func isRecord(msg *nats.Msg) bool { return msg.Subject == "ledger.commit" }
func isIntent(msg *nats.Msg) bool { return msg.Subject == "ledger.intent" }

// lastCommit returns how many of the messages belong to whole commits.
func lastCommit(msgs []*nats.Msg) int {
	for i, msg := range slices.Backward(msgs) {
		if isRecord(msg) {
			return i + 1
		}
	}
	return 0
}

// cures are the ways in which a torn commit is met.
var cures = []func(stage){
	func(s stage) { s.Must(s.Ledger.Tend(s.t.Context())) },
	func(s stage) { // by the next commit
		s.commit(fold.KindBatch, func(d *ledger.Draft) error {
			d.Dismiss(fold.Input{})
			return nil
		})
	},
	func(s stage) { // by writers that race
		var group errgroup.Group
		for range 3 {
			group.Go(func() error { return s.Ledger.Mend(s.t.Context()) })
		}
		s.Must(group.Wait())
	},
}

func TestACommitCutAfterAnyMessageComesTrueOrWasNeverHeard(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	source := newStage(t, nc)
	everyKindOfCommit(source)
	// These have a record, and an intent, in several parts.
	wide := pooltest.Substrate(4)
	for range 600 {
		wide.Nodes = append(wide.Nodes, messages.Node{ID: noise(100)})
	}
	source.Put(wide)
	source.commit(fold.KindBatch, func(d *ledger.Draft) error {
		d.Dismiss(fold.Input{ID: noise(60 << 10)})
		return source.accept(d, pooltest.Request("last", 1), nil)
	})
	whole := source.stored()
	source.Must(source.Ledger.Trim(t.Context(), time.Now().Add(2*broker.DefaultRetention)))
	trimmed := source.stored()
	whole = append(whole, trimmed[len(trimmed)-2:]...) // the checkpoint

	for cut := 1; cut < len(whole); cut++ {
		before := lastCommit(whole[:cut])
		want := whole[:before]
		if slices.ContainsFunc(whole[before:cut], isIntent) {
			want = whole[:cut+slices.IndexFunc(whole[cut:], isRecord)+1]
		}
		for i, cure := range cures {
			if before == cut || i > 0 && i != 1+cut%2 {
				continue
			}
			s := newStage(t, nc)
			s.plant(whole[:cut]...)
			checkLookUps(s, whole[:before], whole[before:cut])
			cure(s)
			if diff := cmp.Diff(heard(want), heard(s.stored())); diff != "" {
				t.Fatalf("cut after %s at %d, cure %d: %s", whole[cut-1].Subject, cut, i, diff)
			}
			// The ledger takes commits again, and the room is what the events leave.
			s.Put(pooltest.Substrate(5))
			if report := s.audit(false); len(report.Faults) > 0 || len(report.Repairs) > 0 || report.Live != s.state().Live {
				t.Fatalf("cut after %s at %d, cure %d: %+v", whole[cut-1].Subject, cut, i, report)
			}
		}
	}
}

// checkLookUps requires that nothing of a tail is found before its commit is whole.
func checkLookUps(s stage, committed, tail []*nats.Msg) {
	for _, msg := range tail {
		if id, ok := strings.CutPrefix(msg.Subject, "decisions."); ok {
			if _, err := s.Ledger.Decision(s.t.Context(), id); !errors.Is(err, ledger.ErrNotFound) {
				s.t.Errorf("the decision of %s gave %v", id, err)
			}
		} else if id, ok := strings.CutPrefix(msg.Subject, "reservations."); ok {
			event, err := s.Ledger.Reservation(s.t.Context(), id)
			booked := slices.ContainsFunc(committed, func(m *nats.Msg) bool { return m.Subject == msg.Subject })
			if booked && event.State != messages.StateReserved || !booked && !errors.Is(err, ledger.ErrNotFound) {
				s.t.Errorf("%s is %s, %v", id, event.State, err)
			}
		}
	}
}

func TestARedeliveredBatchFindsItsTornCommitBooked(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	source, s := newStage(t, nc), newStage(t, nc)
	source.Put(pooltest.Substrate(2))
	source.book("a", "b")
	s.plant(source.stored()[:3]...) // the substrate, the intent and one decision
	w := newWriter(t, s.Pool)
	facts, err := w.Look(t.Context(), ledger.Query{Requests: []string{"a", "b"}})
	s.Must(err)
	if _, decided := facts.Decided("b"); !decided || w.State().Live != 2 {
		t.Errorf("b is decided: %v, and %d are live", decided, w.State().Live)
	}
	if err := book(t, w, "c", 1); !errors.Is(err, fold.ErrOverbooked) {
		t.Errorf("got %v", err)
	}
}

// Such a tail comes from a backup, which is restored to every replica.
func TestACommitCutOnThreeReplicasIsFinishedOnceByRolesThatRace(t *testing.T) {
	t.Parallel()
	source, cluster := newStage(t, brokertest.Connect(t)), brokertest.StartCluster(t)
	source.Put(pooltest.Substrate(3))
	batch := source.book("a", "b")
	whole := source.stored()
	for cut := len(whole) - len(batch) + 1; cut < len(whole); cut++ {
		s := newStage(t, cluster.Connect())
		s.plant(whole[:cut]...)
		if cut == len(whole)-1 { // A new leader must know the tail too.
			cluster.Leader(s.Namespace.LedgerStream()).Stop()
		}
		for _, id := range []string{"a", "b", "c", "d"} {
			s.Submit(pooltest.Request(id, 1))
		}
		stops := []func(){s.Worker(worker.Config{}), s.Worker(worker.Config{}), s.Coordinator(coordinator.Config{})}
		h := s.Check()
		if h.Accepted != 3 || len(h.Decisions) != 4 || !slices.Equal(heard(s.stored()[:len(whole)]), heard(whole)) {
			t.Errorf("cut at %d: got %+v", cut, h.Decisions)
		}
		if report := s.audit(false); len(report.Faults) > 0 || report.Live != 3 {
			t.Errorf("cut at %d: got %+v", cut, report)
		}
		for _, stop := range stops {
			stop()
		}
	}
}

// A server that restarts under a quota stores what fits of the rest of a batch.
func TestMessagesThatTheServerSkippedAreSent(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	source, s := newStage(t, nc), newStage(t, nc)
	source.Put(pooltest.Substrate(3))
	batch := source.commit(fold.KindBatch, func(d *ledger.Draft) error {
		return errors.Join(source.accept(d, bulky("a"), nil), source.accept(d, pooltest.Request("b", 1), nil))
	})
	record := batch[len(batch)-1]
	if slices.ContainsFunc(batch[1:], func(msg *nats.Msg) bool { return msg.Size() > record.Size() }) {
		t.Error("the record could be stored where a message before it is skipped")
	}
	s.plant(source.stored()[0], batch[0], batch[4])
	s.Must(s.Ledger.Tend(t.Context()))
	got, want := heard(s.stored()), heard(batch)
	if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("got %v", got)
	}
	if report := s.audit(false); len(report.Faults) > 0 || report.Live != 2 {
		t.Errorf("got %+v", report)
	}
}

func TestASwapAndAnEvictionOnAFullSiteAreOneCommit(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	source := newStage(t, nc)
	source.Put(pooltest.Substrate(3))
	source.book("moved", "victim", "bystander")
	grown, winner := pooltest.Request("moved", 1.5), pooltest.Request("winner", 0.5)
	batch := source.commit(fold.KindBatch, func(d *ledger.Draft) error {
		moved, victim := source.live("moved"), source.live("victim")
		evicted := victim
		evicted.State = messages.StateReleased
		updated, err := source.state().Layout.Reserve(&grown, new(placed("moved")), time.Now())
		updated.State = "updated"
		return errors.Join(err, d.Replace(&moved, &updated, &grown), d.Replace(&victim, &evicted, nil), source.accept(d, winner, nil))
	})
	whole := source.stored()
	for cut := len(whole) - len(batch) + 1; cut <= len(whole); cut++ {
		s := newStage(t, nc)
		s.plant(whole[:cut]...)
		s.Must(s.Ledger.Tend(t.Context()))
		book, err := s.Ledger.Fold(t.Context(), s.state().Seq)
		s.Must(err)
		used := book.State.Usage[fold.Slot{Node: "DC", Resource: "cpu"}]
		if ids := book.Holdings.IDs(); !slices.Equal(ids, []string{"bystander", "moved", "winner"}) || used.Float() != 3 || !cmp.Equal(s.request("moved"), &grown) {
			t.Errorf("cut at %d: %v use %s", cut, ids, used)
		}
		if got := s.listed(); got != "bystander 1, moved 1.5, winner 0.5" {
			t.Errorf("cut at %d: the listing is %s", cut, got)
		}
	}
}

func TestARecordThatDoesNotFoldIsNotSent(t *testing.T) {
	t.Parallel()
	s := newStage(t, brokertest.Connect(t))
	s.Put(pooltest.Substrate(4))
	s.book("a", "b")
	held, stranger := s.live("a"), s.live("a")
	stranger.RequestID = "stranger"
	before := len(s.stored())
	for holdings, ended := range map[bool][]messages.Reservation{true: {stranger}, false: {held, held}} {
		w, err := s.Ledger.NewWriter(ledger.WriterConfig{Name: "careless", Holdings: holdings})
		s.Must(err)
		defer w.Close()
		_, err = w.Update(t.Context(), fold.KindRelease, time.Now, ledger.Query{}, func(d *ledger.Draft, _ ledger.Facts) (err error) {
			for _, event := range ended {
				err = errors.Join(err, d.End(event, messages.StateReleased, ""))
			}
			return err
		})
		if err == nil || !strings.Contains(err.Error(), "not booked") || len(s.stored()) != before {
			t.Errorf("ending %d with holdings %v gave %v", len(ended), holdings, err)
		}
	}
}
