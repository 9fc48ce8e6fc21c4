package network

import (
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
)

const (
	// Unlimited is above any true sum of latency, jitter or cost.
	Unlimited Fixed = 1 << 60
	// Unreachable is the latency where there is no route. It breaks even the
	// absent limit, and two of them still add up without overflow.
	Unreachable Fixed = 1 << 61
)

// Route is the arcs of a path, in order.
type Route []int32

// routeTree holds the routes between one site and every node. A route has the
// lowest latency, then the fewest links, then the smallest sequence of ids; the
// last rule can make the two directions differ.
type routeTree struct {
	latency []Fixed
	// inward is the arc on which each node leaves for the site, and outward
	// the arc on which the route from the site enters it.
	inward, outward []int32
	// The jitters are nil where no link has any.
	jitterIn, jitterOut []Fixed
}

func (n *Network) findRoutes() {
	s := &routeSearch{settled: make([]int, 0, len(n.Nodes))}
	jittery := slices.ContainsFunc(n.Arcs, func(a Arc) bool { return a.Jitter > 0 })
	n.trees = make([]routeTree, n.SiteCount)
	for site := range n.trees {
		n.growTree(site, s)
		if tree := &n.trees[site]; jittery {
			tree.jitterIn, tree.jitterOut = make([]Fixed, len(n.Nodes)), make([]Fixed, len(n.Nodes))
			for _, node := range s.settled[1:] {
				in, out := n.Arcs[tree.inward[node]], n.Arcs[tree.outward[node]]
				tree.jitterIn[node], tree.jitterOut[node] = tree.jitterIn[in.To]+in.Jitter, tree.jitterOut[out.From]+out.Jitter
			}
		}
	}
}

// routeSearch is what the searches from all the sites share.
type routeSearch struct {
	waiting container.Heap[reached]
	// links counts those of each node's route, and settled lists the nodes in
	// the order that the last search settled them.
	links, settled []int
}

// growTree is Dijkstra's algorithm.
func (n *Network) growTree(site int, s *routeSearch) {
	size := len(n.Nodes)
	t := routeTree{latency: slices.Repeat([]Fixed{Unreachable}, size), inward: make([]int32, size), outward: make([]int32, size)}
	t.latency[site], s.links, s.settled = 0, container.Zeroed(s.links, size), s.settled[:0]
	links := s.links
	for s.waiting.Push(reached{node: site}); len(s.waiting) > 0; {
		here := s.waiting.Pop()
		if here.latency != t.latency[here.node] || here.links != links[here.node] {
			continue
		}
		s.settled = append(s.settled, here.node)
		for _, a := range n.Leaving[here.node] {
			to := n.Arcs[a].To
			offer, known := reached{here.latency + n.Arcs[a].Latency, here.links + 1, to}, reached{t.latency[to], links[to], to}
			if offer.Before(known) {
				t.latency[to], links[to], t.inward[to], t.outward[to] = offer.latency, offer.links, a^1, a
				s.waiting.Push(offer)
			} else if offer == known {
				if n.Nodes[here.node].ID < n.Nodes[n.Arcs[t.inward[to]].To].ID {
					t.inward[to] = a ^ 1
				}
				if n.sortsFirst(&t, here.node, n.Arcs[t.outward[to]].From) {
					t.outward[to] = a
				}
			}
		}
	}
	n.trees[site] = t
}

// sortsFirst compares the outward routes to two nodes of the same depth, by the
// ids where they part.
func (n *Network) sortsFirst(t *routeTree, a, b int) bool {
	for {
		parentA, parentB := n.Arcs[t.outward[a]].From, n.Arcs[t.outward[b]].From
		if parentA == parentB {
			return n.Nodes[a].ID < n.Nodes[b].ID
		}
		a, b = parentA, parentB
	}
}

// Latency is that of the route between two nodes. As in every hop, at least one
// of them must be a site.
func (n *Network) Latency(from, to int) Fixed {
	if to < n.SiteCount {
		return n.trees[to].latency[from]
	}
	return n.trees[from].latency[to]
}

// LatenciesTo returns the latency between a site and each node.
func (n *Network) LatenciesTo(site int) []Fixed { return n.trees[site].latency }

// Jitter is that of the route between two nodes.
func (n *Network) Jitter(from, to int) Fixed {
	switch {
	case n.trees[0].jitterIn == nil:
		return 0
	case to < n.SiteCount:
		return n.trees[to].jitterIn[from]
	default:
		return n.trees[from].jitterOut[to]
	}
}

// AppendRoute appends the arcs of a route that exists, in order.
func (n *Network) AppendRoute(arcs Route, from, to int) Route {
	if to < n.SiteCount {
		for inward := n.trees[to].inward; from != to; from = n.Arcs[inward[from]].To {
			arcs = append(arcs, inward[from])
		}
		return arcs
	}
	start := len(arcs)
	for outward := n.trees[from].outward; to != from; to = n.Arcs[outward[to]].From {
		arcs = append(arcs, outward[to])
	}
	slices.Reverse(arcs[start:])
	return arcs
}

// RouteAlong returns the route through the nodes with the given ids, or nil unless
// that is a simple path between the two ends over links that are up.
func (n *Network) RouteAlong(ids []string, from, to int) (route Route) {
	if len(ids) == 0 || ids[0] != n.Nodes[from].ID || ids[len(ids)-1] != n.Nodes[to].ID {
		return nil
	}
	for i, id := range ids[1:] {
		a, up := n.ArcBetween(ids[i], id)
		if !up || slices.Contains(ids[:i], id) {
			return nil
		}
		route = append(route, int32(a))
	}
	return route
}

type reached struct {
	latency     Fixed
	links, node int
}

func (a reached) Before(b reached) bool {
	return a.latency < b.latency || a.latency == b.latency && a.links < b.links
}
