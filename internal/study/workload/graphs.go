package workload

import (
	"fmt"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/messages"
)

// Shape is the kind of service that requests ask for.
type Shape string

const (
	// ShapeChain is the paper's three services, and the default.
	ShapeChain Shape = "chain"
	// ShapeMobileCore has a user plane near each of two radio sites, a control
	// plane of two VNFs, and a database with a replica on another site.
	ShapeMobileCore Shape = "mobile-core"
	// ShapeGraph is a random tree between two endpoints, with some more links.
	ShapeGraph Shape = "graph"
)

const (
	mobileCoreVNFs   = 6
	defaultGraphMbps = 100
	// regionSites is how many neighbouring data centres a graph spreads over.
	// More make its limits looser.
	regionSites = 5
	// A limit is from leastSlack to mostSlack times what the draft's own
	// placement needs, and marginMS more.
	leastSlack, mostSlack, marginMS = 1.2, 2, 1
)

// draft builds a graph around a placement of its own, and sets latency limits
// that this placement meets. So they bind on a network of any size, and only a
// lack of room rejects the request.
type draft struct {
	g       *Generator
	request messages.Request
	// region holds the sites in use, the nearest to its centre first.
	region []topology.Distance
	home   map[string]string
}

func (g *Generator) newDraft(id string) *draft {
	near := g.nearest(g.dcs[g.random.IntN(len(g.dcs))])
	return &draft{
		g: g, request: messages.Request{ID: id, Endpoints: map[string]string{}},
		region: near[:min(len(near), regionSites)], home: map[string]string{},
	}
}

func (g *Generator) nearest(dc string) []topology.Distance {
	if g.distances[dc] == nil {
		g.distances[dc] = g.paths.Nearest(dc, g.dcs)
	}
	return g.distances[dc]
}

func (d *draft) anySite() string { return d.region[d.g.random.IntN(len(d.region))].ID }

func (d *draft) endpoint(name, node string) { d.request.Endpoints[name], d.home[name] = node, node }

func (d *draft) vnf(name, function, site string) {
	d.request.VNFs, d.home[name] = append(d.request.VNFs, messages.VNF{Name: name, Type: function}), site
}

// link takes its bandwidths as shares of the profile's.
func (d *draft) link(from, to string, share, returnShare float64, maxLatencyMS *float64) {
	mbps := func(share float64) float64 { return math.Round(share*d.g.profile.GraphMbps*10) / 10 }
	d.request.Links = append(d.request.Links,
		messages.VirtualLink{From: from, To: to, BandwidthMbps: mbps(share), ReturnMbps: mbps(returnShare), MaxLatencyMS: maxLatencyMS})
}

func (d *draft) path(through ...string) {
	d.request.Paths = append(d.request.Paths, messages.Path{Through: through, MaxLatencyMS: d.limit(through...)})
}

func (d *draft) limit(through ...string) *float64 {
	var needed float64
	for i, to := range through[1:] {
		near := d.g.nearest(d.home[through[i]])
		needed += near[slices.IndexFunc(near, func(site topology.Distance) bool { return site.ID == d.home[to] })].LatencyMS
	}
	return new(math.Ceil((needed*uniform(d.g.random, leastSlack, mostSlack)+marginMS)*10) / 10)
}

func (d *draft) mobileCore() messages.Request {
	centre, standby := d.region[0].ID, d.region[min(1, len(d.region)-1)].ID
	d.endpoint("internet", d.anySite())
	radios := [][2]string{{"ran-1", "upf-1"}, {"ran-2", "upf-2"}}
	for _, radio := range radios {
		d.endpoint(radio[0], d.anySite())
		d.vnf(radio[1], "UPF", d.home[radio[0]])
	}
	d.vnf("amf", "AMF", d.anySite())
	d.vnf("smf", "SMF", centre)
	d.vnf("db-1", "UDR", centre)
	d.vnf("db-2", "UDR", standby)
	const downlink, signalling, replication = 4, 0.05, 0.2
	for _, radio := range radios {
		ran, upf, uplink := radio[0], radio[1], uniform(d.g.random, 0.5, 1.5)
		d.link(ran, upf, uplink, downlink*uplink, d.limit(ran, upf))
		d.link(upf, "internet", uplink, downlink*uplink, nil)
		d.link(ran, "amf", signalling, signalling, d.limit(ran, "amf"))
		d.link("smf", upf, signalling, signalling, d.limit("smf", upf))
		d.path(ran, upf, "internet")
	}
	d.link("amf", "smf", signalling, signalling, nil)
	d.link("smf", "db-1", signalling, signalling, d.limit("smf", "db-1"))
	d.link("db-1", "db-2", replication, 0, d.limit("db-1", "db-2"))
	if standby != centre {
		d.request.Apart = []messages.Group{{VNFs: []int{mobileCoreVNFs - 2, mobileCoreVNFs - 1}}}
	}
	return d.request
}

func (d *draft) randomGraph(vnfs int) messages.Request {
	const limitedShare, returningShare = 0.5, 0.25
	random := d.g.random
	name := func(vnf int) string { return fmt.Sprintf("v%d", vnf) }
	link := func(from, to string) {
		var returned float64
		var limit *float64
		if random.Float64() < returningShare {
			returned = uniform(random, 0.5, 1.5)
		}
		if random.Float64() < limitedShare {
			limit = d.limit(from, to)
		}
		d.link(from, to, uniform(random, 0.5, 1.5), returned, limit)
	}
	d.endpoint("in", d.anySite())
	d.endpoint("out", d.anySite())
	d.vnf(name(0), "", d.anySite())
	link("in", name(0))
	// way leads down the tree to each VNF.
	way, joined := [][]string{{"in", name(0)}}, map[[2]int]bool{}
	for vnf := 1; vnf < vnfs; vnf++ {
		parent := random.IntN(vnf)
		d.vnf(name(vnf), "", d.anySite())
		link(name(parent), name(vnf))
		way, joined[[2]int{parent, vnf}] = append(way, append(slices.Clone(way[parent]), name(vnf))), true
	}
	link(name(vnfs-1), "out")
	d.path(append(way[vnfs-1], "out")...)
	for range vnfs / 2 {
		if pair := [2]int{random.IntN(vnfs), random.IntN(vnfs)}; pair[0] != pair[1] && !joined[pair] {
			joined[pair] = true
			link(name(pair[0]), name(pair[1]))
		}
	}
	return d.request
}
