package branchprice

import (
	"cmp"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/lp"
	"github.com/vnfplace/vnfplace/solver/internal/model"
)

const (
	// A hull cut is sought among at most maxHullSizes sizes, with maxPatterns
	// patterns of maxKnapsackNodes each. More finds cuts on larger sites, slowly.
	maxHullSizes, maxPatterns, maxKnapsackNodes = 16, 60, 4000
	// leastHullViolation is the share by which a cut must be broken.
	leastHullViolation = 2e-3
	// lifting is added to the count of each size, so that the cut also holds
	// back those which the solution does not use yet.
	lifting = 1e-3
	// patternScale keeps the patterns' values, which sum to about 1, from
	// reaching the simplex's limit on a group.
	patternScale = 8
)

// hull separates Fenchel cuts. A pattern is a count of VNFs by size that fits one
// site in every resource at once. If the solution's counts on a site are no mix of
// patterns, the cutting-stock programme that covers them needs more than one
// site, and its duals are a cut that every pattern keeps.
type hull struct {
	problem *model.Problem
	budget  *model.Budget
	// sizeOf numbers the demand of each kind, and sizes holds them.
	sizeOf []int
	sizes  [][]model.Fixed
	// By site and size: supply is how many VNFs may go there, and counts how many do.
	supply []int
	counts []float64
	sites  []hullSite
	sack   knapsack
}

type hullSite struct {
	// patterns are those found so far, by size, and cuts likewise.
	patterns [][]int
	cuts     []hullCut
	// tooLarge says that its knapsack could not be solved.
	tooLarge bool
}

type hullCut struct {
	bySize []float64
	row    *row
}

func newHull(p *model.Problem, budget *model.Budget) *hull {
	h := &hull{problem: p, budget: budget, sizeOf: slices.Repeat([]int{-1}, len(p.Kinds)), sites: make([]hullSite, p.Net.SiteCount)}
	for _, r := range p.Requests {
		for _, v := range r.VNFs {
			if h.sizeOf[v.Kind.ID] >= 0 || len(h.sizes) > maxHullSizes {
				continue
			}
			size := slices.IndexFunc(h.sizes, func(demand []model.Fixed) bool { return slices.Equal(demand, v.Kind.Demand) })
			if size < 0 {
				size, h.sizes = len(h.sizes), append(h.sizes, v.Kind.Demand)
			}
			h.sizeOf[v.Kind.ID] = size
		}
	}
	if len(h.sizes) > maxHullSizes || len(h.sizes) < 2 {
		h.sites = nil
		return h
	}
	h.supply = make([]int, len(h.sites)*len(h.sizes))
	for _, r := range p.Requests {
		for _, v := range r.VNFs {
			for _, site := range v.Candidates {
				h.supply[site*len(h.sizes)+h.sizeOf[v.Kind.ID]]++
			}
		}
	}
	return h
}

// separate returns a cut for each site that needs one.
func (h *hull) separate(solution func(yield func(*column, float64) bool), present []*row) (rows []*row) {
	n := len(h.sizes)
	h.counts = container.Zeroed(h.counts, len(h.supply))
	for col, x := range solution {
		if pl := col.Data.placement; x > integralityTolerance && pl != nil && h.sites != nil {
			for vnf, site := range pl.Sites {
				h.counts[site*n+h.sizeOf[h.problem.Requests[col.Group].VNFs[vnf].Kind.ID]] += x
			}
		}
	}
	for site := range h.sites {
		s, counts := &h.sites[site], h.counts[site*n:][:n]
		if !slices.ContainsFunc(counts, fractional) {
			continue
		}
		var deepest *row
		most := 1 + leastHullViolation
		for _, cut := range s.cuts {
			if used := dot(cut.bySize, counts); used > most && !slices.Contains(present, cut.row) {
				deepest, most = cut.row, used
			}
		}
		if h.budget.Work += n * (1 + len(s.cuts)); deepest == nil && !s.tooLarge && !h.budget.Expired() {
			deepest = h.newCut(site, counts)
		}
		if deepest != nil {
			rows = append(rows, deepest)
		}
	}
	return rows
}

func fractional(x float64) bool { return math.Abs(x-math.Round(x)) > integralityTolerance }

func dot[T int | float64](weights []float64, counts []T) (sum float64) {
	for i, w := range weights {
		sum += w * float64(counts[i])
	}
	return sum
}

