package branchprice

import (
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
)

// decision is a branching decision on one request.
type decision struct {
	verb               verb
	request, vnf, site int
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
	fixed     []int  // by VNF
	forbidden []bool // by VNF and site
	// touched counts each request's VNFs up to the last that has a decision.
	touched []int
	// left is the room that the fixed VNFs leave.
	left model.Residual
}

func newDomain(p *model.Problem, acceptAll bool) domain {
	n := len(p.Requests)
	d := domain{problem: p, fates: make([]verb, n), firstVNF: make([]int, n), touched: make([]int, n), left: slices.Clone(p.Free)}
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
		d.fates[i], d.touched[i] = d.defaultFate, 0
	}
	for v := range d.fixed {
		d.fixed[v] = unfixed
	}
	clear(d.forbidden)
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
	}
	return true
}

func (d *domain) apply(b decision) bool {
	v := d.firstVNF[b.request] + b.vnf
	switch b.verb {
	case forbid:
		d.forbidden[v*d.problem.Net.SiteCount+b.site] = true
	case fix:
		demand := d.problem.Requests[b.request].VNFs[b.vnf].Kind.Demand
		if d.fixed[v] != unfixed || !d.left.Holds(b.site, demand) {
			return d.fixed[v] == b.site
		}
		d.left.Add(b.site, demand, -1)
		d.fates[b.request], d.fixed[v] = accept, b.site
	default:
		d.fates[b.request] = b.verb
		return true
	}
	d.touched[b.request] = max(d.touched[b.request], b.vnf+1)
	return true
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
	}
	for h, site := range pl.Sites {
		if !d.allows(d.problem.Requests[request], h, site) {
			return false
		}
	}
	return d.fates[request] != reject
}

// shiftFixed gives a request's fixed VNFs their room back, or takes it again.
func (d *domain) shiftFixed(r *model.Request, times model.Fixed) {
	for h := range d.touched[r.Index] {
		if site := d.fixedSite(r.Index, h); site != unfixed {
			d.left.Add(site, r.VNFs[h].Kind.Demand, times)
		}
	}
}
