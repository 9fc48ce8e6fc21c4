package solver

import (
	"math"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/explain"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// conclude writes the decisions of the requests that were in the running.
func (r *run) conclude() Plan {
	in := r.incumbent
	for i, request := range in.Problem.Requests {
		if pl := in.Best.Placements[i]; pl != nil {
			r.decisions[request.Position] = acceptance(in.Problem, request, pl)
		} else {
			r.leaveOut(request)
		}
	}
	best := in.Best.Score
	plan := Plan{
		Status: StatusFeasible, Decisions: r.decisions, Reproducible: !r.budget.Late,
		AcceptedWeight: int(best[model.Weight]), WeightBound: int(max(in.Bound[model.Weight], best[model.Weight])),
		Preference: tidy(best[model.Second]), PreferenceBound: tidy(max(in.Bound[model.Second], best[model.Second])),
	}
	if in.Proven() {
		plan.Status, plan.PreferenceBound = StatusOptimal, plan.Preference
	}
	for i, waits := range r.waiting {
		if waits {
			plan.Waiting = append(plan.Waiting, r.decisions[i].RequestID)
		}
	}
	return plan
}

// tidy drops the noise that adding grades leaves in the last digits.
func tidy(preference float64) float64 { return math.Round(preference*1e9) / 1e9 }

func acceptance(p *model.Problem, r *model.Request, pl *model.Placement) messages.Decision {
	d := messages.Decision{
		RequestID: r.Doc.ID, Accepted: true, Priority: r.Doc.Level(),
		Placement: p.Net.IDs(pl.Sites), Routes: make([][]string, len(r.Hops)), Preference: tidy(pl.Score[model.Second]),
	}
	var buffer [32]int32
	for k, hop := range r.Hops {
		route := p.Route(network.Route(buffer[:]), r, pl, k)
		d.Routes[k] = append(make([]string, 0, len(route)+1), p.Net.Nodes[hop.From.Node(pl.Sites)].ID)
		for _, a := range route {
			d.Routes[k] = append(d.Routes[k], p.Net.Nodes[p.Net.Arcs[a].To].ID)
		}
	}
	for h, site := range pl.Sites {
		d.Cost += p.Net.SiteCost(site, r.VNFs[h].Kind.Demand)
	}
	delay := p.Delay(r, pl, r.Spans[0].Hops)
	d.LatencyMS, d.JitterMS, d.Cost = (delay[model.Latency] + r.Spans[0].Processing).Float(), delay[model.Jitter].Float(), d.Cost/1e6
	return d
}

// placementOf undoes acceptance. It returns nil for a decision that is none, or
// that breaks a rule or a limit of the request.
func placementOf(p *model.Problem, r *model.Request, d *messages.Decision) *model.Placement {
	if d == nil {
		return nil
	}
	var sites []int
	for _, id := range d.Placement {
		if site, ok := p.Net.NodeIndex[id]; ok {
			sites = append(sites, site)
		}
	}
	return p.Admit(r, sites, nil)
}

// leaveOut rejects a request that presolve let through.
func (r *run) leaveOut(request *model.Request) {
	fitsAlone := func(request *model.Request) (fits, known bool) {
		return r.engine.FitsAlone(r.incumbent.Problem, request)
	}
	fits, known := r.incumbent.Alone[request.Index] != nil, false
	if !fits && r.method != MethodGreedy {
		fits, known = fitsAlone(request)
	}
	switch {
	case fits && r.incumbent.Proven():
		r.reject(request, messages.ReasonOutranked, "it fits alone, but no plan with it is worth more than the batch is without it", true)
	case fits:
		r.reject(request, messages.ReasonOutranked, "it fits alone, but the best plan that was found for the batch leaves it out", true)
	case known:
		r.rejectUnfit(request, r.explainer.EngineCause(request, fitsAlone))
	default:
		r.reject(request, messages.ReasonInfeasible, "no placement that meets all its limits was found in time, though none was ruled out", true)
	}
}

// rejectUnfit rejects a request that does not fit alone, and says what would help.
func (r *run) rejectUnfit(request *model.Request, cause *explain.Cause) {
	r.reject(request, cause.Reason, cause.Detail, request.Doc.WaitS > 0 && r.explainer.LacksOnlyRoom(request))
	r.decisions[request.Position].Suggestions = r.explainer.Suggestions(request)
}

func (r *run) reject(request *model.Request, reason messages.Reason, detail string, lacksOnlyRoom bool) {
	r.waiting[request.Position] = lacksOnlyRoom && request.Doc.WaitS > 0
	r.decisions[request.Position] = messages.Decision{
		RequestID: request.Doc.ID, Priority: request.Doc.Level(), Reason: reason, Detail: detail, Removed: r.explainer.Removals(request),
	}
}
