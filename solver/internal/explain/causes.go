package explain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// cause is a reason and its explanation.
type cause struct {
	reason messages.Reason
	detail string
}

func causef(reason messages.Reason, format string, args ...any) *cause {
	return &cause{reason, fmt.Sprintf(format, args...)}
}

// cause explains a request that does not fit alone, though it has sites. Only
// capacity looks at what the sites hold, so no other reason is mended by more.
func (e *Explainer) cause(r *model.Request) *cause {
	pl, known := e.place(r, e.boundlessSites(e.Pricer.Problem.Free), permitted)
	if pl != nil {
		return &cause{messages.ReasonCapacity, e.capacityDetail(r)}
	}
	if single := e.singleCause(r); single != nil {
		return single
	} else if !known {
		return causef(messages.ReasonInfeasible, "it does not fit, and the time ran out before the limit at fault was found")
	} else if e.Pricer.Problem.Metered(e.Pricer.Problem.Free) && e.fits(r, nil, permitted) {
		return causef(messages.ReasonInfeasible, "each limit can be met, but the placements that meet them all need a link with too little free bandwidth")
	}
	return causef(messages.ReasonInfeasible, "each limit can be met, but no placement meets them all together")
}

// siteCause looks for a VNF, or a group, that has nowhere to go.
func (e *Explainer) siteCause(r *model.Request) *cause {
	for h, v := range r.VNFs {
		if len(v.Kind.Permitted) == 0 {
			return causef(messages.ReasonIncompatible, "%s", e.homeless(r, h))
		}
	}
	if detail := crowded(e.Pricer.Problem, r, permitted); detail != "" {
		return &cause{messages.ReasonIncompatible, detail}
	}
	if r.Grouped() && e.ruledOut(unlinked(r), nil, groupedSites(r)) {
		return causef(messages.ReasonIncompatible, "the permitted data centres cannot meet the together and apart groups")
	}
	return nil
}

// unlinked returns a copy of the request with its VNFs and groups alone.
func unlinked(r *model.Request) *model.Request {
	bare := *r
	bare.Hops, bare.Spans, bare.FirstReported, bare.MaxCost, bare.Chain, bare.FreeRoutes = nil, nil, 0, network.Unlimited, false, false
	return &bare
}

// groupedSites offers one site to a VNF that is in no group, since any will do.
func groupedSites(r *model.Request) pricer.Sites {
	return func(v *model.VNF) []int {
		for _, group := range slices.Concat(r.Doc.Together, r.Doc.Apart) {
			if slices.ContainsFunc(group.VNFs, func(h int) bool { return &r.VNFs[h] == v }) {
				return v.Kind.Permitted
			}
		}
		return v.Kind.Permitted[:1]
	}
}

// crowded describes an apart group whose VNFs cannot each have a zone on the given
// sites, by a bipartite matching. A search would try every way to fill the zones.
func crowded(p *model.Problem, r *model.Request, sites pricer.Sites) string {
	for i, group := range r.Doc.Apart {
		zones, holder, matched := p.Zones(group.By), map[int]int{}, 0
		var match func(h int, tried []bool) bool
		match = func(h int, tried []bool) bool {
			return slices.ContainsFunc(sites(&r.VNFs[h]), func(site int) bool {
				zone := zones[site]
				if tried[zone] {
					return false
				}
				tried[zone] = true
				if other, taken := holder[zone]; taken && !match(other, tried) {
					return false
				}
				holder[zone] = h
				return true
			})
		}
		for _, h := range group.VNFs {
			if match(h, make([]bool, len(zones))) {
				matched++
			}
		}
		if what := "data centres"; matched < len(group.VNFs) {
			if group.By != "" {
				what = fmt.Sprintf("values of %q", group.By)
			}
			return fmt.Sprintf("apart[%d] needs %d different %s, and its VNFs can have only %d", i, len(group.VNFs), what, matched)
		}
	}
	return ""
}

// singleCause looks for one kind of limit that no placement meets. These are the
// checks (16) to (18), made exact. It returns nil where each can be met.
func (e *Explainer) singleCause(r *model.Request) *cause {
	p, bare := e.Pricer.Problem, lifted(r)
	if e.ruledOut(bare, nil, permitted) {
		return e.routeCause(r)
	}
	for _, reason := range []messages.Reason{messages.ReasonLatency, messages.ReasonJitter, messages.ReasonCost} {
		limits, all := slices.DeleteFunc(limitsOf(r), func(l limit) bool { return l.reason != reason }), bare
		for _, l := range limits {
			all = l.set(all, l.most)
		}
		if len(limits) == 0 || !e.ruledOut(all, nil, permitted) {
			continue
		}
		for _, l := range limits {
			if len(limits) > 1 && !e.ruledOut(l.set(bare, l.most), nil, permitted) {
				continue
			}
			if least, ok := e.least(l, bare, nil, permitted); ok {
				return causef(reason, "%s"+l.phrase+", above %s %s", l.subject, least, l.field, l.most+l.spent)
			}
			return causef(reason, "%sno placement is within %s %s", l.subject, l.field, l.most+l.spent)
		}
		return causef(reason, "each limit on %s can be met, but no placement meets %s together", reason, fields(e.clashing(bare, limits)))
	}
	if room := e.boundlessSites(p.Free); p.Metered(room) && e.ruledOut(bare, room, permitted) {
		return e.bandwidthCause(bare, room)
	}
	return nil
}

