package nfvo

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
	"github.com/vnfplace/vnfplace/messages"
)

// holdWhile keeps every operation running while the flag is set.
func holdWhile(held *atomic.Bool) osmtest.Options {
	held.Store(true)
	return osmtest.Options{Outcome: func(osmtest.Kind, string) string {
		if held.Load() {
			return osmtest.Processing
		}
		return osmtest.Completed
	}}
}

func TestServiceLivesAsLongAsItsReservation(t *testing.T) {
	for _, end := range []messages.State{messages.StateReleased, messages.StateExpired} {
		t.Run(string(end), func(t *testing.T) {
			r := newRig(t, osmtest.Options{})
			registry := prometheus.NewRegistry()
			r.config.Metrics = registry
			r.start()
			id := strings.Repeat("tenant:7", 16)
			r.reserve(id)
			r.settle(0)
			r.wantRunning(1)
			instance := r.osm.Instances()[0]
			if diff := cmp.Diff(map[string]string{"1": lyonVIM, "2": parisVIM}, instance.Accounts); diff != "" || instance.NSD != natFWNSD {
				t.Errorf("NSD %s, accounts:\n%s", instance.NSD, diff)
			}

			r.commit(event(id, end))
			r.settle(0)
			r.wantChanges("create instantiate terminate delete")
			r.wantRunning(0)
			records, err := r.js.KeyValue(t.Context(), "VNFPLACE_default_OSM")
			r.must(err)
			if keys, err := records.Keys(t.Context()); !errors.Is(err, jetstream.ErrNoKeysFound) {
				t.Errorf("records are left: %v, %v", keys, err)
			}
			want := map[string]float64{
				"backlog": 0, "retries_total": 0, "held_total": 0, "services_total replaced": 0,
				"services_total deployed": 1, "services_total failed": 0, "services_total removed": 1, "services_total outdated": 0,
			}
			if diff := cmp.Diff(want, gather(r, registry)); diff != "" {
				t.Errorf("metrics:\n%s", diff)
			}
		})
	}
}

func gather(r *rig, registry *prometheus.Registry) map[string]float64 {
	families, err := registry.Gather()
	r.must(err)
	values := map[string]float64{}
	for _, family := range families {
		for _, metric := range family.GetMetric() {
			name := strings.TrimPrefix(family.GetName(), "vnfplace_nfvo_")
			for _, label := range metric.GetLabel() {
				name += " " + label.GetValue()
			}
			values[name] = metric.GetCounter().GetValue() + metric.GetGauge().GetValue()
		}
	}
	return values
}

func TestReservationThatHasAlreadyEndedIsNotDeployed(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.reserve("past")
	r.release("past")
	r.commitRaw("garbled", []byte("\xc1"))
	r.reserve("live")
	r.start()
	r.settle(0)
	r.wantChanges("create instantiate")
	if name := r.osm.Instances()[0].Name; !strings.HasSuffix(name, ".default.live") {
		t.Errorf("deployed %s", name)
	}
}

func TestReleaseWaitsForTheInstantiation(t *testing.T) {
	var held atomic.Bool
	r := newRig(t, holdWhile(&held))
	r.start()
	r.reserve("r1")
	r.awaitCalls(osmtest.ReadOperation, 1)
	r.release("r1")
	r.settle(1)
	r.awaitCalls(osmtest.ReadOperation, len(r.osm.Calls(osmtest.ReadOperation))+3)
	r.wantChanges("create instantiate")
	held.Store(false)
	r.settle(0)
	r.wantChanges("create instantiate terminate delete")
}

func TestReleaseDuringCreationStopsTheInstantiation(t *testing.T) {
	creating, released := make(chan struct{}), make(chan struct{})
	r := newRig(t, osmtest.Options{Intercept: func(call osmtest.Call, _ func()) int {
		if call.Kind == osmtest.Create {
			close(creating)
			<-released
		}
		return 0
	}})
	r.start()
	r.reserve("r1")
	<-creating
	r.release("r1")
	r.awaitCalls(osmtest.Find, 9)
	close(released)
	r.settle(0)
	r.wantRunning(0)
	if got := r.changes(); strings.Contains(got, "instantiate") {
		t.Errorf("OSM was told %q", got)
	}
}

