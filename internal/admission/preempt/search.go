package preempt

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// search is one call of Choose.
type search struct {
	ctx     context.Context
	solver  Solver
	problem *Problem
	pool    *pool

	// best is the lightest choice so far. No choice is lighter than least, and
	// those above budget are left for later.
	best          choice
	least, budget int
	totals        []measure
	// needs are those of the placements seen, and tooLittle is room that had none.
	needs, tooLittle []vector

	solves, steps int
	// cut says that a bound on work was met, and late that a solve ran out of time.
	cut, late bool
	err       error
}

// start finds some victims, if there are any. It takes an unread slot to be free,
// and reads it only once a placement needs it.
func (s *search) start() bool {
	for {
		room := s.pool.freedBy(s.pool.groups)
		for i, read := range s.pool.read {
			if !read {
				room[i] = s.pool.most[i]
			}
		}
		wanted, fits := s.probe(room)
		if !fits {
			return false
		}
		if s.pool.load(wanted); s.pool.freedBy(s.pool.groups).covers(wanted) {
			s.best = needOf(wanted).greedy(s.pool.groups)
			return true
		}
	}
}

// deepen searches under a budget of weight that doubles, since a small budget
// leaves little room and so few placements to try.
func (s *search) deepen() {
	none := make(vector, len(s.pool.slots))
	if _, fits := s.probe(none); fits {
		s.best = choice{}
		return
	}
	s.least = math.MaxInt
	for _, level := range s.problem.Levels {
		s.least = min(s.least, max(1, s.problem.Layout.Policy.Priorities[level]))
	}
	if s.best.weight == s.least {
		s.pool.truncated = false // Whatever is unread, it is no lighter.
		return
	}
	s.pool.load(s.pool.most)
	s.totals = s.pool.totals()
	s.least += sort.Search(s.best.weight-s.least, func(more int) bool {
		_, possible := s.narrow(s.pool.groups, s.totals, s.least+more)
		return possible
	})
	unbounded := slices.Repeat(vector{math.MaxInt64}, len(none))
	for s.budget = s.least; !s.spent(); s.least, s.budget = s.budget+1, 2*s.budget {
		s.visit(s.pool.groups, none, unbounded)
	}
}

// spent says whether the search is over, and notes if a bound ended it.
func (s *search) spent() bool {
	if s.best.weight <= s.least || s.err != nil || s.late {
		return true
	}
	s.cut = s.cut || s.solves >= maxSolves || s.steps >= maxSteps
	return s.cut
}

// visit searches the choices that free from floor to ceiling of every slot.
func (s *search) visit(groups []pick, floor, ceiling vector) {
	budget := min(s.budget, s.best.weight-1)
	groups, possible := s.narrow(under(groups, ceiling), append(needOf(floor).measures(), s.totals...), budget)
	if !possible {
		return
	}
	room := s.reach(groups, ceiling, budget)
	wanted, fits := s.probe(room)
	if !fits {
		return
	}
	n := needOf(wanted)
	s.cover(groups, n, nil, 0)

	// No lighter choice frees all of that, so there is a first slot of which it
	// frees less. With the scarcest slots first, the floor soon rules out the rest.
	slices.SortStableFunc(n, func(a, b share) int {
		return cmp.Compare(float64(b.amount)/float64(room[b.slot]), float64(a.amount)/float64(room[a.slot]))
	})
	floor = slices.Clone(floor)
	for _, on := range n {
		if on.amount > floor[on.slot] && !s.spent() {
			lower := slices.Clone(ceiling)
			lower[on.slot] = on.amount - 1
			s.visit(groups, floor, lower)
			floor[on.slot] = on.amount
		}
	}
}

// under returns as many of each group as free no more than the ceiling.
func under(groups []pick, ceiling vector) []pick {
	kept := make([]pick, 0, len(groups))
	for _, p := range groups {
		for _, s := range p.shares {
			p.count = int(min(messages.Fixed(p.count), ceiling[s.slot]/s.amount))
		}
		if p.count > 0 {
			kept = append(kept, p)
		}
	}
	return kept
}

// reach bounds what a choice within the budget frees of each slot.
func (s *search) reach(groups []pick, ceiling vector, budget int) vector {
	rows := make([]row, len(ceiling))
	for _, p := range groups {
		s.steps += len(p.shares)
		for _, on := range p.shares {
			rows[on.slot] = rows[on.slot].with(p, float64(on.amount))
		}
	}
	room := make(vector, len(ceiling))
	for i, r := range rows {
		room[i] = min(ceiling[i], s.pool.most[i], messages.Fixed(r.sorted().reach(budget)))
	}
	return room
}

// probe returns what some placement needs freed, of no more than room.
func (s *search) probe(room vector) (wanted vector, fits bool) {
	s.steps += len(s.needs) + len(s.tooLittle)
	if i := slices.IndexFunc(s.needs, room.covers); i >= 0 {
		return s.needs[i], true
	} else if slices.ContainsFunc(s.tooLittle, func(v vector) bool { return v.covers(room) }) {
		return nil, false
	}
	usage := maps.Clone(s.problem.Usage)
	for i, slot := range s.pool.slots {
		usage[slot] -= room[i]
	}
	request := *s.problem.Request
	request.WaitS = 0 // The solver need not work out whether waiting would help.
	plan, fits := s.solve(usage, request)
	if !fits {
		s.tooLittle = append(s.tooLittle, room)
		return nil, false
	}
	reservation, err := s.problem.Layout.Reserve(&request, &plan.Decisions[0], time.Time{})
	if err != nil {
		s.err = err
		return nil, false
	}
	wanted = make(vector, len(room))
	for slot, amount := range fold.Slots(reservation.Booked) {
		if i, ok := s.pool.index[slot]; ok {
			wanted[i] = s.pool.shortfall(slot, amount)
		}
	}
	s.needs = append(s.needs, wanted)
	return wanted, true
}

// solve changes the usage.
func (s *search) solve(usage fold.Amounts, request messages.Request) (plan solver.Plan, fits bool) {
	if s.err != nil {
		return plan, false
	}
	s.solves++
	s.problem.Layout.SetAside(usage, s.problem.Held)
	snapshot := solver.Snapshot{Network: s.problem.Network, Policy: s.problem.Layout.Policy, Usage: usage.Document()}
	if plan, s.err = s.solver.Move(s.ctx, snapshot, request, s.problem.Current); s.err != nil {
		return plan, false
	}
	s.late = s.late || !plan.Reproducible
	return plan, len(plan.Decisions) == 1 && plan.Decisions[0].Accepted
}
