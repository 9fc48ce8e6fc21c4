package solver

import "github.com/vnfplace/vnfplace/messages"

// repair starts from the earlier placements that still fit, and gives each goal
// one short turn.
func (r *run) repair(earlier []messages.Decision) {
	if r.solver.config.Method == MethodGreedy {
		return // solving again is as cheap, and has been done
	}
	placements := make(map[string][]string, len(earlier))
	for _, d := range earlier {
		placements[d.RequestID] = d.Placement
	}
	left, sites := r.freeRoom(), make([][]int, len(r.chains))
	for _, c := range r.byWeight() {
		var kept []int
		for _, id := range placements[c.request.ID] {
			if site, ok := r.nodeIndex[id]; ok {
				kept = append(kept, site)
			}
		}
		if r.admits(c, kept) && r.book(left, c, kept) {
			sites[c.index] = kept
		}
	}
	r.fill(left, sites, r.byWeight(), gradeAt)
	// Of two equally good plans the earlier one stands, since it comes first.
	greedy := r.best
	r.best = r.newLayout(sites)
	r.offer(greedy.sites)

	s := &search{run: r}
	for _, g := range goals {
		if !r.reached(g) {
			s.pursuit(g).takeTurn(firstTurn / 2)
		}
	}
	r.straighten()
}
