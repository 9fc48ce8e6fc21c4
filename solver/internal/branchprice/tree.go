package branchprice

import (
	"math"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/lp"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

const (
	// maxOpenEntries bounds the memory of the open nodes' bases.
	maxOpenEntries = 4_000_000
	// Dives trade nodes for plans. With up to fewRequests the tree's own first
	// descent does as well, and up to cheapDives they are repeated below the root.
	fewRequests, cheapDives, nodesBetweenDives = 6, 40, 50
)

// node is a part of the search space: its parent's, with more decisions and rows.
type node struct {
	parent    *node
	decisions []decision
	rows      []*row
	// basis is where the simplex starts.
	basis lp.Basis[columnData]
	// No plan in the node is worth more than bound.
	bound  float64
	serial int
	origin origin
}

// Before orders the node queue by bound. Of two that tie the later goes first,
// since it is nearer to a plan.
func (n *node) Before(other *node) bool {
	a, b := math.Floor(n.bound/model.BoundTolerance+0.5), math.Floor(other.bound/model.BoundTolerance+0.5)
	return a > b || a == b && n.serial > other.serial
}

// Tree is the search for one objective. It plunges down one line of children,
// and then takes the open node with the highest bound. It can be paused between
// any two nodes.
type Tree struct {
	master   *master
	brancher *brancher
	duals    *Duals
	open     container.Heap[*node]
	next     *node
	nodes    int
	// closed is the highest bound of the nodes that have been left behind. It is
	// below the cutoff unless the pricer's effort or the simplex's precision
	// fell short.
	closed float64
}

// New starts a search for objective k, among the plans that are no worse than
// the incumbent in the earlier ones.
func New(pr *pricer.Pricer, in *model.Incumbent, k int) *Tree {
	m := newMaster(pr, in, k)
	return &Tree{master: m, next: m.root(), closed: math.Inf(-1)}
}

// Advance searches until the objective is reached or the given work is done.
func (t *Tree) Advance(work int) {
	m := t.master
	for stop := m.budget.Work + work; m.budget.Work < stop && !m.incumbent.Reached(m.k) && !t.Exhausted() && !m.budget.Expired(); {
		n := t.next
		if t.next = nil; n == nil {
			n = t.open.Pop()
		}
		bound := math.Inf(-1)
		if children := t.expand(n); children == nil {
			t.closed = max(t.closed, n.bound)
		} else {
			t.next, children[1].serial, bound = children[0], t.nodes, n.bound
			t.open.Push(children[1])
		}
		if len(t.open) > 0 {
			bound = max(bound, t.open[0].bound+model.BoundTolerance)
		}
		m.incumbent.Tighten(m.k, max(bound, t.closed))
	}
}

// Exhausted says that the tree has no node left, or no room for more.
func (t *Tree) Exhausted() bool {
	p := t.master.problem
	return t.next == nil && len(t.open) == 0 || len(t.open)*(len(p.Requests)+p.Net.SiteCount) > maxOpenEntries
}

// CanProve says whether finishing the tree would prove the objective.
func (t *Tree) CanProve() bool { return t.closed < t.master.cutoff() }

// Outdated says that the incumbent has since gained in an earlier objective.
func (t *Tree) Outdated() bool {
	m := t.master
	for j := range m.k {
		if m.incumbent.Best.Score[j] != m.required[j] {
			return true
		}
	}
	return false
}

// Duals returns those of the root, or nil until that is solved.
func (t *Tree) Duals() *Duals { return t.duals }

// NearMiss is the plan that is best in the objective, of those that the tree has
// met with less weight than the incumbent. It may be replaced.
func (t *Tree) NearMiss() *model.Solution { return &t.master.nearMiss }

// expand bounds a node and looks for plans in it. It returns the node's
// children, or nil if it is done with.
func (t *Tree) expand(n *node) []*node {
	m := t.master
	if n.bound < m.cutoff() {
		return nil
	}
	promising := m.relax(n)
	n.basis = lp.Basis[columnData]{}
	if n.parent != nil {
		t.brancher.pseudocosts.record(n.origin, t.loss(n, promising))
	}
	if !promising || m.budget.Late {
		return nil
	}
	values := m.columnValues()
	if m.round(values); n.bound < m.cutoff() {
		return nil
	}
	if t.nodes++; t.nodes == 1 {
		t.brancher, t.duals = newBrancher(m), m.keepDuals()
	}
	children, size := t.brancher.branch(n, values), len(m.problem.Requests)
	if children != nil && (t.nodes == 1 && size > fewRequests || t.nodes%nodesBetweenDives == 0 && size <= cheapDives) {
		m.dive(n, values)
	}
	return children
}

// loss is how far a node's split lowered the programme's value. Past the cutoff
// more makes no difference, so it is capped.
func (t *Tree) loss(n *node, promising bool) float64 {
	before := n.origin.parentValue
	most := 2 * (before - t.master.cutoff())
	if !promising {
		return min(most, before-n.bound)
	}
	if value, feasible := t.master.value(); feasible {
		return before - value
	}
	return most
}
