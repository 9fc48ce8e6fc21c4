package pricer

import (
	"math"
	"math/bits"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// maxTreeEntries bounds the memory of the distances that one set of tolls keeps.
const maxTreeEntries = 8_000_000

// Tolls is what a placement pays for its routes. None is negative.
type Tolls struct {
	// PerDelay is for each millionth of a millisecond, by measure. It is paid by
	// the hops in Delayed, or by all if that is nil.
	PerDelay [2]float64
	Delayed  []int

	// arcPrices is for each millionth of a Mbit/s, by arc. What is worked out
	// from them is kept for as long as the edition lasts.
	arcPrices []float64
	edition   int
	between   []routePrice
	classes   map[hopClass][]distances
	entries   int
}

// routePrice sums the prices along a lowest-latency route, and back.
type routePrice struct {
	there, back float64
	edition     int
}

// SetArcPrices replaces the price of each arc, and keeps the slice.
func (t *Tolls) SetArcPrices(prices []float64) { t.arcPrices, t.edition = prices, t.edition+1 }

func (t *Tolls) pricesArcs() bool { return t != nil && t.arcPrices != nil }

// perDelay returns what one hop pays.
func (t *Tolls) perDelay(hop int) [2]float64 {
	if t == nil || t.Delayed != nil && !slices.Contains(t.Delayed, hop) {
		return [2]float64{}
	}
	return t.PerDelay
}

// onShortest is what a hop pays on the lowest-latency route.
func (t *Tolls) onShortest(net *network.Network, hops []model.Hop, k, from, to int) (toll float64) {
	if t.arcPrices != nil {
		there, back := t.routePrice(net, from, to)
		toll = float64(hops[k].Mbps)*there + float64(hops[k].Return)*back
	}
	if per := t.perDelay(k); per[model.Jitter] > 0 {
		toll += per[model.Latency]*float64(net.Latency(from, to)) + per[model.Jitter]*float64(net.Jitter(from, to))
	} else if per[model.Latency] > 0 {
		toll += per[model.Latency] * float64(net.Latency(from, to))
	}
	return toll
}

func (t *Tolls) routePrice(net *network.Network, from, to int) (there, back float64) {
	price, n := &routePrice{}, net.SiteCount
	if from < n && to < n {
		if t.between == nil {
			t.between = make([]routePrice, n*n)
		}
		price = &t.between[from*n+to]
	}
	if price.edition != t.edition && net.Latency(from, to) != network.Unreachable {
		var buffer [32]int32
		*price = routePrice{edition: t.edition}
		for _, a := range net.AppendRoute(buffer[:0], from, to) {
			price.there, price.back = price.there+t.arcPrices[a], price.back+t.arcPrices[a^1]
		}
	}
	return price.there, price.back
}

// hopClass stands for the hops whose cheapest routes are bounded alike. They have
// the same share of their traffic going back, and need at least the given free
// bandwidth in each direction.
type hopClass struct {
	backShare   float64
	there, back model.Fixed
}

// classOf rounds the bandwidths down to powers of two, so that classes are few.
// With at most the narrowest, a hop needs no filter.
func classOf(there, back, narrowest model.Fixed) hopClass {
	need := func(mbps model.Fixed) model.Fixed {
		if mbps <= narrowest {
			return 0
		}
		return 1 << (bits.Len64(uint64(mbps)) - 1)
	}
	return hopClass{float64(back) / float64(there+back), need(there), need(back)}
}

// distances holds, for one class and one site, the least that a unit of traffic
// pays from each node to the site.
type distances struct {
	from    []float64
	edition int
}

func (t *Tolls) distancesOf(class hopClass, sites int) []distances {
	if t.entries > maxTreeEntries || t.classes == nil {
		t.classes, t.entries = map[hopClass][]distances{}, 0
	}
	if t.classes[class] == nil {
		t.classes[class], t.entries = make([]distances, sites), t.entries+4*sites
	}
	return t.classes[class]
}

type pricedNode struct {
	price float64
	node  int
}

func (a pricedNode) Before(b pricedNode) bool { return a.price < b.price }

// measure is Dijkstra's algorithm, towards a site. It returns its work.
func (t *Tolls) measure(d *distances, p *model.Problem, class hopClass, site int, queue *container.Heap[pricedNode]) (work int) {
	net, free := p.Net, p.Unbooked[p.Net.FirstArc:]
	if d.from == nil {
		d.from, t.entries = make([]float64, len(net.Nodes)), t.entries+len(net.Nodes)
	}
	for node := range d.from {
		d.from[node] = math.Inf(1)
	}
	d.from[site], d.edition = 0, t.edition
	for queue.Push(pricedNode{0, site}); len(*queue) > 0; {
		here := queue.Pop()
		if here.price > d.from[here.node] {
			continue
		}
		work += 12 + 2*len(net.Leaving[here.node])
		for _, back := range net.Leaving[here.node] {
			there, node := back^1, net.Arcs[back].To
			price := here.price + (1-class.backShare)*t.arcPrices[there] + class.backShare*t.arcPrices[back]
			if price < d.from[node] && free[there] >= class.there && free[back] >= class.back {
				d.from[node] = price
				queue.Push(pricedNode{price, node})
			}
		}
	}
	return work
}
