// Package explain says why a request does not fit alone, and what would help.
// From a problem and a pricer it computes a reason, its detail, the sites that
// each rule closed, and suggestions.
package explain

import (
	"fmt"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// Cause is a reason and its explanation.
type Cause struct {
	Reason messages.Reason
	Detail string
}

func causef(reason messages.Reason, format string, args ...any) *Cause {
	return &Cause{reason, fmt.Sprintf(format, args...)}
}

var fragmented = causef(messages.ReasonCapacity, "the free capacity would be enough in sum, but is in pieces too small for the chain")

// Explainer answers for the requests of one problem.
type Explainer struct {
	problem *model.Problem
	pricer  *pricer.Pricer
}

// New returns an explainer for the pricer's problem.
func New(pr *pricer.Pricer) Explainer { return Explainer{pr.Problem, pr} }

func permitted(v *model.VNF) []int  { return v.Kind.Permitted }
func ample(v *model.VNF) []int      { return v.Kind.Ample }
func compatible(v *model.VNF) []int { return v.Kind.Compatible }

// lifted returns a copy of the request with no limit but its groups.
func lifted(r *model.Request) *model.Request {
	bare := *r
	bare.MaxCost, bare.Spans = network.Unlimited, slices.Clone(r.Spans)
	for i := range bare.Spans {
		bare.Spans[i].Max = model.NoLimit
	}
	return &bare
}

func (e Explainer) anywhere(r *model.Request, residual model.Residual, sites pricer.Sites) pricer.Answer {
	return e.pricer.Prove(e.pricer.Ask(r, residual, sites, nil))
}

// withFreeArcs returns room with the given sites and the snapshot's bandwidth.
func (e Explainer) withFreeArcs(sites model.Residual) model.Residual {
	return slices.Concat(sites[:e.problem.Net.FirstArc], e.problem.Free[e.problem.Net.FirstArc:])
}

// SingleCause looks for one rule or limit that no placement meets. These are the
// checks (16) to (18), made exact. It returns nil where each can be met.
func (e Explainer) SingleCause(r *model.Request) *Cause {
	if cause := e.siteCause(r); cause != nil {
		return cause
	}
	for _, l := range limitsOf(r) {
		if !e.anywhere(l.set(lifted(r), l.most), nil, ample).RuledOut() {
			continue
		}
		if least, ok := e.least(l, lifted(r), nil, ample); ok {
			return causef(l.reason, l.phrase+", above %s %s", least, l.field, l.most+l.spent)
		}
		return causef(l.reason, "no placement is within %s %s", l.field, l.most+l.spent)
	}
	boundless := slices.Repeat(model.Residual{network.Unlimited}, e.problem.Net.FirstArc)
	if e.problem.Metered(e.problem.Free) && e.anywhere(lifted(r), e.withFreeArcs(boundless), ample).RuledOut() {
		widest := slices.MaxFunc(r.Hops, func(a, b model.Hop) int { return int(a.Mbps - b.Mbps) })
		return causef(messages.ReasonBandwidth, "every placement needs a link with too little free bandwidth for hops of up to %s Mbit/s", widest.Mbps)
	}
	return e.capacityCause(r)
}

// siteCause looks for a VNF, or a group, that has nowhere to go.
func (e Explainer) siteCause(r *model.Request) *Cause {
	for h, v := range r.VNFs {
		if len(v.Kind.Permitted) == 0 {
			return causef(messages.ReasonIncompatible, "no data centre may host %s: %s", vnfName(r, h), e.closures(r, h))
		}
	}
	for h, v := range r.VNFs {
		if len(v.Kind.Ample) == 0 {
			return causef(messages.ReasonCapacity, "%s needs %s, more than any permitted data centre holds when empty", vnfName(r, h), e.describe(v.Kind.Demand))
		}
	}
	for h, v := range r.VNFs {
		if slices.ContainsFunc(v.Kind.Ample, func(site int) bool { return e.problem.Detour(r, site) < network.Unlimited }) {
			continue
		}
		reason := messages.ReasonBandwidth
		if r.Doc.MaxLatencyMS != nil {
			reason = messages.ReasonLatency
		}
		return causef(reason, "no route leads from %q to %q through a data centre that can host %s", r.Doc.Source, r.Doc.Destination, vnfName(r, h))
	}
	switch {
	case !r.Grouped() || !e.anywhere(lifted(r), nil, ample).RuledOut():
		return nil
	case e.anywhere(lifted(r), nil, permitted).RuledOut():
		return causef(messages.ReasonIncompatible, "the permitted data centres cannot meet the together and apart groups")
	}
	return causef(messages.ReasonCapacity, "the data centres that meet the together and apart groups are too small")
}

func (e Explainer) capacityCause(r *model.Request) *Cause {
	p := e.problem
	total, reachable := make(model.Residual, len(p.Net.Resources)), make([]bool, p.Net.SiteCount)
	for h, v := range r.VNFs {
		if len(v.Kind.Compatible) == 0 {
			return causef(messages.ReasonCapacity, "%s needs %s, more than any permitted data centre has free", vnfName(r, h), e.describe(v.Kind.Demand))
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
		if needed > free {
			return causef(messages.ReasonCapacity, "the chain needs %s %s, and the data centres that can host it have %s free", needed, p.Net.Resources[n], free)
		}
	}
	if e.anywhere(lifted(r), p.Free[:p.Net.FirstArc], compatible).RuledOut() {
		return fragmented
	}
	return nil
}

// JointCause explains a request that does not fit alone, though each limit can
// be met.
func (e Explainer) JointCause(r *model.Request) *Cause {
	if e.anywhere(r, e.withFreeArcs(e.problem.Net.Capacities), ample).Placement != nil {
		return causef(messages.ReasonCapacity, "the data centres that meet its limits have too little free capacity")
	}
	return causef(messages.ReasonInfeasible, "each limit can be met, but no placement meets them all together")
}

// EngineCause explains a request that only the engine could rule out.
func (e Explainer) EngineCause(r *model.Request, fitsAlone func(*model.Request) (fits, known bool)) *Cause {
	bare := lifted(r)
	bare.VNFs, bare.Hops = slices.Clone(r.VNFs), slices.Clone(r.Hops)
	for k := range bare.Hops {
		bare.Hops[k].Mbps = 0
	}
	for h, v := range r.VNFs {
		bare.VNFs[h].Candidates = slices.DeleteFunc(slices.Clone(v.Kind.Compatible), func(site int) bool { return e.problem.Detour(r, site) > network.Unlimited })
	}
	if fits, known := fitsAlone(bare); known && !fits {
		return fragmented
	}
	return e.JointCause(r)
}

// LacksOnlyRoom says whether a request would fit if nothing were booked.
func (e Explainer) LacksOnlyRoom(r *model.Request) bool {
	return e.anywhere(r, e.problem.Net.Capacities, ample).Placement != nil
}
