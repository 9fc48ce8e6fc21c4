package solver

import (
	"cmp"
	"maps"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

type fixed = messages.Fixed

// Network is a validated substrate with its routes worked out: the abstract
// network of section 3.5. It never changes and is safe for concurrent use, so
// keep one for as long as the substrate stays the same.
type Network struct {
	substrate messages.Substrate
	names     *messages.Names

	// nodes has the data centres first, in order of id, so that a site's index
	// is also its node's.
	nodes     []*messages.Node
	nodeIndex map[string]int
	sites     int

	// arcs holds both directions of each link that is up; a^1 is a's reverse.
	arcs []arc
	// leaving lists the arcs out of each node.
	leaving [][]int32
	// routes holds the routes to and from each site.
	routes []routeTree

	resources []string
	// empty is the room that there is when nothing is booked.
	empty room
}

type arc struct {
	from, to        int
	latency, jitter fixed
}

// NewNetwork validates a substrate and computes its routes. It keeps the
// substrate's slices and maps, which the caller must then leave unchanged.
func NewNetwork(substrate messages.Substrate) (*Network, error) {
	if err := substrate.Validate(); err != nil {
		return nil, err
	}
	n := &Network{substrate: substrate, names: messages.NamesOf(&substrate)}
	n.indexNodes()
	n.indexLinks()
	n.findRoutes()
	return n, nil
}

// Substrate returns what the network was made from. Do not change it.
func (n *Network) Substrate() messages.Substrate { return n.substrate }

func (n *Network) indexNodes() {
	var others []*messages.Node
	offered := map[string]float64{}
	for i := range n.substrate.Nodes {
		if node := &n.substrate.Nodes[i]; node.DC == nil {
			others = append(others, node)
		} else {
			n.nodes = append(n.nodes, node)
			maps.Copy(offered, node.DC.Capacity)
		}
	}
	slices.SortFunc(n.nodes, func(a, b *messages.Node) int { return cmp.Compare(a.ID, b.ID) })
	n.sites, n.nodes = len(n.nodes), append(n.nodes, others...)
	n.nodeIndex = make(map[string]int, len(n.nodes))
	for i, node := range n.nodes {
		n.nodeIndex[node.ID] = i
	}
	n.resources = slices.Sorted(maps.Keys(offered))
	for _, node := range n.nodes[:n.sites] {
		for _, resource := range n.resources {
			n.empty.dc = append(n.empty.dc, node.DC.Usable(resource))
		}
	}
}

func (n *Network) indexLinks() {
	size := 2 * len(n.substrate.Links)
	n.leaving, n.arcs, n.empty.link = make([][]int32, len(n.nodes)), make([]arc, 0, size), make([]fixed, 0, size)
	for _, link := range n.substrate.Links {
		if link.Down {
			continue
		}
		a, b := n.nodeIndex[link.A], n.nodeIndex[link.B]
		for _, ends := range [][2]int{{a, b}, {b, a}} {
			n.leaving[ends[0]] = append(n.leaving[ends[0]], int32(len(n.arcs)))
			n.arcs = append(n.arcs, arc{ends[0], ends[1], messages.ToFixed(link.LatencyMS), messages.ToFixed(link.JitterMS)})
			n.empty.link = append(n.empty.link, messages.ToFixed(link.BandwidthMbps))
		}
	}
}

// arcBetween finds a link that is up by the ids of its ends.
func (n *Network) arcBetween(from, to string) (int, bool) {
	a, knownA := n.nodeIndex[from]
	b, knownB := n.nodeIndex[to]
	if !knownA || !knownB {
		return 0, false
	}
	// A hub may have thousands of links, so look from the other end.
	var reverse int32
	if len(n.leaving[b]) < len(n.leaving[a]) {
		a, b, reverse = b, a, 1
	}
	for _, index := range n.leaving[a] {
		if n.arcs[index].to == b {
			return int(index ^ reverse), true
		}
	}
	return 0, false
}

// roomLeft returns what a usage leaves free. Bookings above a limit leave
// nothing, and bookings on what no longer exists do not count.
func (n *Network) roomLeft(usage messages.Usage) room {
	left := n.empty.clone()
	for site, node := range n.nodes[:n.sites] {
		for r, resource := range n.resources {
			free := &left.dc[site*len(n.resources)+r]
			*free = max(0, *free-messages.ToFixed(usage.DCs[node.ID][resource]))
		}
	}
	for _, link := range usage.Links {
		if a, ok := n.arcBetween(link.From, link.To); ok {
			left.link[a] = max(0, left.link[a]-messages.ToFixed(link.BandwidthMbps))
		}
	}
	return left
}
