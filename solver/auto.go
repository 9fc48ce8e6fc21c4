package solver

import "math"

// A million steps of work take about 3 ms.
const (
	// searchAllowance is what the search gets before the engine's first turn. It
	// is large because the search closes nearly every batch sooner than HiGHS.
	searchAllowance = 800_000_000
	engineNodes     = 500
	// weightHeadStart is what the weight gets before the preference has a turn.
	weightHeadStart = 30_000_000
	firstTurn       = 2_000_000
)

// auto lets the search and the engine take ever longer turns.
func (r *run) auto() {
	r.construct()
	s, encodings := &search{run: r}, make([]encoding, len(r.chains))
	for effort := 1; !r.settled() && !r.expired(); effort = min(2*effort, 1<<20) {
		s.advance(effort * searchAllowance)
		nodes := effort * engineNodes
		if s.finished() {
			nodes = 0
		}
		for _, g := range goals {
			r.refine(g, encodings, nodes)
		}
		if s.finished() {
			return
		}
	}
}

// construct gives each chain in turn the best that is left. Where the chains'
// best placements fit together, that solves the batch and proves it.
func (r *run) construct() {
	left, sites := r.freeRoom(), make([][]int, len(r.chains))
	for _, c := range r.byWeight() {
		if best := r.alone[c.index].sites; best != nil && r.book(left, c, best) {
			sites[c.index] = best
		} else {
			r.fill(left, sites, []*chain{c}, gradeAt)
		}
	}
	if r.offer(sites); !r.weightProven() {
		r.offer(r.squeeze(r.best, newRandom()).sites)
	}
}

// search shares the work between the two goals.
type search struct {
	*run
	pursuits [len(goals)]*pursuit
}

// pursuit is the work on one goal: a tree for the bound, in turn with
// neighbourhoods for the incumbent.
type pursuit struct {
	*tree
	neighbourhoods *neighbourhoods
	turn, spent    int
}

// advance works until the batch is settled or the given work is done. It
// returns early when a tree finds that it cannot finish its proof.
func (s *search) advance(work int) {
	for stop := s.work + work; s.work < stop && !s.finished() && !s.expired(); {
		p := s.next()
		couldProve := p.canProve()
		if p.takeTurn(stop - s.work); couldProve && !p.canProve() && s.current(p.goal) == p {
			return
		}
	}
}

func (s *search) finished() bool { return s.over(mostWeight) && s.over(mostPreference) }

func (s *search) over(g goal) bool {
	p := s.current(g)
	return s.reached(g) || p != nil && p.exhausted()
}

// current returns a goal's pursuit, unless a gain in weight has outdated it.
func (s *search) current(g goal) *pursuit {
	if p := s.pursuits[g]; p != nil && (g == mostWeight || p.required == s.best.weight) {
		return p
	}
	return nil
}

// next prefers the weight, but does not leave the preference to the very end,
// which the time limit might cut off.
func (s *search) next() *pursuit {
	g, weight, preference := mostWeight, s.current(mostWeight), s.current(mostPreference)
	if s.over(mostWeight) || weight != nil && weight.spent > weightHeadStart && !s.over(mostPreference) && (preference == nil || 3*preference.spent < weight.spent) {
		g = mostPreference
	}
	return s.pursuit(g)
}

func (s *search) pursuit(g goal) *pursuit {
	if s.current(g) == nil {
		s.pursuits[g] = &pursuit{tree: s.newTree(g), turn: firstTurn}
	}
	return s.pursuits[g]
}

func (p *pursuit) takeTurn(most int) {
	began, turn := p.work, min(p.turn, most)
	if p.grow(turn); !p.reached(p.goal) {
		if p.neighbourhoods == nil {
			p.neighbourhoods = newNeighbourhoods(p.tree)
		}
		// The larger the batch, the less a tree finds by itself.
		p.neighbourhoods.improve(min(turn*max(len(p.chains), 10)/60, most))
	}
	p.turn, p.spent = min(p.turn+p.turn/2, math.MaxInt32), p.spent+p.work-began
}
