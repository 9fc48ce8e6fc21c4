package fold

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// trouble is what can be wrong with something that a reservation uses, from the
// mildest to the gravest.
type trouble int

const (
	untroubled trouble = iota
	overLimit
	draining
	down
	gone
)

// uses yields all that a reservation rests on, some of it more than once: what it
// books, and with an amount of 0 each of its sites and each link that it passes.
// A site is a slot with no resource.
func uses(r *messages.Reservation) iter.Seq2[Slot, messages.Fixed] {
	return func(yield func(Slot, messages.Fixed) bool) {
		for _, vnf := range r.VNFs {
			if !yield(Slot{Node: vnf.DC}, 0) {
				return
			}
		}
		for _, route := range r.Routes {
			for i := 1; i < len(route); i++ {
				if !yield(Slot{Node: route[i-1], To: route[i]}, 0) {
					return
				}
			}
		}
		Slots(r.Booked)(yield)
	}
}

// troubleOf says how a slot stands for those that use it. One that is over its
// limit troubles only those that book some of it.
func (l *Layout) troubleOf(slot Slot, usage Amounts) trouble {
	link, dc := l.links[slot], l.dc(slot.Node)
	switch site := slot.To == ""; {
	case site && dc == nil, !site && link == nil:
		return gone
	case site && dc.Down, !site && link.Down:
		return down
	case site && slot.Resource == "" && dc.Draining:
		return draining
	case usage[slot] > l.Limit(slot):
		return overLimit
	}
	return untroubled
}

func (t trouble) hits(amount messages.Fixed) bool {
	return t > overLimit || t == overLimit && amount > 0
}

// cause is that of a move away from the trouble.
func (t trouble) cause() messages.Cause {
	switch {
	case t >= down:
		return messages.CauseFailure
	case t >= overLimit:
		return messages.CauseDrain
	}
	return ""
}

// Troubles says what, of all that a reservation uses, is gone, down, draining or
// booked beyond its limit. With a nil usage it leaves the last of these out.
func (l *Layout) Troubles(r *messages.Reservation, usage Amounts) []string {
	var found []string
	for slot, amount := range uses(r) {
		switch t := l.troubleOf(slot, usage); {
		case !t.hits(amount):
		case t == overLimit:
			found = append(found, fmt.Sprintf("%s has %s booked of %s", slot, usage[slot], l.Limit(slot)))
		default:
			place := fmt.Sprintf("data centre %q", slot.Node)
			if slot.To != "" {
				place = fmt.Sprintf("the link between %q and %q", min(slot.Node, slot.To), max(slot.Node, slot.To))
			}
			found = append(found, place+" is "+[]string{draining: "draining", down: "down", gone: "gone"}[t])
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// CauseToMove is failure or drain for a reservation that has troubles, and else "".
func (l *Layout) CauseToMove(r *messages.Reservation, usage Amounts) messages.Cause {
	worst := untroubled
	for slot, amount := range uses(r) {
		if t := l.troubleOf(slot, usage); t.hits(amount) {
			worst = max(worst, t)
		}
	}
	return worst.cause()
}

// Draining reports whether a node is a data centre that is being drained.
func (l *Layout) Draining(id string) bool { return l.dc(id) != nil && l.dc(id).Draining }

// Claim is a live reservation that needs looking at.
type Claim struct {
	ID, Priority string
	// Cause is failure or drain, or recovery for one that only has its mark to lose.
	Cause messages.Cause
	// Marked says that its last event has faults.
	Marked bool
}

// Troubled lists the reservations that have troubles or are marked with faults, in
// the order in which they are served: by priority, with failures first, and by id.
// It looks at each slot in use, and at no other reservation than those.
func (x *Index) Troubled(layout *Layout, usage Amounts) []Claim {
	var claims []Claim
	worst := x.troubles(layout, usage)
	for g, t := range worst {
		for e := range g.members() {
			claims = append(claims, Claim{e.id, g.level, t.cause(), x.marked[e]})
		}
	}
	for e := range x.marked {
		if worst[e.group] == untroubled {
			claims = append(claims, Claim{e.id, e.group.level, messages.CauseRecovery, true})
		}
	}
	weights := layout.Policy.Priorities
	rank := map[messages.Cause]int{messages.CauseFailure: 0, messages.CauseRecovery: 1, messages.CauseDrain: 2}
	slices.SortFunc(claims, func(a, b Claim) int {
		return cmp.Or(cmp.Compare(weights[b.Priority], weights[a.Priority]), cmp.Compare(rank[a.Cause], rank[b.Cause]), cmp.Compare(a.ID, b.ID))
	})
	return claims
}

func (x *Index) troubles(layout *Layout, usage Amounts) map[*group]trouble {
	worst := map[*group]trouble{}
	for slot, on := range x.slots {
		t := layout.troubleOf(slot, usage)
		if t == untroubled {
			continue
		}
		for g, amount := range on.groups {
			if t.hits(amount) {
				worst[g] = max(worst[g], t)
			}
		}
	}
	return worst
}

// Untroubled reports that no reservation made under an earlier layout, if one
// is given, or under this one can have troubles.
func (l *Layout) Untroubled(earlier *Layout, usage Amounts) bool {
	for slot, amount := range usage {
		if amount > l.Limit(slot) {
			return false
		}
	}
	// A request may pass a link or sit on a site with amounts of 0.
	if earlier != nil {
		for slot := range earlier.links {
			if l.links[slot] == nil {
				return false
			}
		}
		for id, node := range earlier.nodes {
			if node.DC != nil && l.dc(id) == nil {
				return false
			}
		}
	}
	return !slices.ContainsFunc(l.Substrate.Links, func(link messages.Link) bool { return link.Down }) &&
		!slices.ContainsFunc(l.Substrate.Nodes, func(node messages.Node) bool { return node.DC != nil && (node.DC.Draining || node.DC.Down) })
}
