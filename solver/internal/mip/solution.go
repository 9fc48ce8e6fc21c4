package mip

import (
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// size estimates the variables of a programme before it is built.
func size(p *model.Problem, encodings []encoding) (variables int) {
	for i, r := range p.Requests {
		b := block{request: r, encoding: encodings[i]}
		for h := range r.VNFs {
			if b.standsFor(h) == h {
				variables += len(r.VNFs[h].Candidates)
			}
		}
		for k := 0; b.encoding != asCounts && k < len(r.Hops); k++ {
			if r.FreeRoutes {
				variables += len(p.Net.Arcs)
			} else {
				variables += len(b.nodes(r.Hops[k].From, p.Net)) * len(b.nodes(r.Hops[k].To, p.Net))
			}
		}
	}
	return variables
}

// encode returns the values of the variables for a plan.
func (m *programme) encode(placements []*model.Placement) []float64 {
	values := make([]float64, len(m.model.Upper))
	for i, b := range m.blocks {
		pl := placements[i]
		if pl == nil {
			continue
		}
		values[b.accepted] = 1
		for _, x := range b.hosts {
			for h, site := range pl.Sites {
				if site == x.site && b.standsFor(h) == x.vnf {
					values[x.variable]++
				}
			}
		}
		for k, legs := range b.legs {
			hop, route := b.request.Hops[k], m.problem.Route(nil, b.request, pl, k)
			for _, x := range legs {
				values[x.variable] = 0
				if b.request.FreeRoutes && slices.Contains(route, x.route[0]) || !b.request.FreeRoutes && hop.From.Node(pl.Sites) == x.from && hop.To.Node(pl.Sites) == x.to {
					values[x.variable] = 1
				}
			}
		}
	}
	return values
}

// sites returns a request's sites in a solution. Counted VNFs get theirs in no
// particular order, and a solution that is nonsense gives too few.
func (b *block) sites(values []float64) (sites []int) {
	chosen := make([][]int, len(b.request.VNFs))
	for _, x := range b.hosts {
		for range int(values[x.variable]) {
			chosen[x.vnf] = append(chosen[x.vnf], x.site)
		}
	}
	for h := range chosen {
		if h = b.standsFor(h); len(chosen[h]) > 0 {
			sites, chosen[h] = append(sites, chosen[h][0]), chosen[h][1:]
		}
	}
	return sites
}

// adopt offers the part of a solution that holds in exact arithmetic, with the
// gaps filled, and returns the requests that did not hold.
func (m *programme) adopt(pr *pricer.Pricer, in *model.Incumbent, values []float64) (misfits []*model.Request) {
	left, placements := slices.Clone(m.problem.Free), make([]*model.Placement, len(m.blocks))
	// The requests with hops come first, since the programme saw their bandwidth.
	for _, counted := range []bool{false, true} {
		for i, b := range m.blocks {
			if values[b.accepted] == 0 || (b.encoding == asCounts) != counted {
				continue
			}
			var pl *model.Placement
			if sites := b.sites(values); counted && b.reorderable() {
				pl = pr.Prove(pr.Reordering(b.request, left, sites)).Placement
			} else {
				pl = m.problem.Admit(b.request, sites, b.routes(sites, values))
			}
			if pl != nil && left.Book(pl.Footprint) {
				placements[i] = pl
			} else {
				misfits = append(misfits, b.request)
			}
		}
	}
	pr.Fill(left, placements, misfits, model.Second)
	in.Offer(placements)
	return misfits
}
