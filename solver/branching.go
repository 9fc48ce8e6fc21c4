package solver

import (
	"math"
	"slices"
)

// grouping divides the kinds of VNF, or the chains, into classes whose counts
// must be whole. Branching on a class moves a bound where branching on one of
// its members would only put another in its place.
type grouping struct {
	class []int
	// members holds a row's weights for each class, once it has been needed.
	members [][]float64
}

func groupBy[T any, K comparable](items []T, key func(T) K) *grouping {
	g, classes := &grouping{class: make([]int, len(items))}, numbering[K]{}
	for i, item := range items {
		g.class[i] = classes.of(key(item))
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
	// The accepted chains: all of them, those of a weight, and one.
	tierAccepted tier = iota
	tierLevel
	tierFate
	// The VNFs on a site: all of them, those of a size, of a size and votes, of
	// a kind, of a kind in one chain, and one.
	tierSite
	tierSize
	tierTaste
	tierKind
	tierOwnKind
	tierVNF
	tiers
)

// count names a sum that is whole in every plan. The class is that of the
// tier's grouping, or a chain; h is a VNF of that chain.
type count struct {
	tier           tier
	class, h, site int
}

// split is a count that is not whole in the solution.
type split struct {
	count
	value float64
}

// brancher chooses how to divide a node.
type brancher struct {
	*master
	groupings [tiers]*grouping
	history   history

	sums   []float64
	splits []split
}

func newBrancher(m *master) *brancher {
	b := &brancher{master: m, history: history{byCount: map[count]*losses{}}}
	// Two sizes with one hash would only make a class broader.
	size := func(k *kind) (hash fixed) {
		for _, amount := range k.demand {
			hash = hash*1_000_003 + amount
		}
		return hash
	}
	b.groupings = [tiers]*grouping{
		tierAccepted: groupBy(m.chains, func(*chain) int { return 0 }),
		tierLevel:    groupBy(m.chains, func(c *chain) int { return c.weight }),
		tierSite:     groupBy(m.kinds, func(*kind) int { return 0 }),
		tierSize:     groupBy(m.kinds, size),
		tierTaste:    groupBy(m.kinds, func(k *kind) [2]fixed { return [2]fixed{size(k), fixed(k.votes.id)} }),
		tierKind:     groupBy(m.kinds, func(k *kind) int { return k.id }),
	}
	for t := tierKind; t > tierSite; t-- {
		if len(b.groupings[t].members) == len(b.groupings[t-1].members) {
			b.groupings[t] = nil
		}
	}
	m.work += 50*len(m.kinds) + 20*len(m.chains)
	return b
}

// divide returns two nodes that together hold all of n's plans but not its
// solution, the more promising first. It returns nil where the solution is whole
// and fits.
func (b *brancher) divide(n *node, portions []portion) []*node {
	b.splits = b.splits[:0]
	for t := range tiers {
		// Whom to accept is settled first, then how many on each site, and last who.
		if len(b.splits) > 0 && (t == tierSite || t >= tierOwnKind) {
			break
		}
		switch g := b.groupings[t]; {
		case t == tierFate:
			b.findInChains(t, nil, portions)
		case t == tierVNF || t == tierOwnKind && len(n.rows) < maxRows:
			b.findInPlacements(t, portions)
		case g == nil || len(n.rows) >= maxRows:
		case t < tierFate:
			b.findInChains(t, g, portions)
		default:
			b.findOnSites(t, g, portions)
		}
	}
	if len(b.splits) == 0 {
		b.findInOverflow(portions)
	}
	if len(b.splits) == 0 {
		return nil
	}
	b.work += 15 * len(b.splits)
	return b.children(n, b.history.choose(b.splits))
}

func (b *brancher) note(c count, value float64) {
	if math.Abs(value-math.Round(value)) > 10*wholeTolerance {
		b.splits = append(b.splits, split{c, value})
	}
}

func (b *brancher) findInChains(t tier, g *grouping, portions []portion) {
	b.sums = zeroed(b.sums, len(b.chains))
	for _, p := range portions {
		if g != nil {
			b.sums[g.class[p.chain]] += p.share
		} else if b.fates[p.chain] == undecided {
			b.sums[p.chain] += p.share
		}
	}
	for class, sum := range b.sums {
		b.note(count{tier: t, class: class}, sum)
	}
}

func (b *brancher) findOnSites(t tier, g *grouping, portions []portion) {
	b.sums = zeroed(b.sums, len(g.members)*b.sites)
	b.work += len(b.sums) + 10*len(portions)
	for _, p := range portions {
		for h, site := range p.sites {
			b.sums[g.class[b.chains[p.chain].vnfs[h].id]*b.sites+site] += p.share
		}
	}
	for i, sum := range b.sums {
		if sum > 0 {
			b.note(count{tier: t, class: i / b.sites, site: i % b.sites}, sum)
		}
	}
}

// findInPlacements looks within each chain that has several placements.
func (b *brancher) findInPlacements(t tier, portions []portion) {
	mixed := slices.DeleteFunc(slices.Clone(portions), func(p portion) bool { return p.share > 1-wholeTolerance })
	slices.SortStableFunc(mixed, func(x, y portion) int { return x.chain - y.chain })
	b.work += 100 * len(mixed)
	var sums []split
	for i, p := range mixed {
		c := b.chains[p.chain]
		for h, site := range p.sites {
			stand := h
			if t == tierOwnKind {
				stand = slices.IndexFunc(c.vnfs, func(v vnf) bool { return v.kind == c.vnfs[h].kind })
			} else if !b.isOpen(p.chain, h, site) {
				continue
			}
			name := count{t, p.chain, stand, site}
			at := slices.IndexFunc(sums, func(s split) bool { return s.count == name })
			if at < 0 {
				at, sums = len(sums), append(sums, split{count: name})
			}
			sums[at].value += p.share
		}
		if i+1 < len(mixed) && mixed[i+1].chain == p.chain {
			continue
		}
		for _, s := range sums {
			b.note(s.count, s.value)
		}
		sums = sums[:0]
	}
}

// findInOverflow looks at a whole solution that is over a limit by less than the
// simplex can see. Pinned VNFs are booked exactly, so it offers one of those
// that share a site with the chain that does not fit.
func (b *brancher) findInOverflow(portions []portion) {
	left := b.freeRoom()
	over := slices.IndexFunc(portions, func(p portion) bool { return !b.book(left, b.chains[p.chain], p.sites) })
	for _, p := range portions[:over+1] {
		for h, site := range p.sites {
			if slices.Contains(portions[over].sites, site) && b.isOpen(p.chain, h, site) {
				b.note(count{tierVNF, p.chain, h, site}, 0.5)
				return
			}
		}
	}
}

// isOpen says whether a VNF may take a site but does not have to.
func (b *brancher) isOpen(chain, h, site int) bool {
	return b.pinned[b.firstVNF[chain]+h] == anywhere && b.allows(b.chains[chain], h, site)
}

func (b *brancher) children(n *node, s split) []*node {
	start := b.lp.cloneBasis()
	value, _ := b.value()
	more := &node{parent: n, rows: n.rows, basis: start, bound: n.bound, origin: origin{s, value, true}}
	fewer := &node{parent: n, rows: n.rows, basis: start, bound: n.bound, origin: origin{s, value, false}}
	sum := row{over: overSite, at: s.site}
	switch {
	case s.tier == tierFate:
		more.edicts, fewer.edicts = []edict{{verb: accept, chain: s.class}}, []edict{{verb: reject, chain: s.class}}
	case s.tier == tierVNF:
		more.edicts, fewer.edicts = []edict{{pin, s.class, s.h, s.site}}, []edict{{bar, s.class, s.h, s.site}}
	case s.tier == tierOwnKind:
		sum.only = b.chains[s.class]
		sum.weights = make([]float64, len(b.kinds))
		sum.weights[sum.only.vnfs[s.h].id] = 1
	case s.tier < tierFate:
		sum.over = overChains
		fallthrough
	default:
		sum.weights = b.groupings[s.tier].weights(s.class)
	}
	if sum.weights != nil {
		atLeast, atMost := sum, sum
		atLeast.scale, atLeast.limit = -1, -math.Ceil(s.value)
		atMost.scale, atMost.limit = 1, math.Floor(s.value)
		more.rows, fewer.rows = append(slices.Clip(n.rows), &atLeast), append(slices.Clip(n.rows), &atMost)
	}
	if s.value-math.Floor(s.value) < 0.4 {
		return []*node{fewer, more}
	}
	return []*node{more, fewer}
}
