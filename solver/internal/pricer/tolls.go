package pricer

import (
	"math"
	"math/bits"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// maxTariffEntries bounds the memory of the sums that one set of tolls keeps.
const maxTariffEntries = 8_000_000

// Tolls is what a placement pays for its routes. None is negative.
type Tolls struct {
	// PerDelay is for each millionth of a millisecond, by measure. It is paid by
	// the hops in Delayed, or by all if that is nil.
	PerDelay [2]float64
	Delayed  []int

	// What is worked out from the prices is kept for as long as the edition lasts.
	perMbps   []float64
	surcharge Surcharge
	edition   int
	tariffs   map[hopClass]*tariff
	entries   int
}

// Surcharge adds, to the price of each arc a, what some traffic pays on arc a^back
// beyond its price per Mbit/s.
type Surcharge func(prices []float64, mbps model.Fixed, back int)

// SetArcPrices replaces what a millionth of a Mbit/s pays on each arc, and keeps
// the slice. The surcharge may be nil.
func (t *Tolls) SetArcPrices(perMbps []float64, surcharge Surcharge) {
	t.perMbps, t.surcharge, t.edition = perMbps, surcharge, t.edition+1
}

func (t *Tolls) pricesArcs() bool { return t != nil && t.perMbps != nil }

// hopToll is what one hop pays: perDelay, and scale times its tariff if it has one.
type hopToll struct {
	perDelay [2]float64
	tariff   *tariff
	scale    float64
}

// hopClass stands for the hops that share a tariff. Their traffic is in the
// proportion of there to back, and they need at least the given free bandwidth.
type hopClass struct {
	there, back         float64
	needThere, needBack model.Fixed
}

// tariff is the price of each arc for a class of hops, with sums of it.
type tariff struct {
	tolls   *Tolls
	class   hopClass
	edition int
	price   []float64
	// between holds the sums along the lowest-latency routes between sites, and
	// towards, by site, the least that any route pays from each node.
	between []routeSum
	towards []distances
}

type routeSum struct {
	sum     float64
	edition int
}

type distances struct {
	from    []float64
	edition int
}

// of returns the toll of hop k, which has the given traffic. Hops share a tariff
// where they can: what they need is rounded down to a power of two, and to 0 if
// the narrowest arc has it.
func (t *Tolls) of(k int, there, back, narrowest model.Fixed) (toll hopToll) {
	if t != nil && (t.Delayed == nil || slices.Contains(t.Delayed, k)) {
		toll.perDelay = t.PerDelay
	}
	if !t.pricesArcs() || there+back == 0 {
		return toll
	}
	need := func(mbps model.Fixed) model.Fixed {
		if mbps <= narrowest {
			return 0
		}
		return 1 << (bits.Len64(uint64(mbps)) - 1)
	}
	if toll.scale = 1; t.surcharge == nil {
		toll.scale = float64(there + back)
	}
	class := hopClass{float64(there) / toll.scale, float64(back) / toll.scale, need(there), need(back)}
	if t.entries > maxTariffEntries || t.tariffs == nil {
		t.tariffs, t.entries = map[hopClass]*tariff{}, 0
	}
	if toll.tariff = t.tariffs[class]; toll.tariff == nil {
		toll.tariff, t.entries = &tariff{tolls: t, class: class, price: make([]float64, len(t.perMbps))}, t.entries+len(t.perMbps)
		t.tariffs[class] = toll.tariff
	}
	if f := toll.tariff; f.edition != t.edition {
		for a := range f.price {
			f.price[a] = class.there*t.perMbps[a] + class.back*t.perMbps[a^1]
		}
		if f.edition = t.edition; t.surcharge != nil {
			t.surcharge(f.price, there, 0)
			t.surcharge(f.price, back, 1)
		}
	}
	return toll
}

// onShortest is what the hop pays on the lowest-latency route.
func (h *hopToll) onShortest(net *network.Network, from, to int) (toll float64) {
	if h.tariff != nil {
		toll = h.scale * h.tariff.alongShortest(net, from, to)
	}
	if h.perDelay[model.Latency] > 0 {
		toll += h.perDelay[model.Latency] * float64(net.Latency(from, to))
	}
	if h.perDelay[model.Jitter] > 0 {
		toll += h.perDelay[model.Jitter] * float64(net.Jitter(from, to))
	}
	return toll
}

func (h *hopToll) onArc(net *network.Network, a int32) float64 {
	toll := h.perDelay[model.Latency]*float64(net.Arcs[a].Latency) + h.perDelay[model.Jitter]*float64(net.Arcs[a].Jitter)
	if h.tariff != nil {
		toll += h.scale * h.tariff.price[a]
	}
	return toll
}

func (f *tariff) alongShortest(net *network.Network, from, to int) float64 {
	known, n := &routeSum{}, net.SiteCount
	if from < n && to < n {
		if f.between == nil {
			f.between, f.tolls.entries = make([]routeSum, n*n), f.tolls.entries+2*n*n
		}
		known = &f.between[from*n+to]
	}
	if known.edition != f.edition && net.Latency(from, to) != network.Unreachable {
		var buffer [32]int32
		*known = routeSum{edition: f.edition}
		for _, a := range net.AppendRoute(buffer[:0], from, to) {
			known.sum += f.price[a]
		}
	}
	return known.sum
}

type pricedNode struct {
	price float64
	node  int
}

func (a pricedNode) Before(b pricedNode) bool { return a.price < b.price }

// leastTowards returns the least price from each node to a site, by Dijkstra's
// algorithm. Past the deadline it returns nil unless that is at hand.
func (f *tariff) leastTowards(p *model.Problem, site int, e *effort, queue *container.Heap[pricedNode]) []float64 {
	net, free := p.Net, p.Unbooked[p.Net.FirstArc:]
	if f.towards == nil {
		f.towards = make([]distances, net.SiteCount)
	}
	d := &f.towards[site]
	switch {
	case d.edition == f.edition:
		return d.from
	case e.budget.Expired():
		return nil
	case d.from == nil:
		d.from, f.tolls.entries = make([]float64, len(net.Nodes)), f.tolls.entries+len(net.Nodes)
	}
	for node := range d.from {
		d.from[node] = math.Inf(1)
	}
	d.from[site], d.edition = 0, f.edition
	for queue.Push(pricedNode{0, site}); len(*queue) > 0; {
		here := queue.Pop()
		if here.price > d.from[here.node] {
			continue
		}
		for _, back := range net.Leaving[here.node] {
			there, node := back^1, net.Arcs[back].To
			if price := here.price + f.price[there]; price < d.from[node] && free[there] >= f.class.needThere && free[back] >= f.class.needBack {
				d.from[node] = price
				queue.Push(pricedNode{price, node})
			}
		}
	}
	e.grant(12*len(net.Nodes) + 2*len(net.Arcs))
	return d.from
}
