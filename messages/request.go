package messages

// The criteria that every substrate offers to a request's preferences.
const (
	CriterionCost    = "cost"
	CriterionCarbon  = "carbon"
	CriterionLatency = "latency"
)

// Request asks for one service: a chain, with source, destination and chain, or
// a graph, with vnfs and optionally endpoints, links and paths. A limit that is
// absent is no limit, and a limit of 0 is 0.
type Request struct {
	// ID is 1 to 128 of A-Z a-z 0-9 _ - and the colon.
	ID string `json:"id"`
	// Priority names a level of the policy, best_effort if absent.
	Priority string `json:"priority,omitempty"`
	// Source is the node where the traffic enters.
	Source string `json:"source,omitempty"`
	// Destination is the node where the traffic leaves.
	Destination string `json:"destination,omitempty"`
	// Chain lists the VNFs in the order that the traffic passes them.
	Chain []VNF `json:"chain,omitempty"`
	// Endpoints gives names to the nodes where a graph's traffic enters or leaves.
	Endpoints map[string]string `json:"endpoints,omitempty"`
	// VNFs are those of a graph. Each has a name.
	VNFs []VNF `json:"vnfs,omitempty"`
	// Links join a graph's VNFs and endpoints; an ordered pair has at most one.
	Links []VirtualLink `json:"links,omitempty"`
	// Paths limit the delay along several of a graph's links.
	Paths []Path `json:"paths,omitempty"`
	// BandwidthMbps is booked on every hop of a chain.
	BandwidthMbps float64 `json:"bandwidth_mbps,omitempty"`
	// HopBandwidthMbps replaces bandwidth_mbps with one figure for each hop,
	// of which there is one more than there are VNFs.
	HopBandwidthMbps []float64 `json:"hop_bandwidth_mbps,omitempty"`
	// ReturnMbps is booked on every hop of a chain, in the opposite direction.
	ReturnMbps float64 `json:"return_mbps,omitempty"`
	// MaxLatencyMS limits the delay of a chain's routes and the VNFs together.
	MaxLatencyMS *float64 `json:"max_latency_ms,omitempty"`
	// MaxJitterMS limits the sum of the jitter of the links that a chain passes.
	MaxJitterMS *float64 `json:"max_jitter_ms,omitempty"`
	// MaxCost limits the sum of price times demand over the VNFs and the routes.
	MaxCost *float64 `json:"max_cost,omitempty"`
	// FastSetup permits only data centres with containers.
	FastSetup bool `json:"fast_setup,omitempty"`
	// Preferences weights cost, carbon, latency and the substrate's scores; cost
	// alone if absent. The weights are scaled to sum to 1.
	Preferences map[string]float64 `json:"preferences,omitempty"`
	// BannedDCs host none of the VNFs.
	BannedDCs []string `json:"banned_dcs,omitempty"`
	// RequireLabels must all match on every site that hosts a VNF. An entry may list
	// several values, of which one must match; in Go, AnyOf makes such a list.
	RequireLabels map[string]string `json:"require_labels,omitempty"`
	// AvoidLabels must each fail to match on every site that hosts a VNF. An entry
	// may list several values, which are all avoided.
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
	// Metadata is text by name, such as an owner or a ticket. Placement does not
	// read it; the decision and every event repeat it.
	Metadata map[string]string `json:"metadata,omitempty"`
	// Pinned keeps the service from moving the VNFs. It may still change the routes.
	Pinned bool `json:"pinned,omitempty"`
	// Updates is the id of a live reservation, of which this request is the new
	// content. The request's own id then holds nothing.
	Updates string `json:"updates,omitempty"`
	// Action makes an update that keeps the reservation's content. The request then
	// has only id, updates and, to renew, duration_s.
	Action Action `json:"action,omitempty"`
}

// Action is a change to a live reservation that needs no new content.
type Action string

const (
	// ActionRenew has the reservation end duration_s from now.
	ActionRenew Action = "renew"
	// ActionMove takes it to the best place that there is now.
	ActionMove Action = "move"
)

// VNF is one function of a service.
type VNF struct {
	// Name is unique among a request's VNFs and endpoints. A chain may leave it out.
	Name string `json:"name,omitempty"`
	// Type names the function, such as NAT. Placement does not read it.
	Type string `json:"type,omitempty"`
	// Demand is the amount of each resource that it takes.
	Demand map[string]float64 `json:"demand"`
	// ProcessingMS counts towards the latency of its chain, or of its paths.
	ProcessingMS float64 `json:"processing_ms,omitempty"`
	// AllowedDCs, if present, are the only sites that may host it.
	AllowedDCs []string `json:"allowed_dcs,omitempty"`
	// BannedDCs may not host it.
	BannedDCs []string `json:"banned_dcs,omitempty"`
}

// Group names VNFs that must be together or apart.
type Group struct {
	// VNFs are positions in chain or vnfs, from 0.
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

// HopMbps returns the bandwidth of a chain's hop. Hop 0 leaves the source and hop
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
