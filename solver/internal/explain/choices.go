package explain

import (
	"fmt"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// Choice is how one site stood for a VNF.
type Choice struct {
	Site   int
	Vote   float64
	Chosen bool
	// Obstacle says what kept the VNF from a site that ranks above its own.
	Obstacle string
}

// Choices lists a VNF's best few sites, and its own. Left is the room that the
// other requests leave, and pl is nil for a request that was rejected.
func (e *Explainer) Choices(r *model.Request, pl *model.Placement, left model.Residual, vnf, few int) (choices []Choice) {
	p := e.Pricer.Problem
	votes, ranked, passed := p.Votes(r, vnf), container.UpTo(p.Net.SiteCount), false
	slices.SortFunc(ranked, func(a, b int) int { return p.Rank(r, votes, a, b) })
	for place, site := range ranked {
		c := Choice{Site: site, Vote: votes[site], Chosen: pl != nil && pl.Sites[vnf] == site}
		if passed = passed || c.Chosen; place >= few && !c.Chosen {
			continue
		}
		if !slices.Contains(r.VNFs[vnf].Candidates, site) {
			c.Obstacle = closure(p.ClosedBy(r, vnf, site))
		} else if pl != nil && !passed {
			c.Obstacle = e.obstacle(r, pl, left, vnf, site)
		}
		choices = append(choices, c)
	}
	return choices
}

func closure(rule model.Rule) string {
	switch rule {
	case model.RuleDemand:
		return "it lacks a resource that the VNF asks for"
	case model.RuleCapacity:
		return "it has too little free capacity"
	case model.RuleLatency:
		return "it is too far for max_latency_ms"
	case model.RuleDown, model.RuleDraining:
		return "it is " + string(rule)
	case model.RuleRoute:
		return "no route reaches it"
	case model.RuleTogether, model.RuleApart:
		return "it lacks the label of a group in " + string(rule)
	}
	return "it is closed by " + string(rule)
}

// obstacle says what would go wrong if one VNF alone moved to a site.
func (e *Explainer) obstacle(r *model.Request, pl *model.Placement, left model.Residual, vnf, site int) string {
	p, sites, bare := e.Pricer.Problem, slices.Clone(pl.Sites), lifted(r)
	sites[vnf] = site
	var only pricer.Sites = func(v *model.VNF) []int {
		h := 0
		for &r.VNFs[h] != v {
			h++
		}
		return sites[h : h+1]
	}
	switch {
	case e.ruledOut(unlinked(r), nil, only):
		return "it would break a together or apart group"
	case e.ruledOut(unlinked(r), left, only):
		return "its room went to other VNFs of the batch"
	case e.ruledOut(bare, nil, only):
		return closure(model.RuleRoute)
	}
	for _, l := range limitsOf(r) {
		if least, ok := e.least(l, bare, nil, only); ok && least > l.most+l.spent {
			return fmt.Sprintf("it would take %s, above %s %s", least, l.field, l.most+l.spent)
		}
	}
	if e.ruledOut(bare, left, only) {
		return "the routes to it have too little bandwidth left"
	}
	moved := *r
	moved.VNFs = slices.Clone(r.VNFs)
	for h := range moved.VNFs {
		moved.VNFs[h].Candidates = sites[h : h+1]
	}
	switch there := e.prove(e.Pricer.AskBest(&moved, left, p.Last())).Placement; {
	case there == nil:
		return "no routes to it meet all the limits together"
	case p.Beats(there.Score, pl.Score):
		return "nothing: the method ended before it found this"
	case p.Beats(pl.Score, there.Score):
		return "the routes to it outweigh its vote"
	case p.Cost(r, there) > p.Cost(r, pl):
		return "the strategy values it no higher, and it costs more"
	}
	return "the strategy values it no higher, and it is no faster"
}
