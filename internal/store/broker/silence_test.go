package broker_test

import (
	"testing"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/messages"
)

// Such a leader goes on answering reads, so a reader meets no silence.
func TestAReaderLeavesALeaderThatHasLostItsPeers(t *testing.T) {
	t.Parallel()
	const ns = messages.DefaultNamespace
	cluster := brokertest.StartCluster(t)
	if err := broker.Ensure(t.Context(), brokertest.JetStream(t, cluster.Connect()), ns, broker.Storage{Replicas: 3}); err != nil {
		t.Fatal(err)
	}
	leader := cluster.Leader(ns.LedgerStream())
	nc := cluster.Connect()
	for nc.ConnectedUrl() != leader.URL() {
		nc = cluster.Connect()
	}
	js := brokertest.JetStream(t, nc)
	if js.Check(t.Context(), ns); nc.Stats().Reconnects > 0 {
		t.Fatal("it left a sound cluster")
	}
	for _, server := range cluster {
		if server != leader {
			server.Stop()
		}
	}
	brokertest.Eventually(t, "the reader has tried another server", func() bool {
		js.Check(t.Context(), ns)
		return nc.Stats().Reconnects > 0
	})
}
