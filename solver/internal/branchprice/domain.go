package branchprice

import (
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// decision is a branching decision on one request.
type decision struct {
	verb verb
	// part is a VNF and at a site, or a hop and an arc.
	request, part, at int
}

type verb uint8

const (
	undecided verb = iota
	accept
	reject
	// fix accepts the request and puts the VNF on the site.
	fix
	// forbid keeps the VNF from the site.
	forbid
	// forbidArc keeps the hop from the arc.
	forbidArc
)

// unfixed is the site of a VNF that no decision has fixed.
const unfixed = -1

// domain is what a node's decisions come to.
type domain struct {
	problem *model.Problem
	// fates holds undecided, accept or reject for each request.
	fates       []verb
	defaultFate verb
	// firstVNF numbers the VNFs of all the requests in a row.
	firstVNF  []int
	fixed     []int          // by VNF
	forbidden []bool         // by VNF and site
	bans      [][]pricer.Ban // by request
	// touched counts each request's levels up to the last that has a decision.
	touched []int
	// kept is by request. Only a dive keeps placements.
	kept []*model.Placement
	// left is the room that they and the fixed VNFs leave, and narrowest its least
	// bandwidth.
	left      model.Residual
	narrowest model.Fixed
}

func newDomain(p *model.Problem, acceptAll bool) domain {
	n := len(p.Requests)
	d := domain{problem: p, fates: make([]verb, n), firstVNF: make([]int, n), touched: make([]int, n), kept: make([]*model.Placement, n), bans: make([][]pricer.Ban, n), left: slices.Clone(p.Free)}
	if acceptAll {
		d.defaultFate = accept
	}
	vnfs := 0
	for i, r := range p.Requests {
		d.firstVNF[i], vnfs = vnfs, vnfs+len(r.VNFs)
	}
	d.fixed, d.forbidden = make([]int, vnfs), make([]bool, vnfs*p.Net.SiteCount)
	return d
}

// narrowTo sets the domain to a node's, and returns false if the fixed VNFs do
// not fit.
func (d *domain) narrowTo(n *node) bool {
	for i := range d.fates {
		d.fates[i], d.touched[i], d.bans[i] = d.defaultFate, 0, nil
	}
	for v := range d.fixed {
		d.fixed[v] = unfixed
	}
	clear(d.forbidden)
	clear(d.kept)
	copy(d.left, d.problem.Free)
	for _, r := range n.rows {
		if r.only != nil {
			d.touched[r.only.Index] = len(r.only.VNFs)
		}
	}
	for ; n != nil; n = n.parent {
		for _, each := range n.decisions {
			if !d.apply(each) {
				return false
			}
		}
		for _, v := range n.kept {
			if d.fates[v.request], d.kept[v.request] = accept, v.placement; !d.left.Book(v.placement.Footprint) {
				return false
			}
		}
	}
	d.narrowest = d.problem.Narrowest(d.left)
	return true
}

func (d *domain) apply(b decision) bool {
	if d.kept[b.request] != nil {
		return true // the placement was chosen under this decision
	}
	r, v := d.problem.Requests[b.request], d.firstVNF[b.request]+b.part
	switch b.verb {
	case forbid:
		d.forbidden[v*d.problem.Net.SiteCount+b.at] = true
	case fix:
		demand := r.VNFs[b.part].Kind.Demand
		if d.fixed[v] != unfixed || !d.left.Holds(b.at, demand) {
			return d.fixed[v] == b.at
		}
		d.left.Add(b.at, demand, -1)
		d.fates[b.request], d.fixed[v] = accept, b.at
	case forbidArc:
		d.bans[b.request] = append(d.bans[b.request], pricer.Ban{Hop: b.part, Arc: int32(b.at)})
		return true
	default:
		d.fates[b.request] = b.verb
		return true
	}
	d.touched[b.request] = max(d.touched[b.request], r.Level[b.part]+1)
	return true
}

// weightLeft is that of the requests which are not rejected.
func (d *domain) weightLeft() (sum float64) {
	for i, r := range d.problem.Requests {
		if d.fates[i] != reject {
			sum += float64(r.Weight)
		}
	}
	return sum
}

// firstFork follows a hop between fixed ends for as long as the bans leave it one
// way, and returns the arcs by which it may go on from there, if there are several.
func (d *domain) firstFork(r *model.Request, k int) (arcs []int32) {
	net, sites := d.problem.Net, d.fixed[d.firstVNF[r.Index]:]
	passed := []int{r.Hops[k].From.Node(sites)}
	for node := passed[0]; node != r.Hops[k].To.Node(sites); passed = append(passed, node) {
		arcs = slices.DeleteFunc(slices.Clone(net.Leaving[node]), func(a int32) bool {
			return slices.Contains(passed, net.Arcs[a].To) || slices.Contains(d.bans[r.Index], pricer.Ban{Hop: k, Arc: a})
		})
		if len(arcs) != 1 {
			return arcs
		}
		node = net.Arcs[arcs[0]].To
	}
	return nil
}

func (d *domain) fixedSite(request, vnf int) int { return d.fixed[d.firstVNF[request]+vnf] }

// allows says whether a VNF may take one of its candidates.
func (d *domain) allows(r *model.Request, vnf, site int) bool {
	v := d.firstVNF[r.Index] + vnf
	if d.fixed[v] != unfixed {
		return d.fixed[v] == site
	}
	return !d.forbidden[v*d.problem.Net.SiteCount+site] && d.left.Holds(site, r.VNFs[vnf].Kind.Demand)
}

// isOpen says whether a VNF may take a site but does not have to.
func (d *domain) isOpen(request, vnf, site int) bool {
	return d.fixedSite(request, vnf) == unfixed && d.allows(d.problem.Requests[request], vnf, site)
}

func (d *domain) includes(request int, pl *model.Placement) bool {
	if pl == nil {
		return d.fates[request] != accept
	} else if d.kept[request] != nil {
		return pl == d.kept[request]
	}
	for h, site := range pl.Sites {
		if !d.allows(d.problem.Requests[request], h, site) {
			return false
		}
	}
	var buffer [32]int32
	for _, ban := range d.bans[request] {
		if slices.Contains(d.problem.Route(buffer[:0], d.problem.Requests[request], pl, ban.Hop), ban.Arc) {
			return false
		}
	}
	return d.fates[request] != reject
}

// shiftFixed gives a request's fixed VNFs their room back, or takes it again.
func (d *domain) shiftFixed(left model.Residual, r *model.Request, times model.Fixed) {
	for _, h := range r.Order[:d.touched[r.Index]] {
		if site := d.fixedSite(r.Index, h); site != unfixed {
			left.Add(site, r.VNFs[h].Kind.Demand, times)
		}
	}
}
