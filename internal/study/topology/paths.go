package topology

import (
	"cmp"
	"container/heap"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// Paths answers questions about the lowest-latency paths of a network.
type Paths struct {
	nodes []messages.Node
	index map[string]int
	arcs  [][]step
}

// step is a node and a distance in nanoseconds: the far end and length of an
// arc, or an entry in Dijkstra's queue.
type step struct {
	node     int
	distance messages.Fixed
}

const unreachable = messages.Fixed(math.MaxInt64)

// PathsOf indexes the links of a valid substrate that are not down.
func PathsOf(s *messages.Substrate) *Paths {
	p := &Paths{nodes: s.Nodes, index: make(map[string]int, len(s.Nodes)), arcs: make([][]step, len(s.Nodes))}
	for i, node := range s.Nodes {
		p.index[node.ID] = i
	}
	for _, link := range s.Links {
		if link.Down {
			continue
		}
		// The extra nanosecond sends ties to fewer links, and keeps links
		// without latency from making cycles of shortest paths.
		a, b, length := p.index[link.A], p.index[link.B], messages.ToFixed(link.LatencyMS)+1
		p.arcs[a] = append(p.arcs[a], step{b, length})
		p.arcs[b] = append(p.arcs[b], step{a, length})
	}
	return p
}

// Within returns those of the candidates that are less than limitMS from a node.
func (p *Paths) Within(from string, limitMS float64, candidates []string) []string {
	distance, _ := p.search(p.index[from])
	return slices.DeleteFunc(slices.Clone(candidates), func(id string) bool {
		return distance[p.index[id]] >= messages.ToFixed(limitMS)
	})
}

// Distance is how far away a node is.
type Distance struct {
	ID        string
	LatencyMS float64
}

// Nearest returns those of the candidates that a node reaches, the nearest first.
func (p *Paths) Nearest(from string, candidates []string) []Distance {
	distance, _ := p.search(p.index[from])
	var reached []Distance
	for _, id := range candidates {
		if d := distance[p.index[id]]; d != unreachable {
			reached = append(reached, Distance{id, d.Float()})
		}
	}
	slices.SortStableFunc(reached, func(a, b Distance) int { return cmp.Compare(a.LatencyMS, b.LatencyMS) })
	return reached
}

// Islands returns the ids in each connected part of the network, largest first.
func (p *Paths) Islands() [][]string {
	var islands [][]string
	seen := make([]bool, len(p.nodes))
	for start := range p.nodes {
		if seen[start] {
			continue
		}
		var island []string
		_, reached := p.search(start)
		for _, v := range reached {
			seen[v], island = true, append(island, p.nodes[v].ID)
		}
		islands = append(islands, island)
	}
	slices.SortStableFunc(islands, func(a, b []string) int { return len(b) - len(a) })
	return islands
}

// central returns every node's id, from the highest betweenness centrality to
// the lowest, ties by id.
func (p *Paths) central() []string {
	scores := p.betweenness()
	ids := make([]string, len(p.nodes))
	for i, node := range p.nodes {
		// Rounding keeps the order of summation from deciding a tie.
		ids[i], scores[i] = node.ID, math.Round(scores[i]*1e6)
	}
	slices.SortFunc(ids, func(a, b string) int {
		return cmp.Or(cmp.Compare(scores[p.index[b]], scores[p.index[a]]), cmp.Compare(a, b))
	})
	return ids
}

// betweenness is Brandes's algorithm. Gonum's weighted version lists every
// shortest path, of which a grid of equal links has exponentially many.
func (p *Paths) betweenness() []float64 {
	n := len(p.nodes)
	scores, paths, dependency := make([]float64, n), make([]float64, n), make([]float64, n)
	for source := range n {
		distance, order := p.search(source)
		clear(paths)
		clear(dependency)
		paths[source] = 1
		for _, v := range order {
			for _, arc := range p.arcs[v] {
				if distance[v]+arc.distance == distance[arc.node] {
					paths[arc.node] += paths[v]
				}
			}
		}
		for _, v := range slices.Backward(order[1:]) {
			for _, arc := range p.arcs[v] {
				if distance[v]+arc.distance == distance[arc.node] {
					dependency[v] += paths[v] / paths[arc.node] * (1 + dependency[arc.node])
				}
			}
			scores[v] += dependency[v]
		}
	}
	return scores
}

// search is Dijkstra's algorithm. The order lists the nodes reached, nearest first.
func (p *Paths) search(source int) (distance []messages.Fixed, order []int) {
	distance = slices.Repeat([]messages.Fixed{unreachable}, len(p.nodes))
	distance[source] = 0
	for queue := (&steps{{source, 0}}); queue.Len() > 0; {
		at := heap.Pop(queue).(step)
		if at.distance > distance[at.node] {
			continue
		}
		order = append(order, at.node)
		for _, arc := range p.arcs[at.node] {
			if through := at.distance + arc.distance; through < distance[arc.node] {
				distance[arc.node] = through
				heap.Push(queue, step{arc.node, through})
			}
		}
	}
	return distance, order
}

// steps implements heap.Interface.
type steps []step

func (s steps) Len() int           { return len(s) }
func (s steps) Less(i, j int) bool { return s[i].distance < s[j].distance }
func (s steps) Swap(i, j int)      { s[i], s[j] = s[j], s[i] }
func (s *steps) Push(x any)        { *s = append(*s, x.(step)) }
func (s *steps) Pop() any {
	last := (*s)[len(*s)-1]
	*s = (*s)[:len(*s)-1]
	return last
}
