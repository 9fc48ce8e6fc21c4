package broker

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/internal/store/embedded"
	"github.com/vnfplace/vnfplace/messages"
)

const ns = messages.DefaultNamespace

func jetStream(t *testing.T) *JetStream {
	nc := must(Connect(t.Context(), Options{URL: embed(t, embedded.Options{}).URL(), Wait: true}))
	t.Cleanup(nc.Close)
	return must(Open(nc, ""))
}

func TestAnOperatorsSettingsOutliveEveryOtherStart(t *testing.T) {
	t.Parallel()
	js := jetStream(t)
	storage := Storage{Retention: time.Hour, MaxBacklogBytes: 1 << 20}
	var starts errgroup.Group
	for range 3 {
		starts.Go(func() error { return EnsureExists(t.Context(), js, ns) })
		starts.Go(func() error { return Ensure(t.Context(), js, ns, Storage{}) })
	}
	starts.Go(func() error { return Ensure(t.Context(), js, ns, storage) })
	if err := starts.Wait(); err != nil {
		t.Fatal(err)
	}
	if err := Ensure(t.Context(), js, ns, Storage{}); err != nil {
		t.Fatal(err)
	}
	got := Storage{
		Retention:       Retention(must(js.Stream(t.Context(), ns.LedgerStream())).CachedInfo().Config),
		MaxBacklogBytes: must(js.Stream(t.Context(), RequestStream(ns))).CachedInfo().Config.MaxBytes,
	}
	if got != storage {
		t.Errorf("got %+v", got)
	}

	must(js.Publish(t.Context(), ns.Requests(), make([]byte, 200<<10)))
	if err := Ensure(t.Context(), js, ns, Storage{MaxBacklogBytes: 100 << 10}); err == nil || !strings.Contains(err.Error(), "undecided") {
		t.Errorf("a limit below what is held gave %v", err)
	}
}

func TestAServerWithoutJetStreamIsNamed(t *testing.T) {
	t.Parallel()
	plain := must(server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, NoLog: true, NoSigs: true}))
	plain.Start()
	defer plain.Shutdown()
	plain.ReadyForConnections(time.Minute)
	nc := must(Connect(t.Context(), Options{URL: plain.ClientURL(), Wait: true}))
	defer nc.Close()
	if err := EnsureExists(t.Context(), must(Open(nc, "")), ns); err == nil || !strings.Contains(strings.ToLower(err.Error()), "jetstream") {
		t.Errorf("got %v", err)
	}
}

func TestGetGivesTheLastOfEverySubjectHoweverLarge(t *testing.T) {
	t.Parallel()
	js := jetStream(t)
	if err := Ensure(t.Context(), js, ns, Storage{}); err != nil {
		t.Fatal(err)
	}
	subjects := []string{ns.Requests(), ns.Releases()}
	for _, subject := range append(subjects, subjects...) {
		must(js.Publish(t.Context(), subject, make([]byte, 100)))
	}
	found := must(Get(t.Context(), js, RequestStream(ns), Query{LastOf: subjects, MaxBytes: 10}))
	if len(found) != 2 || found[0].Sequence != 3 || found[1].Sequence != 4 {
		t.Errorf("got %v", found)
	}
}

func TestGetIsNotMisledByAPublishersHeaders(t *testing.T) {
	t.Parallel()
	js := jetStream(t)
	if err := Ensure(t.Context(), js, ns, Storage{}); err != nil {
		t.Fatal(err)
	}
	for _, header := range []nats.Header{nil, {"Nats-Sequence": {"77"}, "Nats-Last-Sequence": {"76"}, "Status": {"204"}}, nil} {
		must(js.PublishMsg(t.Context(), &nats.Msg{Subject: ns.Requests(), Header: header}))
	}
	var seqs []uint64
	for _, msg := range must(Get(t.Context(), js, RequestStream(ns), Query{Seq: 1, Batch: 10})) {
		seqs = append(seqs, msg.Sequence)
	}
	if fmt.Sprint(seqs) != "[1 2 3]" {
		t.Errorf("got %v", seqs)
	}
}
