package solver

import "math"

// maxOpenEntries bounds the memory of the open nodes' bases.
const maxOpenEntries = 4_000_000

// tree is a branch-and-price search for one goal. It follows one line of
// children to its end, and then takes the open node with the highest bound. It
// can be paused between any two nodes.
type tree struct {
	*master
	brancher *brancher
	open     queue[*node]
	next     *node
	nodes    int
	// closed is the highest bound of the nodes that have been left behind. It is
	// below the cutoff unless the finder's effort or the simplex's precision
	// fell short.
	closed float64
}

// boundGrain is the difference below which two nodes' bounds tie. The later one
// then goes first, since it is nearer to a plan.
const boundGrain = 1e-7

func (n *node) before(other *node) bool { //nolint:unused // the queue calls it through its type parameter
	a, b := math.Floor(n.bound/boundGrain+0.5), math.Floor(other.bound/boundGrain+0.5)
	return a > b || a == b && n.serial > other.serial
}

func (r *run) newTree(g goal) *tree {
	m := r.newMaster(g)
	return &tree{master: m, next: m.start(), closed: math.Inf(-1)}
}

// grow searches until the goal is reached or the given work is done.
func (t *tree) grow(work int) {
	for stop := t.work + work; t.work < stop && !t.reached(t.goal) && !t.exhausted() && !t.expired(); {
		n := t.next
		if t.next = nil; n == nil {
			n = t.open.pop()
		}
		bound := math.Inf(-1)
		if children := t.expand(n); children == nil {
			t.closed = max(t.closed, n.bound)
		} else {
			t.next, children[1].serial, bound = children[0], t.nodes, n.bound
			t.open.push(children[1])
		}
		if len(t.open) > 0 {
			bound = max(bound, t.open[0].bound+boundGrain)
		}
		t.tighten(t.goal, max(bound, t.closed))
	}
}

func (t *tree) exhausted() bool {
	return t.next == nil && len(t.open) == 0 || len(t.open)*(len(t.chains)+t.sites) > maxOpenEntries
}

func (t *tree) canProve() bool { return t.closed < t.cutoff() }

// expand bounds a node and looks for plans in it. It returns the node's
// children, or nil if it is done with.
func (t *tree) expand(n *node) []*node {
	if n.bound < t.cutoff() {
		return nil
	}
	promising := t.relax(n)
	n.basis = basis{}
	if n.parent != nil {
		t.brancher.history.record(n.origin, t.loss(n, promising))
	}
	if !promising || t.late {
		return nil
	}
	portions := t.portions()
	if t.roundOff(portions); n.bound < t.cutoff() {
		return nil
	}
	if t.nodes++; t.nodes == 1 {
		t.brancher, t.rootPrices[t.goal] = newBrancher(t.master), t.listPrices()
	}
	children := t.brancher.divide(n, portions)
	if children != nil && t.worthADive() {
		t.dive(n, portions)
	}
	return children
}

// worthADive says yes at the root and, where dives are cheap, now and then
// below. In a handful of chains the tree's own first descent does as well.
func (t *tree) worthADive() bool {
	const handful, cheap, nodesBetween = 6, 40, 50
	return t.nodes == 1 && len(t.chains) > handful || t.nodes%nodesBetween == 0 && len(t.chains) <= cheap
}

// loss is how far a node's split lowered the programme's value. Past the cutoff
// more makes no difference, so it is capped.
func (t *tree) loss(n *node, promising bool) float64 {
	before := n.origin.parentValue
	most := 2 * (before - t.cutoff())
	if !promising {
		return min(most, before-n.bound)
	}
	if value, feasible := t.value(); feasible {
		return before - value
	}
	return most
}
