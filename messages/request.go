package messages

// The criteria that every substrate offers to a request's preferences.
const (
	CriterionCost   = "cost"
	CriterionCarbon = "carbon"
)

// Request asks for one chain of VNFs. A limit that is absent is no limit, and
// a limit of 0 is 0.
type Request struct {
	// ID is 1 to 128 of A-Z a-z 0-9 _ - and the colon.
	ID string `json:"id"`
	// Priority names a level of the policy, best_effort if absent.
	Priority string `json:"priority,omitempty"`
	// Source is the node where the traffic enters.
	Source string `json:"source"`
	// Destination is the node where the traffic leaves.
	Destination string `json:"destination"`
	// Chain lists the VNFs in the order that the traffic passes them.
	Chain []VNF `json:"chain"`
	// BandwidthMbps is booked on every hop.
	BandwidthMbps float64 `json:"bandwidth_mbps,omitempty"`
	// HopBandwidthMbps replaces bandwidth_mbps with one figure for each hop,
	// of which there is one more than there are VNFs.
	HopBandwidthMbps []float64 `json:"hop_bandwidth_mbps,omitempty"`
	// MaxLatencyMS limits the delay of the routes and the VNFs together.
	MaxLatencyMS *float64 `json:"max_latency_ms,omitempty"`
	// MaxJitterMS limits the sum of the jitter of the links passed.
	MaxJitterMS *float64 `json:"max_jitter_ms,omitempty"`
	// MaxCost limits the sum of price times demand over the chain.
	MaxCost *float64 `json:"max_cost,omitempty"`
	// FastSetup permits only data centres with containers.
	FastSetup bool `json:"fast_setup,omitempty"`
	// Preferences weights cost, carbon and the substrate's scores; cost alone
	// if absent. The weights are scaled to sum to 1.
	Preferences map[string]float64 `json:"preferences,omitempty"`
	// BannedDCs host none of the chain.
	BannedDCs []string `json:"banned_dcs,omitempty"`
	// RequireLabels must all match on every site of the chain.
	RequireLabels map[string]string `json:"require_labels,omitempty"`
	// AvoidLabels must each fail to match on every site of the chain.
	AvoidLabels map[string]string `json:"avoid_labels,omitempty"`
	// Together lists groups whose VNFs share a site or the value of a label.
	Together []Group `json:"together,omitempty"`
	// Apart lists groups whose VNFs all differ in site or in the value of a label.
	Apart []Group `json:"apart,omitempty"`
	// DurationS ends the reservation after so many seconds. Without it, the
	// reservation holds until it is released.
	DurationS *float64 `json:"duration_s,omitempty"`
	// WaitS is how many seconds the request may wait for room to be freed.
	WaitS float64 `json:"wait_s,omitempty"`
}

// VNF is one function of a chain.
type VNF struct {
	// Type names the function, such as NAT. Placement does not read it.
	Type string `json:"type,omitempty"`
	// Demand is the amount of each resource that it takes.
	Demand map[string]float64 `json:"demand"`
	// ProcessingMS counts towards the request's latency.
	ProcessingMS float64 `json:"processing_ms,omitempty"`
	// AllowedDCs, if present, are the only sites that may host it.
	AllowedDCs []string `json:"allowed_dcs,omitempty"`
	// BannedDCs may not host it.
	BannedDCs []string `json:"banned_dcs,omitempty"`
}

// Group names VNFs of a chain that must be together or apart.
type Group struct {
	// VNFs are positions in the chain, from 0.
	VNFs []int `json:"vnfs"`
	// By is the label that is compared, or the data centre itself if absent.
	// A site without the label hosts none of the group.
	By string `json:"by,omitempty"`
}

// Level returns the request's priority, with the default filled in.
func (r *Request) Level() string {
	if r.Priority == "" {
		return PriorityBestEffort
	}
	return r.Priority
}

// HopMbps returns the bandwidth of a hop. Hop 0 leaves the source and hop
// len(Chain) reaches the destination.
func (r *Request) HopMbps(hop int) float64 {
	if len(r.HopBandwidthMbps) > 0 {
		return r.HopBandwidthMbps[hop]
	}
	return r.BandwidthMbps
}

// Release gives back what a request holds.
type Release struct {
	// RequestID is the id of the request.
	RequestID string `json:"request_id"`
	// Detail says why, and is repeated in the reservation's last event.
	Detail string `json:"detail,omitempty"`
}