// clashing drops from limits that cannot all be met each one that is not needed
// for that.
func (e *Explainer) clashing(bare *model.Request, limits []limit) []limit {
	for i := len(limits) - 1; i >= 0; i-- {
		rest, trial := slices.Delete(slices.Clone(limits), i, i+1), bare
		for _, l := range rest {
			trial = l.set(trial, l.most)
		}
		if e.ruledOut(trial, nil, permitted) {
			limits = rest
		}
	}
	return limits
}

func (e *Explainer) routeCause(r *model.Request) *cause {
	reason := messages.ReasonBandwidth
	if r.Limits(model.Latency) {
		reason = messages.ReasonLatency
	}
	for h, v := range r.VNFs {
		if r.Chain && !slices.ContainsFunc(v.Kind.Permitted, func(site int) bool { return e.Pricer.Problem.Detour(r, site) < network.Unlimited }) {
			return causef(reason, "no route leads from %q to %q through a data centre that can host %s", r.Doc.Source, r.Doc.Destination, vnfName(r, h))
		}
	}
	return causef(reason, "the links that are up leave no placement with a route for every hop")
}

func (e *Explainer) bandwidthCause(bare *model.Request, room model.Residual) *cause {
	var widest model.Fixed
	for k, hop := range bare.Hops {
		widest = max(widest, hop.Mbps, hop.Return)
		only := *bare
		only.Hops = slices.Clone(bare.Hops)
		for other := range only.Hops {
			if other != k {
				only.Hops[other].Mbps, only.Hops[other].Return = 0, 0
			}
		}
		if !bare.Chain && e.ruledOut(&only, room, permitted) {
			return causef(messages.ReasonBandwidth, "links[%d], %severy placement needs a link with too little free bandwidth for %s Mbit/s", k, spanSubject(bare, k), max(hop.Mbps, hop.Return))
		}
	}
	return causef(messages.ReasonBandwidth, "every placement needs a link with too little free bandwidth for hops of up to %s Mbit/s", widest)
}

// capacityDetail is for a request that would fit if the sites held more.
func (e *Explainer) capacityDetail(r *model.Request) string {
	p := e.Pricer.Problem
	if shortage := e.shortage(r); shortage != "" {
		return shortage
	}
	if crowded(p, r, compatible) != "" || r.Grouped() && e.ruledOut(unlinked(r), nil, compatible) {
		return "the data centres that meet the together and apart groups have too little free capacity"
	}
	if e.ruledOut(lifted(r), p.Free[:p.Net.FirstArc], compatible) {
		return "the free capacity would be enough in sum, but is in pieces too small for the " + form(r)
	}
	return "the data centres that meet its limits have too little free capacity"
}

// shortage describes a lack of capacity that needs no search to see.
func (e *Explainer) shortage(r *model.Request) string {
	p, short := e.Pricer.Problem, ""
	total, reachable := make(model.Residual, len(p.Net.Resources)), make([]bool, p.Net.SiteCount)
	for h, v := range r.VNFs {
		if len(v.Kind.Ample) == 0 {
			return fmt.Sprintf("%s needs %s, more than any permitted data centre holds when empty", vnfName(r, h), e.describe(v.Kind.Demand))
		} else if len(v.Kind.Compatible) == 0 {
			short = cmp.Or(short, fmt.Sprintf("%s needs %s, more than any permitted data centre has free", vnfName(r, h), e.describe(v.Kind.Demand)))
		}
		total.Add(0, v.Kind.Demand, 1)
		for _, site := range v.Kind.Compatible {
			reachable[site] = true
		}
	}
	for n, needed := range total {
		var free model.Fixed
		for site, usable := range reachable {
			if usable {
				free += p.Free[site*len(total)+n]
			}
		}
		if short == "" && needed > free {
			short = fmt.Sprintf("the %s needs %s %s, and the data centres that can host it have %s free", form(r), needed, p.Net.Resources[n], free)
		}
	}
	return short
}

func form(r *model.Request) string {
	if r.Chain {
		return "chain"
	}
	return "graph"
}
