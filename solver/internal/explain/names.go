package explain

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/internal/slips"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/model"
)

// A detail names at most mostNames for one rule, and of each at most longestName bytes.
const mostNames, longestName = 4, 120

func (e *Explainer) slipsIn(r *messages.Request) []slips.Slip {
	if e.finder == nil {
		e.finder = slips.NewFinder(&e.Pricer.Problem.Net.Substrate)
	}
	return e.finder.In(r)
}

// Warnings returns the slips of a request that its decision does not tell already.
func (e *Explainer) Warnings(r *messages.Request, d *messages.Decision) (warnings []string) {
	if d.Reason == messages.ReasonInvalid {
		return nil
	}
	for _, slip := range e.slipsIn(r) {
		if slip.Text != d.Detail {
			warnings = append(warnings, slip.Text)
		}
	}
	return warnings
}

// homeless says why no site may host a VNF: a name that none has, or else the
// rules that close them, with the labels and resources at fault.
func (e *Explainer) homeless(r *model.Request, h int) string {
	parts := e.removals(r, []int{h})
	if len(parts) == 0 {
		return fmt.Sprintf("no data centre may host %s: the substrate has none", vnfName(r, h))
	}
	for _, slip := range e.slipsIn(r.Doc) {
		if slip.Fatal {
			return slip.Text
		}
	}
	texts := make([]string, len(parts))
	for i, part := range parts {
		texts[i] = fmt.Sprintf("%s closes %d%s", part.Rule, part.DCs, e.atFault(r, h, model.Rule(part.Rule)))
	}
	return fmt.Sprintf("no data centre may host %s: %s", vnfName(r, h), strings.Join(texts, ", "))
}

// atFault lists, in brackets, the names by which a rule closes sites to a VNF.
func (e *Explainer) atFault(r *model.Request, h int, rule model.Rule) string {
	p, found := e.Pricer.Problem, map[string]bool{}
	for site, node := range p.Net.Nodes[:p.Net.SiteCount] {
		if len(found) > mostNames {
			break
		}
		if p.ClosedBy(r, h, site) == rule {
			for _, name := range closingNames(r.Doc, h, node.DC, rule) {
				found[name] = true
			}
		}
	}
	names := slices.Sorted(maps.Keys(found))
	if len(names) == 0 {
		return ""
	} else if len(names) > mostNames {
		names = append(names[:mostNames], "and more")
	}
	for i, name := range names {
		if len(name) > longestName {
			names[i] = strings.ToValidUTF8(name[:longestName], "") + "…"
		}
	}
	return " (" + strings.Join(names, ", ") + ")"
}

// closingNames words each label or resource by which a rule closes one site.
func closingNames(r *messages.Request, h int, dc *messages.DataCentre, rule model.Rule) (names []string) {
	labels := func(rules map[string]string, closesIfHad bool) {
		for key, values := range rules {
			if model.HasLabel(dc, key, values) == closesIfHad {
				names = append(names, slips.Label(key, values))
			}
		}
	}
	groups := func(groups []messages.Group) {
		for _, g := range groups {
			if _, has := dc.Labels[g.By]; !has && g.By != "" && slices.Contains(g.VNFs, h) {
				names = append(names, "no label "+strconv.Quote(g.By))
			}
		}
	}
	switch rule {
	case model.RuleRequire:
		labels(r.RequireLabels, false)
	case model.RuleAvoid:
		labels(r.AvoidLabels, true)
	case model.RuleTogether:
		groups(r.Together)
	case model.RuleApart:
		groups(r.Apart)
	case model.RuleDemand:
		for resource, amount := range shape.VNFs(r)[h].Demand {
			if _, has := dc.Capacity[resource]; !has && amount > 0 {
				names = append(names, "no "+strconv.Quote(resource))
			}
		}
	}
	return names
}
