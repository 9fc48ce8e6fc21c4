package branchprice

import (
	"math"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/lp"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

const (
	// maxOpenEntries bounds the memory of the queued nodes' bases. Past it the
	// search goes depth first.
	maxOpenEntries = 4_000_000
	// A tree that has enumerated stallAfter nodes is unlikely to finish soon.
	stallAfter = 300
	// Dives trade nodes for plans. With up to fewRequests the tree's own first
	// descent does as well. Below the root they get diveShare of the work, or
	// plateauShare while branching moves no bound, so that only a plan can end it.
	fewRequests, nodesBetweenDives, diveShare, plateauShare = 6, 3, 0.1, 0.7
)

// node is a part of the search space: its parent's, with more decisions and rows.
type node struct {
	parent    *node
	decisions []decision
	rows      []*row
	// kept are placements that a dive has settled on.
	kept []columnValue
	// basis is where the simplex starts.
	basis lp.Basis[columnData]
	// No plan in the node is worth more than bound.
	bound float64
	// rank is the bound in whole steps of its tolerance, and serial the age.
	rank   float64
	serial int
	origin origin
}

// Before orders the node queue by bound. Of two that tie the later goes first,
// since it is nearer to a plan.
func (n *node) Before(other *node) bool {
	return n.rank > other.rank || n.rank == other.rank && n.serial > other.serial
}

// Tree is the search for one objective. It plunges down one line of children,
// and then takes the open node with the highest bound. It can be paused between
// any two nodes.
type Tree struct {
	master   *master
	brancher *brancher
	duals    *Duals
	open     container.Heap[*node]
	// plunge is a stack of open nodes that go before the queue.
	plunge []*node
	nodes  int
	// Of the work on nodes, diveWork was on dives.
	work, diveWork int
	rootBound      float64
	// closed is the highest bound of the nodes that have been left behind.
	closed float64
}

// New starts a search for objective k, among the plans that are no worse than
// the incumbent in the earlier ones.
func New(pr *pricer.Pricer, in *model.Incumbent, k int) *Tree {
	m := newMaster(pr, in, k)
	return &Tree{master: m, plunge: []*node{m.root()}, closed: math.Inf(-1)}
}

// Advance searches until the objective is reached or the given work is done.
func (t *Tree) Advance(work int) {
	m := t.master
	grain := model.BoundTolerance * min(m.objective.Unit, 1)
	for stop := m.budget.Work + work; m.budget.Work < stop && !m.incumbent.Reached(m.k) && !t.Exhausted() && !m.interrupted(); {
		if len(t.plunge) == 0 {
			t.plunge = append(t.plunge, t.open.Pop())
		}
		n := t.plunge[len(t.plunge)-1]
		t.plunge = t.plunge[:len(t.plunge)-1]
		began := m.budget.Work
		children := t.expand(n)
		switch t.work += m.budget.Work - began; {
		case children == nil:
			t.closed = max(t.closed, n.bound)
		case len(t.open)*(len(m.problem.Requests)+m.problem.Net.SiteCount) > maxOpenEntries:
			t.plunge = append(t.plunge, children[1], children[0])
		default:
			t.plunge, children[1].rank, children[1].serial = append(t.plunge, children[0]), math.Round(n.bound/grain), t.nodes
			t.open.Push(children[1])
		}
		bound := t.closed
		if len(t.plunge) > 0 {
			bound = max(bound, t.plunge[0].bound)
		}
		if len(t.open) > 0 {
			bound = max(bound, t.open[0].bound+grain)
		}
		m.incumbent.Tighten(m.k, bound)
	}
}

// Exhausted says that the tree has no node left.
func (t *Tree) Exhausted() bool { return len(t.plunge)+len(t.open) == 0 }

// Stalled says that the master's bounds do not settle the nodes, so that the
// search is left to enumerate them.
func (t *Tree) Stalled() bool { return t.brancher != nil && t.brancher.enumerated > stallAfter }

// Outdated says that the incumbent has since gained in an earlier objective.
func (t *Tree) Outdated() bool {
	return t.master.outdated()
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
	if !m.promising(n) {
		return nil
	}
	promising := m.relax(n)
	if m.interrupted() {
		return nil
	}
	n.basis = lp.Basis[columnData]{}
	if n.parent != nil {
		t.brancher.pseudocosts.record(n.origin, t.loss(n, promising))
	}
	if !promising {
		return nil
	}
	values := m.columnValues()
	if m.round(values); !m.promising(n) {
		return nil
	}
	if t.nodes++; t.nodes == 1 {
		t.brancher, t.duals, t.rootBound = newBrancher(m), m.keepDuals(), n.bound
	}
	children := t.brancher.branch(n, values, !t.onPlateau(n))
	if children == nil && m.offerOnlyPlan() {
		n.bound = math.Inf(-1)
	}
	if children != nil && t.worthADive(n) {
		began := m.budget.Work
		m.dive(n, values)
		t.diveWork += m.budget.Work - began
	}
	return children
}

// onPlateau says that branching has not moved a node's bound.
func (t *Tree) onPlateau(n *node) bool { return n.bound > t.rootBound-t.master.objective.Tolerance }

func (t *Tree) worthADive(n *node) bool {
	share := diveShare
	if t.onPlateau(n) {
		share = plateauShare
	}
	return len(t.master.problem.Requests) > fewRequests && t.nodes%nodesBetweenDives == 1 && float64(t.diveWork) <= share*float64(t.work)
}

// decisiveLoss caps the losses from a value, since past the incumbent more makes no
// difference.
func (m *master) decisiveLoss(from float64) float64 {
	return 2 * (from - m.incumbent.Best.Score[m.k] - m.incumbent.LeastGain(m.k))
}

// loss is how far a node's split lowered the programme's value.
func (t *Tree) loss(n *node, promising bool) float64 {
	before := n.origin.parentValue
	most := t.master.decisiveLoss(before)
	if !promising {
		return min(most, before-n.bound)
	}
	if value, feasible := t.master.value(); feasible {
		return before - value
	}
	return most
}
