package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// limit is one sum over a placement that a request bounds.
type limit struct {
	field  string
	reason messages.Reason
	// subject opens a sentence about a link or a path, and phrase gives its least sum.
	subject, phrase string
	// span is -1 for the cost.
	span    int
	measure model.Measure
	// most is the bound, less what is spent whatever the placement.
	most, spent model.Fixed
}

// limitsOf lists those that are set.
func limitsOf(r *model.Request) (limits []limit) {
	for i, span := range r.Spans {
		if span.Max == model.NoLimit {
			continue
		}
		owner, subject := spanField(r, i), spanSubject(r, i)
		limits = append(limits,
			limit{owner + "max_latency_ms", messages.ReasonLatency, subject, "the fastest placement takes %s ms", i, model.Latency, span.Max[model.Latency], span.Processing},
			limit{owner + "max_jitter_ms", messages.ReasonJitter, subject, "the steadiest placement has %s ms of jitter", i, model.Jitter, span.Max[model.Jitter], 0})
	}
	limits = append(limits, limit{"max_cost", messages.ReasonCost, "", "the cheapest placement costs %s", -1, 0, r.MaxCost, 0})
	return slices.DeleteFunc(limits, func(l limit) bool { return l.most == network.Unlimited })
}

// spanField is what leads the name of a span's field.
func spanField(r *model.Request, span int) string {
	switch {
	case r.Chain:
		return ""
	case span < len(r.Hops):
		return fmt.Sprintf("links[%d].", span)
	}
	return fmt.Sprintf("paths[%d].", span-len(r.Hops))
}

func spanSubject(r *model.Request, span int) string {
	switch {
	case r.Chain:
		return ""
	case span < len(r.Hops):
		return fmt.Sprintf("from %q to %q, ", r.Doc.Links[span].From, r.Doc.Links[span].To)
	}
	return fmt.Sprintf("through %q, ", strings.Join(r.Doc.Paths[span-len(r.Hops)].Through, ", "))
}

func fields(limits []limit) string {
	var names []string
	for _, l := range limits {
		names = append(names, l.field)
	}
	return strings.Join(names, " and ")
}

// lifted returns a copy of the request with no limit on delay or cost.
func lifted(r *model.Request) *model.Request {
	bare := *r
	bare.MaxCost, bare.Spans = network.Unlimited, slices.Clone(r.Spans)
	for i := range bare.Spans {
		bare.Spans[i].Max = model.NoLimit
	}
	return &bare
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
func (e *Explainer) least(l limit, r *model.Request, room model.Residual, sites pricer.Sites) (model.Fixed, bool) {
	pr, free := e.Pricer, l.set(r, network.Unlimited)
	if pr.Budget.Expired() {
		e.unsure = true
		return 0, false
	}
	var q pricer.Query
	if l.span < 0 {
		q = pr.AskCheapest(free, room, sites)
	} else {
		q = pr.Ask(free, room, sites, nil)
		q.Tolls = &pricer.Tolls{Delayed: r.Spans[l.span].Hops}
		q.Tolls.PerDelay[l.measure] = 1
	}
	switch a := e.prove(q); {
	case a.Placement == nil || !a.Complete:
		return 0, false
	case l.span < 0:
		cost := pr.Problem.Cost(r, a.Placement)
		return cost, cost < model.Dearest
	default:
		return pr.Problem.Delay(r, a.Placement, r.Spans[l.span].Hops)[l.measure] + l.spent, true
	}
}
