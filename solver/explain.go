package solver

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/messages"
)

// rejection is a reason and its explanation.
type rejection struct {
	reason messages.Reason
	detail string
}

func rejectf(reason messages.Reason, format string, args ...any) *rejection {
	return &rejection{reason, fmt.Sprintf(format, args...)}
}

var fragmented = rejectf(messages.ReasonCapacity, "the free capacity would be enough in sum, but is in pieces too small for the chain")

func permittedSites(v *vnf) []int { return v.permitted }

func ampleSites(v *vnf) []int { return v.ample }

func compatibleSites(v *vnf) []int { return v.compatible }

// prove answers a query with the effort that a verdict deserves, or past the
// deadline with little more than one descent.
func (f *finder) prove(q query) answer {
	if f.expired() {
		q.effort /= 10
	} else {
		q.effort *= 100
	}
	return f.find(q)
}

// unhindered asks for any placement on the given sites, with no limit but the
// chain's groups.
func (f *finder) unhindered(c *chain, sites func(*vnf) []int) query {
	q := f.ask(c, room{}, sites, nil)
	q.limits = noLimits
	return q
}

// singleCause looks for one rule or limit that no placement meets. These are the
// checks (16) to (18), made exact. It returns nil where each can be met.
func (f *finder) singleCause(c *chain) *rejection {
	if cause := f.siteCause(c); cause != nil {
		return cause
	}
	for _, m := range measures {
		if *m.of(&c.limits) == unlimited {
			continue
		}
		q := f.unhindered(c, ampleSites)
		*m.of(&q.limits) = *m.of(&c.limits)
		if !f.prove(q).ruledOut() {
			continue
		}
		allowed := m.shown(c, *m.of(&c.limits))
		if least, ok := f.least(m, c, room{}, ampleSites, noLimits); ok {
			return rejectf(m.reason, m.phrase+", above %s %s", least, m.field, allowed)
		}
		return rejectf(m.reason, "no placement is within %s %s", m.field, allowed)
	}
	q := f.unhindered(c, ampleSites)
	if q.link = f.free.link; c.mbps != nil && f.prove(q).ruledOut() {
		return rejectf(messages.ReasonBandwidth, "every placement needs a link with too little free bandwidth for hops of up to %s Mbit/s", slices.Max(c.mbps))
	}
	return f.capacityCause(c)
}

// siteCause looks for a VNF, or a group, that has nowhere to go.
func (f *finder) siteCause(c *chain) *rejection {
	for h := range c.vnfs {
		if len(c.vnfs[h].permitted) == 0 {
			return rejectf(messages.ReasonIncompatible, "no data centre may host %s: %s", c.name(h), f.closures(c, h))
		}
	}
	for h := range c.vnfs {
		if len(c.vnfs[h].ample) == 0 {
			return rejectf(messages.ReasonCapacity, "%s needs %s, more than any permitted data centre holds when empty", c.name(h), f.describe(c.vnfs[h].demand))
		}
	}
	for h := range c.vnfs {
		if slices.ContainsFunc(c.vnfs[h].ample, func(site int) bool { return f.detour(c, site) < unlimited }) {
			continue
		}
		reason := messages.ReasonBandwidth
		if c.latency != unlimited {
			reason = messages.ReasonLatency
		}
		return rejectf(reason, "no route leads from %q to %q through a data centre that can host %s", c.request.Source, c.request.Destination, c.name(h))
	}
	switch {
	case !c.tied() || !f.prove(f.unhindered(c, ampleSites)).ruledOut():
		return nil
	case f.prove(f.unhindered(c, permittedSites)).ruledOut():
		return rejectf(messages.ReasonIncompatible, "the permitted data centres cannot meet the together and apart groups")
	}
	return rejectf(messages.ReasonCapacity, "the data centres that meet the together and apart groups are too small")
}

