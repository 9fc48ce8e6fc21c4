package model

import (
	"slices"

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
	Spans           []Span
	MaxCost         Fixed
	// Traffic is the most that it can put on one arc.
	Traffic Fixed
}

// VNF is one function of a request.
type VNF struct {
	Kind *Kind
	// Candidates are the compatible sites that are near enough, cheapest first.
	Candidates []int
	// Affinities bind its site to those of the VNFs that are placed before it.
	Affinities []Affinity
}

// Hop is a virtual link, which takes one route.
type Hop struct {
	From, To End
	Mbps     Fixed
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

// Span is a run of hops with limits on its delay: (11).
type Span struct {
	Hops []int
	// Max is what the routes may add up to. Processing, the delay of the VNFs on
	// the way, has been taken off its latency, which may so be negative.
	Max        Delay
	Processing Fixed
}

// Measure is a sum along routes that a span can limit.
type Measure int

// The measures.
const (
	Latency Measure = iota
	Jitter
)

// Delay holds a value for each measure.
type Delay [2]Fixed

// NoLimit is the Max of a span that limits nothing.
var NoLimit = Delay{network.Unlimited, network.Unlimited}

// Plus adds two delays, and stops at what no route has.
func (d Delay) Plus(other Delay) Delay {
	return Delay{min(d[Latency]+other[Latency], network.Unreachable), d[Jitter] + other[Jitter]}
}

// Within says whether neither measure is above its limit.
func (d Delay) Within(most Delay) bool {
	return d[Latency] <= most[Latency] && d[Jitter] <= most[Jitter]
}

// Affinity is one pair of a together or apart group.
type Affinity struct {
	Other int
	// Zones numbers each site's value of the group's label.
	Zones []int
	Same  bool
}

// Clash returns a VNF whose site forbids this one to take the given site, or -1.
func (v *VNF) Clash(sites []int, site int) int {
	for _, a := range v.Affinities {
		if (a.Zones[sites[a.Other]] == a.Zones[site]) != a.Same {
			return a.Other
		}
	}
	return -1
}

// Grouped says whether the request has together or apart groups.
func (r *Request) Grouped() bool { return len(r.Doc.Together)+len(r.Doc.Apart) > 0 }

func (p *Problem) newRequest(doc *messages.Request, kinds *kindTable) *Request {
	r := &Request{
		Doc: doc, Weight: p.Policy.Priorities[doc.Level()], MaxCost: limit(doc.MaxCost),
		VNFs: make([]VNF, len(doc.Chain)), Hops: make([]Hop, len(doc.Chain)+1),
	}
	for k := range r.Hops {
		r.Hops[k] = Hop{End(k - 1), End(k), messages.ToFixed(doc.HopMbps(k))}
		r.Traffic += r.Hops[k].Mbps
	}
	r.Hops[0].From, r.Hops[len(r.VNFs)].To = ^End(p.Net.NodeIndex[doc.Source]), ^End(p.Net.NodeIndex[doc.Destination])
	span := Span{Hops: container.UpTo(len(r.Hops)), Max: Delay{limit(doc.MaxLatencyMS), limit(doc.MaxJitterMS)}}
	for _, v := range doc.Chain {
		span.Processing += messages.ToFixed(v.ProcessingMS)
	}
	if doc.MaxLatencyMS != nil {
		span.Max[Latency] -= span.Processing
	}
	r.Spans = []Span{span}

	tooFar := func(site int) bool { return p.Detour(r, site) > span.Max[Latency] }
	votes := kinds.votesOf(doc)
	for h := range r.VNFs {
		v := &r.VNFs[h]
		v.Kind = kinds.kindOf(doc, h, votes)
		if v.Candidates = v.Kind.Compatible; slices.ContainsFunc(v.Candidates, tooFar) {
			v.Candidates = slices.DeleteFunc(slices.Clone(v.Candidates), tooFar)
		}
	}
	r.addAffinities(doc.Together, true, kinds)
	r.addAffinities(doc.Apart, false, kinds)
	return r
}

// Detour is the least latency of any placement of a chain that uses a site.
func (p *Problem) Detour(r *Request, site int) Fixed {
	latency := p.Net.LatenciesTo(site)
	return latency[^r.Hops[0].From] + latency[^r.Hops[len(r.VNFs)].To]
}

func (r *Request) addAffinities(groups []messages.Group, same bool, kinds *kindTable) {
	for _, group := range groups {
		zones := kinds.zonesBy(group.By)
		for _, later := range group.VNFs {
			for _, earlier := range group.VNFs {
				if earlier < later {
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
