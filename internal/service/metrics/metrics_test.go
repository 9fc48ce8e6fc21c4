package metrics_test

import (
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/worker"
)

func TestLiveReservationsAreWatched(t *testing.T) {
	pool, registry := pooltest.Start(t, 2), prometheus.NewRegistry()
	pool.Coordinator(coordinator.Config{Registerer: registry})
	pool.Worker(worker.Config{Registerer: registry})
	put := func(down bool) {
		s := pooltest.Substrate(2)
		s.Nodes[1].DC.Down, s.Nodes[2].DC = down, &messages.DataCentre{Capacity: map[string]float64{"cpu": 1}, Price: 2}
		_, err := pool.Ledger.PutSubstrate(t.Context(), s, &messages.Policy{Relocate: true, Preemption: map[string][]string{"premium": {"best_effort"}}})
		pool.Must(err)
		pool.Settle()
	}
	// A series is its name and its labels' values, less the namespace.
	expect := func(want map[string]float64) {
		t.Helper()
		for series, value := range want {
			brokertest.Eventually(t, series+" has its value", func() bool {
				families, err := registry.Gather()
				pool.Must(err)
				for _, family := range families {
					for _, metric := range family.GetMetric() {
						name := strings.TrimPrefix(family.GetName(), "vnfplace_")
						for _, label := range metric.GetLabel() {
							if label.GetName() != "ns" {
								name += " " + label.GetValue()
							}
						}
						if name == series {
							return metric.GetGauge().GetValue()+metric.GetCounter().GetValue() == value
						}
					}
				}
				return false
			})
		}
	}

	put(false)
	pool.Submit(pooltest.Requests("r", 2)...)
	pool.Settle()
	expect(map[string]float64{"reservations_broken": 0, "link_used_mbps In DC": 2, "link_used_mbps DC In": 0, "link_usable_mbps DC In": 1e6})
	put(true)
	expect(map[string]float64{"reservations_broken": 1, "moves_total failure": 1})
	put(false)
	winner := pooltest.Request("winner", 2)
	winner.Priority = messages.PriorityPremium
	pool.Submit(winner)
	pool.Settle()
	pool.Submit(messages.Request{ID: "longer", Updates: "winner", Action: messages.ActionRenew, DurationS: new(3600.0)})
	pool.Settle()
	expect(map[string]float64{
		"reservations_broken": 0, "moves_total failure": 1, "updates_total": 1, "evictions_total best_effort": 1, "reservations_ended_total released": 1,
	})
}
