package messages

// VirtualLink joins two parts of a graph, of which at least one is a VNF. It
// takes one route.
type VirtualLink struct {
	// From names a VNF or an endpoint.
	From string `json:"from"`
	// To names a VNF or an endpoint.
	To string `json:"to"`
	// BandwidthMbps is booked along the route.
	BandwidthMbps float64 `json:"bandwidth_mbps,omitempty"`
	// ReturnMbps is booked on the same links in the opposite direction.
	ReturnMbps float64 `json:"return_mbps,omitempty"`
	// MaxLatencyMS limits the delay of the route alone.
	MaxLatencyMS *float64 `json:"max_latency_ms,omitempty"`
	// MaxJitterMS limits the jitter of the route alone.
	MaxJitterMS *float64 `json:"max_jitter_ms,omitempty"`
}

// Path limits a run of a graph's links together.
type Path struct {
	// Through names the VNFs and endpoints in order. It follows links in their
	// direction, and none twice.
	Through []string `json:"through"`
	// MaxLatencyMS limits the delay of the routes and the VNFs together.
	MaxLatencyMS *float64 `json:"max_latency_ms,omitempty"`
	// MaxJitterMS limits the sum of the jitter of the routes.
	MaxJitterMS *float64 `json:"max_jitter_ms,omitempty"`
}

// PlacedLink says what a link of a placed graph joins.
type PlacedLink struct {
	// From names a VNF or an endpoint.
	From string `json:"from"`
	// To names a VNF or an endpoint.
	To string `json:"to"`
}
