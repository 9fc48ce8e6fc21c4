package nfvo

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"
	"go.uber.org/goleak"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
	"github.com/vnfplace/vnfplace/messages"
)

const (
	ns = messages.DefaultNamespace

	parisVIM = "11111111-0000-4000-8000-000000000001"
	lyonVIM  = "11111111-0000-4000-8000-000000000002"
	natFWNSD = "22222222-0000-4000-8000-000000000001"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// transcript is a buffer that a driver writes while a test reads.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *transcript) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *transcript) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// rig is a real broker and a stand-in OSM. The test plays the worker.
type rig struct {
	t      *testing.T
	js     *broker.JetStream
	osm    *osmtest.Server
	log    transcript
	client osm.Config
	config Config
}

func newRig(t *testing.T, options osmtest.Options) *rig {
	t.Parallel()
	r := rigOn(t, brokertest.Connect(t), options)
	r.createLedger(1)
	return r
}

func rigOn(t *testing.T, nc *nats.Conn, options osmtest.Options) *rig {
	r := &rig{t: t, osm: osmtest.Start(t, options)}
	r.osm.Define(natFWNSD, "1=nat-vnf", "2=fw-vnf")
	var err error
	r.js, err = broker.Open(nc, "")
	r.must(err)
	r.client = osm.Config{URL: r.osm.URL, User: osmtest.User, Password: osmtest.Password}
	r.config = Config{
		JetStream: r.js, Namespace: ns, FirstDelay: 2 * time.Millisecond,
		Logger: slog.New(slog.NewTextHandler(&r.log, nil)),
		Mapping: &Mapping{
			VIMAccounts: map[string]string{"Paris": parisVIM, "Lyon": lyonVIM},
			Services:    []MappedService{{Chain: []string{"NAT", "FW"}, NSD: natFWNSD}},
		},
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(r.log.String())
		}
	})
	return r
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

// useMapping takes the entries of services, in YAML.
func (r *rig) useMapping(services string) {
	r.t.Helper()
	var err error
	r.config.Mapping, err = ReadMapping(strings.NewReader("vim_accounts: {Paris: " + parisVIM + ", Lyon: " + lyonVIM + "}\nservices:\n" + services))
	r.must(err)
}

func (r *rig) createLedger(replicas int) {
	r.must(broker.Ensure(r.t.Context(), r.js, ns, broker.Storage{Replicas: replicas}))
}

func (r *rig) driver() *Driver {
	client, err := osm.New(r.client)
	r.must(err)
	r.t.Cleanup(client.Close)
	config := r.config
	config.OSM = client
	return New(config)
}

// start runs a new driver until the test ends or stop is called.
func (r *rig) start() (stop func()) { return r.background(r.driver().Run) }

func (r *rig) background(run func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error, 1)
	go func() { done <- run(ctx) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if err := <-done; err != nil {
			r.t.Error(err)
		}
	})
	r.t.Cleanup(stop)
	return stop
}

func event(id string, state messages.State) messages.Reservation {
	return messages.Reservation{RequestID: id, State: state, Source: "Lyon", VNFs: []messages.PlacedVNF{{Type: "NAT", DC: "Lyon"}, {Type: "FW", DC: "Paris"}}}
}

func (r *rig) reserve(id string) { r.commit(event(id, messages.StateReserved)) }
func (r *rig) release(id string) { r.commit(event(id, messages.StateReleased)) }

func (r *rig) commit(e messages.Reservation) {
	data, err := messages.Marshal(messages.EncodingMsgpack, e)
	r.must(err)
	r.commitRaw(e.RequestID, data)
}

func (r *rig) commitRaw(id string, data []byte) {
	ledger, err := r.js.Stream(r.t.Context(), ns.LedgerStream())
	r.must(err)
	intake := strings.TrimSuffix(ledger.CachedInfo().Config.Subjects[0], ">")
	_, err = r.js.Publish(r.t.Context(), intake+"reservations."+id, data)
	r.must(err)
}

