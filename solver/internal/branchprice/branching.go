package branchprice

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/lp"
	"github.com/vnfplace/vnfplace/solver/internal/model"
)

// roundUpFrom is the fraction from which the plunge takes the upper child. Below
// a half it leans to accepting, which reaches plans sooner.
const roundUpFrom = 0.4

// grouping divides the kinds of VNF, or the requests, into classes whose counts
// must be whole. Branching on a class moves a bound where branching on one of
// its members would only put another in its place.
type grouping struct {
	class []int
	// members holds a row's weights for each class, once it has been needed.
	members [][]float64
	// least is the size of the smallest kind in each class.
	least []float64
}

func groupBy[T any, K comparable](items []T, key func(T) K) *grouping {
	g, classes := &grouping{class: make([]int, len(items))}, container.Numbering[K]{}
	for i, item := range items {
		g.class[i] = classes.Of(key(item))
	}
	g.members = make([][]float64, len(classes))
	return g
}

func (g *grouping) weights(class int) []float64 {
	if g.members[class] == nil {
		g.members[class] = make([]float64, len(g.class))
		for i, c := range g.class {
			if c == class {
				g.members[class][i] = 1
			}
		}
	}
	return g.members[class]
}

// tier is a kind of count to branch on, from the broadest to the narrowest.
type tier uint8

const (
	// The accepted requests: all of them, those of a weight, and one.
	tierAccepted tier = iota
	tierLevel
	tierFate
	// The VNFs on a site: all of them, those of a size, of a size and votes, of
	// a kind, of a kind in one request, and one.
	tierSite
	tierSize
	tierTaste
	tierKind
	tierOwnKind
	tierVNF
	// Whether one hop takes an arc.
	tierArc
	tiers
)

// count names a sum that is whole in every plan. The class is that of the
// tier's grouping, or a request. Part is a VNF and at a site, or a hop and an arc.
type count struct {
	tier            tier
	class, part, at int
}

// split is a count that is not whole in the solution.
type split struct {
	count count
	value float64
	// impact, from 0 to 1, scales what it promises.
	impact float64
}

// brancher chooses how to divide a node.
type brancher struct {
	master      *master
	groupings   [tiers]*grouping
	pseudocosts pseudocosts
	// sizes is by kind: its mean share of the largest demand for each resource.
	sizes []float64
	// enumerated counts the nodes with no fractional count.
	enumerated int

	sums   []float64
	splits []split
}

func newBrancher(m *master) *brancher {
	p, b := m.problem, &brancher{master: m, pseudocosts: pseudocosts{byCount: map[count]*losses{}}}
	// Two sizes with one hash would only make a class broader.
	size := func(k *model.Kind) (hash int) {
		for _, amount := range k.Demand {
			hash = hash*1_000_003 + int(amount)
		}
		return hash
	}
	b.groupings = [tiers]*grouping{
		tierAccepted: groupBy(p.Requests, func(*model.Request) int { return 0 }),
		tierLevel:    groupBy(p.Requests, func(r *model.Request) int { return r.Weight }),
		tierSite:     groupBy(p.Kinds, func(*model.Kind) int { return 0 }),
		tierSize:     groupBy(p.Kinds, size),
		tierTaste:    groupBy(p.Kinds, func(k *model.Kind) [2]int { return [2]int{size(k), k.Taste} }),
		tierKind:     groupBy(p.Kinds, func(k *model.Kind) int { return k.ID }),
	}
	b.sizes = make([]float64, len(p.Kinds))
	for _, k := range p.Kinds {
		for n, amount := range k.Demand {
			b.sizes[k.ID] += float64(amount) / float64(max(m.rows.sizes[n].Largest, amount, 1)) / float64(len(k.Demand))
		}
	}
	for _, g := range b.groupings[tierSite : tierKind+1] {
		g.least = slices.Repeat([]float64{1}, len(g.members))
		for kind, class := range g.class {
			g.least[class] = min(g.least[class], b.sizes[kind])
		}
	}
	for t := tierKind; t > tierSite; t-- {
		if len(b.groupings[t].members) == len(b.groupings[t-1].members) {
			b.groupings[t] = nil
		}
	}
	m.budget.Work += 50*len(p.Kinds) + 20*len(p.Requests)
	return b
}

