package families

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
)

// Realistic lists the families whose VNFs come in cloud sizes, and that ask for
// more than the sites or the links hold.
var Realistic = []Family{
	{Name: "default-batch", layouts: europe("8"), requests: 16, adjust: cloud{shortest: 2, longest: 5}.apply},
	{Name: "flavours", layouts: europe("16"), requests: 200, adjust: cloud{shortest: 2, longest: 5}.apply},
	{Name: "zones", layouts: europe("12"), requests: 100, adjust: cloud{shortest: 3, longest: 5, zones: 3}.apply},
	{Name: "long", layouts: []layout{{nodes: 50, dcs: "20"}}, requests: 20, adjust: cloud{shortest: 10, longest: 20}.apply},
	{Name: "links", layouts: europe("12"), requests: 100, adjust: cloud{shortest: 2, longest: 5, linkMbps: 10_000}.apply},
	{Name: "routes", layouts: europe("10"), requests: 40, adjust: cloud{shortest: 2, longest: 3, linkMbps: 5_000, routing: messages.RoutingAny}.apply},
	{Name: "mobile-cores", layouts: []layout{{network: topology.Germany, dcs: "8"}}, requests: 10, shape: workload.ShapeMobileCore, adjust: fillSites},
	{Name: "thousand", layouts: []layout{{nodes: 200, dcs: "100"}}, requests: 1000, adjust: cloud{shortest: 2, longest: 5}.apply},
}

// Vast is 10,000 requests in cloud sizes on 500 data centres.
var Vast = Family{Name: "vast", layouts: []layout{{nodes: 500, dcs: "500"}}, requests: 10_000, adjust: cloud{shortest: 1, longest: 3}.apply}

// Stream is wide chains for a backbone with priced links, to be played one at a time.
// With a mean lifetime of StreamLifetime arrivals, the sites have room to spare
// and the links do not.
var Stream = Family{Name: "stream", layouts: europe("10"), requests: 2000, adjust: func(s *messages.Scenario, random *rand.Rand) {
	cloud{shortest: 2, longest: 3, linkMbps: 10_000}.apply(s, random)
	for i := range s.Requests {
		s.Requests[i].MaxCost = nil
	}
	for _, node := range s.Substrate.Nodes {
		for i := 0; node.DC != nil && i < len(resources); i++ {
			node.DC.Capacity[resources[i]] = math.Round(node.DC.Capacity[resources[i]] * 2 * StreamLifetime / float64(len(s.Requests)))
		}
	}
	s.Substrate = workload.WithLinkPrices(s.Substrate, 0.0005, random.Uint64())
}}

// StreamLifetime is the mean number of arrivals that a chain of Stream outlives.
const StreamLifetime = 80

var resources = []string{workload.Resource, memory, disk}

func europe(dcs string) []layout { return []layout{{network: topology.Europe, dcs: dcs}} }

const (
	memory, disk = "memory_gb", "disk_gb"
	// overload is what a batch asks of each resource, over what the sites have.
	overload = 1.15
)

// flavours are cpu, memory and disk. Small ones are listed twice, being commoner.
var flavours = [][3]float64{
	{1, 2, 20}, {1, 2, 20}, {2, 4, 40}, {2, 4, 40}, {2, 8, 40}, {4, 8, 80}, {4, 8, 80}, {4, 16, 80}, {4, 4, 400}, {8, 16, 160}, {8, 32, 160}, {16, 64, 320},
}

// cloud gives a batch of chains other VNFs.
type cloud struct {
	shortest, longest int
	// With zones, every other chain keeps its first VNFs apart by zone.
	zones int
	// With linkMbps, the links are that narrow and the chains wide.
	linkMbps float64
	routing  messages.Routing
}

func (c cloud) apply(s *messages.Scenario, random *rand.Rand) {
	s.Policy.Routing = c.routing
	for i := range s.Requests {
		r, cpu := &s.Requests[i], 0.0
		r.Chain, r.MaxCost, r.FastSetup = make([]messages.VNF, c.shortest+i%(c.longest-c.shortest+1)), nil, false
		for h := range r.Chain {
			f := flavours[random.IntN(len(flavours))]
			r.Chain[h].Demand, cpu = map[string]float64{workload.Resource: f[0], memory: f[1], disk: f[2]}, cpu+f[0]
		}
		if random.IntN(2) == 0 {
			r.MaxCost = new(math.Round(cpu*(0.9+0.25*random.Float64())*100) / 100)
		}
		if c.zones > 0 && i%2 == 0 {
			r.Apart = []messages.Group{{VNFs: []int{0, 1, 2}[:2+random.IntN(2)], By: "zone"}}
		}
		if c.linkMbps > 0 {
			r.BandwidthMbps = []float64{500, 1000, 2000, 2500}[random.IntN(4)]
		}
	}
	fillSites(s, random)
	for i, node := range s.Substrate.Nodes {
		if dc := node.DC; dc != nil {
			if dc.ResourcePrices = (map[string]float64{memory: 0, disk: 0}); c.zones > 0 {
				dc.Labels = map[string]string{"zone": fmt.Sprint(i % c.zones)}
			}
		}
	}
	for i := 0; c.linkMbps > 0 && i < len(s.Substrate.Links); i++ {
		s.Substrate.Links[i].BandwidthMbps = c.linkMbps
	}
}

// fillSites divides among the sites, unevenly, a little less than the batch asks for.
func fillSites(s *messages.Scenario, random *rand.Rand) {
	asked := map[string]float64{}
	for _, r := range s.Requests {
		for _, vnfs := range [][]messages.VNF{r.Chain, r.VNFs} {
			for _, v := range vnfs {
				for resource, amount := range v.Demand {
					asked[resource] += amount
				}
			}
		}
	}
	var dcs []*messages.DataCentre
	for _, node := range s.Substrate.Nodes {
		if node.DC != nil {
			dcs = append(dcs, node.DC)
		}
	}
	for _, dc := range dcs {
		share := (0.5 + random.Float64()) / float64(len(dcs)) / overload
		for _, resource := range resources {
			if asked[resource] > 0 {
				dc.Capacity[resource] = math.Round(asked[resource] * share * (0.9 + 0.2*random.Float64()))
			}
		}
	}
}
