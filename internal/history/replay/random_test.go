package replay

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/history/audit"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }
func (d dice) node() string     { return string(rune('A' + d.IntN(4))) }

// substrate is a ring of four sites, some of which are in trouble.
func (d dice) substrate() (s messages.Substrate) {
	for i, id := range []string{"A", "B", "C", "D"} {
		dc := &messages.DataCentre{Capacity: map[string]float64{"cpu": 6}, Price: float64(1 + i), Down: d.oneIn(7), Draining: d.oneIn(7)}
		link := messages.Link{A: id, B: string(rune('A' + (i+1)%4)), LatencyMS: float64(1 + i), BandwidthMbps: 16, Price: 0.1, Down: d.oneIn(9)}
		if d.oneIn(6) {
			dc.Capacity["cpu"], link.BandwidthMbps = 3, 8
		}
		if d.oneIn(15) {
			dc = nil
		}
		s.Nodes, s.Links = append(s.Nodes, messages.Node{ID: id, DC: dc}), append(s.Links, link)
	}
	return s
}

func (d dice) request(id string) messages.Request {
	r := messages.Request{ID: id, Priority: []string{"gold", "silver", "best_effort", "best_effort"}[d.IntN(4)], Pinned: d.oneIn(6), Metadata: map[string]string{"of": id}}
	var vnfs []messages.VNF
	for i := range 1 + d.IntN(3) {
		vnfs = append(vnfs, messages.VNF{Name: fmt.Sprint("v", i), Demand: map[string]float64{"cpu": float64(1+d.IntN(5)) / 2}})
	}
	if len(vnfs) > 1 && d.oneIn(3) {
		r.Apart = []messages.Group{{VNFs: []int{0, 1}}}
	}
	if d.oneIn(4) {
		r.WaitS = 3600
	}
	if d.oneIn(3) {
		r.DurationS = new(36000.0)
	}
	if d.oneIn(4) {
		r.MaxCost = new(12.0)
	}
	if d.oneIn(2) {
		r.Source, r.Destination, r.Chain, r.BandwidthMbps, r.MaxLatencyMS = d.node(), d.node(), vnfs, float64(d.IntN(4)), new(float64(6+d.IntN(20)))
		return r
	}
	r.VNFs, r.Endpoints = vnfs, map[string]string{"in": d.node()}
	for _, vnf := range vnfs {
		r.Links = append(r.Links, messages.VirtualLink{From: "in", To: vnf.Name, BandwidthMbps: float64(d.IntN(3)), ReturnMbps: float64(d.IntN(2))})
	}
	return r
}

func TestRandomHistoriesPassTheAuditAndAreReproduced(t *testing.T) {
	t.Parallel()
	for seed := range uint64(2) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			r, d := rig{pooltest.Start(t, 1), t}, dice{rand.New(rand.NewPCG(seed, 0))}
			r.Coordinator(coordinator.Config{BatchSize: 3, BatchWait: 5 * time.Millisecond})
			r.Worker(worker.Config{Solver: solver.Config{Method: solver.MethodAuto, TimeLimit: time.Minute}})
			policy := messages.Policy{
				Routing:    []messages.Routing{messages.RoutingShortest, messages.RoutingAny}[seed%2],
				Priorities: map[string]int{"gold": 5, "silver": 2, "best_effort": 1},
				Preemption: map[string][]string{"gold": {"silver", "best_effort"}, "silver": {"best_effort"}},
			}
			var live []*fold.Live
			for step := range 120 {
				if step%12 == 0 {
					policy.Relocate = !d.oneIn(5)
					_, err := r.Ledger.PutSubstrate(t.Context(), d.substrate(), &policy)
					r.Must(err)
				}
				request, earlier := d.request(fmt.Sprint("r", step)), fmt.Sprint("r", max(0, step-1-d.IntN(12)))
				if len(live) > 0 && !d.oneIn(4) {
					earlier = live[d.IntN(len(live))].Event.RequestID
				}
				switch d.IntN(12) {
				case 0, 1:
					r.Release(earlier)
				case 2:
					r.Release(request.ID)
				case 3:
					request = renewal(request.ID, earlier, 20*time.Hour)
				case 4:
					request = messages.Request{ID: request.ID, Updates: earlier, Action: messages.ActionMove}
				case 5, 6:
					request.Updates = earlier
				}
				if request.Updates != request.ID {
					r.Submit(request)
				}
				if step%3 == 2 {
					r.Settle()
					page, err := r.Ledger.Live(t.Context(), fold.Filter{})
					r.Must(err)
					live = page.Live
				}
			}
			r.Settle()
			found, err := audit.Run(t.Context(), r.JS, r.Namespace, false)
			if err != nil || len(found.Faults) > 0 || found.Moves == 0 || found.Updates == 0 || found.Evictions == 0 {
				t.Errorf("the audit gave %+v, %v", found, err)
			}
			report := r.replay(Config{})
			if p := report.Plans; p.Different+p.Trimmed > 0 || p.Reproduced < p.Total/2 || report.Recorded.Evicted != found.Evictions {
				t.Errorf("the plans are %+v", p)
			}
			if same := r.replay(Config{Change: Change{BatchSize: 2}, BatchWait: time.Second}); same.Replayed.Evicted+same.Replayed.Moves == 0 {
				t.Errorf("the simulation gave %+v", same.Replayed)
			}
		})
	}
}
