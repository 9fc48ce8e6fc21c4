package replay

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// Tally sums up one run of the requests.
type Tally struct {
	Accepted int `json:"accepted"`
	// AcceptedWeight counts each request by the policy under which it was solved.
	AcceptedWeight int                     `json:"accepted_weight"`
	Priorities     map[string]Acceptance   `json:"priorities"`
	Rejected       map[messages.Reason]int `json:"rejected"`
	// Parked counts the requests that waited for room, and Waiting those that still do.
	Parked  int `json:"parked"`
	Waiting int `json:"waiting"`
	// Moves and Evicted count what befell their reservations.
	Moves   int `json:"moves"`
	Evicted int `json:"evicted"`
	// Preference and Cost are sums over the accepted requests.
	Preference float64 `json:"preference"`
	Cost       float64 `json:"cost"`
	// Use has each resource of each data centre, and Links the fullest link.
	Use   []SiteUse `json:"use"`
	Links Use       `json:"fullest_link"`
}

// Acceptance is how one priority fared.
type Acceptance struct {
	Requests int `json:"requests"`
	Accepted int `json:"accepted"`
}

// Use is a share of a limit, taken after each batch of the range. The mean
// counts a batch once for each of its requests, so idle hours do not dilute it.
type Use struct {
	Mean float64 `json:"mean"`
	Peak float64 `json:"peak"`
}

// SiteUse is the use of one resource of one data centre.
type SiteUse struct {
	DC       string `json:"dc"`
	Resource string `json:"resource"`
	Use
}

// gauge samples the use of a substrate. Its means are sums until the tally.
type gauge struct {
	sites    map[fold.Slot]Use
	links    Use
	requests int
	// weight is that of the requests accepted so far.
	weight int
}

func (g *gauge) sample(layout *fold.Layout, usage fold.Amounts, requests int) {
	if requests == 0 {
		return
	}
	if g.sites == nil {
		g.sites = map[fold.Slot]Use{}
	}
	g.requests += requests
	fullest := 0.0
	for slot, amount := range usage {
		if limit := layout.Limit(slot); limit == 0 {
			continue // The substrate has lost it.
		} else if share := float64(amount) / float64(limit); slot.To != "" {
			fullest = max(fullest, share)
		} else {
			g.sites[slot] = g.sites[slot].with(share, requests)
		}
	}
	g.links = g.links.with(fullest, requests)
}

func (u Use) with(share float64, requests int) Use {
	return Use{u.Mean + share*float64(requests), max(u.Peak, share)}
}

func (g *gauge) finish(u Use) Use {
	return Use{tidy(u.Mean / float64(max(g.requests, 1))), tidy(u.Peak)}
}

func (g *gauge) tally(cases []*request, outcome func(*request) Outcome) Tally {
	t := Tally{
		AcceptedWeight: g.weight, Priorities: map[string]Acceptance{}, Rejected: map[messages.Reason]int{},
		Use: []SiteUse{}, Links: g.finish(g.links),
	}
	for _, c := range cases {
		o, level := outcome(c), t.Priorities[c.priority]
		level.Requests++
		switch {
		case o.Accepted:
			level.Accepted++
			t.Accepted++
			t.Preference, t.Cost = t.Preference+o.Preference, t.Cost+o.Cost
		case o.Waiting:
			t.Waiting++
		default:
			t.Rejected[o.Reason]++
		}
		if t.Moves += o.Moves; o.Evicted {
			t.Evicted++
		}
		if o.Waited {
			t.Parked++
		}
		t.Priorities[c.priority] = level
	}
	t.Preference, t.Cost = tidy(t.Preference), tidy(t.Cost)
	for _, slot := range slices.SortedFunc(maps.Keys(g.sites), func(a, b fold.Slot) int {
		return cmp.Or(cmp.Compare(a.Node, b.Node), cmp.Compare(a.Resource, b.Resource))
	}) {
		t.Use = append(t.Use, SiteUse{slot.Node, slot.Resource, g.finish(g.sites[slot])})
	}
	return t
}

// tidy drops the noise that adding leaves in the last digits.
func tidy(sum float64) float64 { return math.Round(sum*1e6) / 1e6 }
