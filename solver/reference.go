package solver

import (
	"fmt"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/highs"
)

// maxReferenceVariables is about what the engine's memory holds.
const maxReferenceVariables = 500_000

// paperModel is (5) to (15). It also returns W, which is the paper's 1000
// unless the batch has enough VNFs for their preferences to outweigh that.
func (p *problem) paperModel() (*ilp, float64, error) {
	encodings := slices.Repeat([]encoding{asPrinted}, len(p.chains))
	if size := p.size(encodings); size > maxReferenceVariables {
		return nil, 0, fmt.Errorf("the paper's model would have about %d variables, above the limit of %d", size, maxReferenceVariables)
	}
	m, vnfs := p.newILP(encodings), 0
	for _, c := range p.chains {
		vnfs += len(c.vnfs)
	}
	w := float64(max(1000, vnfs+1))
	m.model.Objective = slices.Clone(m.grades)
	for i, b := range m.blocks {
		m.model.Objective[b.accepted] = w * float64(p.chains[i].weight)
	}
	return m, w, nil
}

// reference gives the paper's model to the engine with no help. The greedy plan
// stands only where the engine returns nothing as good.
func (r *run) reference() error {
	if err := r.loadEngine(); err != nil {
		return err
	}
	m, w, err := r.paperModel()
	if err != nil {
		r.solver.config.Logger.Warn("keeping the greedy plan; use the auto method for a batch this large", "cause", err)
		return nil
	}
	// The gap is absolute, so it is measured against a plan's preference alone.
	gap := min(r.solver.config.PreferenceGap*r.best.preference, w/2)
	result := r.callEngine(&m.model, highs.Options{Gap: max(gap, preferenceTolerance/2)})
	if result.Values == nil {
		return nil
	}
	r.adopt(m, result.Values)
	if math.IsInf(result.Bound, 1) {
		return nil
	}
	// The engine's arithmetic is good to about twelve digits.
	noise := result.Bound * 1e-12
	r.bound.weight = min(r.bound.weight, int((result.Bound+noise+preferenceTolerance)/w))
	r.bound.preference = min(r.bound.preference, result.Bound-w*float64(r.best.weight))
	return nil
}
