package model

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

const (
	// secondGrade is what two-level gives to the second site.
	secondGrade = 0.5
	// fullnessBase is how many times as much a unit of a full capacity weighs
	// under balanced as one of an empty capacity. A higher one spares what is
	// nearly full, at the price of longer routes.
	fullnessBase = 8
)

// objectives lists the weight, then the VNFs that stay where they are if some
// are to be moved, and last that of the strategy.
func (p *Problem) objectives(moving bool, gap float64) []Objective {
	list := []Objective{weightObjective(p.Requests)}
	if moving {
		list = append(list, p.grades(1, func(k *Kind) []float64 { return p.marked(k.key.home, -1) }))
	}
	var last Objective
	switch p.Policy.Strategy {
	case messages.StrategyTwoLevel:
		last = p.grades(secondGrade, func(k *Kind) []float64 { return p.marked(k.key.first, k.key.second) })
	case messages.StrategyGraded:
		last = p.grades(0, func(k *Kind) []float64 { return k.key.votes.global })
	case messages.StrategyCheapest:
		last = p.cost()
	default:
		last = p.scarcity()
	}
	last.Gap = gap
	return append(list, last)
}

// Last is the place of the strategy's objective.
func (p *Problem) Last() int { return len(p.Objectives) - 1 }

// CountsPrice says that the strategy's objective is a price with its sign
// turned, and not a preference.
func (p *Problem) CountsPrice() bool {
	return p.Policy.Strategy == messages.StrategyCheapest || p.Policy.Strategy == messages.StrategyBalanced
}

func weightObjective(requests []*Request) Objective {
	step, heaviest := 0, 1
	for _, r := range requests {
		step, heaviest = GCD(step, r.Weight), max(heaviest, r.Weight)
	}
	return Objective{PerWeight: 1, Step: float64(step), Unit: float64(heaviest), Tolerance: ObjectiveTolerance}
}

// grades is an objective that gives each VNF from 0 to 1.
func (p *Problem) grades(step float64, of func(*Kind) []float64) Objective {
	o := Objective{OnSite: make([][]float64, len(p.Kinds)), Step: step, Unit: 1, Tolerance: ObjectiveTolerance}
	for _, k := range p.Kinds {
		o.OnSite[k.ID] = of(k)
	}
	return o
}

// marked grades a first and a second site, either of which may be -1.
func (p *Problem) marked(first, second int) []float64 {
	grades := make([]float64, p.Net.SiteCount+1)
	grades[second+1], grades[first+1] = secondGrade, 1
	return grades[1:]
}

// cost is the sum of the left sides of (10).
func (p *Problem) cost() Objective {
	o := p.prices(func(k *Kind, site int) float64 { return p.Net.SiteCost(site, k.Demand) / 1e6 }, p.LinkPrices(1e-6))
	var step Fixed
	for _, k := range p.Kinds {
		for _, site := range k.Compatible {
			if step = GCD(step, k.Cost[site]); k.Cost[site] == Dearest {
				step = 1
			}
		}
	}
	if o.Tolerance = max(o.Tolerance, ObjectiveTolerance); o.ArcPrice == nil && step.Float() > 2*o.Tolerance {
		o.Step = step.Float()
	}
	return o
}

// LinkPrices returns the price of each arc times a factor, or nil if none has one.
func (p *Problem) LinkPrices(factor float64) (prices []float64) {
	for a := 0; p.Net.PricedLinks && a < len(p.Net.Arcs); a++ {
		prices = append(prices, factor*p.Net.Arcs[a].Price)
	}
	return prices
}

// scarcity prices the share of a capacity that is taken at fullnessBase to the
// power of how full that is in the snapshot.
func (p *Problem) scarcity() Objective {
	price := make([]float64, len(p.Net.Capacities))
	for i, whole := range p.Net.Capacities {
		if whole > 0 {
			price[i] = math.Pow(fullnessBase, 1-float64(p.Unbooked[i])/float64(whole)) / float64(whole)
		}
	}
	return p.prices(func(k *Kind, site int) (sum float64) {
		for n, amount := range k.Demand {
			sum += float64(price[site*len(k.Demand)+n] * float64(amount))
		}
		return sum
	}, price[p.Net.FirstArc:])
}

// prices is an objective to be kept low. Its unit is the most that one VNF must
// pay, or that one hop pays on a usual arc.
func (p *Problem) prices(onSite func(k *Kind, site int) float64, onArc []float64) Objective {
	o, highest := Objective{OnSite: make([][]float64, len(p.Kinds))}, 0.0
	for _, k := range p.Kinds {
		o.OnSite[k.ID] = make([]float64, p.Net.SiteCount)
		for _, site := range k.Permitted {
			o.OnSite[k.ID][site] = -onSite(k, site)
		}
		least := math.Inf(1)
		for _, site := range k.Compatible {
			least, highest = min(least, -o.OnSite[k.ID][site]), max(highest, -o.OnSite[k.ID][site])
		}
		if len(k.Compatible) > 0 {
			o.Unit = max(o.Unit, least)
		}
	}
	var (
		usual  float64
		widest Fixed
	)
	for _, r := range p.Requests {
		for _, hop := range r.Hops {
			widest = max(widest, hop.Mbps+hop.Return)
		}
	}
	if len(onArc) > 0 && widest > 0 {
		o.ArcPrice, usual = onArc, median(onArc)
	}
	if o.Unit = max(o.Unit, usual*float64(widest)); o.Unit == 0 {
		o.Unit = min(max(highest, ObjectiveTolerance), 1)
	}
	o.Tolerance = ObjectiveTolerance * o.Unit
	return o
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
