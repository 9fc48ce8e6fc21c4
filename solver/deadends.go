package solver

import "math"

// deadEnds remembers, for one query, the labels from which a place (a site of a
// level) led nowhere.
type deadEnds struct {
	// index holds each place's position in known, plus 1.
	index []int32
	known []deadEnd
}

// deadEnd holds the latest few labels that failed at one place.
type deadEnd struct {
	place, count int
	labels       [4]label
}

func (d *deadEnds) forget() {
	for _, end := range d.known {
		d.index[end.place] = 0
	}
	d.known = d.known[:0]
}

// blame says what a failure depended on: which parts of the label, and the
// earliest VNF whose site mattered.
type blame struct {
	latency, jitter, cost, profit bool
	earliest                      int
}

func (b *blame) add(other blame) {
	b.latency, b.jitter = b.latency || other.latency, b.jitter || other.jitter
	b.cost, b.profit = b.cost || other.cost, b.profit || other.profit
	b.earliest = min(b.earliest, other.earliest)
}

// record keeps only the parts of a label that were to blame, so that it covers
// every path that is no better in those.
func (d *deadEnds) record(place int, failed label, why blame) {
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
	if d.index[place] == 0 {
		d.known = append(d.known, deadEnd{place: place})
		d.index[place] = int32(len(d.known))
	}
	end := &d.known[d.index[place]-1]
	end.labels[end.count%len(end.labels)] = failed
	end.count++
}

// cover says whether a label of level h is bound to fail as an earlier one did.
func (d *deadEnds) cover(place int, l label, h int) (blame, bool) {
	if d.index[place] == 0 {
		return blame{}, false
	}
	end := &d.known[d.index[place]-1]
	for _, failed := range end.labels[:min(end.count, len(end.labels))] {
		if l.latency >= failed.latency && l.jitter >= failed.jitter && l.cost >= failed.cost && l.profit <= failed.profit+profitNoise {
			return blame{failed.latency >= 0, failed.jitter >= 0, failed.cost >= 0, !math.IsInf(failed.profit, 1), h}, true
		}
	}
	return blame{}, false
}
