package explain

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// limit is one sum over a placement that a request bounds.
type limit struct {
	field  string
	reason messages.Reason
	phrase string
	// span is -1 for the cost.
	span    int
	measure model.Measure
	// most is the bound, less what is spent whatever the placement.
	most, spent model.Fixed
}

// limitsOf lists those that are set, in the order of their reasons.
func limitsOf(r *model.Request) []limit {
	span := r.Spans[0]
	return slices.DeleteFunc([]limit{
		{"max_latency_ms", messages.ReasonLatency, "the fastest placement takes %s ms", 0, model.Latency, span.Max[model.Latency], span.Processing},
		{"max_jitter_ms", messages.ReasonJitter, "the steadiest placement has %s ms of jitter", 0, model.Jitter, span.Max[model.Jitter], 0},
		{"max_cost", messages.ReasonCost, "the cheapest placement costs %s", -1, 0, r.MaxCost, 0},
	}, func(l limit) bool { return l.most == network.Unlimited })
}

// set returns a copy of a request with another bound for this limit.
func (l limit) set(r *model.Request, most model.Fixed) *model.Request {
	changed := *r
	if changed.Spans = slices.Clone(r.Spans); l.span < 0 {
		changed.MaxCost = most
	} else {
		changed.Spans[l.span].Max[l.measure] = most
	}
	return &changed
}

// least returns the lowest value of a limit's sum under the request's other
// limits, if there is a placement and the value is proven.
func (e Explainer) least(l limit, r *model.Request, residual model.Residual, sites pricer.Sites) (model.Fixed, bool) {
	if e.pricer.Budget.Expired() {
		return 0, false
	}
	q := e.pricer.Ask(l.set(r, network.Unlimited), residual, sites, func(k *model.Kind, site int) float64 {
		if l.span >= 0 {
			return 0
		}
		return -float64(k.Cost[site])
	})
	if l.span >= 0 {
		q.Tolls = &pricer.Tolls{}
		q.Tolls.PerDelay[l.measure] = 1
	}
	a := e.pricer.Prove(q)
	return model.Fixed(-a.Profit) + l.spent, a.Placement != nil && a.Complete && -a.Profit < model.Dearest
}

// Suggestions lists the changes of one limit with which a request that does not
// fit alone would.
func (e Explainer) Suggestions(r *model.Request) (found []messages.Suggestion) {
	for _, l := range limitsOf(r) {
		if least, ok := e.least(l, r, e.problem.Free, compatible); ok {
			found = append(found, messages.Suggestion{Field: l.field, Value: least.Float()})
		}
	}
	if widest, ok := e.widest(r); ok {
		found = append(found, messages.Suggestion{Field: "bandwidth_mbps", Value: widest.Float()})
	}
	return found
}

// widest returns the highest bandwidth, the same on every hop, at which a request
// fits alone.
func (e Explainer) widest(r *model.Request) (model.Fixed, bool) {
	if !e.problem.Metered(e.problem.Free) || len(r.Doc.HopBandwidthMbps) > 0 {
		return 0, false
	}
	trial, fits, fails := *r, model.Fixed(0), r.Hops[0].Mbps
	trial.Hops = slices.Clone(r.Hops)
	// Each placement that is found shows how wide it could be. Asking for just
	// more than that usually settles it, and halving bounds the worst case.
	for round := 0; fails-fits > 1; round++ {
		mbps := fits + 1
		if round%2 == 1 {
			mbps = (fits + fails) / 2
		}
		for k := range trial.Hops {
			trial.Hops[k].Mbps = mbps
		}
		switch a := e.anywhere(&trial, e.problem.Free, pricer.Candidates); {
		case e.pricer.Budget.Expired() || a.Placement == nil && !a.Complete:
			return 0, false
		case a.Placement == nil:
			fails = mbps
		default:
			fits = e.width(a.Placement)
		}
	}
	return fits, fits > 0 && fits < r.Hops[0].Mbps
}

func (e Explainer) width(pl *model.Placement) model.Fixed {
	width, passes := model.Fixed(math.MaxInt64), map[int]model.Fixed{}
	for _, use := range pl.Footprint {
		if use.Capacity >= e.problem.Net.FirstArc {
			passes[use.Capacity]++
			width = min(width, e.problem.Free[use.Capacity]/passes[use.Capacity])
		}
	}
	return width
}