// branch returns two nodes that together hold all of n's plans but not its
// solution, the more promising first. Where the solution is whole it
// enumerates, and it returns nil once n holds no more than one plan. Probing is of
// use only where splits move the bound.
func (b *brancher) branch(n *node, values []columnValue, probing bool) []*node {
	b.splits = b.splits[:0]
	for t := range tiers {
		// Whom to accept is settled first, then how many on each site, and last who.
		if len(b.splits) > 0 && (t == tierSite || t >= tierOwnKind) {
			break
		}
		switch g := b.groupings[t]; {
		case t == tierFate:
			b.findInRequests(t, nil, values)
		case t == tierArc:
			b.findInRoutes(values)
		case t == tierVNF || t == tierOwnKind && len(n.rows) < maxRows:
			b.findInPlacements(t, values)
		case g == nil || len(n.rows) >= maxRows:
		case t < tierFate:
			b.findInRequests(t, g, values)
		default:
			b.findOnSites(t, g, values)
		}
	}
	if len(b.splits) == 0 {
		if b.enumerated++; !b.enumerate(values) {
			return nil
		}
	}
	b.master.budget.Work += 15 * len(b.splits)
	var at fork
	at.rows, at.basis = b.master.lean(n.rows)
	at.value, _ = b.master.value()
	if probing {
		b.probe(n, at)
	}
	return b.children(n, at, b.pseudocosts.choose(b.splits))
}

// impact favours large VNFs in the search for weight. There most splits move no
// bound, and what does not fit shows soonest on them.
func (b *brancher) impact(c count) float64 {
	switch {
	case b.master.k != model.Weight || c.tier < tierSite || c.tier == tierArc:
		return 1
	case c.tier >= tierOwnKind:
		return b.sizes[b.master.problem.Requests[c.class].VNFs[c.part].Kind.ID]
	}
	return b.groupings[c.tier].least[c.class]
}

func (b *brancher) note(c count, value float64) {
	if math.Abs(value-math.Round(value)) > 10*integralityTolerance {
		b.splits = append(b.splits, split{c, value, b.impact(c)})
	}
}

func (b *brancher) findInRequests(t tier, g *grouping, values []columnValue) {
	b.sums = container.Zeroed(b.sums, len(b.master.problem.Requests))
	for _, v := range values {
		if g != nil {
			b.sums[g.class[v.request]] += v.value
		} else if b.master.domain.fates[v.request] == undecided {
			b.sums[v.request] += v.value
		}
	}
	for class, sum := range b.sums {
		b.note(count{tier: t, class: class}, sum)
	}
}

func (b *brancher) findOnSites(t tier, g *grouping, values []columnValue) {
	p, sites := b.master.problem, b.master.problem.Net.SiteCount
	b.sums = container.Zeroed(b.sums, len(g.members)*sites)
	b.master.budget.Work += len(b.sums) + 10*len(values)
	for _, v := range values {
		for h, site := range v.placement.Sites {
			b.sums[g.class[p.Requests[v.request].VNFs[h].Kind.ID]*sites+site] += v.value
		}
	}
	for i, sum := range b.sums {
		if sum > 0 {
			b.note(count{tier: t, class: i / sites, at: i % sites}, sum)
		}
	}
}

// mixed lists the placements that are not whole, by request.
func (b *brancher) mixed(values []columnValue) []columnValue {
	mixed := slices.DeleteFunc(slices.Clone(values), columnValue.whole)
	slices.SortStableFunc(mixed, func(x, y columnValue) int { return x.request - y.request })
	b.master.budget.Work += 100 * len(mixed)
	return mixed
}

