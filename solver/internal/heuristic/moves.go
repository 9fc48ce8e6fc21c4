package heuristic

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// A step that looks at more moves makes a better one, and leaves time for fewer.
const (
	vnfsPerStep, partnersPerVNF, requestsPerStep = 2, 100, 2
	// Placing a whole request again costs much more than moving a VNF, so where
	// either would do it is tried once in respondEvery times.
	respondEvery = 4
	// In choosing the site to swap with, the penalty counts for penaltyShare,
	// since the swap will undo most of it.
	penaltyShare = 0.125
	// leastGain is the fall in energy that is worth a move.
	leastGain = 1e-9
)

// move gives one or two requests other placements, for a change in energy: the
// penalties less the value.
type move struct {
	requests   [2]int
	placements [2]*model.Placement
	size       int
	change     float64
}

// seekGain looks at some request for a gain in the objective.
func (w *weighting) seekGain() {
	i := w.random.IntN(len(w.plan.placements))
	if pl := w.plan.placements[i]; w.random.IntN(respondEvery) == 0 {
		w.respond(i)
	} else if pl != nil {
		w.seekVNFMove(vnfRef{i, w.random.IntN(len(pl.Sites))})
	}
}

// seekInsertion looks for a rejected request to accept.
func (w *weighting) seekInsertion() {
	o, n := &w.plan, len(w.plan.placements)
	for range requestsPerStep {
		// Of two rejected requests, the one with more weight for its size.
		best, most := -1, 0.0
		for range 2 {
			i := w.random.IntN(n)
			for tries := 0; o.placements[i] != nil && tries < n; tries++ {
				i = (i + 1) % n
				w.pricer.Budget.Work++
			}
			if yield := w.yield(o.problem.Requests[i]); o.placements[i] == nil && yield > most {
				best, most = i, yield
			}
		}
		if best >= 0 {
			w.respond(best)
		}
	}
}

func (w *weighting) yield(r *model.Request) float64 {
	size := leastGain
	for _, v := range r.VNFs {
		for n, amount := range v.Kind.Demand {
			size += float64(amount) / float64(w.usual[n])
		}
	}
	return float64(r.Weight) / size
}

// seekRelief looks for a move that takes load off a capacity.
func (w *weighting) seekRelief(c int) {
	o, net := &w.plan, w.plan.problem.Net
	if c >= net.FirstArc {
		for range requestsPerStep {
			i := w.random.IntN(len(o.placements))
			for ; !o.uses(i, c); i = w.random.IntN(len(o.placements)) {
				w.pricer.Budget.Work += 8
			}
			w.consider(move{requests: [2]int{i}, size: 1})
			w.respond(i)
		}
		return
	}
	hosted := o.hosted[c/len(net.Resources)]
	for n, first := 0, w.random.IntN(len(hosted)); n < min(vnfsPerStep, len(hosted)); n++ {
		ref := hosted[(first+n)%len(hosted)]
		w.consider(move{requests: [2]int{ref.request}, size: 1})
		w.seekVNFMove(ref)
	}
	if w.best.size == 0 && w.random.IntN(respondEvery) == 0 {
		w.respond(hosted[w.random.IntN(len(hosted))].request)
	}
}

// consider keeps a move if it is the best so far.
func (w *weighting) consider(m move) {
	o, score := &w.plan, w.plan.score
	for i, request := range m.requests[:m.size] {
		for sign, pl := range [2]*model.Placement{o.placements[request], m.placements[i]} {
			if times := 2*sign - 1; pl != nil {
				m.change += o.shift(pl, model.Fixed(times)) - float64(times)*w.perValue*pl.Score[model.Second]
				score[model.Weight] += float64(times) * pl.Score[model.Weight]
				w.pricer.Budget.Work += 3 * len(pl.Footprint)
			}
		}
	}
	for i, request := range m.requests[:m.size] {
		o.shift(m.placements[i], -1)
		o.shift(o.placements[request], 1)
	}
	if m.change += w.perWeight * (min(o.score[model.Weight], w.target) - min(score[model.Weight], w.target)); m.change < w.best.change {
		w.best = m
	}
}

func (w *weighting) value(kind *model.Kind, site int) float64 {
	return w.perValue * w.plan.problem.Objectives[model.Second].OnSite[kind.ID][site]
}

