package ledger_test

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/embedded"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

func newWriter(t *testing.T, p *pooltest.Pool) *ledger.Writer {
	w, err := p.Ledger.NewWriter(ledger.WriterConfig{Name: rand.Text()})
	p.Must(err)
	t.Cleanup(w.Close)
	_, err = w.Look(t.Context(), ledger.Query{})
	p.Must(err)
	return w
}

func placed(id string) messages.Decision {
	return messages.Decision{
		RequestID: id, Accepted: true, Placement: []string{"DC"}, Routes: [][]string{{"In", "DC"}, {"DC", "Out"}}, LatencyMS: 3, Cost: 1,
	}
}

// book commits a reservation against whatever state the writer has.
func book(t *testing.T, w *ledger.Writer, id string, cpu float64) error {
	request := pooltest.Request(id, cpu)
	draft := w.Draft(fold.KindBatch, time.Now())
	return errors.Join(draft.Accept(fold.Input{ID: id}, "", &request, placed(id), nil), w.Commit(t.Context(), draft))
}

func TestAStaleCommitIsRefusedWholeAndUnseen(t *testing.T) {
	t.Parallel()
	for name, start := range map[string]func(*testing.T) *pooltest.Pool{
		"one replica": func(t *testing.T) *pooltest.Pool { return pooltest.Start(t, 2) },
		"three replicas": func(t *testing.T) *pooltest.Pool {
			p := pooltest.New(t, brokertest.StartCluster(t).Connect(), "default", broker.Storage{Replicas: 3})
			p.Put(pooltest.Substrate(2))
			p.Settle()
			return p
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := start(t)
			heard, err := p.Conn.SubscribeSync(p.Namespace.Decisions("*"))
			p.Must(err)
			quick, slow := newWriter(t, p), newWriter(t, p)
			brokertest.Eventually(t, "both have the substrate", func() bool {
				_, quickErr := quick.Look(t.Context(), ledger.Query{})
				_, slowErr := slow.Look(t.Context(), ledger.Query{})
				return errors.Join(quickErr, slowErr) == nil && quick.State().Layout != nil && slow.State().Layout != nil
			})
			p.Must(book(t, quick, "first", 1.5))
			if err := book(t, slow, "stale", 1); !errors.Is(err, ledger.ErrConflict) {
				t.Fatalf("got %v", err)
			}
			brokertest.Eventually(t, "the slow one has caught up", func() bool {
				facts, err := slow.Look(t.Context(), ledger.Query{Requests: []string{"first"}})
				_, decided := facts.Decided("first")
				if err == nil && decided != (slow.State().Live == 1) {
					t.Error("the facts and the state are of different moments")
				}
				return decided
			})
			if err := book(t, slow, "greedy", 0.500001); !errors.Is(err, fold.ErrOverbooked) {
				t.Fatalf("got %v", err)
			}
			p.Must(book(t, slow, "last", 0.5))
			for _, id := range []string{"first", "last"} {
				if msg, err := heard.NextMsg(brokertest.Patience); err != nil || msg.Subject != p.Namespace.Decisions(id) {
					t.Fatalf("heard %v, %v in place of %s", msg, err, id)
				}
			}
			if h := p.Check(); len(h.Decisions) != 2 {
				t.Errorf("got %+v", h.Decisions)
			}
		})
	}
}

func TestAStrayMessageDoesNotBlockCommits(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 1)
	stream, err := p.JS.Stream(t.Context(), p.Namespace.LedgerStream())
	p.Must(err)
	p.Publish(strings.TrimSuffix(stream.CachedInfo().Config.Subjects[0], ">")+"note", []byte("by hand"))
	p.Put(pooltest.Substrate(2))
	if state := p.Settle(); state.Number != 2 {
		t.Errorf("got %+v", state)
	}
}

// huge is a ring whose names do not compress, so that its record and its usage
// each take several messages.
func huge() messages.Substrate {
	var s messages.Substrate
	for range messages.MaxNodes {
		var id strings.Builder
		for range 9 {
			id.WriteString(rand.Text())
		}
		s.Nodes = append(s.Nodes, messages.Node{ID: id.String()})
	}
	s.Nodes[0].DC = &messages.DataCentre{Capacity: map[string]float64{"cpu": 1}}
	for i, node := range s.Nodes {
		s.Links = append(s.Links, messages.Link{A: node.ID, B: s.Nodes[(i+1)%len(s.Nodes)].ID, BandwidthMbps: 10})
	}
	return s
}

