package fold

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

// Index finds live reservations by what they use. It is made from their events, so
// only a process that needs it pays for it. Its answers depend only on the last
// event of each, and their order. The zero value is empty.
type Index struct {
	entries map[string]*entry
	groups  map[string]*group
	slots   map[Slot]*users
	// marked are those whose last event has faults.
	marked map[*entry]bool
	// paced holds the times of the last minute's moves that drain_per_minute counts.
	paced []time.Time
}

type entry struct {
	id       string
	metadata map[string]string
	// place stands for its sites and routes.
	place        uint64
	group        *group
	newer, older *entry
}

// group is the reservations of one level that use exactly the same. They are
// alike to the index and to pre-emption.
type group struct {
	key, level string
	uses       []*users
	count      int
	newest     *entry
}

// users are the groups that use a slot, with the amount that each member books.
type users struct {
	slot   Slot
	groups map[*group]messages.Fixed
}

// Len counts the live reservations.
func (x *Index) Len() int { return len(x.entries) }

// Observe takes an event as the last word on its id.
func (x *Index) Observe(event *messages.Reservation) {
	if x.entries == nil {
		x.entries, x.groups, x.slots, x.marked = map[string]*entry{}, map[string]*group{}, map[Slot]*users{}, map[*entry]bool{}
	}
	before := x.entries[event.RequestID]
	if before != nil {
		x.remove(before)
	}
	if Ends(event) {
		return
	}
	g := x.groupOf(event)
	e := &entry{id: event.RequestID, metadata: event.Metadata, place: placeOf(event), group: g, older: g.newest}
	if g.newest != nil {
		g.newest.newer = e
	}
	x.entries[e.id], g.newest, g.count = e, e, g.count+1
	if len(event.Faults) > 0 {
		x.marked[e] = true
	}
	if before != nil && before.place != e.place && paced(event.Cause) {
		x.paced = append(x.pacedAt(event.At.Time), event.At.Time)
	}
}

func (x *Index) remove(e *entry) {
	delete(x.entries, e.id)
	delete(x.marked, e)
	g := e.group
	if e.older != nil {
		e.older.newer = e.newer
	}
	if e.newer != nil {
		e.newer.older = e.older
	} else {
		g.newest = e.older
	}
	if g.count--; g.count > 0 {
		return
	}
	delete(x.groups, g.key)
	for _, on := range g.uses {
		if delete(on.groups, g); len(on.groups) == 0 {
			delete(x.slots, on.slot)
		}
	}
}

func (x *Index) groupOf(event *messages.Reservation) *group {
	amounts := make(Amounts, 16)
	for slot, amount := range uses(event) {
		amounts[slot] += amount
	}
	slots := slices.SortedFunc(maps.Keys(amounts), func(a, b Slot) int {
		return cmp.Or(cmp.Compare(a.Node, b.Node), cmp.Compare(a.Resource, b.Resource), cmp.Compare(a.To, b.To))
	})
	text := append(make([]byte, 0, 512), event.Priority...)
	for _, slot := range slots {
		for _, name := range []string{slot.Node, slot.Resource, slot.To} {
			text = append(append(text, 0), name...)
		}
		text = binary.BigEndian.AppendUint64(append(text, 0), uint64(amounts[slot]))
	}
	sum := sha256.Sum256(text)
	if g := x.groups[string(sum[:16])]; g != nil {
		return g
	}
	g := &group{key: string(sum[:16]), level: event.Priority, uses: make([]*users, len(slots))}
	for i, slot := range slots {
		if x.slots[slot] == nil {
			x.slots[slot] = &users{slot, map[*group]messages.Fixed{}}
		}
		g.uses[i] = x.slots[slot]
		g.uses[i].groups[g] = amounts[slot]
	}
	x.groups[g.key] = g
	return g
}

func placeOf(event *messages.Reservation) (place uint64) {
	for _, vnf := range event.VNFs {
		place = hash(place, vnf.DC)
	}
	for _, route := range event.Routes {
		place = hash(place, route...)
	}
	return place
}

// members yields the one whose last event is the latest first.
func (g *group) members() iter.Seq[*entry] {
	return func(yield func(*entry) bool) {
		for e := g.newest; e != nil; e = e.older {
			if !yield(e) {
				return
			}
		}
	}
}

// Group is the live reservations of one level that book exactly the same. It is of
// use until the index next changes.
type Group struct{ g *group }

// Groups returns those of a level that book some of a slot, the largest amount first.
func (x *Index) Groups(slot Slot, level string) []Group {
	on := x.slots[slot]
	if on == nil {
		return nil
	}
	type share struct {
		*group
		amount messages.Fixed
	}
	var shares []share
	for g, amount := range on.groups {
		if amount > 0 && g.level == level {
			shares = append(shares, share{g, amount})
		}
	}
	slices.SortFunc(shares, func(a, b share) int { return cmp.Or(cmp.Compare(b.amount, a.amount), cmp.Compare(a.key, b.key)) })
	groups := make([]Group, len(shares))
	for i := range shares {
		groups[i] = Group{shares[i].group}
	}
	return groups
}

// GroupOf returns that of a live id.
func (x *Index) GroupOf(id string) (Group, bool) {
	if e := x.entries[id]; e != nil {
		return Group{e.group}, true
	}
	return Group{}, false
}

// Key tells the group from every other. It is not text.
func (g Group) Key() string { return g.g.key }

// Len counts the members.
func (g Group) Len() int { return g.g.count }

// Booked is what each member books.
func (g Group) Booked() messages.Usage {
	amounts := Amounts{}
	for _, on := range g.g.uses {
		amounts.add(on.slot, on.groups[g.g])
	}
	return amounts.Document()
}

// IDs yields the members, the one that changed last first.
func (g Group) IDs() iter.Seq[string] {
	return func(yield func(string) bool) {
		g.g.members()(func(e *entry) bool { return yield(e.id) })
	}
}
