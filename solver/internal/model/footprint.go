package model

import (
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// Footprint is what something takes of the network's numbered capacities: the
// left sides of (9) and (12). A capacity may appear more than once.
type Footprint []Use

// Use is one entry of a footprint.
type Use struct {
	Capacity int
	Amount   Fixed
}

// AppendSiteUses adds a VNF on a site.
func AppendSiteUses(f Footprint, site int, demand []Fixed) Footprint {
	for r, amount := range demand {
		if amount > 0 {
			f = append(f, Use{site*len(demand) + r, amount})
		}
	}
	return f
}

// AppendRouteUses adds a hop on a route.
func (p *Problem) AppendRouteUses(f Footprint, hop *Hop, route network.Route) Footprint {
	for _, a := range route {
		if hop.Mbps > 0 {
			f = append(f, Use{p.Net.FirstArc + int(a), hop.Mbps})
		}
		if hop.Return > 0 {
			f = append(f, Use{p.Net.FirstArc + int(a^1), hop.Return})
		}
	}
	return f
}

// Sizes sums up the amounts that a batch asks of one resource. Each is a multiple
// of Step.
type Sizes struct {
	Step, Largest, Total Fixed
	Count                int
}

func (s *Sizes) add(amount Fixed) {
	if amount > 0 {
		*s = Sizes{GCD(s.Step, amount), max(s.Largest, amount), min(s.Total+amount, network.Unlimited), s.Count + 1}
	}
}

// Sizes is by resource, and its last entry is for bandwidth.
func (p *Problem) Sizes() []Sizes {
	bandwidth := len(p.Net.Resources)
	sizes := make([]Sizes, bandwidth+1)
	for _, r := range p.Requests {
		for _, v := range r.VNFs {
			for n, amount := range v.Kind.Demand {
				sizes[n].add(amount)
			}
		}
		for k := 0; p.Metered(p.Free) && k < len(r.Hops); k++ {
			sizes[bandwidth].add(r.Hops[k].Mbps)
			sizes[bandwidth].add(r.Hops[k].Return)
		}
	}
	return sizes
}

// ResourceOf returns a capacity's place in Sizes.
func (p *Problem) ResourceOf(capacity int) int {
	if capacity < p.Net.FirstArc {
		return capacity % len(p.Net.Resources)
	}
	return len(p.Net.Resources)
}

// Residual is what can still be booked of each capacity. One that ends before
// the arcs puts no limit on bandwidth.
type Residual []Fixed

// Metered says whether a residual limits bandwidth.
func (p *Problem) Metered(r Residual) bool { return len(r) > p.Net.FirstArc }

// Carries says whether an arc has room for one hop, in a residual that is metered.
func (p *Problem) Carries(r Residual, hop *Hop, arc int32) bool {
	return hop.Mbps <= r[p.Net.FirstArc+int(arc)] && hop.Return <= r[p.Net.FirstArc+int(arc^1)]
}

// Narrowest is the least bandwidth that a residual has on any arc.
func (p *Problem) Narrowest(r Residual) Fixed {
	if !p.Metered(r) {
		return network.Unlimited
	}
	return slices.Min(r[p.Net.FirstArc:])
}

// ResidualAfter returns what some placements, which fit together, leave free.
func (p *Problem) ResidualAfter(placements []*Placement) Residual {
	left := slices.Clone(p.Free)
	for _, pl := range placements {
		if pl != nil {
			left.Book(pl.Footprint)
		}
	}
	return left
}

// Holds says whether a site has room for one VNF.
func (r Residual) Holds(site int, demand []Fixed) bool {
	free := r[site*len(demand):]
	for n, amount := range demand {
		if amount > free[n] {
			return false
		}
	}
	return true
}

// Add gives a site room for more VNFs, or for fewer where times is negative.
func (r Residual) Add(site int, demand []Fixed, times Fixed) {
	free := r[site*len(demand):]
	for n, amount := range demand {
		free[n] += times * amount
	}
}

// Book takes a footprint if all of it fits, and otherwise nothing.
func (r Residual) Book(f Footprint) bool {
	for i, use := range f {
		if use.Amount > r[use.Capacity] {
			r.Release(f[:i])
			return false
		}
		r[use.Capacity] -= use.Amount
	}
	return true
}

// Release gives a footprint back.
func (r Residual) Release(f Footprint) {
	for _, use := range f {
		r[use.Capacity] += use.Amount
	}
}
