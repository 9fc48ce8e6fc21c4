package mip

import (
	"fmt"
	"slices"

	"github.com/vnfplace/vnfplace/solver/highs"
	"github.com/vnfplace/vnfplace/solver/internal/model"
)

const (
	// maxReferenceVariables is about what the engine's memory holds.
	maxReferenceVariables = 500_000
	// paperW is the factor of the weight in (5).
	paperW = 1000
	// referencePrecision is the share by which the engine's bound may be out.
	referencePrecision = 1e-9
)

// newReference is (5) to (15). It also returns W, which is the paper's unless
// the batch has enough VNFs for their preferences to outweigh that.
func newReference(p *model.Problem) (*programme, float64, error) {
	encodings := slices.Repeat([]encoding{asPrinted}, len(p.Requests))
	if n := size(p, encodings); n > maxReferenceVariables {
		return nil, 0, fmt.Errorf("the paper's model would have about %d variables, above the limit of %d", n, maxReferenceVariables)
	}
	m, vnfs := newProgramme(p, encodings), 0
	for _, r := range p.Requests {
		vnfs += len(r.VNFs)
	}
	w := float64(max(paperW, vnfs+1))
	m.model.Objective = slices.Clone(m.objectives[model.Second])
	for x, weight := range m.objectives[model.Weight] {
		m.model.Objective[x] += w * weight
	}
	return m, w, nil
}

// Reference gives the paper's model to the engine with no help. The incumbent
// stands only where the engine returns nothing as good.
func (s *Session) Reference(in *model.Incumbent) error {
	if err := s.load(); err != nil {
		return err
	}
	m, w, err := newReference(in.Problem)
	if err != nil {
		s.Logger.Warn("keeping the greedy plan; use the auto method for a batch this large", "cause", err)
		return nil
	}
	// W is above any preference by at least 1, so this gap cannot hide any weight.
	second := &in.Problem.Objectives[model.Second]
	gap := min(second.Gap*in.Best.Score[model.Second], 0.5)
	result := s.solve(m, highs.Options{Gap: max(gap, second.Tolerance/2)})
	if result.Values == nil {
		return nil
	}
	misfits := m.adopt(s.Pricer, in, result.Values)
	best := in.Best.Score
	if result.Ending == highs.Finished && len(misfits) == 0 {
		// W leaves the bound too few digits for the preference, but the gap says as much.
		in.Tighten(model.Weight, best[model.Weight])
		in.Tighten(model.Second, best[model.Second]+gap)
		return nil
	}
	in.Tighten(model.Weight, (result.Bound+0.5)/w)
	in.Tighten(model.Second, result.Bound*(1+referencePrecision)-w*best[model.Weight])
	return nil
}
