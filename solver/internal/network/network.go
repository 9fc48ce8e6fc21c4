// Package network indexes a substrate: it numbers the nodes, the arcs and the
// capacities, and works out the lowest-latency routes to and from each site.
// That is the abstract network of the paper's section 3.5.
package network

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// Fixed is an amount in millionths.
type Fixed = messages.Fixed

// Network never changes, and is safe for concurrent use.
type Network struct {
	Substrate messages.Substrate
	Names     *messages.Names

	// Nodes has the SiteCount data centres first, in order of id, so that a
	// site's index is also its node's. NodeIndex finds one by its id.
	Nodes     []*messages.Node
	NodeIndex map[string]int
	SiteCount int

	// Arcs holds both directions of each link that is up; a^1 is a's reverse.
	// Leaving lists the arcs out of each node.
	Arcs    []Arc
	Leaving [][]int32

	Resources []string
	// Capacities is all that can be booked: each resource of the first site,
	// then of the second and so on, and from FirstArc the bandwidth of each arc.
	Capacities []Fixed
	FirstArc   int

	// PricedLinks says that some arc has a price, and PricedByResource that some
	// site has resource prices.
	PricedLinks, PricedByResource bool

	trees []routeTree
}

// Arc is one direction of a link.
type Arc struct {
	From, To        int
	Latency, Jitter Fixed
	Price           float64
}

// New validates a substrate, and keeps its slices and maps.
func New(substrate messages.Substrate) (*Network, error) {
	if err := substrate.Validate(); err != nil {
		return nil, err
	}
	n := &Network{Substrate: substrate, Names: messages.NamesOf(&substrate)}
	n.indexNodes()
	n.indexLinks()
	n.findRoutes()
	return n, nil
}

func (n *Network) indexNodes() {
	var others []*messages.Node
	offered := map[string]float64{}
	for i := range n.Substrate.Nodes {
		if node := &n.Substrate.Nodes[i]; node.DC == nil {
			others = append(others, node)
		} else {
			n.Nodes = append(n.Nodes, node)
			maps.Copy(offered, node.DC.Capacity)
			n.PricedByResource = n.PricedByResource || len(node.DC.ResourcePrices) > 0
		}
	}
	slices.SortFunc(n.Nodes, func(a, b *messages.Node) int { return cmp.Compare(a.ID, b.ID) })
	n.SiteCount, n.Nodes = len(n.Nodes), append(n.Nodes, others...)
	n.NodeIndex = make(map[string]int, len(n.Nodes))
	for i, node := range n.Nodes {
		n.NodeIndex[node.ID] = i
	}
	n.Resources = slices.Sorted(maps.Keys(offered))
	n.FirstArc = n.SiteCount * len(n.Resources)
	n.Capacities = make([]Fixed, 0, n.FirstArc+2*len(n.Substrate.Links))
	for _, node := range n.Nodes[:n.SiteCount] {
		for _, resource := range n.Resources {
			n.Capacities = append(n.Capacities, node.DC.Usable(resource))
		}
	}
}

func (n *Network) indexLinks() {
	n.Leaving, n.Arcs = make([][]int32, len(n.Nodes)), make([]Arc, 0, 2*len(n.Substrate.Links))
	for _, link := range n.Substrate.Links {
		if link.Down {
			continue
		}
		n.PricedLinks = n.PricedLinks || link.Price > 0
		a, b := n.NodeIndex[link.A], n.NodeIndex[link.B]
		for _, ends := range [][2]int{{a, b}, {b, a}} {
			n.Leaving[ends[0]] = append(n.Leaving[ends[0]], int32(len(n.Arcs)))
			n.Arcs = append(n.Arcs, Arc{ends[0], ends[1], messages.ToFixed(link.LatencyMS), messages.ToFixed(link.JitterMS), link.Price})
			n.Capacities = append(n.Capacities, messages.ToFixed(link.BandwidthMbps))
		}
	}
}

// ArcBetween finds a link that is up by the ids of its ends.
func (n *Network) ArcBetween(from, to string) (int, bool) {
	a, knownA := n.NodeIndex[from]
	b, knownB := n.NodeIndex[to]
	if !knownA || !knownB {
		return 0, false
	}
	// A hub may have thousands of links, so look from the other end.
	var reverse int32
	if len(n.Leaving[b]) < len(n.Leaving[a]) {
		a, b, reverse = b, a, 1
	}
	for _, index := range n.Leaving[a] {
		if n.Arcs[index].To == b {
			return int(index ^ reverse), true
		}
	}
	return 0, false
}

// Unbooked returns what a usage leaves of each capacity. Bookings above a limit
// leave nothing, and bookings on what no longer exists do not count.
func (n *Network) Unbooked(usage messages.Usage) []Fixed {
	free := slices.Clone(n.Capacities)
	take := func(i int, amount float64) { free[i] = max(0, free[i]-messages.ToFixed(amount)) }
	for site, node := range n.Nodes[:n.SiteCount] {
		for r, resource := range n.Resources {
			take(site*len(n.Resources)+r, usage.DCs[node.ID][resource])
		}
	}
	for _, link := range usage.Links {
		if a, ok := n.ArcBetween(link.From, link.To); ok {
			take(n.FirstArc+a, link.BandwidthMbps)
		}
	}
	return free
}

// Amounts lists a demand in the order of the resources.
func (n *Network) Amounts(demand map[string]float64) []Fixed {
	amounts := make([]Fixed, len(n.Resources))
	for r, resource := range n.Resources {
		amounts[r] = messages.ToFixed(demand[resource])
	}
	return amounts
}

// SiteCost is a VNF's term of (10), in whole millionths. It is not a Fixed,
// which the product of two large amounts would overflow.
func (n *Network) SiteCost(site int, demand []Fixed) float64 {
	return math.Round(n.ExactSiteCost(site, demand))
}

// ArcCost is the like for some traffic on an arc.
func (n *Network) ArcCost(arc int, mbps Fixed) float64 {
	return math.Round(n.Arcs[arc].Price * float64(mbps))
}

// ExactSiteCost is SiteCost before it is rounded.
func (n *Network) ExactSiteCost(site int, demand []Fixed) float64 {
	dc, sum := n.Nodes[site].DC, 0.0
	for r, amount := range demand {
		price, ok := dc.ResourcePrices[n.Resources[r]]
		if !ok {
			price = dc.Price
		}
		// The conversion keeps a fused multiply-add from rounding differently
		// on another processor.
		sum += float64(price * float64(amount))
	}
	return sum
}

// IDs returns the ids of some nodes.
func (n *Network) IDs(nodes []int) []string {
	ids := make([]string, len(nodes))
	for i, node := range nodes {
		ids[i] = n.Nodes[node].ID
	}
	return ids
}
