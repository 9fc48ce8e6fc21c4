// Package shape reads a valid request of either form as a graph. A chain is the
// graph whose links lead from its source through its VNFs to its destination,
// with one path along them all.
package shape

import "github.com/vnfplace/vnfplace/messages"

// VNFs returns a request's VNFs, in the order of its placement.
func VNFs(r *messages.Request) []messages.VNF {
	if IsChain(r) {
		return r.Chain
	}
	return r.VNFs
}

// IsChain says which form a request has.
func IsChain(r *messages.Request) bool { return len(r.VNFs) == 0 }

// End is a VNF by its position or, where Node is set, that node.
type End struct {
	VNF  int
	Node string
}

// At returns the id of the node where the end is under a placement.
func (e End) At(placement []string) string {
	if e.Node != "" {
		return e.Node
	}
	return placement[e.VNF]
}

// Hop is a link of the graph, which takes one route.
type Hop struct {
	From, To         End
	Mbps, ReturnMbps float64
}

// Hops returns a request's links, in the order of its routes.
func Hops(r *messages.Request) []Hop {
	if IsChain(r) {
		hops := make([]Hop, len(r.Chain)+1)
		for k := range hops {
			hops[k] = Hop{End{VNF: k - 1}, End{VNF: k}, r.HopMbps(k), r.ReturnMbps}
		}
		hops[0].From, hops[len(r.Chain)].To = End{Node: r.Source}, End{Node: r.Destination}
		return hops
	}
	ends := make(map[string]End, len(r.VNFs)+len(r.Endpoints))
	for name, node := range r.Endpoints {
		ends[name] = End{Node: node}
	}
	for h, v := range r.VNFs {
		ends[v.Name] = End{VNF: h}
	}
	hops := make([]Hop, len(r.Links))
	for k, l := range r.Links {
		hops[k] = Hop{ends[l.From], ends[l.To], l.BandwidthMbps, l.ReturnMbps}
	}
	return hops
}

// Sites returns the data centre of each of a reservation's VNFs.
func Sites(event *messages.Reservation) []string {
	sites := make([]string, len(event.VNFs))
	for i := range event.VNFs {
		sites[i] = event.VNFs[i].DC
	}
	return sites
}
