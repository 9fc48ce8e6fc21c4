package mip

import (
	"math"
	"slices"
	"testing"

	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/solvertest"
)

func (m *programme) allows(values []float64) bool {
	for _, row := range m.model.Rows {
		var sum float64
		for _, t := range row.Terms {
			sum += t.Coefficient * values[t.Variable]
		}
		if sum < row.Lower-1e-9 || sum > row.Upper+1e-9 {
			return false
		}
	}
	return true
}

// Counts are a relaxation, so only the others must refuse what does not fit.
func TestProgrammesAllowExactlyThePlacementsThatFit(t *testing.T) {
	t.Parallel()
	refused := 0
	for seed := range *solvertest.Seeds / 2 {
		b := solvertest.Random(seed, 4, "")
		_, in := b.Start(t)
		o, p := solvertest.NewOracle(b), in.Problem
		for _, e := range []encoding{asCounts, asHops, asPrinted} {
			m := newProgramme(p, slices.Repeat([]encoding{e}, len(p.Requests)))
			for i, r := range p.Requests {
				for option := range o.Options(*r.Doc, solvertest.Lift{Capacity: true, Bandwidth: true}) {
					placements := make([]*model.Placement, len(p.Requests))
					if placements[i] = option.Placement(p, r); placements[i] == nil {
						continue
					}
					values, fits := m.encode(placements), slices.Clone(p.Free).Book(placements[i].Footprint)
					var value float64
					for x, coefficient := range m.objectives[model.Second] {
						value += coefficient * values[x]
					}
					if allowed := m.allows(values); fits && !allowed || e != asCounts && (allowed != fits || fits && math.Abs(value-option.Value) > 1e-6) {
						t.Fatalf("seed %d, encoding %d: %+v is allowed: %v, at %v", seed, e, option, allowed, value)
					} else if !allowed {
						refused++
					}
				}
			}
		}
	}
	if refused == 0 {
		t.Error("nothing was refused")
	}
}
