package branchprice

import (
	"cmp"
	"slices"
)

// A longer shortlist makes a smaller tree of dearer nodes. A search that ends within
// probeAfter work would not win back what probing costs.
const shortlist, probeAfter = 8, 1_000_000

// probe is strong branching. It keeps the splits that promise most, and gives those
// that have no pseudocosts yet their first, from the columns at hand. The node's
// programme is then as it was, less its idle rows.
func (b *brancher) probe(n *node, at fork) {
	m, costs := b.master, &b.pseudocosts
	if len(b.splits) < 2 || m.budget.Work-m.began < probeAfter {
		return
	}
	slices.SortStableFunc(b.splits, func(x, y split) int { return cmp.Compare(costs.score(y), costs.score(x)) })
	m.budget.Work += 100 * len(b.splits)
	b.splits = b.splits[:min(len(b.splits), shortlist)]
	probed := false
	for _, s := range b.splits {
		if costs.knows(s.count) {
			continue
		}
		for _, child := range b.children(n, at, s) {
			loss := m.decisiveLoss(at.value)
			if probed = true; m.domain.narrowTo(child) {
				m.lp.SetBasis(at.basis)
				m.prepare(child.rows)
				m.lp.Optimise()
				value, _ := m.value()
				loss = min(loss, at.value-value)
			}
			costs.record(child.origin, loss)
		}
	}
	if probed {
		n.rows = at.rows
		m.domain.narrowTo(n)
		m.lp.SetBasis(at.basis)
		m.prepare(n.rows)
	}
}
