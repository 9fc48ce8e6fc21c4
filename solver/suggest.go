package solver

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// measure is a sum over a placement that a request can limit.
type measure struct {
	field  string
	reason messages.Reason
	phrase string
	of     func(*limits) *fixed
	// perHop is nil for the cost, which is a sum over the VNFs.
	perHop func(n *Network, from, to int) fixed
}

var measures = []measure{
	{"max_latency_ms", messages.ReasonLatency, "the fastest placement takes %s ms", func(l *limits) *fixed { return &l.latency }, (*Network).latency},
	{"max_jitter_ms", messages.ReasonJitter, "the steadiest placement has %s ms of jitter", func(l *limits) *fixed { return &l.jitter }, (*Network).jitter},
	{"max_cost", messages.ReasonCost, "the cheapest placement costs %s", func(l *limits) *fixed { return &l.cost }, nil},
}

// shown returns a value as the request counts it.
func (m measure) shown(c *chain, value fixed) fixed {
	if m.reason == messages.ReasonLatency {
		return value + c.processing
	}
	return value
}

// least returns the lowest value of a measure under the other limits, if there
// is a placement and the value is proven.
func (f *finder) least(m measure, c *chain, r room, sites func(*vnf) []int, others limits) (fixed, bool) {
	if f.expired() {
		return 0, false
	}
	var q query
	if m.perHop == nil {
		q = f.ask(c, r, sites, func(v *vnf, site int) float64 { return -float64(v.cost[site]) })
	} else {
		q = f.ask(c, r, sites, nil)
		q.toll = func(_, from, to int) float64 { return float64(m.perHop(f.Network, from, to)) }
	}
	q.limits = others
	*m.of(&q.limits) = unlimited
	a := f.prove(q)
	if a.sites == nil || !a.complete || -a.profit >= dearest {
		return 0, false
	}
	return m.shown(c, fixed(-a.profit)), true
}

// suggestions lists the changes of one limit with which a chain that does not
// fit alone would.
func (f *finder) suggestions(c *chain) (found []messages.Suggestion) {
	for _, m := range measures {
		if *m.of(&c.limits) == unlimited {
			continue
		}
		if least, ok := f.least(m, c, f.free, compatibleSites, c.limits); ok {
			found = append(found, messages.Suggestion{Field: m.field, Value: least.Float()})
		}
	}
	if widest, ok := f.widest(c); ok {
		found = append(found, messages.Suggestion{Field: "bandwidth_mbps", Value: widest.Float()})
	}
	return found
}

// widest returns the highest bandwidth, the same on every hop, at which a chain
// fits alone.
func (f *finder) widest(c *chain) (fixed, bool) {
	if c.mbps == nil || len(c.request.HopBandwidthMbps) > 0 {
		return 0, false
	}
	fits, fails := fixed(0), c.mbps[0]
	q := f.ask(c, f.free, nearSites, nil)
	// Each placement that is found shows how wide it could be. Asking for just
	// more than that usually settles it, and halving bounds the worst case.
	for round := 0; fails-fits > 1; round++ {
		trial := fits + 1
		if round%2 == 1 {
			trial = (fits + fails) / 2
		}
		q.mbps = slices.Repeat([]fixed{trial}, len(c.mbps))
		switch a := f.prove(q); {
		case f.expired() || a.sites == nil && !a.complete:
			return 0, false
		case a.sites == nil:
			fails = trial
		default:
			fits = f.width(c, a.sites)
		}
	}
	return fits, fits > 0 && fits < c.mbps[0]
}

func (p *problem) width(c *chain, sites []int) fixed {
	width, passes := fixed(math.MaxInt64), map[int32]fixed{}
	for hop := range c.mbps {
		for _, a := range p.route(c.hop(sites, hop)) {
			passes[a]++
			width = min(width, p.free.link[a]/passes[a])
		}
	}
	return width
}
