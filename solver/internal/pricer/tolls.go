package pricer

import (
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// Tolls is what a placement pays for its routes. None is negative.
type Tolls struct {
	// PerDelay is for each millionth of a millisecond, by measure.
	PerDelay [2]float64

	// arcPrices is for each millionth of a Mbit/s, by arc. The sums along the
	// routes between sites are kept for as long as the edition lasts.
	arcPrices []float64
	edition   int
	between   []routePrice
}

type routePrice struct {
	sum     float64
	edition int
}

// SetArcPrices replaces the price of each arc, and keeps the slice.
func (t *Tolls) SetArcPrices(prices []float64) { t.arcPrices, t.edition = prices, t.edition+1 }

// onShortest is what a hop pays on the lowest-latency route.
func (t *Tolls) onShortest(net *network.Network, hop *model.Hop, from, to int) (toll float64) {
	if t.arcPrices != nil {
		toll = float64(hop.Mbps) * t.routePrice(net, from, to)
	}
	if t.PerDelay != [2]float64{} {
		toll += t.PerDelay[model.Latency]*float64(net.Latency(from, to)) + t.PerDelay[model.Jitter]*float64(net.Jitter(from, to))
	}
	return toll
}

func (t *Tolls) routePrice(net *network.Network, from, to int) float64 {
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
			price.sum += t.arcPrices[a]
		}
	}
	return price.sum
}