// settle waits until only so many events are unfinished.
func (r *rig) settle(unfinished int) {
	r.t.Helper()
	ledger, err := r.js.Stream(r.t.Context(), ns.LedgerStream())
	r.must(err)
	last := ledger.CachedInfo().State.LastSeq
	brokertest.Eventually(r.t, "the events are handled", func() bool {
		consumer, err := r.js.Consumer(r.t.Context(), ns.LedgerStream(), consumerName)
		return err == nil && consumer.CachedInfo().Delivered.Stream >= last && consumer.CachedInfo().NumAckPending == unfinished
	})
}

func (r *rig) awaitCalls(kind osmtest.Kind, count int) {
	r.t.Helper()
	brokertest.Eventually(r.t, "OSM gets "+string(kind), func() bool { return len(r.osm.Calls(kind)) >= count })
}

func (r *rig) awaitLog(text string) {
	r.t.Helper()
	brokertest.Eventually(r.t, "the log says "+text, func() bool { return strings.Contains(r.log.String(), text) })
}

// releases returns what the drivers have sent to the service.
func (r *rig) releases() (releases []messages.Release) {
	stream, err := r.js.Stream(r.t.Context(), broker.RequestStream(ns))
	r.must(err)
	for sequence := range stream.CachedInfo().State.LastSeq {
		msg, err := stream.GetMsg(r.t.Context(), sequence+1)
		r.must(err)
		release, err := messages.Unmarshal[messages.Release](msg.Data)
		r.must(err)
		releases = append(releases, release)
	}
	return releases
}

// changes lists the calls that altered OSM, in order.
func (r *rig) changes() string {
	var kinds []string
	for _, call := range r.osm.Calls(osmtest.Create, osmtest.Instantiate, osmtest.Terminate, osmtest.Delete) {
		if !call.Refused {
			kinds = append(kinds, string(call.Kind))
		}
	}
	return strings.Join(kinds, " ")
}

func (r *rig) wantChanges(want string) {
	r.t.Helper()
	if got := r.changes(); got != want {
		r.t.Fatalf("OSM was told %q, want %q", got, want)
	}
}

// wantRunning checks that OSM runs so many services, each instantiated once,
// and that no reservation was given up.
func (r *rig) wantRunning(count int) {
	r.t.Helper()
	names := map[string]bool{}
	for _, instance := range r.osm.Instances() {
		if names[instance.Name] || instance.Instantiations != 1 || !instance.Instantiated {
			r.t.Errorf("%+v is not the one instance of its name, instantiated once", instance)
		}
		names[instance.Name] = true
	}
	if releases := r.releases(); len(names) != count || len(releases) > 0 {
		r.t.Fatalf("%d services run, want %d; releases: %v", len(names), count, releases)
	}
}

// wantAccounts checks that OSM runs one service, with its members on these VIMs.
func (r *rig) wantAccounts(want map[string]string) {
	r.t.Helper()
	r.wantRunning(1)
	if diff := cmp.Diff(want, r.osm.Instances()[0].Accounts); diff != "" {
		r.t.Fatalf("accounts (-want +got):\n%s", diff)
	}
}

// awaitMore waits until the log has said a text twice more, so that a step has
// begun and ended since the call.
func (r *rig) awaitMore(text string) {
	r.t.Helper()
	before := strings.Count(r.log.String(), text)
	brokertest.Eventually(r.t, "the log repeats "+text, func() bool { return strings.Count(r.log.String(), text) >= before+2 })
}

// awaitRounds waits until unfinished events have been delivered a few more times.
func (r *rig) awaitRounds() {
	r.t.Helper()
	delivered := func() uint64 {
		consumer, err := r.js.Consumer(r.t.Context(), ns.LedgerStream(), consumerName)
		r.must(err)
		return consumer.CachedInfo().Delivered.Consumer
	}
	before := delivered()
	brokertest.Eventually(r.t, "events come round again", func() bool { return delivered() > before+12 })
}
