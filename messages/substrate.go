package messages

import "math/bits"

// Substrate is the physical network and its data centres.
type Substrate struct {
	// Name is a label for people.
	Name string `json:"name,omitempty"`
	// Nodes can each be a source, a destination or a transit.
	Nodes []Node `json:"nodes"`
	// Links join the nodes; a pair has at most one.
	Links []Link `json:"links,omitempty"`
}

// Node is a place in the network.
type Node struct {
	// ID is unique in the substrate.
	ID string `json:"id"`
	// Lat is the latitude in degrees.
	Lat *float64 `json:"lat,omitempty"`
	// Lon is the longitude in degrees.
	Lon *float64 `json:"lon,omitempty"`
	// DC is present where the node can host VNFs.
	DC *DataCentre `json:"dc,omitempty"`
}

// DataCentre is what a node offers to VNFs.
type DataCentre struct {
	// Capacity is the amount of each resource. Resource names are free.
	Capacity map[string]float64 `json:"capacity"`
	// MaxUtilization is the share of a resource that may be booked, 1 if absent.
	MaxUtilization map[string]float64 `json:"max_utilization,omitempty"`
	// Price is the cost of one unit of any resource.
	Price float64 `json:"price"`
	// ResourcePrices overrides the price of the resources that it names.
	ResourcePrices map[string]float64 `json:"resource_prices,omitempty"`
	// CUE is the carbon usage effectiveness; lower is better.
	CUE *float64 `json:"cue,omitempty"`
	// Containers says that the site can host fast_setup requests.
	Containers bool `json:"containers,omitempty"`
	// Labels describe the site: jurisdiction, provider, zone, hardware.
	Labels map[string]string `json:"labels,omitempty"`
	// Scores are votes from 0 to 1 that preferences may weight by name.
	Scores map[string]float64 `json:"scores,omitempty"`
	// Draining keeps new VNFs away. Traffic may still pass through the node.
	Draining bool `json:"draining,omitempty"`
	// Down says that its VNFs have failed, and keeps new ones away. Traffic may
	// still pass through the node.
	Down bool `json:"down,omitempty"`
}

// Usable returns how much of a resource may be booked: its capacity under the
// utilisation ceiling, rounded down.
func (d *DataCentre) Usable(resource string) Fixed {
	capacity := ToFixed(d.Capacity[resource])
	ceiling, limited := d.MaxUtilization[resource]
	if !limited {
		return capacity
	}
	// Twelve decimals keep a ceiling such as 2/3 from losing a whole unit.
	const scale = 1e12
	hi, lo := bits.Mul64(uint64(capacity), uint64(ceiling*scale+0.5))
	usable, rest := bits.Div64(hi, lo, scale)
	if rest >= scale-scale/1000 {
		usable++
	}
	return Fixed(usable)
}

// Link joins two nodes. Each direction has the whole bandwidth.
type Link struct {
	// A is the id of one end.
	A string `json:"a"`
	// B is the id of the other end.
	B string `json:"b"`
	// LatencyMS is the one-way delay.
	LatencyMS float64 `json:"latency_ms"`
	// BandwidthMbps is what each direction carries.
	BandwidthMbps float64 `json:"bandwidth_mbps"`
	// JitterMS is summed along a route.
	JitterMS float64 `json:"jitter_ms,omitempty"`
	// Price is the cost of one Mbit/s in one direction.
	Price float64 `json:"price,omitempty"`
	// Down takes the link out of new routes.
	Down bool `json:"down,omitempty"`
}

// Usage is a set of bookings: those of one reservation, or of a whole substrate.
type Usage struct {
	// DCs holds the amount of each resource on each data centre.
	DCs map[string]map[string]float64 `json:"dcs,omitempty"`
	// Links holds the bandwidth on each direction of a link.
	Links []LinkUsage `json:"links,omitempty"`
}

// LinkUsage is the bandwidth booked on one direction of a link.
type LinkUsage struct {
	// From is the node that the traffic leaves.
	From string `json:"from"`
	// To is the node that the traffic enters.
	To string `json:"to"`
	// BandwidthMbps is the amount booked.
	BandwidthMbps float64 `json:"bandwidth_mbps"`
}
