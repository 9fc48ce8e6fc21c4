package ledger_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/embedded"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/worker"
)

const quota = 4 << 20

// underQuota is a stage in an account that may store so many bytes.
func underQuota(t *testing.T) stage {
	config := filepath.Join(t.TempDir(), "nats.conf")
	text := fmt.Sprintf("accounts {A: {jetstream: {max_file: %d}, users: [{user: u}]}}\nno_auth_user: u", quota)
	if err := os.WriteFile(config, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	server, err := embedded.Start(t.Context(), embedded.Options{StoreDir: t.TempDir(), Listen: "127.0.0.1:0", ConfigFile: config})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	nc, err := broker.Connect(t.Context(), broker.Options{URL: server.URL(), Wait: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(nc.Close)
	return newStage(t, nc)
}

// fill has another stream take all of the quota but about so many bytes.
func (s stage) fill(leave int) (filler jetstream.Stream) {
	filler, err := s.JS.CreateStream(s.t.Context(), jetstream.StreamConfig{Name: "filler"})
	s.Must(err)
	const overhead = 64
	for {
		account, err := s.JS.AccountInfo(s.t.Context())
		s.Must(err)
		size := quota - int(account.Store) - leave - overhead
		if size <= 0 {
			return filler
		}
		s.Publish("filler", make([]byte, min(size, 512<<10)))
	}
}

// queued has a coordinator form one batch, and stop.
func (s stage) queued(requests []messages.Request) {
	s.Submit(requests...)
	stop := s.Coordinator(coordinator.Config{BatchSize: len(requests), BatchWait: time.Hour})
	s.Backlog("the batch is stored", func(b queue.Backlog) bool { return b.Unbatched == 0 && b.Batches == 1 })
	stop()
}

// stuckWorker runs one, and waits until it says that the store is full.
func (s stage) stuckWorker(cause string) *worker.Worker {
	w := s.NewWorker(worker.Config{})
	s.Launch(w)
	brokertest.Eventually(s.t, "the worker says that the store is full", func() bool {
		err := w.Ready()
		return errors.Is(err, ledger.ErrFull) && strings.Contains(err.Error(), cause)
	})
	return w
}

func TestAQuotaReachedInMidCommitOverbooksNothing(t *testing.T) {
	t.Parallel()
	s := underQuota(t)
	s.Put(pooltest.Substrate(20))
	s.queued(pooltest.Requests("first", 16))
	filler := s.fill(8 << 10)
	w := s.stuckWorker("limits exceeded for account")
	if stored := s.stored(); len(heard(stored)) == 0 || lastCommit(stored) != 1 {
		t.Fatalf("the commit was meant to be torn, and %d messages are stored", len(stored))
	}
	s.Must(filler.Purge(t.Context()))
	s.Coordinator(coordinator.Config{})
	s.Submit(pooltest.Requests("second", 16)...)
	if h := s.Check(); h.Accepted != 20 || len(h.Decisions) != 32 {
		t.Errorf("%d of %d were accepted", h.Accepted, len(h.Decisions))
	}
	brokertest.Eventually(t, "the worker is ready again", func() bool { return w.Ready() == nil })
	if report := s.audit(false); len(report.Faults) > 0 {
		t.Errorf("got %+v", report.Faults)
	}
}

func TestRetentionFreesAStoreThatHasNoRoomAtAll(t *testing.T) {
	t.Parallel()
	for name, copiesLeft := range map[string]bool{"by deleting copies": true, "by deleting events": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := underQuota(t)
			s.Put(pooltest.Substrate(100))
			stopCoordinator, stopWorker := s.Coordinator(coordinator.Config{}), s.Worker(worker.Config{})
			s.Submit(pooltest.Request("lasting", 1))
			for _, request := range pooltest.Requests("old", 40) {
				s.Release(request.ID)
				s.Submit(request)
			}
			s.Settle()
			stopWorker()
			stopCoordinator()
			if !copiesLeft {
				for name, filter := range map[string]string{s.Namespace.LedgerStream(): "ledger.intent", broker.RequestStream(s.Namespace): ">"} {
					stream, err := s.JS.Stream(t.Context(), name)
					s.Must(err)
					s.Must(stream.Purge(t.Context(), jetstream.WithPurgeSubject(broker.Public(s.Namespace, filter))))
				}
			}
			// The repeat must still find its decision, however long it waits.
			s.queued([]messages.Request{pooltest.Request("new", 1), pooltest.Request("old7", 1)})
			s.fill(0)
			s.stuckWorker("limits exceeded for account")

			s.Must(s.Ledger.Trim(t.Context(), time.Now().Add(2*broker.DefaultRetention)))
			s.Coordinator(coordinator.Config{})
			if h := s.Check(); len(h.Decisions) != 1 || !h.Decisions["new"].Accepted || s.request("lasting") == nil {
				t.Errorf("got %+v", h.Decisions)
			}
			if report := s.audit(false); len(report.Faults) > 0 || report.Live != 2 {
				t.Errorf("got %+v", report)
			}
		})
	}
}

func TestALedgerAtItsOwnLimitGoesOnOnceThereIsRoom(t *testing.T) {
	t.Parallel()
	for name, makeRoom := range map[string]func(stage){
		"by retention":      func(s stage) { s.Advance(2 * broker.DefaultRetention); s.Coordinator(coordinator.Config{}) },
		"by a higher limit": func(s stage) { s.Coordinator(coordinator.Config{MaxLedgerBytes: 32 << 20}) },
	} {
		for _, c := range []struct {
			left     int64
			replicas int
		}{{0, 1}, {3000, 1}, {3000, 3}} {
			t.Run(fmt.Sprintf("%s/%+v", name, c), func(t *testing.T) {
				t.Parallel()
				connect := brokertest.Connect
				if c.replicas > 1 {
					connect = func(tb testing.TB) *nats.Conn { return brokertest.StartCluster(tb).Connect() }
				}
				s := newStage(t, connect(t))
				s.Put(pooltest.Substrate(11))
				stopCoordinator, stopWorker := s.Coordinator(coordinator.Config{}), s.Worker(worker.Config{})
				s.Submit(pooltest.Request("lasting", 1))
				for _, request := range pooltest.Requests("old", 40) {
					s.Release(request.ID)
					s.Submit(request)
				}
				s.Settle()
				stopWorker()
				stopCoordinator()
				s.queued(pooltest.Requests("new", 16))

				// The least that the setting allows would take too long to fill.
				info, err := s.JS.Describe(t.Context(), s.Namespace.LedgerStream())
				s.Must(err)
				info.Config.MaxBytes = int64(info.State.Bytes) + c.left
				_, err = s.JS.UpdateStream(t.Context(), info.Config)
				s.Must(err)
				w := s.stuckWorker("maximum bytes exceeded")

				makeRoom(s)
				s.Settle()
				if report := s.audit(false); len(report.Faults) > 0 || report.Live != 11 || s.Decision("new15").Accepted {
					t.Errorf("got %+v", report)
				}
				brokertest.Eventually(t, "the worker is ready again", func() bool { return w.Ready() == nil })
			})
		}
	}
}

func TestRetentionDeletesWithFewCalls(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		name         string
		ids          []string
		lasting      bool
		singly, byID int
	}{
		// The two records follow the substrate's.
		{"with nothing live", []string{"a", "b", "c"}, false, 2, 0},
		{"behind a live reservation", []string{"a", "b", "c"}, true, 2, 3},
		{"of ids like the ledger's own subjects", []string{"commit", "checkpoint", "c"}, true, 2 + 2*3, 1},
	} {
		s := newStage(t, brokertest.Connect(t))
		s.Put(pooltest.Substrate(4))
		s.book(append([]string{"first"}, test.ids...)...)
		var ended []messages.Reservation
		for _, id := range test.ids {
			ended = append(ended, s.live(id))
		}
		if !test.lasting {
			ended = append(ended, s.live("first"))
		}
		s.end(ended...)
		var singly, byID int
		calls, err := s.Conn.SubscribeSync("$JS.API.STREAM.>")
		s.Must(err)
		s.trim(time.Now().Add(2 * broker.DefaultRetention))
		s.Must(s.Conn.Flush())
		for call, err := calls.NextMsg(0); err == nil; call, err = calls.NextMsg(0) {
			if strings.Contains(call.Subject, ".DELETE.") {
				singly++
			} else if strings.Contains(call.Subject, ".PURGE.") && strings.Contains(string(call.Data), ".*.") {
				byID++
			}
		}
		if singly != test.singly || byID != test.byID || len(heard(s.stored())) != 2*s.state().Live {
			t.Errorf("%s: %d single deletes and %d purges of an id left %v", test.name, singly, byID, heard(s.stored()))
		}
		if report := s.audit(false); len(report.Faults) > 0 {
			t.Errorf("%s: got %+v", test.name, report.Faults)
		}
	}
}

func TestASweepThatWasInterruptedIsFinished(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	source, s := newStage(t, nc), newStage(t, nc)
	source.Put(pooltest.Substrate(1))
	source.book("a")
	source.end(source.live("a"))
	s.plant(source.stored()...)
	now := time.Now().Add(broker.DefaultRetention)
	source.trim(now)
	s.plant(source.stored()[1:]...) // the checkpoint, which is inside the horizon
	s.trim(now)
	if got, want := len(s.stored()), len(source.stored()); got != want || want != 3 {
		t.Errorf("%d messages are left, and %d after a whole trim", got, want)
	}
}
