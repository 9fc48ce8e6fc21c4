// Package workload owns made-up load: seeded data centres and requests after
// section 6.1 of the paper, its three standard services, and graphs.
package workload

import "github.com/vnfplace/vnfplace/messages"

// Resource is the one resource of generated data centres and VNFs.
const Resource = "cpu"

// Service is a kind of chain and its needs.
type Service struct {
	Name string `json:"name"`
	// Chain lists the types of the VNFs.
	Chain         []string `json:"chain"`
	MaxLatencyMS  float64  `json:"max_latency_ms"`
	BandwidthMbps float64  `json:"bandwidth_mbps"`
	// Share is the service's part of all requests.
	Share float64 `json:"share"`
}

// chainLength is that of every standard service.
const chainLength = 5

// Services returns the standard services of the paper's Table 6.
func Services() []Service {
	return []Service{
		{"Web", []string{"NAT", "FW", "TM", "WOC", "IDPS"}, 500, 0.1, 0.182},
		{"VoIP", []string{"NAT", "FW", "TM", "FW", "NAT"}, 100, 0.064, 0.118},
		{"Video", []string{"NAT", "FW", "TM", "VOC", "IDPS"}, 80, 4, 0.7},
	}
}

// Request returns a request for the service whose VNFs take one unit of
// Resource each.
func (s Service) Request(id, source, destination string) messages.Request {
	r := messages.Request{ID: id, Source: source, Destination: destination, BandwidthMbps: s.BandwidthMbps, MaxLatencyMS: &s.MaxLatencyMS}
	for _, function := range s.Chain {
		r.Chain = append(r.Chain, messages.VNF{Type: function, Demand: map[string]float64{Resource: 1}})
	}
	return r
}
