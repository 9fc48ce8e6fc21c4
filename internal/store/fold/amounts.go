package fold

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// Slot is one thing that can be booked: a resource of a data centre, or one
// direction of a link.
type Slot struct {
	// Node is the data centre, or the node that the link leaves.
	Node string
	// Resource is set for a data centre, and To for a link.
	Resource, To string
}

func (s Slot) String() string {
	if s.To != "" {
		return fmt.Sprintf("the link from %q to %q", s.Node, s.To)
	}
	return fmt.Sprintf("%q of data centre %q", s.Resource, s.Node)
}

// Slots yields each amount of a usage document.
func Slots(usage messages.Usage) iter.Seq2[Slot, messages.Fixed] {
	return func(yield func(Slot, messages.Fixed) bool) {
		for dc, resources := range usage.DCs {
			for resource, amount := range resources {
				if !yield(Slot{Node: dc, Resource: resource}, messages.ToFixed(amount)) {
					return
				}
			}
		}
		for _, link := range usage.Links {
			if !yield(Slot{Node: link.From, To: link.To}, messages.ToFixed(link.BandwidthMbps)) {
				return
			}
		}
	}
}

// Amounts is usage in exact arithmetic. It holds no zeros, so releasing
// everything leaves it empty.
type Amounts map[Slot]messages.Fixed

// AmountsOf undoes [Amounts.Document].
func AmountsOf(usage messages.Usage) Amounts {
	amounts := Amounts{}
	amounts.Add(usage)
	return amounts
}

// Add books a usage document.
func (a Amounts) Add(usage messages.Usage) {
	for slot, amount := range Slots(usage) {
		a.add(slot, amount)
	}
}

// Free undoes [Amounts.Add].
func (a Amounts) Free(usage messages.Usage) {
	for slot, amount := range Slots(usage) {
		a.add(slot, -amount)
	}
}

func (a Amounts) add(slot Slot, amount messages.Fixed) messages.Fixed {
	sum := a[slot] + amount
	if sum == 0 {
		delete(a, slot)
	} else {
		a[slot] = sum
	}
	return sum
}

// Document returns the amounts as messages carry them, with links in order.
func (a Amounts) Document() messages.Usage {
	var usage messages.Usage
	for slot, amount := range a {
		if slot.To != "" {
			usage.Links = append(usage.Links, messages.LinkUsage{From: slot.Node, To: slot.To, BandwidthMbps: amount.Float()})
			continue
		}
		if usage.DCs == nil {
			usage.DCs = map[string]map[string]float64{}
		}
		if usage.DCs[slot.Node] == nil {
			usage.DCs[slot.Node] = map[string]float64{}
		}
		usage.DCs[slot.Node][slot.Resource] = amount.Float()
	}
	slices.SortFunc(usage.Links, func(x, y messages.LinkUsage) int {
		return cmp.Or(cmp.Compare(x.From, y.From), cmp.Compare(x.To, y.To))
	})
	return usage
}
