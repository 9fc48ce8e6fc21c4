package model

import "math"

// The places of the accepted weight among a problem's objectives, and of the next.
const (
	Weight = iota
	Second
)

// Score holds a value for each objective, in their order.
type Score [3]float64

// Objective is a linear function of a placement, which is summed over a plan
// and maximised. Those of the paper are the two terms of (5).
type Objective struct {
	// PerWeight is what a unit of an accepted request's weight is worth.
	PerWeight float64
	// OnSite is what a VNF is worth, by kind and site; nil for nothing.
	OnSite [][]float64
	// ArcPrice is taken off for each millionth of a Mbit/s, by arc; nil for nothing.
	ArcPrice []float64

	// Step divides every value that it can take, and is 0 if nothing does.
	Step float64
	// Unit is the size of a large term, by which the master is scaled.
	Unit float64
	// Tolerance is the difference below which two plans are equally good, and
	// Gap the share of its value that a search may give up.
	Tolerance, Gap float64
}

func (p *Problem) value(o *Objective, r *Request, pl *Placement) float64 {
	sum := o.PerWeight * float64(r.Weight)
	for h := 0; o.OnSite != nil && h < len(pl.Sites); h++ {
		sum += o.OnSite[r.VNFs[h].Kind.ID][pl.Sites[h]]
	}
	var buffer [32]int32
	for k := 0; o.ArcPrice != nil && k < len(r.Hops); k++ {
		for _, a := range p.Route(buffer[:0], r, pl, k) {
			sum -= o.OnArc(&r.Hops[k], a)
		}
	}
	return sum
}

// OnArc is what a hop pays on one arc.
func (o *Objective) OnArc(hop *Hop, arc int32) float64 {
	if o.ArcPrice == nil {
		return 0
	}
	return float64(o.ArcPrice[arc]*float64(hop.Mbps)) + float64(o.ArcPrice[arc^1]*float64(hop.Return))
}

// Ceiling bounds what a request is worth, as if each VNF had its best site.
func (o *Objective) Ceiling(r *Request) float64 {
	sum := o.PerWeight * float64(r.Weight)
	for h := 0; o.OnSite != nil && h < len(r.VNFs); h++ {
		best := math.Inf(-1)
		for _, site := range r.VNFs[h].Candidates {
			best = max(best, o.OnSite[r.VNFs[h].Kind.ID][site])
		}
		sum += best
	}
	return sum
}

// RoundDown returns the highest value that the objective can take within a bound.
func (o *Objective) RoundDown(bound float64) float64 {
	if o.Step == 0 {
		return bound
	}
	steps := bound / o.Step
	return o.Step * math.Floor(steps+BoundTolerance+relativeBoundTolerance*math.Abs(steps))
}

// Beats compares two scores, one objective after the other.
func (p *Problem) Beats(a, b Score) bool {
	for k := range p.Objectives {
		if lead := a[k] - b[k]; math.Abs(lead) > p.Objectives[k].Tolerance*noiseShare {
			return lead > 0
		}
	}
	return false
}
