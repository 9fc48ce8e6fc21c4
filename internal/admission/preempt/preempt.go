// Package preempt chooses the reservations that give way to one request. [Choose]
// finds victims of the least total weight, over all placements of the request. It
// reads no clock and no store, and changes nothing that it is given.
//
// The solver says where the request would go if more room were free, and so what
// that placement needs freed on each slot. The lightest victims for one such need
// are a covering problem (cover.go). Lighter ones must free less than the need on
// some slot, which gives the branches of a search (search.go). Reservations are
// read in groups of like ones, and only from slots where room may lack (pool.go).
//
// Work is counted, and bounded by maxSolves, maxSteps and groupsPerSlot. Past a
// bound, victims are still found wherever there are any, and none of them could be
// spared, but lighter ones may exist.
package preempt

import (
	"context"
	"errors"
	"iter"
	"maps"
	"slices"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// Higher bounds prove more choices the lightest, and hold up other requests longer.
const (
	// maxSolves bounds the search's calls of the solver.
	maxSolves = 1000
	// maxSteps bounds its looks at a group's share of a slot.
	maxSteps = 4_000_000
	// groupsPerSlot of each level are read, and more only until they would do.
	groupsPerSlot = 512
)

// Group is live reservations of one level that book exactly the same.
type Group struct {
	// Key tells it from every other group, of any level.
	Key string
	// Booked is what each one of them holds.
	Booked messages.Usage
	Count  int
}

// Live is the reservations that may be evicted.
type Live interface {
	// Groups yields those of a level that book some of a slot, and may yield
	// others too. The same order gives the same victims.
	Groups(slot fold.Slot, level string) iter.Seq[Group]
}

// Solver is what is needed of a [solver.Solver].
type Solver interface {
	Move(ctx context.Context, snapshot solver.Snapshot, request messages.Request, current []string) (solver.Plan, error)
}

// Problem is a request, and the state in which it wants room.
type Problem struct {
	// Network is that of the Layout's substrate.
	Layout  *fold.Layout
	Network *solver.Network
	// Usage includes all that Live holds.
	Usage   fold.Amounts
	Request *messages.Request
	// Current is where its VNFs run now, if any do; see [solver.Solver.Move].
	Current []string
	// Held is what they hold, which Usage leaves out; see [fold.Layout.SetAside].
	Held fold.Amounts
	// Levels are those that it may evict.
	Levels []string
	Live   Live
}

// Victim is any Count reservations of a group.
type Victim struct {
	Group Group
	Count int
}

// Result is a choice of victims.
type Result struct {
	// Found says that the request fits once the victims are gone. There are none
	// if it fits as it is.
	Found   bool
	Victims []Victim
	// Weight is the sum of the victims' priority weights.
	Weight int
	// Plan places the request in the room that they leave.
	Plan solver.Plan
	// Proven says that no lighter victims would do or, with none found, that none would.
	Proven bool
	// Reproducible says that no solve ran out of time.
	Reproducible bool
}

// Choose returns the lightest victims. It fails if the solver does.
func Choose(ctx context.Context, s Solver, p Problem) (Result, error) {
	if valid := p.Request.Validate() == nil; !valid {
		return Result{Proven: true, Reproducible: true}, nil
	}
	if p.Current == nil {
		p.Current = make([]string, len(shape.VNFs(p.Request)))
	}
	c := &search{ctx: ctx, solver: s, problem: &p, pool: newPool(&p)}
	if !c.start() {
		return Result{Proven: !c.late, Reproducible: !c.late}, c.err
	}
	c.deepen()
	proven := c.best.weight == 0 || !c.cut && !c.late && !c.pool.truncated
	if !proven {
		c.putBack()
	}

	result := Result{Found: true, Weight: c.best.weight, Proven: proven}
	usage := maps.Clone(p.Usage)
	for _, pick := range c.best.picks {
		result.Victims = append(result.Victims, Victim{pick.group, pick.count})
		for slot, amount := range fold.Slots(pick.group.Booked) {
			usage[slot] -= amount * messages.Fixed(pick.count)
		}
	}
	result.Plan, result.Found = c.solve(usage, *p.Request)
	switch {
	case c.err != nil:
		return Result{}, c.err
	case !result.Found && !c.late:
		return Result{}, errors.New("the request does not fit in the room of its victims, which is a bug")
	case !result.Found:
		return Result{}, nil
	}
	result.Reproducible = !c.late
	return result, nil
}

// putBack spares each victim without whom the request still fits somewhere. The
// heaviest are asked first.
func (s *search) putBack() {
	picks := s.best.picks
	slices.SortStableFunc(picks, func(a, b pick) int { return b.weight - a.weight })
	for i := range picks {
		// Most can spare nobody, so that is tried before the bisection.
		tooFew, enough := -1, picks[i].count
		for try := enough - 1; tooFew+1 < enough && s.err == nil && !s.late; try = (tooFew + enough) / 2 {
			picks[i].count = try
			if _, fits := s.probe(s.pool.freedBy(picks)); fits {
				enough = try
			} else {
				tooFew = try
			}
		}
		picks[i].count = enough
	}
	s.best = choiceOf(picks)
}
