package solver

import "slices"

const (
	// unlimited is above any true sum of latency, jitter or cost.
	unlimited fixed = 1 << 60
	// unreachable is the latency where there is no route. It breaks even the
	// absent limit, and two of them still add up without overflow.
	unreachable fixed = 1 << 61
)

// routeTree holds the routes between one site and every node. A route has the
// lowest latency, then the fewest links, then the smallest sequence of ids; the
// last rule can make the two directions differ.
type routeTree struct {
	latency []fixed
	// inward is the arc on which each node leaves for the site, and outward
	// the arc on which the route from the site enters it.
	inward, outward []int32
	// The jitters are nil where no link has any.
	jitterIn, jitterOut []fixed
}

func (n *Network) findRoutes() {
	s := &routeSearch{settled: make([]int, 0, len(n.nodes))}
	jittery := slices.ContainsFunc(n.arcs, func(a arc) bool { return a.jitter > 0 })
	n.routes = make([]routeTree, n.sites)
	for site := range n.routes {
		n.growTree(site, s)
		if tree := &n.routes[site]; jittery {
			tree.jitterIn, tree.jitterOut = make([]fixed, len(n.nodes)), make([]fixed, len(n.nodes))
			for _, node := range s.settled[1:] {
				in, out := n.arcs[tree.inward[node]], n.arcs[tree.outward[node]]
				tree.jitterIn[node], tree.jitterOut[node] = tree.jitterIn[in.to]+in.jitter, tree.jitterOut[out.from]+out.jitter
			}
		}
	}
}

// routeSearch is what the searches from all the sites share.
type routeSearch struct {
	waiting queue[reached]
	// links counts those of each node's route, and settled lists the nodes in
	// the order that the last search settled them.
	links, settled []int
}

// growTree is Dijkstra's algorithm.
func (n *Network) growTree(site int, s *routeSearch) {
	size := len(n.nodes)
	t := routeTree{latency: slices.Repeat([]fixed{unreachable}, size), inward: make([]int32, size), outward: make([]int32, size)}
	t.latency[site], s.links, s.settled = 0, zeroed(s.links, size), s.settled[:0]
	links := s.links
	for s.waiting.push(reached{node: site}); len(s.waiting) > 0; {
		here := s.waiting.pop()
		if here.latency != t.latency[here.node] || here.links != links[here.node] {
			continue
		}
		s.settled = append(s.settled, here.node)
		for _, a := range n.leaving[here.node] {
			to := n.arcs[a].to
			offer, known := reached{here.latency + n.arcs[a].latency, here.links + 1, to}, reached{t.latency[to], links[to], to}
			if offer.before(known) {
				t.latency[to], links[to], t.inward[to], t.outward[to] = offer.latency, offer.links, a^1, a
				s.waiting.push(offer)
			} else if offer == known {
				if n.nodes[here.node].ID < n.nodes[n.arcs[t.inward[to]].to].ID {
					t.inward[to] = a ^ 1
				}
				if n.sortsFirst(&t, here.node, n.arcs[t.outward[to]].from) {
					t.outward[to] = a
				}
			}
		}
	}
	n.routes[site] = t
}

// sortsFirst compares the outward routes to two nodes of the same depth, by the
// ids where they part.
func (n *Network) sortsFirst(t *routeTree, a, b int) bool {
	for {
		parentA, parentB := n.arcs[t.outward[a]].from, n.arcs[t.outward[b]].from
		if parentA == parentB {
			return n.nodes[a].ID < n.nodes[b].ID
		}
		a, b = parentA, parentB
	}
}

// latency is that of the route between two nodes. As in every hop, at least one
// of them must be a site.
func (n *Network) latency(from, to int) fixed {
	if to < n.sites {
		return n.routes[to].latency[from]
	}
	return n.routes[from].latency[to]
}

func (n *Network) jitter(from, to int) fixed {
	switch {
	case n.routes[0].jitterIn == nil:
		return 0
	case to < n.sites:
		return n.routes[to].jitterIn[from]
	default:
		return n.routes[from].jitterOut[to]
	}
}

// appendRoute appends the arcs of a route that exists, in order.
func (n *Network) appendRoute(arcs []int32, from, to int) []int32 {
	if to < n.sites {
		for inward := n.routes[to].inward; from != to; from = n.arcs[inward[from]].to {
			arcs = append(arcs, inward[from])
		}
		return arcs
	}
	start := len(arcs)
	for outward := n.routes[from].outward; to != from; to = n.arcs[outward[to]].from {
		arcs = append(arcs, outward[to])
	}
	slices.Reverse(arcs[start:])
	return arcs
}

type reached struct {
	latency     fixed
	links, node int
}

func (a reached) before(b reached) bool {
	return a.latency < b.latency || a.latency == b.latency && a.links < b.links
}
