package solver

import (
	"math"

	"github.com/vnfplace/vnfplace/messages"
)

// conclude writes the decisions of the chains that were in the running.
func (r *run) conclude() Plan {
	for i, c := range r.chains {
		if sites := r.best.sites[i]; sites != nil {
			r.decisions[c.position] = r.acceptance(c, sites)
		} else {
			r.leaveOut(c)
		}
	}
	plan := Plan{
		Status: StatusFeasible, Decisions: r.decisions, Reproducible: !r.late,
		AcceptedWeight: r.best.weight, WeightBound: max(r.bound.weight, r.best.weight),
		Preference: tidy(r.best.preference), PreferenceBound: tidy(max(r.bound.preference, r.best.preference)),
	}
	if r.proven() {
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

func (p *problem) acceptance(c *chain, sites []int) messages.Decision {
	d := messages.Decision{
		RequestID: c.request.ID, Accepted: true, Priority: c.request.Level(),
		Placement: p.ids(sites), Routes: make([][]string, len(sites)+1), Preference: tidy(c.preference(sites)),
	}
	latency, jitter, cost := c.processing, fixed(0), 0.0
	for hop := range d.Routes {
		from, to := c.hop(sites, hop)
		latency, jitter = latency+p.latency(from, to), jitter+p.jitter(from, to)
		arcs := p.route(from, to)
		d.Routes[hop] = append(make([]string, 0, len(arcs)+1), p.nodes[from].ID)
		for _, a := range arcs {
			d.Routes[hop] = append(d.Routes[hop], p.nodes[p.arcs[a].to].ID)
		}
	}
	for h, site := range sites {
		cost += math.Round(p.costAt(site, c.vnfs[h].demand))
	}
	d.LatencyMS, d.JitterMS, d.Cost = latency.Float(), jitter.Float(), cost/1e6
	return d
}

// leaveOut rejects a chain that the screening let through.
func (r *run) leaveOut(c *chain) {
	fits, known := r.alone[c.index].sites != nil, true
	if !fits {
		fits, known = r.fitsAloneByEngine(c)
	}
	switch {
	case fits && r.proven():
		r.reject(c, rejectf(messages.ReasonOutranked, "it fits alone, but no plan with it is worth more than the batch is without it"), true)
	case fits:
		r.reject(c, rejectf(messages.ReasonOutranked, "it fits alone, but the best plan that was found for the batch leaves it out"), true)
	case known:
		r.rejectUnfit(c, r.engineCause(c))
	default:
		r.reject(c, rejectf(messages.ReasonInfeasible, "no placement that meets all its limits was found in time, though none was ruled out"), true)
	}
}

// rejectUnfit rejects a chain that does not fit alone, and says what would help.
func (r *run) rejectUnfit(c *chain, cause *rejection) {
	r.reject(c, cause, c.request.WaitS > 0 && r.fitsIn(c, r.empty))
	r.decisions[c.position].Suggestions = r.suggestions(c)
}

func (r *run) reject(c *chain, cause *rejection, lacksOnlyRoom bool) {
	r.waiting[c.position] = lacksOnlyRoom && c.request.WaitS > 0
	r.decisions[c.position] = messages.Decision{
		RequestID: c.request.ID, Priority: c.request.Level(), Reason: cause.reason, Detail: cause.detail,
		Removed: r.removals(c, upTo(len(c.vnfs))),
	}
}
