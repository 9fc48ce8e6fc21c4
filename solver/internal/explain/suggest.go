package explain

import (
	"slices"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// rate is one field of bandwidth, and the hops that it holds for.
type rate struct {
	field string
	hops  []int
	of    func(*model.Hop) *model.Fixed
}

func ratesOf(r *model.Request) (rates []rate) {
	add := func(owner string, hops []int) {
		if len(r.Doc.HopBandwidthMbps) == 0 {
			rates = append(rates, rate{owner + "bandwidth_mbps", hops, func(h *model.Hop) *model.Fixed { return &h.Mbps }})
		}
		rates = append(rates, rate{owner + "return_mbps", hops, func(h *model.Hop) *model.Fixed { return &h.Return }})
	}
	if r.Chain {
		add("", container.UpTo(len(r.Hops)))
	}
	for k := range r.Doc.Links {
		add(spanField(r, k), []int{k})
	}
	return rates
}

// set returns a copy of a request with another value for this rate.
func (t rate) set(r *model.Request, mbps model.Fixed) *model.Request {
	changed := *r
	changed.Hops = slices.Clone(r.Hops)
	for _, k := range t.hops {
		*t.of(&changed.Hops[k]) = mbps
	}
	return &changed
}

// suggestions lists the changes of one limit with which a request that does not
// fit alone would. It leaves out one that it cannot prove to be the tightest.
func (e *Explainer) suggestions(r *model.Request) (found []messages.Suggestion) {
	p := e.Pricer.Problem
	if e.shortage(r) != "" || crowded(p, r, compatible) != "" {
		return nil
	}
	for _, l := range limitsOf(r) {
		if least, ok := e.least(l, r, p.Free, compatible); ok {
			found = append(found, messages.Suggestion{Field: l.field, Value: least.Float()})
		}
	}
	if !p.Metered(p.Free) && !p.Net.PricedLinks {
		return found
	}
	for _, t := range ratesOf(r) {
		if widest := e.widest(r, t); widest > 0 {
			found = append(found, messages.Suggestion{Field: t.field, Value: widest.Float()})
		}
	}
	return found
}

// widest returns the highest value of a rate at which a request fits alone, or 0.
func (e *Explainer) widest(r *model.Request, t rate) model.Fixed {
	pr := e.Pricer
	fits, fails := model.Fixed(0), *t.of(&r.Hops[t.hops[0]])
	// Each placement that is found shows how wide it could be. Asking for just
	// more than that usually settles it, and halving bounds the worst case.
	for round := 0; fails-fits > 1; round++ {
		if pr.Budget.Expired() {
			e.unsure = true
			return 0
		}
		mbps := fits + 1
		if round%2 == 1 {
			mbps = (fits + fails) / 2
		}
		switch a := e.prove(pr.Ask(t.set(r, mbps), pr.Problem.Free, pricer.Candidates, nil)); {
		case a.Placement != nil:
			fits = e.width(r, t, a.Placement, mbps, fails)
		case a.Complete:
			fails = mbps
		default:
			return 0
		}
	}
	return fits
}

// width returns the highest value of a rate that a placement bears, from one that
// it does and one that it does not.
func (e *Explainer) width(r *model.Request, t rate, pl *model.Placement, fits, fails model.Fixed) model.Fixed {
	p := e.Pricer.Problem
	for left := slices.Clone(p.Free); fails-fits > 1; {
		mbps := (fits + fails) / 2
		if wider := p.Admit(t.set(r, mbps), pl.Sites, pl.Routes); wider != nil && left.Book(wider.Footprint) {
			left.Release(wider.Footprint)
			fits = mbps
		} else {
			fails = mbps
		}
	}
	return fits
}
