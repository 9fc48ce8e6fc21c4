package pricer

import (
	"math"

	"github.com/vnfplace/vnfplace/solver/internal/model"
)

// nogoods remembers, for one query, the labels from which a place (a site of a
// level) led nowhere.
type nogoods struct {
	// index holds each place's position in known, plus 1.
	index []int32
	known []failures
}

// failures holds the latest few labels that failed at one place.
type failures struct {
	place, count int
	labels       [4]label
}

func (n *nogoods) forget() {
	for _, f := range n.known {
		n.index[f.place] = 0
	}
	n.known = n.known[:0]
}

// conflict says what a failure depended on: which parts of the label, and the
// earliest VNF whose site mattered.
type conflict struct {
	latency, jitter, cost, profit bool
	earliest                      int
}

func (c *conflict) add(other conflict) {
	c.latency, c.jitter = c.latency || other.latency, c.jitter || other.jitter
	c.cost, c.profit = c.cost || other.cost, c.profit || other.profit
	c.earliest = min(c.earliest, other.earliest)
}

// record keeps only the parts of a label that are in the conflict, so that it covers
// every path that is no better in those.
func (n *nogoods) record(place int, failed label, why conflict) {
	if !why.latency {
		failed.latency = -1
	}
	if !why.jitter {
		failed.jitter = -1
	}
	if !why.cost {
		failed.cost = -1
	}
	if !why.profit {
		failed.profit = math.Inf(1)
	}
	if n.index[place] == 0 {
		n.known = append(n.known, failures{place: place})
		n.index[place] = int32(len(n.known))
	}
	f := &n.known[n.index[place]-1]
	f.labels[f.count%len(f.labels)] = failed
	f.count++
}

// cover says whether a label of level h is bound to fail as an earlier one did.
func (n *nogoods) cover(place int, l label, h int) (conflict, bool) {
	if n.index[place] == 0 {
		return conflict{}, false
	}
	f := &n.known[n.index[place]-1]
	for _, failed := range f.labels[:min(f.count, len(f.labels))] {
		if l.latency >= failed.latency && l.jitter >= failed.jitter && l.cost >= failed.cost && l.profit <= failed.profit+model.ProfitTolerance {
			return conflict{failed.latency >= 0, failed.jitter >= 0, failed.cost >= 0, !math.IsInf(failed.profit, 1), h}, true
		}
	}
	return conflict{}, false
}
