package deploy_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/nfvo"
	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

const (
	ns       = messages.DefaultNamespace
	patience = brokertest.Patience
)

// site is a running installation, with a client that has a producer's rights.
type site struct {
	t        *testing.T
	ctx      context.Context
	urls     []string
	producer *client.Client
}

func newSite(t *testing.T, urls []string) *site {
	ctx, cancel := context.WithTimeout(t.Context(), 2*patience)
	t.Cleanup(cancel)
	s := &site{t: t, ctx: ctx, urls: urls}
	service := s.connect("service", 0)
	must(t, broker.Ensure(ctx, brokertest.JetStream(t, service), ns, broker.Storage{Replicas: len(urls)}))
	intake, err := coordinator.New(coordinator.Config{Conn: service, BatchSize: 1})
	must(t, err)
	s.run(intake.Run)
	pool, err := worker.New(worker.Config{Conn: s.connect("service", 1), Solver: solver.Config{Method: solver.MethodGreedy}})
	must(t, err)
	s.run(pool.Run)

	operator, err := client.New(ctx, service, client.Config{})
	must(t, err)
	_, err = operator.PutSubstrate(ctx, messages.Substrate{Nodes: []messages.Node{
		{ID: "Paris", DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": 10}, Price: 1}},
	}}, nil)
	must(t, err)
	s.producer, err = client.New(ctx, s.connect("producer", 2), client.Config{})
	must(t, err)
	return s
}

// connect fails the test if the user is ever refused anything.
func (s *site) connect(user string, server int) *nats.Conn {
	return connect(s.t, s.urls[server%len(s.urls)], user, func(err error) { s.t.Errorf("%s: %v", user, err) })
}

func (s *site) run(role func(context.Context) error) {
	done := make(chan error, 1)
	go func() { done <- role(s.t.Context()) }()
	s.t.Cleanup(func() { must(s.t, <-done) })
}

func (s *site) place(id string, cpu float64, types ...string) messages.Decision {
	request := messages.Request{ID: id, Source: "Paris", Destination: "Paris"}
	for _, name := range types {
		request.Chain = append(request.Chain, messages.VNF{Type: name, Demand: map[string]float64{"cpu": cpu}})
	}
	decision, err := s.producer.Place(s.ctx, request)
	must(s.t, err)
	return decision
}

func (s *site) startHandOff() *osmtest.Server {
	standIn := osmtest.Start(s.t, osmtest.Options{Outcome: func(kind osmtest.Kind, service string) string {
		if kind == osmtest.Instantiate && strings.HasSuffix(service, ".doomed") {
			return osmtest.Failed
		}
		return osmtest.Completed
	}})
	standIn.Define("22222222-0000-4000-8000-000000000004", "nat=nat-vnf", "firewall=fw-vnf")
	api, err := osm.New(osm.Config{URL: standIn.URL, User: osmtest.User, Password: osmtest.Password})
	must(s.t, err)
	text, err := os.ReadFile("osm-mapping.yaml")
	must(s.t, err)
	mapping, err := nfvo.ReadMapping(strings.NewReader(string(text)))
	must(s.t, err)
	js, err := broker.Open(s.connect("nfvo", 1), "")
	must(s.t, err)
	driver := nfvo.New(nfvo.Config{JetStream: js, Namespace: ns, OSM: api, Mapping: mapping, Logger: slog.New(slog.NewTextHandler(s.t.Output(), nil))})
	s.run(driver.Run)
	return standIn
}

func TestEachRoleWorksUnderItsOwnUser(t *testing.T) {
	for name, start := range map[string]func(*testing.T) []string{"server": startServer, "cluster": startCluster} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, start(t))
			standIn := s.startHandOff()
			plain := s.connect("producer", 2)
			heard, err := plain.SubscribeSync(ns.Decisions("*"))
			must(t, err)
			must(t, plain.Flush())

			if !s.place("web", 1, "NAT", "FW").Accepted || !s.place("doomed", 1, "NAT", "FW").Accepted {
				t.Fatal("a request was rejected")
			}
			_, err = heard.NextMsg(patience)
			must(t, err)
			brokertest.Eventually(t, "OSM runs the service", func() bool {
				instances := standIn.Instances()
				return len(instances) == 1 && instances[0].Instantiated
			})
			brokertest.Eventually(t, "the NFVO has released what it cannot deploy", func() bool {
				r, err := s.producer.Reservation(s.ctx, "doomed")
				return err == nil && r.State == messages.StateReleased && strings.Contains(r.Detail, osmtest.FailureMessage)
			})

			must(t, s.producer.Release(s.ctx, messages.Release{RequestID: "web"}))
			brokertest.Eventually(t, "OSM has deleted the service", func() bool { return len(standIn.Instances()) == 0 })
			for _, user := range []string{"producer", "nfvo"} {
				reader, err := client.New(s.ctx, s.connect(user, 0), client.Config{})
				must(t, err)
				brokertest.Eventually(t, user+" sees that nothing is reserved", func() bool {
					snapshot, err := reader.Snapshot(s.ctx)
					return err == nil && snapshot.Reservations == 0
				})
			}
		})
	}
}

