package model

import (
	"slices"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// Request is a valid request, as a graph of VNFs and hops. To ask what would
// fit under other limits, copy it and change them.
type Request struct {
	Doc *messages.Request
	// Position is its place in the batch, and Index among those in the running.
	Position, Index int
	Weight          int
	VNFs            []VNF
	Hops            []Hop
	// A chain has one span. A graph has one for each link, and then one for each
	// path. Those from FirstReported on make its latency_ms and jitter_ms.
	Spans         []Span
	FirstReported int
	MaxCost       Fixed
	// Traffic is the most that it can put on one arc.
	Traffic Fixed
	// Order lists the VNFs in the order that a search places them, and Level is
	// its inverse.
	Order, Level []int
	// Chain says that hop k leads into VNF k, and that Order changes nothing.
	Chain bool
	// FreeRoutes lets a hop take any simple path.
	FreeRoutes bool

	endpoints []int
}

// VNF is one function of a request.
type VNF struct {
	Kind *Kind
	// Candidates are the compatible sites that are near enough, cheapest first.
	Candidates []int
	// Affinities bind its site to those of the VNFs that are placed before it.
	Affinities []Affinity

	votes *votes
}

// Hop is a virtual link, which takes one route. Return is booked on the same
// links in the opposite direction.
type Hop struct {
	From, To     End
	Mbps, Return Fixed
}

// End is a VNF by its position or, if it is negative, the node ^End.
type End int

// Node returns where the end is, once its VNF has a site.
func (e End) Node(sites []int) int {
	if e < 0 {
		return int(^e)
	}
	return sites[e]
}

// LevelOf is that at which a search learns where an end is; -1 for a node.
func (r *Request) LevelOf(e End) int {
	if e < 0 {
		return -1
	}
	return r.Level[e]
}

// ClosesAt is the level at which a search knows both ends of a hop.
func (r *Request) ClosesAt(hop int) int {
	return max(r.LevelOf(r.Hops[hop].From), r.LevelOf(r.Hops[hop].To))
}

// Affinity is one pair of a together or apart group.
type Affinity struct {
	Other int
	// Zones numbers each site's value of the group's label.
	Zones []int
	Same  bool
}

// Allows says whether the two VNFs may take the two sites.
func (a *Affinity) Allows(one, other int) bool { return (a.Zones[one] == a.Zones[other]) == a.Same }

// Clash returns a VNF whose site forbids this one to take the given site, or -1.
func (v *VNF) Clash(sites []int, site int) int {
	for i := range v.Affinities {
		if a := &v.Affinities[i]; !a.Allows(sites[a.Other], site) {
			return a.Other
		}
	}
	return -1
}

// Apart says whether a group keeps two VNFs from sharing a site.
func (r *Request) Apart(a, b int) bool {
	if r.Level[a] < r.Level[b] {
		a, b = b, a
	}
	return slices.ContainsFunc(r.VNFs[a].Affinities, func(each Affinity) bool { return each.Other == b && !each.Same })
}

// Grouped says whether the request has together or apart groups.
func (r *Request) Grouped() bool { return len(r.Doc.Together)+len(r.Doc.Apart) > 0 }

// newRequest takes, in homes, the id of the site where each VNF is now, if any.
func (p *Problem) newRequest(doc *messages.Request, homes []string, kinds *kindTable) *Request {
	hops := shape.Hops(doc)
	r := &Request{
		Doc: doc, Weight: p.Policy.Priorities[doc.Level()], MaxCost: limit(doc.MaxCost),
		VNFs: make([]VNF, len(shape.VNFs(doc))), Hops: make([]Hop, len(hops)),
		Chain: shape.IsChain(doc), FreeRoutes: p.Policy.Routing == messages.RoutingAny,
	}
	end := func(e shape.End) End {
		if e.Node != "" {
			return ^End(p.Net.NodeIndex[e.Node])
		}
		return End(e.VNF)
	}
	for k, hop := range hops {
		r.Hops[k] = Hop{end(hop.From), end(hop.To), messages.ToFixed(hop.Mbps), messages.ToFixed(hop.ReturnMbps)}
		r.Traffic += max(r.Hops[k].Mbps, r.Hops[k].Return)
	}
	if r.Chain {
		r.endpoints = []int{r.Hops[0].From.Node(nil), r.Hops[len(r.VNFs)].To.Node(nil)}
	}
	for _, node := range doc.Endpoints {
		r.endpoints = append(r.endpoints, p.Net.NodeIndex[node])
	}
	r.addSpans()
	r.orderVNFs()
	kinds.assign(r, homes)
	p.findCandidates(r)
	r.addAffinities(doc.Together, true, kinds)
	r.addAffinities(doc.Apart, false, kinds)
	return r
}

// orderVNFs takes next the VNF that is most tied to what is placed, so that a
// search meets limits and tolls early. It starts a part with its busiest VNF.
func (r *Request) orderVNFs() {
	if r.Order = container.UpTo(len(r.VNFs)); r.Chain {
		r.Level = r.Order
		return
	}
	r.Level = slices.Repeat([]int{len(r.VNFs)}, len(r.VNFs))
	strength := make([]float64, len(r.Hops))
	for k, hop := range r.Hops {
		strength[k] = 1 + float64(len(r.Hops))*float64(hop.Mbps+hop.Return)/float64(r.Traffic+1)
		if r.Spans[k].Max != NoLimit {
			strength[k]++
		}
	}
	for level := range r.Order {
		tied, busy := make([]float64, len(r.VNFs)), make([]float64, len(r.VNFs))
		for k, hop := range r.Hops {
			for _, ends := range [][2]End{{hop.From, hop.To}, {hop.To, hop.From}} {
				if ends[0] < 0 {
					continue
				}
				if busy[ends[0]] += strength[k]; r.LevelOf(ends[1]) < level {
					tied[ends[0]] += strength[k]
				}
			}
		}
		next := -1
		for h := range r.VNFs {
			if r.Level[h] >= level && (next < 0 || tied[h] > tied[next] || tied[h] == tied[next] && busy[h] > busy[next]) {
				next = h
			}
		}
		r.Order[level], r.Level[next] = next, level
	}
}

// Detour is the sum of the latencies between a site and the request's endpoints.
func (p *Problem) Detour(r *Request, site int) (sum Fixed) {
	latency := p.Net.LatenciesTo(site)
	for _, node := range r.endpoints {
		sum = min(sum+latency[node], network.Unreachable)
	}
	return sum
}

func (r *Request) addAffinities(groups []messages.Group, same bool, kinds *kindTable) {
	for _, group := range groups {
		zones := kinds.zonesBy(group.By)
		for _, later := range group.VNFs {
			for _, earlier := range group.VNFs {
				if r.Level[earlier] < r.Level[later] {
					r.VNFs[later].Affinities = append(r.VNFs[later].Affinities, Affinity{earlier, zones, same})
				}
			}
		}
	}
}

func limit(amount *float64) Fixed {
	if amount == nil {
		return network.Unlimited
	}
	return messages.ToFixed(*amount)
}