// respond considers a request's best placement at the penalties that the others leave.
func (w *weighting) respond(i int) {
	o, p := &w.plan, w.plan.problem
	o.shift(o.placements[i], -1)
	// Each VNF and hop sees the penalties as if it came alone. The room keeps them
	// from all going for the same gap.
	w.room = append(w.room[:0], p.Free...)
	for c := range w.room {
		w.room[c] = min(w.room[c], max(-o.excess[c], 0)+w.largest[c])
	}
	w.pricer.Budget.Work += len(w.room) + 5*len(p.Requests[i].VNFs)*p.Net.SiteCount
	q := w.pricer.Ask(p.Requests[i], w.room, pricer.Candidates, func(kind *model.Kind, site int) float64 {
		return w.value(kind, site) - o.onSite(site, kind.Demand, nil)
	})
	// Tolls are dear to work out, so links pay rent only once one has been full.
	w.linksBind = w.linksBind && o.rent > 0 || p.Metered(p.Free) && slices.Max(o.excess[p.Net.FirstArc:])+p.Requests[i].Traffic > 0
	if w.linksBind || p.Metered(p.Free) && p.Objectives[model.Second].ArcPrice != nil {
		for a, price := range p.Objectives[model.Second].ArcPrice {
			w.perMbps[a] = w.perValue * price
		}
		w.tolls.SetArcPrices(w.perMbps, func(prices []float64, mbps model.Fixed, back int) {
			for a := 0; mbps > 0 && a < len(prices); a++ {
				prices[a] += o.marginal(p.Net.FirstArc+(a^back), mbps)
			}
		})
		q.Tolls = &w.tolls
		w.pricer.Budget.Work += 2*len(p.Net.Arcs) + 6*p.Net.SiteCount*p.Net.SiteCount
	}
	pl := w.pricer.Try(q).Placement
	if o.shift(o.placements[i], 1); pl == nil && o.placements[i] == nil {
		pl = w.incumbent.Alone[i]
	}
	if pl != nil {
		w.consider(move{requests: [2]int{i}, placements: [2]*model.Placement{pl}, size: 1})
	}
}

// seekVNFMove considers a VNF on each other site, and in exchange for other
// VNFs. The sites alone give an estimate,
// and only a move that may be the best is worked out.
func (w *weighting) seekVNFMove(a vnfRef) {
	o, p := &w.plan, w.plan.problem
	v, home := &p.Requests[a.request].VNFs[a.vnf], o.placements[a.request].Sites[a.vnf]
	stay := w.value(v.Kind, home)
	leave, promising, most := o.onSite(home, nil, v.Kind.Demand)+stay, home, math.Inf(-1)
	w.pricer.Budget.Work += (2 + len(v.Kind.Demand)) * len(v.Candidates)
	for n, first := 0, w.random.IntN(len(v.Candidates)); n < len(v.Candidates); n++ {
		site := v.Candidates[(first+n)%len(v.Candidates)]
		if site == home {
			continue
		}
		value, penalty := w.value(v.Kind, site), o.onSite(site, v.Kind.Demand, nil)
		if value-penaltyShare*penalty > most {
			promising, most = site, value-penaltyShare*penalty
		}
		if leave+penalty-value < w.best.change-leastGain {
			if pl := w.moved(a, site); pl != nil {
				w.consider(move{requests: [2]int{a.request}, placements: [2]*model.Placement{pl}, size: 1})
			}
		}
	}
	w.seekSwap(a, promising)
}

// seekSwap considers a VNF in exchange for those on one site, and on others at random.
func (w *weighting) seekSwap(a vnfRef, promising int) {
	o, p, seen := &w.plan, w.plan.problem, 0
	v, home := &p.Requests[a.request].VNFs[a.vnf], o.placements[a.request].Sites[a.vnf]
	stay := w.value(v.Kind, home)
	for n, first := -1, w.random.IntN(len(v.Candidates)); n < len(v.Candidates) && seen < partnersPerVNF; n++ {
		site := promising
		if n >= 0 {
			site = v.Candidates[(first+n)%len(v.Candidates)]
		}
		if site == home || n >= 0 && site == promising {
			continue
		}
		gain := w.value(v.Kind, site) - stay
		seen += 1 + len(o.hosted[site])
		for _, b := range o.hosted[site] {
			kind := p.Requests[b.request].VNFs[b.vnf].Kind
			change := o.onSite(home, kind.Demand, v.Kind.Demand) + o.onSite(site, v.Kind.Demand, kind.Demand) - gain - w.value(kind, home) + w.value(kind, site)
			if change < w.best.change-leastGain {
				w.considerSwap(a, b, home, site)
			}
		}
	}
	w.pricer.Budget.Work += seen * (3 + 2*len(v.Kind.Demand))
}

func (w *weighting) considerSwap(a, b vnfRef, home, site int) {
	if a.request == b.request {
		return
	}
	if other := w.moved(b, home); other != nil {
		if one := w.moved(a, site); one != nil {
			w.consider(move{requests: [2]int{a.request, b.request}, placements: [2]*model.Placement{one, other}, size: 2})
		}
	}
}

// moved returns a request's placement with one VNF elsewhere and its hops on the
// lowest-latency routes, or nil if that breaks a limit of the request.
func (w *weighting) moved(ref vnfRef, site int) *model.Placement {
	p, pl := w.plan.problem, w.plan.placements[ref.request]
	r, routes := p.Requests[ref.request], slices.Clone(pl.Routes)
	w.sites = append(w.sites[:0], pl.Sites...)
	w.sites[ref.vnf] = site
	for k := range routes {
		if r.Hops[k].From == model.End(ref.vnf) || r.Hops[k].To == model.End(ref.vnf) {
			routes[k] = nil
		}
	}
	if w.pricer.Budget.Work += 10 + 6*len(w.sites); !slices.Contains(r.VNFs[ref.vnf].Candidates, site) || !p.Keeps(r, w.sites, routes) {
		return nil
	}
	w.pricer.Budget.Work += 60 + 6*len(pl.Footprint)
	return p.Place(r, slices.Clone(w.sites), routes)
}