// intake returns the private subject on which the ledger takes a decision.
func (s *site) intake(id string) string {
	js, err := jetstream.New(s.connect("service", 0))
	must(s.t, err)
	ledger, err := js.Stream(s.ctx, ns.LedgerStream())
	must(s.t, err)
	return strings.TrimSuffix(ledger.CachedInfo().Config.Subjects[0], ">") + "decisions." + id
}

func TestOnlyTheServiceCanPublishADecision(t *testing.T) {
	s := newSite(t, startServer(t))
	for user, subjects := range map[string][]string{
		"producer": {"$KV.VNFPLACE_default_OSM.r1"},
		"nfvo":     {ns.Requests(), "$JS.API.STREAM.UPDATE." + ns.LedgerStream(), "$JS.API.STREAM.PURGE." + ns.LedgerStream()},
	} {
		refusals := make(chan error, 1)
		nc := connect(t, s.urls[0], user, func(err error) { refusals <- err })
		for _, subject := range append(subjects, ns.Decisions("r1"), ns.Reservations("r1"), ns.Invalid(), s.intake("r1"),
			broker.Private(ns, "batches.1"), "$KV."+broker.SnapshotBucket(ns)+".state") {
			must(t, nc.Publish(subject, []byte(`{"request_id": "r1", "accepted": true}`)))
			select {
			case err := <-refusals:
				if !errors.Is(err, nats.ErrPermissionViolation) || !strings.Contains(err.Error(), subject) {
					t.Errorf("%s on %s: %v", user, subject, err)
				}
			case <-s.ctx.Done():
				t.Fatalf("%s may publish on %s", user, subject)
			}
		}
	}
	if s.place("r1", 99, "NAT").Accepted {
		t.Error("the request got a decision that the service did not make")
	}
}

func TestProducerCannotHaveTheServerPublishForIt(t *testing.T) {
	s := newSite(t, startServer(t))
	s.place("genuine", 1, "NAT")
	orchestrator, producer := s.connect("nfvo", 0), s.connect("producer", 0)
	heard, err := orchestrator.SubscribeSync(ns.Decisions("r1"))
	must(t, err)
	must(t, orchestrator.Flush())
	echo, err := producer.SubscribeSync(ns.Decisions("r1"))
	must(t, err)

	lookUp := fmt.Appendf(nil, `{"last_by_subj": %q}`, ns.Decisions("genuine"))
	for _, reply := range []string{s.intake("r1"), ns.Decisions("r1")} {
		must(t, producer.PublishRequest("$JS.API.DIRECT.GET."+ns.LedgerStream(), reply, lookUp))
	}
	// The server did answer, but inside the producers' account.
	_, err = echo.NextMsg(patience)
	must(t, err)

	for _, api := range []string{
		"CONSUMER.CREATE." + ns.LedgerStream() + ".mine", "STREAM.CREATE.MINE", "STREAM.INFO." + ns.LedgerStream(),
		"STREAM.DELETE." + ns.LedgerStream(), "DIRECT.GET." + broker.RequestStream(ns),
	} {
		if _, err := producer.Request("$JS.API."+api, []byte("{}"), patience); !errors.Is(err, nats.ErrNoResponders) {
			t.Errorf("%s: %v", api, err)
		}
	}

	if s.place("r1", 99, "NAT").Accepted {
		t.Error("the ledger took the redirected decision")
	}
	msg, err := heard.NextMsg(patience)
	must(t, err)
	if first, err := messages.Unmarshal[messages.Decision](msg.Data); err != nil || first.RequestID != "r1" || first.Accepted {
		t.Errorf("the orchestrator first heard %+v: %v", first, err)
	}
}