func TestRecordsAndSnapshotsLargerThanAMessage(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 1)
	substrate := huge()
	p.Put(substrate)
	w := newWriter(t, p)
	along := func(from, to int) error {
		var route []string
		for _, node := range substrate.Nodes[from:to] {
			route = append(route, node.ID)
		}
		id, home := fmt.Sprint("r", from), substrate.Nodes[0].ID
		request := pooltest.Request(id, 0)
		draft := w.Draft(fold.KindBatch, time.Now())
		decision := messages.Decision{RequestID: id, Accepted: true, Placement: []string{home}, Routes: [][]string{{home}, route}}
		if err := draft.Accept(fold.Input{ID: id}, "", &request, decision, nil); err != nil {
			return err
		}
		return w.Commit(t.Context(), draft)
	}
	if err := along(0, len(substrate.Nodes)); !errors.Is(err, ledger.ErrTooLarge) {
		t.Errorf("a reservation of several megabytes gave %v", err)
	}
	for from := 0; from < len(substrate.Nodes); from += 1000 {
		p.Must(along(from, from+1000))
	}
	// The substrate's parts must outlive a checkpoint.
	p.Must(p.Ledger.Trim(t.Context(), time.Now().Add(2*broker.DefaultRetention)))

	bucket, err := p.JS.KeyValue(t.Context(), broker.SnapshotBucket(p.Namespace))
	p.Must(err)
	if _, err := bucket.Get(t.Context(), ledger.SnapshotKey+".1"); err != nil {
		t.Errorf("the snapshot was meant to need parts: %v", err)
	}
	state, err := p.Ledger.LoadSnapshot(t.Context())
	p.Must(err)
	last := len(substrate.Links) - 1
	if state.Live != 5 || !state.SameRoom(&fold.State{Layout: state.Layout, Usage: w.State().Usage}) || !cmp.Equal(state.Layout.Substrate.Links[last], substrate.Links[last]) {
		t.Errorf("the snapshot has %d live and %d slots", state.Live, len(state.Usage))
	}
}

func TestAPolicyIsKeptUnlessOneIsGiven(t *testing.T) {
	t.Parallel()
	p := pooltest.New(t, brokertest.Connect(t), "default", broker.Storage{})
	if _, err := p.Ledger.View(t.Context()); !errors.Is(err, ledger.ErrNoSubstrate) {
		t.Errorf("got %v", err)
	}
	policy := messages.Policy{Strategy: messages.StrategyGraded, Priorities: map[string]int{"gold": 7}}
	_, err := p.Ledger.PutSubstrate(t.Context(), pooltest.Substrate(1), &policy)
	p.Must(err)
	p.Put(pooltest.Substrate(2))
	p.Put(pooltest.Substrate(2))
	_, err = p.Ledger.PutSubstrate(t.Context(), pooltest.Substrate(2), &policy)
	if state := p.Settle(); err != nil || state.Number != 2 {
		t.Errorf("putting what is stored led to commit %d, %v", state.Number, err)
	}
	if _, err := p.Ledger.PutSubstrate(t.Context(), pooltest.Substrate(-1), nil); err == nil {
		t.Error("a negative capacity was stored")
	}
	view, err := p.Ledger.View(t.Context())
	if err != nil || !cmp.Equal(view.Policy, policy) || !cmp.Equal(view.Substrate, pooltest.Substrate(2)) {
		t.Errorf("got %+v, %v", view, err)
	}
}

func TestAProducerIsToldThatItMayNotPut(t *testing.T) {
	t.Parallel()
	config := filepath.Join(t.TempDir(), "nats.conf")
	const users = `authorization {users: [{user: producer, password: p, permissions: {subscribe: "_INBOX.>"}}], timeout: 60}`
	if err := os.WriteFile(config, []byte(users), 0o600); err != nil {
		t.Fatal(err)
	}
	server, err := embedded.Start(t.Context(), embedded.Options{StoreDir: t.TempDir(), Listen: "127.0.0.1:0", ConfigFile: config})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	nc, err := broker.Connect(t.Context(), broker.Options{URL: server.URL(), User: "producer", Password: "p", Wait: true})
	if err != nil {
		t.Fatal(err)
	}
	defer nc.Close()
	p := pooltest.New(t, nc, "default", broker.Storage{})
	if _, err := p.Ledger.PutSubstrate(t.Context(), pooltest.Substrate(1), nil); !errors.Is(err, nats.ErrPermissionViolation) {
		t.Errorf("got %v", err)
	}
}

func TestAReaderThatSleptThroughATrimCatchesUp(t *testing.T) {
	t.Parallel()
	p := pooltest.Start(t, 10)
	sleeper, busy := newWriter(t, p), newWriter(t, p)
	for _, id := range []string{"a", "b", "c"} {
		p.Must(book(t, busy, id, 1))
	}
	for range 2 {
		p.Must(p.Ledger.Trim(t.Context(), time.Now().Add(2*broker.DefaultRetention)))
	}
	_, err := sleeper.Look(t.Context(), ledger.Query{})
	p.Must(err)
	book, err := p.Ledger.Fold(t.Context(), sleeper.State().Seq)
	p.Must(err)
	if sleeper.State().Digest() != book.State.Digest() || fmt.Sprint(book.Holdings.IDs()) != "[a b c]" {
		t.Errorf("the reader has %+v, and the fold %+v", sleeper.State(), book.State)
	}
}
