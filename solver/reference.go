package solver

import (
	"fmt"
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
	// W is above any preference by at least 1, so this gap cannot hide any weight.
	gap := min(r.solver.config.PreferenceGap*r.best.preference, 0.5)
	result := r.callEngine(&m.model, highs.Options{Gap: max(gap, preferenceTolerance/2)})
	if result.Values == nil {
		return nil
	}
	if misfits := r.adopt(m, result.Values); result.Ending == highs.Finished && len(misfits) == 0 {
		// W leaves the bound too few digits for the preference, but the gap says as much.
		r.tighten(mostWeight, float64(r.best.weight))
		r.tighten(mostPreference, r.best.preference+gap)
		return nil
	}
	r.tighten(mostWeight, (result.Bound+0.5)/w)
	r.tighten(mostPreference, result.Bound*(1+1e-9)-w*float64(r.best.weight))
	return nil
}
