package heuristic

import (
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// The second objective gets one turn in minorShare. Once the weight has gone without
// a gain for patienceFactor times as long as its gains took, and for leastPatience, it
// is the other way round. More patience finds a late gain in time to win back the
// preference that it costs.
const minorShare, patienceFactor, leastPatience = 3, 4, 4_000_000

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
		if s.spent-s.gainedAt > max(s.gainedAt/patienceFactor, leastPatience) {
			s.turns = minorShare - 1 // the next gain may be long in coming
		}
		s.weight, s.gainedAt = weight, s.spent
	}
	stalled := s.spent-s.gainedAt > max(patienceFactor*s.gainedAt, leastPatience)
	if s.turns++; !in.Reached(model.Weight) && (stalled == (s.turns%minorShare == 0) || in.Reached(model.Second)) {
		s.spent += work
		work -= s.searches[model.Weight].advance(work)
	}
	if work > 0 {
		s.searches[model.Second].advance(work)
	}
}
