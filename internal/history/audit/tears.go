package audit

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
)

// tears is what the audit knows of commits that were cut short. A writer of format
// 1 stepped over them, and the faults that followed stand until a mend.
type tears struct {
	// tail is the last sequence, if it belongs to no whole commit.
	tail uint64
	// since is the first commit after a tear that is not mended yet.
	since uint64
	// over holds the slots that a booking has taken over their limit, and mendedOver
	// those among them that a mend has taken up.
	over, mendedOver []fold.Slot
}

func (t *tears) noteTear(seq uint64) {
	if t.since == 0 {
		t.since = seq
	}
}

func (t *tears) noteOver(slot fold.Slot) {
	if !slices.Contains(t.over, slot) {
		t.over = append(t.over, slot)
	}
}

// mendable reports whether the faults include some that a mend would put right.
func (b *books) mendable() bool {
	return b.state != nil && (b.tail != 0 || b.since != 0 && !b.state.Sound())
}

// enterMend takes in a commit whose record accounts for none of its messages, nor
// for those of a torn commit just before it.
func (b *books) enterMend(c *ledger.Commit) {
	b.decide(c)
	for i := range c.Reservations {
		b.inherit(&c.Reservations[i])
	}
	b.usage = fold.Amounts{}
	for _, held := range b.live {
		b.usage.Add(held.amounts.Document())
	}
	if len(c.Decisions) > 0 {
		b.noteTear(c.Seq)
	}
	for _, repair := range c.Repairs {
		b.Repairs = append(b.Repairs, Repair{c.Seq, repair.ID, repair.Detail})
	}
	if c.Mend == nil {
		return
	}
	if b.since != 0 {
		b.pardon(c.Seq)
	}
	if !maps.Equal(b.usage, fold.AmountsOf(c.Mend.Usage)) || len(b.live) != c.Mend.Live {
		b.fault(KindLedger, c.Seq, "", "the mend in commit %d is not what the events add up to", c.Number)
	}
}

// pardon takes back the faults that a tear explains.
func (b *books) pardon(mend uint64) {
	before := len(b.Faults)
	if b.state != nil {
		b.Faults = slices.DeleteFunc(b.Faults, func(f Fault) bool { return f.Sequence >= b.since && f.Kind != KindPlacement })
	}
	detail := fmt.Sprintf("a commit was cut short before sequence %d; its messages are now accounted for", b.since)
	if count := before - len(b.Faults); count > 0 {
		detail += fmt.Sprintf(", which settles %d of the faults", count)
	}
	b.Repairs = append(b.Repairs, Repair{Sequence: mend, Detail: detail})
	b.since, b.mendedOver = 0, slices.Clone(b.over)
}

// listOverbooked names every live reservation on what a tear has left over its
// limit. Which of them gives way is for the operator to say.
func (b *books) listOverbooked() {
	over := slices.DeleteFunc(b.mendedOver, func(slot fold.Slot) bool { return b.usage[slot] <= b.network.Limit(slot) })
	if len(over) == 0 {
		return
	}
	slices.SortFunc(over, func(x, y fold.Slot) int { return strings.Compare(x.String(), y.String()) })
	for _, id := range slices.Sorted(maps.Keys(b.live)) {
		if i := slices.IndexFunc(over, func(slot fold.Slot) bool { return b.live[id].amounts[slot] > 0 }); i >= 0 {
			b.fault(KindOverbooked, 0, id, "it is live on %s, which has %s booked of %s; release some of these, or raise the limit",
				over[i], b.usage[over[i]], b.network.Limit(over[i]))
		}
	}
}
