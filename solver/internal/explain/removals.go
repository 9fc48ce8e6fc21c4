package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/model"
)

// Removals counts the sites that each rule closes to some VNF of a request.
func (e *Explainer) Removals(r *model.Request) []messages.Removal {
	return e.removals(r, container.UpTo(len(r.VNFs)))
}

func (e *Explainer) removals(r *model.Request, vnfs []int) (removed []messages.Removal) {
	// Bit i of a site's set stands for RuleOrder[i].
	sites := e.Pricer.Problem.Net.SiteCount
	closed, open := make([]uint16, sites), make([]bool, sites)
	for _, h := range vnfs {
		clear(open)
		for _, site := range r.VNFs[h].Candidates {
			open[site] = true
		}
		for site := range closed {
			if !open[site] {
				closed[site] |= 1 << slices.Index(model.RuleOrder, e.Pricer.Problem.ClosedBy(r, h, site))
			}
		}
	}
	for i, rule := range model.RuleOrder {
		count := 0
		for _, rules := range closed {
			count += int(rules >> i & 1)
		}
		if count > 0 {
			removed = append(removed, messages.Removal{Rule: string(rule), DCs: count})
		}
	}
	return removed
}

func vnfName(r *model.Request, h int) string {
	if v := shape.VNFs(r.Doc)[h]; v.Name != "" || v.Type != "" {
		return fmt.Sprintf("VNF %d (%s)", h, cmp.Or(v.Name, v.Type))
	}
	return fmt.Sprintf("VNF %d", h)
}

func (e *Explainer) describe(demand []model.Fixed) string {
	var parts []string
	for n, amount := range demand {
		if amount > 0 {
			parts = append(parts, amount.String()+" "+e.Pricer.Problem.Net.Resources[n])
		}
	}
	return strings.Join(parts, " and ")
}
