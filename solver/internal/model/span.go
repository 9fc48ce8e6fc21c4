package model

import (
	"slices"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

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

// Limits says whether some span limits a measure.
func (r *Request) Limits(m Measure) bool {
	return slices.ContainsFunc(r.Spans, func(s Span) bool { return s.Max[m] != network.Unlimited })
}

// SpansHold checks every span against the delay of each hop.
func (r *Request) SpansHold(byHop []Delay) bool {
	for i := range r.Spans {
		var sum Delay
		for _, k := range r.Spans[i].Hops {
			sum = sum.Plus(byHop[k])
		}
		if !sum.Within(r.Spans[i].Max) {
			return false
		}
	}
	return true
}

func (r *Request) addSpans() {
	doc, all := r.Doc, container.UpTo(len(r.Hops))
	if r.Chain {
		r.addSpan(all, doc.MaxLatencyMS, doc.MaxJitterMS, true)
	}
	for k, link := range doc.Links {
		r.addSpan(all[k:k+1], link.MaxLatencyMS, link.MaxJitterMS, false)
	}
	for _, path := range doc.Paths {
		var hops []int
		for i, to := range path.Through[1:] {
			hops = append(hops, slices.IndexFunc(doc.Links, func(l messages.VirtualLink) bool { return l.From == path.Through[i] && l.To == to }))
		}
		r.addSpan(hops, path.MaxLatencyMS, path.MaxJitterMS, true)
		r.FirstReported = len(doc.Links)
	}
}

func (r *Request) addSpan(hops []int, latency, jitter *float64, withVNFs bool) {
	span := Span{Hops: hops, Max: Delay{limit(latency), limit(jitter)}}
	for i := 0; withVNFs && i <= len(hops); i++ {
		if stop := r.Stop(hops, i); stop >= 0 {
			span.Processing += messages.ToFixed(shape.VNFs(r.Doc)[stop].ProcessingMS)
		}
	}
	if latency != nil {
		span.Max[Latency] -= span.Processing
	}
	r.Spans = append(r.Spans, span)
}

// Stop returns the i-th end along a run of hops, of which there is one more than
// there are hops.
func (r *Request) Stop(hops []int, i int) End {
	if i == 0 {
		return r.Hops[hops[0]].From
	}
	return r.Hops[hops[i-1]].To
}

// findCandidates leaves each VNF the compatible sites from which every span that
// it is on can reach its first and its last stop, where those are nodes.
func (p *Problem) findCandidates(r *Request) {
	for h := range r.VNFs {
		r.VNFs[h].Candidates = r.VNFs[h].Kind.Compatible
	}
	for _, span := range r.Spans {
		ends := [2]End{r.Stop(span.Hops, 0), r.Stop(span.Hops, len(span.Hops))}
		tooFar := func(site int) bool {
			var sum Fixed
			for _, e := range ends {
				if e < 0 {
					sum += p.Net.LatenciesTo(site)[^e]
				}
			}
			return sum > span.Max[Latency]
		}
		for i := range len(span.Hops) + 1 {
			if stop := r.Stop(span.Hops, i); stop >= 0 && slices.ContainsFunc(r.VNFs[stop].Candidates, tooFar) {
				r.VNFs[stop].Candidates = slices.DeleteFunc(slices.Clone(r.VNFs[stop].Candidates), tooFar)
			}
		}
	}
}
