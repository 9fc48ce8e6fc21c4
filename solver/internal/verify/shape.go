package verify

import (
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// service is a placed request of either form, as the verifier reads it.
type service struct {
	hops []hop
	// spans are the limited runs of hops. The reported ones make latency_ms.
	spans []span
}

// hop has the ids of the nodes at its ends.
type hop struct {
	from, to    string
	there, back float64
}

type span struct {
	hops                  []int
	processing            messages.Fixed
	maxLatency, maxJitter *float64
	reported              bool
}

func readChain(r *messages.Request, placement []string) service {
	s := service{make([]hop, len(r.Chain)+1), []span{{hops: make([]int, len(r.Chain)+1), maxLatency: r.MaxLatencyMS, maxJitter: r.MaxJitterMS, reported: true}}}
	stops := slices.Concat([]string{r.Source}, placement, []string{r.Destination})
	for k := range s.hops {
		s.hops[k], s.spans[0].hops[k] = hop{stops[k], stops[k+1], r.HopMbps(k), r.ReturnMbps}, k
	}
	for _, vnf := range r.Chain {
		s.spans[0].processing += messages.ToFixed(vnf.ProcessingMS)
	}
	return s
}

func readGraph(r *messages.Request, placement []string) (s service) {
	nodes, processing, linkAt := map[string]string{}, map[string]messages.Fixed{}, map[[2]string]int{}
	for name, node := range r.Endpoints {
		nodes[name] = node
	}
	for h, vnf := range r.VNFs {
		nodes[vnf.Name], processing[vnf.Name] = placement[h], messages.ToFixed(vnf.ProcessingMS)
	}
	for k, l := range r.Links {
		linkAt[[2]string{l.From, l.To}] = k
		s.hops = append(s.hops, hop{nodes[l.From], nodes[l.To], l.BandwidthMbps, l.ReturnMbps})
		s.spans = append(s.spans, span{[]int{k}, 0, l.MaxLatencyMS, l.MaxJitterMS, len(r.Paths) == 0})
	}
	for _, path := range r.Paths {
		along := span{nil, processing[path.Through[0]], path.MaxLatencyMS, path.MaxJitterMS, true}
		for i, name := range path.Through[1:] {
			along.hops, along.processing = append(along.hops, linkAt[[2]string{path.Through[i], name}]), along.processing+processing[name]
		}
		s.spans = append(s.spans, along)
	}
	return s
}
