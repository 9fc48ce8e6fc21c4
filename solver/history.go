package solver

import "math"

// history remembers how much each split has lowered the bound, for each unit
// by which it moved its count: the pseudo-costs of branch and bound.
type history struct {
	byCount map[count]*losses
	byTier  [tiers]losses
}

// losses holds the sum and the number of the losses, downwards and upwards.
type losses [2]struct{ sum, n float64 }

// origin is the split that made a node.
type origin struct {
	split
	parentValue float64
	upwards     bool
}

func (s split) distance(side int) float64 {
	return math.Abs(math.Floor(s.value) + float64(side) - s.value)
}

func (h *history) record(o origin, loss float64) {
	side := 0
	if o.upwards {
		side = 1
	}
	if h.byCount[o.count] == nil {
		h.byCount[o.count] = new(losses)
	}
	for _, l := range []*losses{h.byCount[o.count], &h.byTier[o.tier]} {
		l[side].sum += max(loss, 0) / o.distance(side)
		l[side].n++
	}
}

// choose returns the split that promises to lower both sides most. With nothing
// to go by, that is the one that is farthest from whole in the broadest tier.
func (h *history) choose(splits []split) (best split) {
	bestScore := -1.0
	for _, s := range splits {
		score, own := 1.0, h.byCount[s.count]
		for side, usual := range h.byTier[s.tier] {
			expected := usual.sum / (usual.n + 1)
			if own != nil && own[side].n > 0 {
				expected = own[side].sum / own[side].n
			}
			score *= (expected + 1e-5*float64(tiers-s.tier)) * s.distance(side)
		}
		if score > bestScore {
			best, bestScore = s, score
		}
	}
	return best
}
