package solver

import "slices"

// room is the capacity and the bandwidth that can still be booked.
type room struct {
	// dc holds each resource of the first site, then of the second, and so on.
	dc []fixed
	// link is indexed by arc.
	link []fixed
}

func (r room) clone() room { return room{slices.Clone(r.dc), slices.Clone(r.link)} }

// freeRoom returns a copy of the snapshot's room to book in. It has no links if
// no chain counts its bandwidth.
func (p *problem) freeRoom() room {
	if slices.ContainsFunc(p.chains, func(c *chain) bool { return c.mbps != nil }) {
		return p.free.clone()
	}
	return room{dc: slices.Clone(p.free.dc)}
}

func (r room) copyFrom(other room) {
	copy(r.dc, other.dc)
	copy(r.link, other.link)
}

func (r room) narrowest() fixed {
	if len(r.link) == 0 {
		return unlimited
	}
	return slices.Min(r.link)
}

// holds says whether a site has room for one VNF.
func (r room) holds(site int, demand []fixed) bool {
	free := r.dc[site*len(demand):]
	for n, amount := range demand {
		if amount > free[n] {
			return false
		}
	}
	return true
}

// add gives a site more room, or less where times is negative.
func (r room) add(site int, demand []fixed, times fixed) {
	free := r.dc[site*len(demand):]
	for n, amount := range demand {
		free[n] += times * amount
	}
}

// book takes a placement out of the room, if all of it fits.
func (p *problem) book(r room, c *chain, sites []int) bool {
	for h := range sites {
		if !p.bookLast(r, c, sites[:h+1]) {
			p.release(r, c, sites[:h])
			return false
		}
	}
	return true
}

// bookLast books the last VNF of a placement or of its beginning, if it fits.
func (p *problem) bookLast(r room, c *chain, sites []int) bool {
	fitted := p.shiftLast(r, c, sites, -1)
	if !fitted {
		p.shiftLast(r, c, sites, 1)
	}
	return fitted
}

// release gives back a placement, or its beginning.
func (p *problem) release(r room, c *chain, sites []int) {
	for h := range sites {
		p.shiftLast(r, c, sites[:h+1], 1)
	}
}

func (p *problem) shiftLast(r room, c *chain, sites []int, times fixed) (fitted bool) {
	h := len(sites) - 1
	fitted = r.holds(sites[h], c.vnfs[h].demand)
	r.add(sites[h], c.vnfs[h].demand, times)
	for hop := h; c.mbps != nil && hop <= c.lastHopOf(h); hop++ {
		for _, a := range p.route(c.hop(sites, hop)) {
			fitted = fitted && c.mbps[hop] <= r.link[a]
			r.link[a] += times * c.mbps[hop]
		}
	}
	return fitted
}

// lastHopOf returns the last hop that placing VNF h settles: the one into it,
// or for the last VNF the one to the destination.
func (c *chain) lastHopOf(h int) int {
	if h == len(c.vnfs)-1 {
		return h + 1
	}
	return h
}
