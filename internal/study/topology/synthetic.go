package topology

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// Synthetic returns a connected network without data centres, scattered over
// an area the size of Europe. As in real backbones, links are short and a node
// has about three or four.
func Synthetic(nodes int, seed uint64) messages.Substrate {
	random := rand.New(rand.NewPCG(seed, 0))
	degrees := func(from, to float64) float64 { return math.Round((from+(to-from)*random.Float64())*100) / 100 }

	s := messages.Substrate{Name: fmt.Sprintf("synthetic-%d", nodes)}
	places := make([]Point, nodes)
	for i := range places {
		p := Point{degrees(38, 60), degrees(-8, 26)}
		places[i] = p
		s.Nodes = append(s.Nodes, messages.Node{ID: fmt.Sprintf("n%03d", i+1), Lat: &p.Lat, Lon: &p.Lon})
	}
	// Joining each node to its two nearest predecessors keeps the network
	// connected, and the early nodes' long links make a backbone.
	km := make([]float64, nodes)
	for i, p := range places {
		earlier := make([]int, i)
		for j := range earlier {
			earlier[j], km[j] = j, p.KMTo(places[j])
		}
		for range min(2, i) {
			j := slices.MinFunc(earlier, func(a, b int) int { return cmp.Compare(km[a], km[b]) })
			km[j] = math.Inf(1)
			s.Links = append(s.Links, fibre(s.Nodes[j].ID, s.Nodes[i].ID, places[j], p))
		}
	}
	return s
}
