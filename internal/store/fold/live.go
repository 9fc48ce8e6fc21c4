package fold

import (
	"iter"
	"maps"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// Live is all that the ledger holds of a live reservation.
type Live struct {
	// Event is its latest.
	Event messages.Reservation
	// Request is nil for one from format 1 whose request was gone at the upgrade.
	Request *messages.Request
	Trace   Trace
}

// Trace is the W3C trace context of a request, which its decision and events repeat.
type Trace struct {
	Parent string `json:"parent"`
	State  string `json:"state,omitempty"`
}

// Filter selects live reservations. The zero value selects all.
type Filter struct {
	// DC hosts one of its VNFs.
	DC string `json:"dc,omitempty"`
	// Broken asks for those that have troubles.
	Broken bool `json:"broken,omitempty"`
	// Where must all be in its metadata.
	Where map[string]string `json:"where,omitempty"`
	// After and Limit make a page: the first ids above After, and all if Limit is 0.
	After string `json:"after,omitempty"`
	Limit int    `json:"limit,omitempty"`
}

// Selection is a page of ids, in order.
type Selection struct {
	IDs []string `json:"ids"`
	// Total counts the matches on all pages, and More says that another follows.
	Total int  `json:"total"`
	More  bool `json:"more"`
}

// Select looks only at the reservations on the site, or with troubles, if the
// filter asks for either.
func (x *Index) Select(layout *Layout, usage Amounts, filter Filter) Selection {
	var found Selection
	for g := range x.groupsFor(layout, usage, filter) {
		for e := range g.members() {
			if !contains(e.metadata, filter.Where) {
				continue
			}
			if found.Total++; e.id > filter.After {
				found.IDs = append(found.IDs, e.id)
			}
		}
	}
	slices.Sort(found.IDs)
	if found.More = filter.Limit > 0 && len(found.IDs) > filter.Limit; found.More {
		found.IDs = slices.Clone(found.IDs[:filter.Limit])
	}
	return found
}

func (x *Index) groupsFor(layout *Layout, usage Amounts, filter Filter) iter.Seq[*group] {
	var hosted map[*group]messages.Fixed
	if on := x.slots[Slot{Node: filter.DC}]; on != nil {
		hosted = on.groups
	}
	switch {
	case filter.Broken:
		broken := x.troubles(layout, usage)
		maps.DeleteFunc(broken, func(g *group, _ trouble) bool {
			_, there := hosted[g]
			return filter.DC != "" && !there
		})
		return maps.Keys(broken)
	case filter.DC != "":
		return maps.Keys(hosted)
	}
	return maps.Values(x.groups)
}

func contains(metadata, wanted map[string]string) bool {
	for name, want := range wanted {
		if got, ok := metadata[name]; !ok || got != want {
			return false
		}
	}
	return true
}
