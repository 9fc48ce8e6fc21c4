package solver

import "math"

// choice is a site for a VNF, with what it costs the request and what it is
// worth to whoever asks.
type choice struct {
	site   int
	cost   fixed
	profit float64
}

// stage is one level of a chain's layered graph (section 4.2), with bounds on
// that level and all the later ones together. Chains that end alike can share
// their last stages.
type stage struct {
	// choices has the cheapest first.
	choices []choice
	next    *stage
	// top is the highest profit from here on, topCost what that costs, and
	// leastCost the lowest cost.
	top                float64
	topCost, leastCost fixed
	// frontier gives the highest profit from here on for each budget. It is
	// empty until it is needed.
	frontier []tradeOff
}

type tradeOff struct {
	cost   fixed
	profit float64
}

// lastStage follows every chain's last VNF. It is never written to.
var lastStage = &stage{frontier: []tradeOff{{}}}

// link works out a stage's bounds once its choices are in place.
func (s *stage) link(next *stage) {
	s.next, s.frontier = next, s.frontier[:0]
	if len(s.choices) == 0 || next.leastCost > unlimited {
		s.top, s.topCost, s.leastCost = math.Inf(-1), unreachable, unreachable
		return
	}
	best := s.choices[0]
	for _, c := range s.choices[1:] {
		if c.profit > best.profit {
			best = c
		}
	}
	s.top, s.topCost, s.leastCost = best.profit+next.top, best.cost+next.topCost, s.choices[0].cost+next.leastCost
}

// within returns a bound on the profit from here on, for a budget of at least
// leastCost.
func (s *stage) within(budget fixed) float64 {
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
func (f *finder) chart(s *stage) {
	if len(s.frontier) > 0 {
		return
	}
	f.chart(s.next)
	merged, spare, richest := s.frontier, f.spareFrontier, math.Inf(-1)
	for _, c := range s.choices {
		if c.profit <= richest+profitNoise {
			continue
		}
		richest = c.profit
		f.work += len(merged) + len(s.next.frontier)
		merged, spare = mergeFrontiers(spare[:0], merged, s.next.frontier, c), merged
		if len(merged) > 2*maxFrontier {
			merged = coarsen(merged)
		}
	}
	if len(merged) > maxFrontier {
		merged = coarsen(merged)
	}
	s.frontier, f.spareFrontier = merged, spare
}

// mergeFrontiers appends the points of a, and of b after choice c, that no
// cheaper point matches in profit.
func mergeFrontiers(out, a, b []tradeOff, c choice) []tradeOff {
	richest := math.Inf(-1)
	for len(a)+len(b) > 0 {
		var point tradeOff
		if len(b) == 0 || len(a) > 0 && a[0].cost <= b[0].cost+c.cost {
			point, a = a[0], a[1:]
		} else {
			point, b = tradeOff{b[0].cost + c.cost, b[0].profit + c.profit}, b[1:]
		}
		if point.profit > richest+profitNoise {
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
