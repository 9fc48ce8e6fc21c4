package solver

import "math"

// deadEnds holds the latest labels from which one site of one level led nowhere.
type deadEnds struct {
	serial, count int
	labels        [4]label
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
func (d *deadEnds) record(failed label, why blame) {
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
	d.labels[d.count%len(d.labels)] = failed
	d.count++
}

// cover says whether a label of level h is bound to fail as an earlier one did.
func (d *deadEnds) cover(l label, h int) (blame, bool) {
	for _, failed := range d.labels[:min(d.count, len(d.labels))] {
		if l.latency >= failed.latency && l.jitter >= failed.jitter && l.cost >= failed.cost && l.profit <= failed.profit+profitNoise {
			return blame{failed.latency >= 0, failed.jitter >= 0, failed.cost >= 0, !math.IsInf(failed.profit, 1), h}, true
		}
	}
	return blame{}, false
}