func TestSlowServicesHoldUpNoOther(t *testing.T) {
	var slowDone atomic.Bool
	hung := make(chan struct{})
	r := newRig(t, osmtest.Options{
		Intercept: func(call osmtest.Call, _ func()) int {
			if strings.HasSuffix(call.Service, "hung") {
				<-hung
			}
			return 0
		},
		Outcome: func(_ osmtest.Kind, service string) string {
			if strings.Contains(service, "slow") && !slowDone.Load() {
				return osmtest.Processing
			}
			return osmtest.Completed
		},
	})
	r.client.Timeout = 2 * brokertest.Patience
	r.start()
	const slow = maxSteps + 6
	r.reserve("hung")
	for i := range slow {
		r.reserve(fmt.Sprint("slow", i))
	}
	r.reserve("quick")
	r.settle(slow + 1)
	r.release("quick")
	r.awaitCalls(osmtest.Delete, 1)

	close(hung)
	slowDone.Store(true)
	r.settle(0)
	r.wantRunning(slow + 1)
}

func TestDriverWaitsForTheLedgerAndRidesOutARestart(t *testing.T) {
	t.Parallel()
	server := brokertest.Start(t)
	var held atomic.Bool
	r := rigOn(t, server.Connect(), holdWhile(&held))
	r.start()
	r.awaitLog("waiting for the ledger")
	r.createLedger(1)
	r.reserve("r1")
	r.awaitCalls(osmtest.ReadOperation, 1)
	server.Restart()
	brokertest.Eventually(t, "reconnected", func() bool { return r.js.Conn().Stats().Reconnects > 0 && r.js.Conn().IsConnected() })
	held.Store(false)
	r.reserve("r2")
	r.settle(0)
	r.wantRunning(2)
}

func TestDryRunPrintsTheRealCallsAndConsumesNothing(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	var printed transcript
	stop := r.background(func(ctx context.Context) error { return New(r.config).DryRun(ctx, &printed) })
	r.reserve("r1")
	brokertest.Eventually(t, "r1 is printed", func() bool { return strings.Contains(printed.String(), "# r1 reserved") })
	if _, err := r.js.Consumer(t.Context(), ns.LedgerStream(), consumerName); !errors.Is(err, jetstream.ErrConsumerNotFound) {
		t.Fatalf("the durable consumer: %v", err)
	}

	stopDriver := r.start()
	r.settle(0)
	for _, next := range []messages.Reservation{event("r1", messages.StateUpdated), moved("r1"), event("r1", messages.StateReleased)} {
		r.commit(next)
		r.settle(0)
	}
	stopDriver()
	unmapped := event("r2", messages.StateReserved)
	unmapped.VNFs[0].Type = "DPI\x1b[2J"
	r.commit(unmapped)
	const verdict = `# would be held: the mapping has no NSD for the chain ["DPI\x1b[2J" "FW"]`
	brokertest.Eventually(t, "r2 is printed", func() bool { return strings.Contains(printed.String(), verdict) })
	stop()

	var made []string
	ids := strings.NewReplacer(osmtest.User, "***", osmtest.Password, "***")
	uuid := regexp.MustCompile(`00000000-0000-4000-8000-\d{12}|(OLD-)?INSTANCE`)
	for _, call := range r.osm.Calls(osmtest.Login, osmtest.Create, osmtest.Instantiate, osmtest.Terminate, osmtest.Delete) {
		made = append(made, uuid.ReplaceAllString(ids.Replace(call.Line), "ID"))
	}
	shown := regexp.MustCompile(`(?m)^[A-Z].*$`).FindAllString(uuid.ReplaceAllString(printed.String(), "ID"), -1)
	if diff := cmp.Diff(made, shown); diff != "" {
		t.Errorf("calls (-made +shown):\n%s", diff)
	}
	if releases := r.releases(); len(releases) > 0 {
		t.Errorf("the dry run released %v", releases)
	}
}
