package pooltest

import (
	"fmt"

	"github.com/vnfplace/vnfplace/messages"
)

// Substrate is a line of three nodes, In - DC - Out, whose middle one has cpu.
func Substrate(cpu float64) messages.Substrate {
	return messages.Substrate{
		Nodes: []messages.Node{
			{ID: "In"}, {ID: "DC", DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": cpu}, Price: 1}}, {ID: "Out"},
		},
		Links: []messages.Link{
			{A: "In", B: "DC", LatencyMS: 1, BandwidthMbps: 1e6}, {A: "DC", B: "Out", LatencyMS: 2, BandwidthMbps: 1e6},
		},
	}
}

// Request is one VNF and 1 Mbps from In to Out.
func Request(id string, cpu float64) messages.Request {
	return messages.Request{
		ID: id, Source: "In", Destination: "Out", BandwidthMbps: 1,
		Chain: []messages.VNF{{Type: "FW", Demand: map[string]float64{"cpu": cpu}}},
	}
}

// Requests are count requests for one cpu, named prefix0, prefix1 and so on.
func Requests(prefix string, count int) []messages.Request {
	requests := make([]messages.Request, count)
	for i := range requests {
		requests[i] = Request(fmt.Sprint(prefix, i), 1)
	}
	return requests
}

// Sites is In and Out, joined through each of the sites A, B and so on, which have
// these amounts of cpu. Each is dearer and further than the one before.
func Sites(cpu ...float64) messages.Substrate {
	s := messages.Substrate{Nodes: []messages.Node{{ID: "In"}, {ID: "Out"}}}
	for i, amount := range cpu {
		id, rank := string(rune('A'+i)), float64(i+1)
		s.Nodes = append(s.Nodes, messages.Node{ID: id, DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": amount}, Price: rank}})
		s.Links = append(s.Links,
			messages.Link{A: "In", B: id, LatencyMS: rank, BandwidthMbps: 1e6}, messages.Link{A: id, B: "Out", LatencyMS: rank, BandwidthMbps: 1e6})
	}
	return s
}
