package solver

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// neighbourhoods improves the incumbent by solving a few of its chains again,
// exactly, in the room that the others leave. A large batch needs this to place
// its last few requests, which a dive leaves to luck.
type neighbourhoods struct {
	*run
	tree   *tree
	random *rand.Rand
	// size grows while the parts are easy, and shrinks when they are not.
	size int
	// squeezed is where the work on the weight has got to.
	squeezed layout
}

func newNeighbourhoods(t *tree) *neighbourhoods {
	return &neighbourhoods{run: t.run, tree: t, random: newRandom(), size: min(12, (len(t.chains)+1)/2)}
}

// newRandom always starts alike, so that a solve can be repeated.
func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// improve spends about the given work on the tree's goal.
func (n *neighbourhoods) improve(work int) {
	if n.tree.goal == mostWeight {
		if n.squeezed.weight < n.best.weight || n.squeezed.sites == nil {
			n.squeezed = n.best
		}
		n.squeezed = n.gainWeight(n.squeezed, n.bound.weight, work)
		return
	}
	// A near miss has much of its preference in place already, so winning back
	// its weight is quicker than moving the incumbent there chain by chain.
	if miss := n.tree.nearMiss; miss.preference > n.best.preference {
		n.tree.nearMiss = n.gainWeight(miss, n.best.weight, work)
	}
	n.explore(mostPreference, work)
}

// gainWeight works on a plan apart from the incumbent, until it has the wanted
// weight, and then offers it.
func (n *neighbourhoods) gainWeight(l layout, wanted, work int) layout {
	side := *n
	side.run = &run{finder: n.finder, solver: n.solver, best: l, bound: score{weight: wanted}, rootPrices: n.rootPrices}
	for stop := n.work + work; n.work < stop && !side.weightProven() && !n.expired(); {
		began := n.work
		n.work += 50 * len(n.chains)
		side.best = n.squeeze(side.best, n.random)
		side.explore(mostWeight, n.work-began)
	}
	n.size = side.size
	return n.offer(side.best.sites)
}

// explore does the given work, and up to as much again while it is improving.
func (n *neighbourhoods) explore(g goal, work int) {
	for stop, last := n.work+work, n.work+2*work; n.work < stop && !n.reached(g) && !n.expired(); {
		before := n.best.score
		n.resolve(n.choose(g), g)
		if g == mostPreference && n.best.weight > before.weight {
			return
		}
		if n.best.weight > before.weight || g == mostPreference && n.best.beats(before) {
			stop = min(max(stop, n.work+work/2), last)
		}
	}
}

// choose draws some rejected chains, some whose placement looks poor at the
// root's prices, and others at random to make room for them.
func (n *neighbourhoods) choose(g goal) []*chain {
	type draw struct {
		*chain
		regret float64
	}
	var accepted, rejected []draw
	for _, i := range n.random.Perm(len(n.chains)) {
		d := draw{n.chains[i], n.tree.rootPrices[g].regret(n.chains[i], n.best.sites[i]) * n.random.Float64()}
		if n.best.sites[i] == nil {
			rejected = append(rejected, d)
		} else {
			accepted = append(accepted, d)
		}
	}
	n.work += 60 * len(n.chains)
	mostRegret := func(a, b draw) int { return cmp.Compare(b.regret, a.regret) }
	var chosen []*chain
	slices.SortStableFunc(rejected, mostRegret)
	for _, d := range rejected[:min(len(rejected), 1+n.size/4)] {
		chosen = append(chosen, d.chain)
	}
	random := min(len(accepted), n.size/2)
	slices.SortStableFunc(accepted[random:], mostRegret)
	for _, d := range accepted[:min(len(accepted), n.size)] {
		chosen = append(chosen, d.chain)
	}
	return chosen
}

func (n *neighbourhoods) resolve(chosen []*chain, g goal) {
	sites, own := slices.Clone(n.best.sites), make([][]int, len(chosen))
	for i, c := range chosen {
		own[i], sites[c.index] = sites[c.index], nil
	}
	p := n.among(chosen)
	p.free = n.free.clone()
	for i, placed := range sites {
		n.book(p.free, n.chains[i], placed)
	}
	n.work += 30*len(sites) + 20*len(chosen)*n.sites

	p.ignoreAmpleLinks()
	part := n.runOn(p, own)
	if n.weightProven() {
		part.bound.weight = part.best.weight
	}
	allowance, weight := 100_000*len(chosen), part.best.weight
	if !part.weightProven() {
		part.newTree(mostWeight).grow(allowance)
	}
	if g == mostPreference || part.best.weight > weight && n.tree.goal == mostPreference {
		part.newTree(mostPreference).grow(allowance)
	}
	if part.reached(g) {
		n.size = min(n.size+1, len(n.chains)*2/3+1)
	} else {
		n.size = max(n.size-1, 3)
	}
	for i, c := range chosen {
		sites[c.index] = part.best.sites[i]
	}
	n.offer(sites)
}

// runOn starts a run on a part of the problem, from the given placements.
func (r *run) runOn(p *problem, sites [][]int) *run {
	part := &run{finder: newFinder(p, r.meter), solver: r.solver, best: p.newLayout(sites), alone: make([]answer, len(sites))}
	part.bound.preference = math.Inf(1)
	for _, c := range p.chains {
		part.bound.weight += c.weight
	}
	return part
}
