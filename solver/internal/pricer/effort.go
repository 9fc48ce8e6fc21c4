package pricer

import "github.com/vnfplace/vnfplace/solver/internal/model"

// Efforts trade the time of a query for the chance that it is complete.
const (
	// A query that can do without a proof gets siteEffort for each VNF and site,
	// and under free routing arcEffort for each hop and arc. A graph, whose search
	// learns no nogoods, gets graphFactor times the first.
	siteEffort, arcEffort, graphFactor = 150, 200, 4
	// A heuristic's query gets a share of that, and a verdict a multiple.
	briefShare, proofFactor = 4, 100
	// lateShare is what is left past the deadline: little more than one descent.
	lateShare = 10
)

// Effort is the usual one for a request.
func (p *Pricer) Effort(r *model.Request) int {
	net := p.Problem.Net
	steps := siteEffort * len(r.VNFs) * (net.SiteCount + 10)
	if !r.Chain {
		steps *= graphFactor
	}
	if r.FreeRoutes {
		steps += arcEffort * len(r.Hops) * (len(net.Arcs) + 50)
	}
	return steps
}

// effort tells a search when to give up.
type effort struct {
	budget *model.Budget
	// The search stops at stopAt, or at graceAt if the deadline has passed.
	graceAt, stopAt int
	steps, grace    int
	// fellShort says that some part of the search was left out.
	fellShort bool
}

func (e *effort) start(steps, grace int) {
	e.steps, e.grace = steps, min(steps, grace)
	e.renew()
}

// renew gives the same effort again, to another search.
func (e *effort) renew() {
	e.stopAt, e.graceAt, e.fellShort = e.budget.Work+e.steps, e.budget.Work+e.grace, false
}

// grant counts work that prepares a search, and takes none of its effort.
func (e *effort) grant(steps int) {
	e.budget.Work, e.stopAt, e.graceAt = e.budget.Work+steps, e.stopAt+steps, e.graceAt+steps
}

func (e *effort) spent() bool {
	if e.budget.Work <= e.graceAt || e.budget.Work <= e.stopAt && !e.budget.Expired() {
		return false
	}
	e.fellShort = true
	return true
}