func (h *hull) newCut(site int, counts []float64) *row {
	s, supply := &h.sites[site], h.supply[site*len(counts):][:len(counts)]
	room := h.problem.Free[site*len(h.sizes[0]):][:len(h.sizes[0])]
	cover := lp.Simplex[struct{}]{Meter: h.budget, Penalty: 2, Pool: make([][]*lp.Column[struct{}], 1)}
	for size, count := range counts {
		if supply[size] > 0 && room.Holds(0, h.sizes[size]) {
			count = min(count+lifting, float64(supply[size]))
		}
		cover.Limits = append(cover.Limits, -count)
	}
	offer := func(pattern []int) {
		col := &lp.Column[struct{}]{Cost: -patternScale}
		for size, count := range pattern {
			if count > 0 {
				col.Entries = append(col.Entries, lp.Entry{Row: size, Coefficient: -patternScale * float64(count)})
			}
		}
		cover.Pool[0] = append(cover.Pool[0], col)
	}
	for _, pattern := range s.patterns[max(len(s.patterns)-maxPatterns, 0):] {
		offer(pattern)
	}
	cover.SetBasis(lp.NewBasis([]*lp.Column[struct{}]{{}}))
	cover.Factor()
	for round := 0; ; round++ {
		cover.Optimise()
		weights := slices.Clone(cover.Duals)
		for size := range weights {
			weights[size] = max(weights[size], 0)
		}
		if dot(weights, counts) < 1+leastHullViolation {
			return nil
		}
		pattern, solved := h.sack.solve(h.sizes, supply, room, weights)
		if h.budget.Work += 15 * h.sack.nodes; !solved {
			s.tooLarge = true
			return nil
		}
		most := dot(weights, pattern)
		if most > 1+model.BoundTolerance && round < maxPatterns {
			s.patterns = append(s.patterns, pattern)
			offer(pattern)
			continue
		}
		if dot(weights, counts) < most*(1+leastHullViolation) {
			return nil
		}
		return h.keep(site, weights, most)
	}
}

// keep makes a row of the weights, of which no pattern has more than most.
func (h *hull) keep(site int, weights []float64, most float64) *row {
	most *= 1 + knapsackTolerance
	scale := most / slices.Max(weights)
	r := &row{over: overSite, at: site, weights: make([]float64, len(h.sizeOf)), scale: scale, limit: scale, cut: true}
	for size := range weights {
		weights[size] /= most
	}
	for kind, size := range h.sizeOf {
		if size >= 0 {
			r.weights[kind] = weights[size]
		}
	}
	h.sites[site].cuts = append(h.sites[site].cuts, hullCut{weights, r})
	return r
}

// knapsackTolerance is the share by which the knapsack may miss its optimum.
const knapsackTolerance = 1e-10

// knapsack finds the pattern with the most weight, by branch and bound.
type knapsack struct {
	sizes   [][]model.Fixed
	supply  []int
	weights []float64
	// order lists the sizes with a weight. By place in it and resource, yield is
	// the most weight that a unit of that resource buys from there on.
	order []int
	yield []float64

	left        model.Residual
	counts, top []int
	most        float64
	nodes       int
}

func (k *knapsack) solve(sizes [][]model.Fixed, supply []int, room model.Residual, weights []float64) (pattern []int, solved bool) {
	k.sizes, k.supply, k.weights, k.left, k.most, k.nodes = sizes, supply, weights, append(k.left[:0], room...), 0, 0
	k.counts, k.top = container.Zeroed(k.counts, len(sizes)), make([]int, len(sizes))
	share := func(size int) (most float64) {
		for n, amount := range sizes[size] {
			most = max(most, float64(amount)/float64(room[n]+1))
		}
		return most
	}
	k.order = slices.DeleteFunc(container.UpTo(len(sizes)), func(size int) bool { return weights[size] == 0 || supply[size] == 0 })
	slices.SortStableFunc(k.order, func(a, b int) int { return cmp.Compare(share(b), share(a)) })
	k.yield = container.Zeroed(k.yield, (len(k.order)+1)*len(room))
	for at, size := range slices.Backward(k.order) {
		for n, amount := range sizes[size] {
			k.yield[at*len(room)+n] = max(k.yield[(at+1)*len(room)+n], weights[size]/float64(amount))
		}
	}
	k.extend(0, 0)
	return k.top, k.nodes <= maxKnapsackNodes
}

func (k *knapsack) extend(at int, weight float64) {
	if weight > k.most {
		k.most = weight
		copy(k.top, k.counts)
	}
	if k.nodes++; at == len(k.order) || k.nodes > maxKnapsackNodes {
		return
	}
	size := k.order[at]
	most := model.Fixed(k.supply[size])
	for n, free := range k.left {
		if weight+float64(free)*k.yield[at*len(k.left)+n] <= k.most*(1+knapsackTolerance) {
			return
		}
		if amount := k.sizes[size][n]; amount > 0 {
			most = min(most, free/amount)
		}
	}
	k.left.Add(0, k.sizes[size], -most)
	for k.counts[size] = int(most); ; k.counts[size]-- {
		k.extend(at+1, weight+float64(k.counts[size])*k.weights[size])
		if k.counts[size] == 0 || at+1 == len(k.order) {
			break
		}
		k.left.Add(0, k.sizes[size], 1)
	}
	k.left.Add(0, k.sizes[size], model.Fixed(k.counts[size]))
	k.counts[size] = 0
}
