package branchprice

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
)

const (
	// A site with more sizes on it than maxAggregatedSizes is passed over. Sizes that
	// many are not made in proportion.
	maxAggregatedSizes = 12
	// These keep a cut's numbers far from where floats would round them: its remainder
	// from 0 and 1, and its terms from being many divisors. Its limit has that margin.
	leastRemainder, mostDivisors, aggregationMargin = 0.01, 1e4, 1e-8
)

// aggregation is a mixed-integer rounding cut of two rows of a site (Marchand and
// Wolsey, 2001). Cloud sizes mostly come in proportion, say 20 GB of disk to a
// core. Taking that multiple of the one row from the other leaves only the sizes
// that are out of proportion, and a full site has room for a whole number of those.
type aggregation struct {
	// The row of a resource, less ratio times that of base, is counted in divisors.
	resource, base int
	ratio, divisor float64
	// The site has whole divisors and a remainder, which is a share of one.
	whole, remainder float64
}

// rest is the left side of the aggregated row for one VNF, or its limit for a site.
func (a *aggregation) rest(amounts []model.Fixed) float64 {
	return float64(amounts[a.resource]) - a.ratio*float64(amounts[a.base])
}

// spared is what an unused amount of the base would add to the cut's limit.
func (a *aggregation) spared(amounts []model.Fixed) float64 {
	return a.ratio * float64(amounts[a.base]) / a.divisor / (1 - a.remainder)
}

// of is what one VNF counts for.
func (a *aggregation) of(demand []model.Fixed) float64 {
	divisors := a.rest(demand) / a.divisor
	whole := math.Floor(divisors)
	return whole + max(divisors-whole-a.remainder, 0)/(1-a.remainder) + a.spared(demand)
}

// limit is what the VNFs in some room may count for together.
func (a *aggregation) limit(room []model.Fixed) float64 {
	return a.whole + a.spared(room) + aggregationMargin
}

// sizeCount is how many VNFs of some demand the solution puts on a site.
type sizeCount struct {
	demand []model.Fixed
	count  float64
}

// separateAggregations returns the most violated such cut of each site.
func (m *master) separateAggregations() (cuts []*row) {
	p, resources := m.problem, len(m.problem.Net.Resources)
	if resources < 2 {
		return nil
	}
	bySite := make([][]sizeCount, p.Net.SiteCount)
	for col, x := range m.lp.Solution {
		if pl := col.Data.placement; x > integralityTolerance && pl != nil {
			for h, site := range pl.Sites {
				sizes, demand := bySite[site], p.Requests[col.Group].VNFs[h].Kind.Demand
				at := slices.IndexFunc(sizes, func(s sizeCount) bool { return slices.Equal(s.demand, demand) })
				if m.budget.Work += 5 + len(sizes); at >= 0 {
					sizes[at].count += x
				} else if len(sizes) <= maxAggregatedSizes {
					bySite[site] = append(sizes, sizeCount{demand, x})
				}
			}
		}
	}
	for site, sizes := range bySite {
		if len(sizes) > maxAggregatedSizes || !slices.ContainsFunc(sizes, func(s sizeCount) bool { return fractional(s.count) }) {
			continue
		}
		room := p.Free[site*resources:][:resources]
		if a, found := m.deepestAggregation(sizes, room); found {
			r := &row{over: overSite, at: site, cut: true, weights: make([]float64, len(p.Kinds))}
			for _, k := range p.Kinds {
				r.weights[k.ID] = a.of(k.Demand)
			}
			m.budget.Work += 5 * len(p.Kinds)
			r.scale = 1 / max(slices.Max(r.weights), 1)
			r.limit = r.scale * a.limit(room)
			cuts = append(cuts, r)
		}
	}
	return cuts
}

// deepestAggregation tries each size's proportion as the ratio, and as divisors what
// that leaves of the sizes whose counts are not whole.
func (m *master) deepestAggregation(sizes []sizeCount, room []model.Fixed) (best aggregation, found bool) {
	var depth float64
	for pair := range len(room) * len(room) {
		a := aggregation{resource: pair / len(room), base: pair % len(room)}
		ratioOf := func(s sizeCount) float64 { return float64(s.demand[a.resource]) / float64(s.demand[a.base]) }
		for i, usual := range sizes {
			if m.budget.Work += 2 + i; a.resource == a.base || usual.demand[a.resource] == 0 || usual.demand[a.base] == 0 {
				continue
			}
			if a.ratio = ratioOf(usual); slices.ContainsFunc(sizes[:i], func(s sizeCount) bool { return ratioOf(s) == a.ratio }) {
				continue
			}
			for _, odd := range sizes {
				a.divisor = math.Abs(a.rest(odd.demand))
				if !fractional(odd.count) || a.divisor*mostDivisors < float64(room[a.resource])+a.ratio*float64(room[a.base]) {
					continue
				}
				a.whole = math.Floor(a.rest(room) / a.divisor)
				if a.remainder = a.rest(room)/a.divisor - a.whole; a.remainder < leastRemainder || a.remainder > 1-leastRemainder {
					continue
				}
				violation, length := -a.limit(room), 0.0
				for _, s := range sizes {
					coefficient := a.of(s.demand)
					violation, length = violation+coefficient*s.count, length+coefficient*coefficient
				}
				m.budget.Work += 4 * len(sizes)
				if length = math.Sqrt(length); violation > leastViolation && violation/length > depth {
					best, depth = a, violation/length
				}
			}
		}
	}
	return best, depth > 0
}
