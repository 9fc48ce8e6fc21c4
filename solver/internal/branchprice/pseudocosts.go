package branchprice

import "math"

// unknownLoss is what a split promises with nothing to go by. It only orders the
// tiers.
const unknownLoss = 1e-5

// A higher impactPower trusts the size of a VNF more, and the pseudocosts less.
const impactPower, leastImpact = 3, 0.01

// pseudocosts remembers how much each split has lowered the bound, for each unit
// by which it moved its count.
type pseudocosts struct {
	byCount map[count]*losses
	byTier  [tiers]losses
}

// losses holds the sum and the number of the losses, downwards and upwards.
type losses [2]struct{ sum, n float64 }

// origin is the split that made a node.
type origin struct {
	split       split
	parentValue float64
	upwards     bool
}

func (s split) distance(side int) float64 {
	return math.Abs(math.Floor(s.value) + float64(side) - s.value)
}

func (p *pseudocosts) record(o origin, loss float64) {
	side := 0
	if o.upwards {
		side = 1
	}
	if p.byCount[o.split.count] == nil {
		p.byCount[o.split.count] = new(losses)
	}
	for _, l := range []*losses{p.byCount[o.split.count], &p.byTier[o.split.count.tier]} {
		l[side].sum += max(loss, 0) / o.split.distance(side)
		l[side].n++
	}
}

// choose returns the split that promises to lower both sides most. With nothing
// to go by, that is the one that is farthest from whole in the broadest tier.
func (p *pseudocosts) choose(splits []split) (best split) {
	bestScore := -1.0
	for _, s := range splits {
		if score := p.score(s); score > bestScore {
			best, bestScore = s, score
		}
	}
	return best
}

func (p *pseudocosts) knows(c count) bool {
	own := p.byCount[c]
	return own != nil && own[0].n > 0 && own[1].n > 0
}

func (p *pseudocosts) score(s split) float64 {
	score, own := 1.0, p.byCount[s.count]
	for side, usual := range p.byTier[s.count.tier] {
		expected := usual.sum / (usual.n + 1)
		if own != nil && own[side].n > 0 {
			expected = own[side].sum / own[side].n
		}
		score *= (expected + unknownLoss*float64(tiers-s.count.tier)) * s.distance(side)
	}
	return score * math.Pow(max(s.impact, leastImpact), impactPower)
}
