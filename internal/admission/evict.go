package admission

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/vnfplace/vnfplace/internal/admission/preempt"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// maxVictims fit in one commit with their winner.
const maxVictims = 400

func (a *admission) mayEvict(r *messages.Request) bool {
	return a.in.Index != nil && len(a.in.Layout.Policy.Preemption[r.Level()]) > 0 && (r.Updates != "" || !a.in.Withdrawn[r.ID])
}

func (a *admission) wantsVictims(o Outcome) bool {
	return !o.Decision.Accepted && o.Decision.Reason != messages.ReasonInvalid && a.mayEvict(o.Request)
}

// evictFor accepts a rejected request if victims make room for it, and then calls
// book. For an update, own is its reservation and homes are its VNFs' sites.
func (a *admission) evictFor(ctx context.Context, o *Outcome, request messages.Request, own *fold.Live, homes []string, book func() error) error {
	winner := cmp.Or(o.Request.Updates, o.Request.ID)
	network, err := a.networkKeeping(&request, homes)
	if err != nil {
		return err
	}
	var held fold.Amounts
	if own != nil {
		held = fold.AmountsOf(own.Event.Booked)
	}
	pool := a.candidates(winner)
	choice, err := preempt.Choose(ctx, &a.solver, preempt.Problem{
		Layout: a.in.Layout, Network: network, Usage: a.books.without(own),
		Request: &request, Current: homes, Held: held, Levels: a.in.Layout.Policy.Preemption[request.Level()], Live: pool,
	})
	if err != nil || !choice.Found {
		return solverError(ctx, err)
	}
	a.solver.effort.Unproven = a.solver.effort.Unproven || !choice.Proven
	ids := pool.pick(choice.Victims)
	if len(ids) > maxVictims {
		o.Decision.Detail += fmt.Sprintf("; it would have to evict %d reservations, above the limit of %d", len(ids), maxVictims)
		return nil
	}
	if err := a.fetch(ctx, ids); err != nil {
		return err
	}
	// The winner's events come last, though it has the first choice of the room.
	o.Decision, o.MayWait = choice.Plan.Decisions[0], false
	if err := book(); err != nil {
		return err
	}
	victims, err := a.displace(ctx, ids, winner)
	for i := range victims {
		if fold.Ends(&victims[i].After) {
			o.Decision.Preempts = append(o.Decision.Preempts, victims[i].After.RequestID)
		}
	}
	if o.Reservation != nil {
		o.Reservation.Preempts = o.Decision.Preempts
	} else {
		o.Changes[0].After.Preempts = o.Decision.Preempts
	}
	o.Changes = append(victims, o.Changes...)
	return err
}

// displace ends the victims or, under relocate, moves those that fit elsewhere.
func (a *admission) displace(ctx context.Context, ids []string, winner string) ([]Change, error) {
	changes := make([]Change, len(ids))
	for i, id := range ids {
		live := a.live(id)
		if live == nil {
			return nil, fmt.Errorf("reservation %q is in the index, and has no live event", id)
		}
		changes[i] = Change{Before: live, After: fold.Ending(live.Event, messages.StateReleased, "pre-empted by "+winner, a.in.Now)}
		changes[i].After.PreemptedBy = winner
		a.books.apply(changes[i])
	}
	policy := &a.in.Layout.Policy
	slices.SortFunc(changes, func(x, y Change) int {
		return cmp.Or(cmp.Compare(policy.Priorities[y.After.Priority], policy.Priorities[x.After.Priority]), cmp.Compare(x.After.RequestID, y.After.RequestID))
	})
	for i := 0; policy.Relocate && i < len(changes); i++ {
		// Its room is free already, so it moves as one that holds nothing.
		emptied := *changes[i].Before
		emptied.Event.Booked = messages.Usage{}
		change, found, err := a.move(ctx, &emptied, messages.CausePreemption)
		if err != nil {
			return nil, err
		}
		if found {
			a.books.apply(change)
			changes[i].After, changes[i].Request = change.After, change.Request
		}
	}
	return changes, nil
}

// candidates is the index with the changes so far, as [preempt.Live].
type candidates struct {
	index *fold.Index
	// left counts the members that have left each group, and gone holds their ids.
	left map[string]int
	gone map[string]bool
	// updated are those that are live in another form. Each is a group of its own.
	updated []*fold.Live
	// offered holds the members of each group that has been yielded.
	offered map[string]iter.Seq[string]
}

// candidates leaves out the winner, and what this very admission has accepted.
func (a *admission) candidates(winner string) *candidates {
	c := &candidates{index: a.in.Index, left: map[string]int{}, gone: map[string]bool{}, offered: map[string]iter.Seq[string]{}}
	for _, id := range append(slices.Sorted(maps.Keys(a.books.changed)), winner) {
		group, indexed := c.index.GroupOf(id)
		if !indexed || c.gone[id] {
			continue
		}
		c.left[group.Key()]++
		if c.gone[id] = true; a.books.changed[id] != nil && id != winner {
			c.updated = append(c.updated, a.books.changed[id])
		}
	}
	return c
}

// Groups implements [preempt.Live].
func (c *candidates) Groups(slot fold.Slot, level string) iter.Seq[preempt.Group] {
	return func(yield func(preempt.Group) bool) {
		for _, live := range c.updated {
			if id := live.Event.RequestID; live.Event.Priority == level {
				c.offered[id] = slices.Values([]string{id})
				if !yield(preempt.Group{Key: id, Booked: live.Event.Booked, Count: 1}) {
					return
				}
			}
		}
		for _, group := range c.index.Groups(slot, level) {
			key := " " + group.Key() // No id has a space.
			c.offered[key] = group.IDs()
			if !yield(preempt.Group{Key: key, Booked: group.Booked(), Count: group.Len() - c.left[group.Key()]}) {
				return
			}
		}
	}
}

// pick takes, of reservations that are alike, those that have stood the least time.
func (c *candidates) pick(victims []preempt.Victim) (ids []string) {
	for _, victim := range victims {
		enough := len(ids) + victim.Count
		for id := range c.offered[victim.Group.Key] {
			if len(ids) == enough {
				break
			}
			if !c.gone[id] || id == victim.Group.Key {
				ids = append(ids, id)
			}
		}
	}
	return ids
}
