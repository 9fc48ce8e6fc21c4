package mip

import (
	"fmt"
	"math"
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

// newReference is (5) to (15), with a flow for each hop under free routing. It
// also returns W, which is the paper's unless the second objective could outweigh
// that.
func newReference(p *model.Problem) (*programme, float64, error) {
	encodings := slices.Repeat([]encoding{asPrinted}, len(p.Requests))
	if n := size(p, encodings); n > maxReferenceVariables {
		return nil, 0, fmt.Errorf("the paper's model would have about %d variables, above the limit of %d", n, maxReferenceVariables)
	}
	m, w := newProgramme(p, encodings), max(paperW, math.Ceil(reach(p))+1)
	m.model.Objective = slices.Clone(m.objectives[model.Second])
	for x, weight := range m.objectives[model.Weight] {
		m.model.Objective[x] += w * weight
	}
	return m, w, nil
}

// reach bounds how far the second objective of a plan can be from 0.
func reach(p *model.Problem) (sum float64) {
	o := &p.Objectives[model.Second]
	for _, r := range p.Requests {
		for _, v := range r.VNFs {
			if sum++; p.CountsPrice() {
				sum -= slices.Min(o.OnSite[v.Kind.ID])
			}
		}
		for k := 0; o.ArcPrice != nil && k < len(r.Hops); k++ {
			// A simple path takes a link in one direction at most.
			for a := int32(0); int(a) < len(o.ArcPrice); a += 2 {
				sum += max(o.OnArc(&r.Hops[k], a), o.OnArc(&r.Hops[k], a+1))
			}
		}
	}
	return sum
}

// Reference gives the paper's model to the engine with no help. The incumbent
// stands only where the engine returns nothing as good.
func (s *Session) Reference(in *model.Incumbent) error {
	if s.failed && s.loaded {
		return nil
	} else if err := s.load(); err != nil {
		return err
	}
	p := in.Problem
	m, w, err := newReference(p)
	if err != nil {
		s.Logger.Warn("keeping the greedy plan; use the auto method for a batch this large", "cause", err)
		return nil
	}
	// W is above the second objective by at least 1, so this gap hides no weight.
	second := &p.Objectives[model.Second]
	gap := min(second.Gap*math.Abs(in.Best.Score[model.Second]), 0.5)
	result := s.solve(m, highs.Options{Gap: max(gap, min(second.Tolerance, 1)/2)})
	if result.Values == nil {
		return nil
	}
	misfits := m.adopt(s.Pricer, in, result.Values)
	best := in.Best.Score
	if result.Ending == highs.Finished && len(misfits) == 0 {
		// W leaves the bound too few digits for the second objective, but the gap says as much.
		in.Tighten(model.Weight, best[model.Weight])
		in.Tighten(model.Second, best[model.Second]+gap)
		return nil
	}
	weighted := result.Bound
	if p.CountsPrice() {
		weighted += reach(p)
	}
	in.Tighten(model.Weight, (weighted+0.5)/w)
	in.Tighten(model.Second, result.Bound+math.Abs(result.Bound)*referencePrecision-w*best[model.Weight])
	return nil
}
