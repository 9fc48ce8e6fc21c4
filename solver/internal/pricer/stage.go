package pricer

import (
	"math"

	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// Choice is a site for a VNF, with what it costs the request and what it is
// worth to whoever asks.
type Choice struct {
	Site   int
	Cost   model.Fixed
	Profit float64
}

// Stage is one level of a request's layered graph (section 4.2), with bounds on
// that level and all the later ones together. Requests that end alike can share
// their last stages.
type Stage struct {
	// Choices has the cheapest first.
	Choices []Choice
	next    *Stage
	// top is the highest profit from here on, topCost what that costs, and
	// leastCost the lowest cost.
	top                float64
	topCost, leastCost model.Fixed
	// frontier gives the highest profit from here on for each budget. It is
	// empty until it is needed.
	frontier []tradeOff
}

type tradeOff struct {
	cost   model.Fixed
	profit float64
}

// LastStage follows every request's last VNF. It is never written to.
var LastStage = &Stage{frontier: []tradeOff{{}}}

// Link works out a stage's bounds once its choices are in place.
func (s *Stage) Link(next *Stage) {
	s.next, s.frontier = next, s.frontier[:0]
	if len(s.Choices) == 0 || next.leastCost > network.Unlimited {
		s.top, s.topCost, s.leastCost = math.Inf(-1), network.Unreachable, network.Unreachable
		return
	}
	best := s.Choices[0]
	for _, c := range s.Choices[1:] {
		if c.Profit > best.Profit {
			best = c
		}
	}
	s.top, s.topCost, s.leastCost = best.Profit+next.top, best.Cost+next.topCost, s.Choices[0].Cost+next.leastCost
}

// within returns a bound on the profit from here on, for a budget of at least
// leastCost.
func (s *Stage) within(budget model.Fixed) float64 {
	low, size := 0, len(s.frontier)
	for size > 1 {
		half := size / 2
		if s.frontier[low+half].cost <= budget {
			low += half
		}
		size -= half
	}
	return s.frontier[low].profit
}

// maxFrontier keeps long chains on many sites affordable. Past it a frontier is
// coarsened upwards, so it stays a bound.
const maxFrontier = 192

// chart makes sure that a stage and the later ones have their frontiers.
func (p *Pricer) chart(s *Stage) {
	if len(s.frontier) > 0 {
		return
	}
	p.chart(s.next)
	merged, spare, richest := s.frontier, p.spareFrontier, math.Inf(-1)
	for _, c := range s.Choices {
		if c.Profit <= richest+model.ProfitTolerance {
			continue
		}
		richest = c.Profit
		p.Budget.Work += len(merged) + len(s.next.frontier)
		merged, spare = mergeFrontiers(spare[:0], merged, s.next.frontier, c), merged
		if len(merged) > 2*maxFrontier {
			merged = coarsen(merged)
		}
	}
	if len(merged) > maxFrontier {
		merged = coarsen(merged)
	}
	s.frontier, p.spareFrontier = merged, spare
}

// mergeFrontiers appends the points of a, and of b after choice c, that no
// cheaper point matches in profit.
func mergeFrontiers(out, a, b []tradeOff, c Choice) []tradeOff {
	richest := math.Inf(-1)
	for len(a)+len(b) > 0 {
		var point tradeOff
		if len(b) == 0 || len(a) > 0 && a[0].cost <= b[0].cost+c.Cost {
			point, a = a[0], a[1:]
		} else {
			point, b = tradeOff{b[0].cost + c.Cost, b[0].profit + c.Profit}, b[1:]
		}
		if point.profit > richest+model.ProfitTolerance {
			out, richest = append(out, point), point.profit
		}
	}
	return out
}

// coarsen gives each run of points with nearly the same profit the cost of its
// first and the profit of its last.
func coarsen(points []tradeOff) []tradeOff {
	step := (points[len(points)-1].profit - points[0].profit) / maxFrontier
	kept, start := points[:1], points[0].profit
	for _, point := range points[1:] {
		if point.profit <= start+step {
			kept[len(kept)-1].profit = point.profit
		} else {
			kept, start = append(kept, point), point.profit
		}
	}
	return kept
}
