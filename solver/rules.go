package solver

import (
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// rule is a cause for which a site cannot host a VNF, named after its field.
type rule string

const (
	ruleNone     rule = ""
	ruleDraining rule = "draining"
	ruleBanned   rule = "banned_dcs"
	ruleAllowed  rule = "allowed_dcs"
	ruleSetup    rule = "fast_setup"
	ruleRequire  rule = "require_labels"
	ruleAvoid    rule = "avoid_labels"
	ruleTogether rule = "together"
	ruleApart    rule = "apart"
	ruleDemand   rule = "demand"
	ruleCapacity rule = "capacity"
	ruleLatency  rule = "max_latency_ms"
	ruleRoute    rule = "links"
)

// ruleOrder is the order in which the rules are tried.
var ruleOrder = []rule{
	ruleDraining, ruleBanned, ruleAllowed, ruleSetup, ruleRequire, ruleAvoid, ruleTogether, ruleApart, ruleDemand, ruleCapacity, ruleLatency, ruleRoute,
}

// forbids returns the first rule that keeps a request's h-th VNF from a site
// whatever its capacity: (21), and the bans of section 5.2.
func forbids(r *messages.Request, h int, site *messages.Node) rule {
	v, dc := &r.Chain[h], site.DC
	switch {
	case dc.Draining:
		return ruleDraining
	case slices.Contains(r.BannedDCs, site.ID) || slices.Contains(v.BannedDCs, site.ID):
		return ruleBanned
	case len(v.AllowedDCs) > 0 && !slices.Contains(v.AllowedDCs, site.ID):
		return ruleAllowed
	case r.FastSetup && !dc.Containers:
		return ruleSetup
	case matches(r.RequireLabels, dc) < len(r.RequireLabels):
		return ruleRequire
	case matches(r.AvoidLabels, dc) > 0:
		return ruleAvoid
	case lacksLabel(r.Together, h, dc):
		return ruleTogether
	case lacksLabel(r.Apart, h, dc):
		return ruleApart
	}
	return ruleNone
}

func matches(labels map[string]string, dc *messages.DataCentre) (n int) {
	if len(labels) == 0 {
		return 0
	}
	for key, wanted := range labels {
		if value, ok := dc.Labels[key]; ok && value == wanted {
			n++
		}
	}
	return n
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

// zoneOf returns what a group compares: a label's value, or the site's id.
func zoneOf(site *messages.Node, label string) string {
	if label == "" {
		return site.ID
	}
	return site.DC.Labels[label]
}

// costAt is a VNF's term of (10), in millionths. It is not yet a fixed, which
// the product of two large amounts would overflow.
func (n *Network) costAt(site int, demand []fixed) float64 {
	dc, sum := n.nodes[site].DC, 0.0
	for r, amount := range demand {
		price, ok := dc.ResourcePrices[n.resources[r]]
		if !ok {
			price = dc.Price
		}
		// The conversion keeps a fused multiply-add from rounding differently
		// on another processor.
		sum += float64(price * float64(amount))
	}
	return sum
}
