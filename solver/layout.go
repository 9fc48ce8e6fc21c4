package solver

import "slices"

// preferenceTolerance is the difference below which two plans are equally good.
const preferenceTolerance = 1e-6

// layout is a feasible plan for a problem.
type layout struct {
	// sites holds each chain's placement, nil where it is rejected.
	sites [][]int
	score
}

// score is the objective (5), with its two parts kept apart.
type score struct {
	weight     int
	preference float64
}

func (s score) beats(other score) bool {
	return s.weight > other.weight || s.weight == other.weight && s.preference > other.preference+preferenceTolerance/100
}

// newLayout scores placements that fit together, and keeps their slice.
func (p *problem) newLayout(sites [][]int) layout {
	l := layout{sites: sites}
	for i, c := range p.chains {
		if sites[i] != nil {
			l.weight += c.weight
			l.preference += c.preference(sites[i])
		}
	}
	return l
}

// byWeight lists the chains with the highest priority first, and otherwise as
// they came.
func (p *problem) byWeight() []*chain {
	order := slices.Clone(p.chains)
	slices.SortStableFunc(order, heaviestFirst)
	return order
}

func heaviestFirst(a, b *chain) int { return b.weight - a.weight }
