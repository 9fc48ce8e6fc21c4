package preempt

import (
	"cmp"
	"maps"
	"slices"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// vector has an amount for each of the pool's slots.
type vector []messages.Fixed

func (v vector) covers(need vector) bool {
	for i, amount := range need {
		if v[i] < amount {
			return false
		}
	}
	return true
}

// share is what one reservation frees of one of the pool's slots.
type share struct {
	slot   int
	amount messages.Fixed
}

// candidate is a group as the search sees it.
type candidate struct {
	group  Group
	weight int
	shares []share
}

// pick is some reservations of a group: those that are taken, or that may be.
type pick struct {
	*candidate
	count int
}

// choice is a set of victims.
type choice struct {
	picks  []pick
	weight int
}

func choiceOf(picks []pick) (c choice) {
	for _, p := range picks {
		if p.count > 0 {
			c.picks, c.weight = append(c.picks, p), c.weight+p.weight*p.count
		}
	}
	return c
}

// pool is the slots on which the request may lack room, and the groups that have
// been read from them.
type pool struct {
	problem *Problem
	slots   []fold.Slot
	index   map[fold.Slot]int
	// asked is the most that any placement books of each slot that it may use.
	asked fold.Amounts
	// most is all that a placement may need freed. A share counts only up to that.
	most vector

	groups []pick
	known  map[string]bool
	read   []bool
	// truncated says that some slot has groups that were left unread.
	truncated bool
}

func newPool(p *Problem) *pool {
	pl := &pool{problem: p, index: map[fold.Slot]int{}, asked: fold.Amounts{}, known: map[string]bool{}}
	empty := solver.Snapshot{Network: p.Network, Policy: p.Layout.Policy}
	for i, vnf := range shape.VNFs(p.Request) {
		sites := empty.Ranking(p.Request, i)
		if i < len(p.Current) && p.Current[i] != "" && !slices.Contains(sites, p.Current[i]) {
			sites = append(sites, p.Current[i])
		}
		for _, site := range sites {
			for resource, amount := range vnf.Demand {
				pl.asked[fold.Slot{Node: site, Resource: resource}] += messages.ToFixed(amount)
			}
		}
	}
	var traffic messages.Fixed
	for _, hop := range shape.Hops(p.Request) {
		traffic += messages.ToFixed(max(hop.Mbps, hop.ReturnMbps))
	}
	for slot := range p.Usage {
		if slot.To != "" {
			pl.asked[slot] = traffic
		}
		if pl.shortfall(slot, min(pl.asked[slot], p.Layout.Limit(slot))) > 0 {
			pl.slots = append(pl.slots, slot)
		}
	}
	slices.SortFunc(pl.slots, func(a, b fold.Slot) int {
		return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.Node, b.Node), cmp.Compare(a.Resource, b.Resource))
	})
	for i, slot := range pl.slots {
		pl.index[slot], pl.most = i, append(pl.most, pl.shortfall(slot, min(pl.asked[slot], p.Layout.Limit(slot))))
	}
	pl.read = make([]bool, len(pl.slots))
	return pl
}

// shortfall returns what must be freed of a slot before an amount can be booked.
func (pl *pool) shortfall(slot fold.Slot, amount messages.Fixed) messages.Fixed {
	if amount <= pl.problem.Held[slot] {
		return 0
	}
	return max(0, pl.problem.Usage[slot]+amount-pl.problem.Layout.Limit(slot))
}

// load reads the groups on each slot that has an amount, unless it has before.
func (pl *pool) load(wanted vector) {
	for i, amount := range wanted {
		if amount > 0 && !pl.read[i] {
			pl.read[i] = true
			for _, level := range pl.problem.Levels {
				pl.loadLevel(i, level)
			}
		}
	}
}

func (pl *pool) loadLevel(slot int, level string) {
	seen, held := 0, messages.Fixed(0)
	for group := range pl.problem.Live.Groups(pl.slots[slot], level) {
		if seen++; seen > groupsPerSlot && held >= pl.most[slot] {
			pl.truncated = true
			return
		}
		c := &candidate{group: group, weight: max(1, pl.problem.Layout.Policy.Priorities[level])}
		for on, amount := range fold.Slots(group.Booked) {
			if i, ok := pl.index[on]; ok && amount > 0 {
				c.shares = append(c.shares, share{i, min(amount, pl.most[i])})
				if i == slot {
					held += amount * messages.Fixed(group.Count)
				}
			}
		}
		if group.Count > 0 && len(c.shares) > 0 && !pl.known[group.Key] {
			slices.SortFunc(c.shares, func(a, b share) int { return a.slot - b.slot })
			pl.known[group.Key], pl.groups = true, append(pl.groups, pick{c, group.Count})
		}
	}
}

func (pl *pool) freedBy(picks []pick) vector {
	freed := make(vector, len(pl.slots))
	for _, p := range picks {
		for _, s := range p.shares {
			freed[s.slot] = min(pl.most[s.slot], freed[s.slot]+s.amount*messages.Fixed(p.count))
		}
	}
	return freed
}

// totals returns what every choice must free of each resource over all the sites,
// which spares the search from trying each of many equally full ones. Room counts
// in whole multiples of the greatest divisor of the VNFs' demands.
func (pl *pool) totals() (all []measure) {
	grains, totals := map[string]messages.Fixed{}, map[string]messages.Fixed{}
	for _, vnf := range shape.VNFs(pl.problem.Request) {
		for resource, amount := range vnf.Demand {
			grain := grains[resource]
			for rest := messages.ToFixed(amount); rest > 0; {
				grain, rest = rest, grain%rest
			}
			grains[resource], totals[resource] = grain, totals[resource]+messages.ToFixed(amount)
		}
	}
	for _, resource := range slices.Sorted(maps.Keys(grains)) {
		grain, odd, whole := grains[resource], totals[resource], totals[resource]
		for slot, asked := range pl.asked {
			if free := min(asked, max(pl.problem.Layout.Limit(slot)-pl.problem.Usage[slot], pl.problem.Held[slot])); slot.To == "" && slot.Resource == resource && free > 0 {
				odd, whole = max(0, odd-free), max(0, whole-free/grain*grain)
			}
		}
		frees := func(unit messages.Fixed) func(*candidate) float64 {
			return func(c *candidate) (sum float64) {
				for _, s := range c.shares {
					if slot := pl.slots[s.slot]; slot.To == "" && slot.Resource == resource {
						sum += float64((s.amount + unit - 1) / unit * unit)
					}
				}
				return sum
			}
		}
		// Either a site's odd room counts, or each victim's share is rounded up.
		all = append(all, measure{frees(1), float64(odd)}, measure{frees(grain), float64(whole)})
	}
	return slices.DeleteFunc(all, func(m measure) bool { return m.target == 0 })
}