func (f *finder) capacityCause(c *chain) *rejection {
	total, reachable := make([]fixed, len(f.resources)), make([]bool, f.sites)
	for h := range c.vnfs {
		v := &c.vnfs[h]
		if len(v.compatible) == 0 {
			return rejectf(messages.ReasonCapacity, "%s needs %s, more than any permitted data centre has free", c.name(h), f.describe(v.demand))
		}
		room{dc: total}.add(0, v.demand, 1)
		for _, site := range v.compatible {
			reachable[site] = true
		}
	}
	for r, needed := range total {
		var free fixed
		for site, usable := range reachable {
			if usable {
				free += f.free.dc[site*len(total)+r]
			}
		}
		if needed > free {
			return rejectf(messages.ReasonCapacity, "the chain needs %s %s, and the data centres that can host it have %s free", needed, f.resources[r], free)
		}
	}
	q := f.unhindered(c, compatibleSites)
	if q.dc = f.free.dc; f.prove(q).ruledOut() {
		return fragmented
	}
	return nil
}

// jointCause explains a chain that does not fit alone, though each limit can be
// met.
func (f *finder) jointCause(c *chain) *rejection {
	if f.fitsIn(c, room{f.empty.dc, f.free.link}) {
		return rejectf(messages.ReasonCapacity, "the data centres that meet its limits have too little free capacity")
	}
	return rejectf(messages.ReasonInfeasible, "each limit can be met, but no placement meets them all together")
}

func (f *finder) fitsIn(c *chain, r room) bool {
	return f.prove(f.ask(c, r, ampleSites, nil)).sites != nil
}

// closedBy returns the first rule that keeps a VNF from a site that is not one
// of its own.
func (p *problem) closedBy(c *chain, h, site int) rule {
	switch first := forbids(c.request, h, p.nodes[site]); {
	case first != ruleNone:
		return first
	case !slices.Contains(c.vnfs[h].permitted, site):
		return ruleDemand
	case !p.free.holds(site, c.vnfs[h].demand):
		return ruleCapacity
	case c.latency != unlimited:
		return ruleLatency
	}
	return ruleRoute
}

// removals counts the sites that each rule closes to some of the given VNFs.
func (p *problem) removals(c *chain, vnfs []int) (removed []messages.Removal) {
	// Bit i of a site's set stands for ruleOrder[i].
	closed, open := make([]uint16, p.sites), make([]bool, p.sites)
	for _, h := range vnfs {
		if len(c.vnfs[h].sites) == p.sites {
			continue
		}
		clear(open)
		for _, site := range c.vnfs[h].sites {
			open[site] = true
		}
		for site := range closed {
			if !open[site] {
				closed[site] |= 1 << slices.Index(ruleOrder, p.closedBy(c, h, site))
			}
		}
	}
	for i, r := range ruleOrder {
		count := 0
		for _, rules := range closed {
			count += int(rules >> i & 1)
		}
		if count > 0 {
			removed = append(removed, messages.Removal{Rule: string(r), DCs: count})
		}
	}
	return removed
}

func (p *problem) closures(c *chain, h int) string {
	var parts []string
	for _, removal := range p.removals(c, []int{h}) {
		part := fmt.Sprintf("%s closes %d", removal.Rule, removal.DCs)
		if rule(removal.Rule) == ruleDemand {
			part = fmt.Sprintf("a resource that it asks for is missing from %d", removal.DCs)
		}
		parts = append(parts, part)
	}
	if len(parts) == 0 {
		return "the substrate has none"
	}
	return strings.Join(parts, ", ")
}

func (c *chain) name(h int) string {
	if kind := c.request.Chain[h].Type; kind != "" {
		return fmt.Sprintf("VNF %d (%s)", h, kind)
	}
	return fmt.Sprintf("VNF %d", h)
}

func (n *Network) describe(demand []fixed) string {
	var parts []string
	for r, amount := range demand {
		if amount > 0 {
			parts = append(parts, amount.String()+" "+n.resources[r])
		}
	}
	return strings.Join(parts, " and ")
}
