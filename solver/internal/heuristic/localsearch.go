package heuristic

import (
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// The second objective gets one turn in minorShare. Once the weight has gone without
// a gain for as long as its gains took, and for leastPatience, it is the other
// way round.
const minorShare, leastPatience = 3, 4_000_000

// LocalSearch shares its work between a search for more weight and one for the
// second objective.
type LocalSearch struct {
	incumbent *model.Incumbent
	searches  [model.Second + 1]*weighting
	// spent is the work on the weight, of which gainedAt before its last gain.
	spent, gainedAt, turns int
	weight                 float64
}

// NewLocalSearch improves the incumbent that it is given.
func NewLocalSearch(pr *pricer.Pricer, in *model.Incumbent) *LocalSearch {
	return &LocalSearch{incumbent: in, searches: [...]*weighting{newWeighting(pr, in, model.Weight), newWeighting(pr, in, model.Second)}}
}

// Advance spends about the given work.
func (s *LocalSearch) Advance(work int) {
	in := s.incumbent
	if weight := in.Best.Score[model.Weight]; weight > s.weight {
		s.weight, s.gainedAt = weight, s.spent
	}
	stalled := s.spent-s.gainedAt > max(s.gainedAt, leastPatience)
	if s.turns++; !in.Reached(model.Weight) && (stalled == (s.turns%minorShare == 0) || in.Reached(model.Second)) {
		s.spent += work
		work -= s.searches[model.Weight].advance(work)
	}
	if work > 0 {
		s.searches[model.Second].advance(work)
	}
}