// findInPlacements looks within each request that has several placements.
func (b *brancher) findInPlacements(t tier, values []columnValue) {
	mixed := b.mixed(values)
	var sums []split
	for i, v := range mixed {
		vnfs := b.master.problem.Requests[v.request].VNFs
		for h, site := range v.placement.Sites {
			name := count{t, v.request, h, site}
			if t == tierOwnKind {
				name.part = slices.IndexFunc(vnfs, func(other model.VNF) bool { return other.Kind == vnfs[h].Kind })
			} else if !b.master.domain.isOpen(v.request, h, site) {
				continue
			}
			at := slices.IndexFunc(sums, func(s split) bool { return s.count == name })
			if at < 0 {
				at, sums = len(sums), append(sums, split{count: name})
			}
			sums[at].value += v.value
		}
		if i+1 < len(mixed) && mixed[i+1].request == v.request {
			continue
		}
		for _, s := range sums {
			b.note(s.count, s.value)
		}
		sums = sums[:0]
	}
}

// findInRoutes looks, in each request with several placements on the same sites,
// for where the routes of the two largest part.
func (b *brancher) findInRoutes(values []columnValue) {
	p, mixed := b.master.problem, b.mixed(values)
	for i := 0; i+1 < len(mixed); i++ {
		first, second := mixed[i], mixed[i+1]
		if first.request != second.request || i > 0 && mixed[i-1].request == first.request || first.penalised || second.penalised ||
			!slices.Equal(first.placement.Sites, second.placement.Sites) {
			continue
		}
		r := p.Requests[first.request]
		for k := range r.Hops {
			one, other := p.Route(nil, r, first.placement, k), p.Route(nil, r, second.placement, k)
			for n, a := range one {
				if a != other[n] {
					b.note(count{tierArc, r.Index, k, int(a)}, first.value)
					break
				}
			}
		}
	}
}

// fork is what the children of a node start from.
type fork struct {
	rows  []*row
	basis lp.Basis[columnData]
	value float64
}

func (b *brancher) children(n *node, at fork, s split) []*node {
	m, c, rows, start, value := b.master, s.count, at.rows, at.basis, at.value
	more := &node{parent: n, rows: rows, basis: start, bound: n.bound, origin: origin{s, value, true}}
	fewer := &node{parent: n, rows: rows, basis: start, bound: n.bound, origin: origin{s, value, false}}
	sum := row{over: overSite, at: c.at}
	switch {
	case c.tier == tierFate:
		more.decisions, fewer.decisions = []decision{{verb: accept, request: c.class}}, []decision{{verb: reject, request: c.class}}
	case c.tier == tierVNF:
		more.decisions, fewer.decisions = []decision{{fix, c.class, c.part, c.at}}, []decision{{forbid, c.class, c.part, c.at}}
	case c.tier == tierArc:
		// A simple path leaves a node at most once: by this arc, or by another.
		fewer.decisions = []decision{{forbidArc, c.class, c.part, c.at}}
		for _, a := range m.problem.Net.Leaving[m.problem.Net.Arcs[c.at].From] {
			if int(a) != c.at {
				more.decisions = append(more.decisions, decision{forbidArc, c.class, c.part, int(a)})
			}
		}
	case c.tier == tierOwnKind:
		sum.only, sum.weights = m.problem.Requests[c.class], make([]float64, len(m.problem.Kinds))
		sum.weights[sum.only.VNFs[c.part].Kind.ID] = 1
	case c.tier < tierFate:
		sum.over = overRequests
		fallthrough
	default:
		sum.weights = b.groupings[c.tier].weights(c.class)
	}
	if sum.weights != nil {
		sum.scale, sum.limit = -1, -math.Ceil(s.value)
		more.rows = withRow(rows, sum)
		sum.scale, sum.limit = 1, math.Floor(s.value)
		fewer.rows = withRow(rows, sum)
	}
	if s.value-math.Floor(s.value) < roundUpFrom {
		return []*node{fewer, more}
	}
	return []*node{more, fewer}
}
