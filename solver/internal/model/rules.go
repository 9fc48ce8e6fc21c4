package model

import (
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
)

// Rule is a cause for which a site cannot host a VNF, named after its field.
type Rule string

// The rules.
const (
	RuleNone     Rule = ""
	RuleDown     Rule = "down"
	RuleDraining Rule = "draining"
	RuleBanned   Rule = "banned_dcs"
	RuleAllowed  Rule = "allowed_dcs"
	RuleSetup    Rule = "fast_setup"
	RuleRequire  Rule = "require_labels"
	RuleAvoid    Rule = "avoid_labels"
	RuleTogether Rule = "together"
	RuleApart    Rule = "apart"
	RuleDemand   Rule = "demand"
	RuleCapacity Rule = "capacity"
	RuleLatency  Rule = "max_latency_ms"
	RuleRoute    Rule = "links"
)

// RuleOrder is the order in which the rules are tried.
var RuleOrder = []Rule{
	RuleDown, RuleDraining, RuleBanned, RuleAllowed, RuleSetup, RuleRequire, RuleAvoid, RuleTogether, RuleApart, RuleDemand, RuleCapacity, RuleLatency, RuleRoute,
}

// forbids returns the first rule that keeps a request's h-th VNF from a site
// whatever its capacity: (21), and the bans of section 5.2.
func forbids(r *messages.Request, h int, site *messages.Node) Rule {
	v, dc := &shape.VNFs(r)[h], site.DC
	switch {
	case dc.Down:
		return RuleDown
	case dc.Draining:
		return RuleDraining
	case slices.Contains(r.BannedDCs, site.ID) || slices.Contains(v.BannedDCs, site.ID):
		return RuleBanned
	case len(v.AllowedDCs) > 0 && !slices.Contains(v.AllowedDCs, site.ID):
		return RuleAllowed
	case r.FastSetup && !dc.Containers:
		return RuleSetup
	case matches(r.RequireLabels, dc) < len(r.RequireLabels):
		return RuleRequire
	case matches(r.AvoidLabels, dc) > 0:
		return RuleAvoid
	case lacksLabel(r.Together, h, dc):
		return RuleTogether
	case lacksLabel(r.Apart, h, dc):
		return RuleApart
	}
	return RuleNone
}

// sameRules says that forbids is sure to treat two VNFs of a request alike.
func sameRules(r *messages.Request, a, b int) bool {
	vnfs := shape.VNFs(r)
	return len(r.Together)+len(r.Apart) == 0 && slices.Equal(vnfs[a].AllowedDCs, vnfs[b].AllowedDCs) && slices.Equal(vnfs[a].BannedDCs, vnfs[b].BannedDCs)
}

func matches(labels map[string]string, dc *messages.DataCentre) (n int) {
	if len(labels) == 0 {
		return 0
	}
	for key, rule := range labels {
		if HasLabel(dc, key, rule) {
			n++
		}
	}
	return n
}

// HasLabel says whether a site's label has one of a rule's values.
func HasLabel(dc *messages.DataCentre, key, rule string) bool {
	value, ok := dc.Labels[key]
	// Most sites are settled without splitting the rule.
	return ok && (value == rule || strings.Contains(rule, value) && slices.Contains(messages.LabelValues(rule), value))
}

func lacksLabel(groups []messages.Group, h int, dc *messages.DataCentre) bool {
	for _, g := range groups {
		if _, ok := dc.Labels[g.By]; !ok && g.By != "" && slices.Contains(g.VNFs, h) {
			return true
		}
	}
	return false
}

// offers says whether a site has every resource that a VNF asks for.
func offers(dc *messages.DataCentre, demand map[string]float64) bool {
	for resource, amount := range demand {
		if _, ok := dc.Capacity[resource]; !ok && amount > 0 {
			return false
		}
	}
	return true
}

// ClosedBy returns the first rule that keeps a VNF from a site that is not one
// of its candidates.
func (p *Problem) ClosedBy(r *Request, h, site int) Rule {
	switch first := forbids(r.Doc, h, p.Net.Nodes[site]); {
	case first != RuleNone:
		return first
	case !slices.Contains(r.VNFs[h].Kind.Permitted, site):
		return RuleDemand
	case !p.Free.Holds(site, r.VNFs[h].Kind.Demand):
		return RuleCapacity
	case r.Limits(Latency):
		return RuleLatency
	}
	return RuleRoute
}
