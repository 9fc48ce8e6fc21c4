package network_test

import (
	"slices"
	"testing"

	"github.com/vnfplace/vnfplace/solver/internal/network"
	"github.com/vnfplace/vnfplace/solver/internal/solvertest"
)

func TestRoutesAreTheShortestOfAllPaths(t *testing.T) {
	t.Parallel()
	for seed := range *solvertest.Seeds {
		b := solvertest.Random(seed, 6, "")
		p, _ := b.Problem(t)
		net, o := p.Net, solvertest.NewOracle(b)
		for site := range net.SiteCount {
			for node := range net.Nodes {
				for _, ends := range [][2]int{{site, node}, {node, site}} {
					want := o.Shortest(net.Nodes[ends[0]].ID, net.Nodes[ends[1]].ID)
					if (want == nil) != (net.Latency(ends[0], ends[1]) == network.Unreachable) {
						t.Fatalf("seed %d: the latency between %v is %v, on %v", seed, net.IDs(ends[:]), net.Latency(ends[0], ends[1]), want)
					} else if want == nil {
						continue
					}
					route := net.AppendRoute(nil, ends[0], ends[1])
					if !slices.Equal(route, net.RouteAlong(want, ends[0], ends[1])) || p.RouteDelay(route) != p.ShortestDelay(ends[0], ends[1]) {
						t.Errorf("seed %d: the route %v is not %v, or has another delay", seed, route, want)
					}
				}
			}
		}
	}
}
