package lp_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/vnfplace/vnfplace/solver/highs"
	"github.com/vnfplace/vnfplace/solver/internal/lp"
)

type endless struct{}

func (endless) Spend(int)     {}
func (endless) Expired() bool { return false }

// random returns a programme in which each group's first column is empty.
func random(seed uint64) *lp.Simplex[int] {
	d := rand.New(rand.NewPCG(seed, 0))
	s := &lp.Simplex[int]{Meter: endless{}, Penalty: 1000, Pool: make([][]*lp.Column[int], 1+d.IntN(6))}
	for range 1 + d.IntN(5) {
		s.Limits = append(s.Limits, float64(d.IntN(8)))
	}
	var keys []*lp.Column[int]
	for group := range s.Pool {
		s.Pool[group] = []*lp.Column[int]{{Group: group}}
		for range 1 + d.IntN(4) {
			col := &lp.Column[int]{Group: group, Cost: float64(d.IntN(9) - 1)}
			for _, row := range d.Perm(len(s.Limits))[:1+d.IntN(len(s.Limits))] {
				col.Entries = append(col.Entries, lp.Entry{Row: row, Coefficient: float64(d.IntN(6) - 1)})
			}
			s.Pool[group] = append(s.Pool[group], col)
		}
		// The start may break rows.
		keys = append(keys, s.Pool[group][d.IntN(2)])
	}
	s.SetBasis(lp.NewBasis(keys))
	return s
}

func solve(s *lp.Simplex[int]) (value float64) {
	s.Factor()
	s.Optimise()
	for col, x := range s.Solution {
		value += x * col.Cost
	}
	return value
}

// HiGHS takes only whole numbers here, so each group is cut into many parts.
func TestSimplexAgreesWithHiGHS(t *testing.T) {
	t.Parallel()
	const parts = 100_000
	var engine highs.Engine
	for seed := range uint64(100) {
		s, m := random(seed), &highs.Model{}
		for _, limit := range s.Limits {
			m.Rows = append(m.Rows, highs.Row{Lower: math.Inf(-1), Upper: parts * limit})
		}
		for _, columns := range s.Pool {
			all := highs.Row{Lower: parts, Upper: parts}
			for _, col := range columns {
				x := len(m.Upper)
				m.Upper, m.Objective, all.Terms = append(m.Upper, parts), append(m.Objective, col.Cost), append(all.Terms, highs.Term{Variable: x, Coefficient: 1})
				for _, e := range col.Entries {
					m.Rows[e.Row].Terms = append(m.Rows[e.Row].Terms, highs.Term{Variable: x, Coefficient: e.Coefficient})
				}
			}
			m.Rows = append(m.Rows, all)
		}
		want, err := engine.Solve(t.Context(), m, highs.Options{Gap: 100})
		if err != nil {
			t.Fatal(err)
		}
		if got := solve(s); math.Abs(got-want.Bound/parts) > 2e-3 || s.Excess() > 1e-9 {
			t.Errorf("seed %d: got %v with an excess of %v, want %v", seed, got, s.Excess(), want.Bound/parts)
		}
	}
}

func TestDualsProveTheOptimumAndIdleRowsCanGo(t *testing.T) {
	t.Parallel()
	dropped := 0
	for seed := range uint64(300) {
		s := random(seed)
		value, bound := solve(s), 0.0
		for row, dual := range s.Duals {
			bound += dual * s.Limits[row]
		}
		for _, columns := range s.Pool {
			most := math.Inf(-1)
			for _, col := range columns {
				most = max(most, s.Profit(col))
			}
			bound += most
		}
		if math.Abs(bound-value) > 1e-7 {
			t.Errorf("seed %d: the value is %v, and the duals' bound %v", seed, value, bound)
		}

		basis, kept := s.BasisWithout(func(_ int, slack float64) bool { return slack > 0.1 })
		renumbered, limits := map[int]int{}, []float64{}
		for i, row := range kept {
			renumbered[row], limits = i, append(limits, s.Limits[row])
		}
		for _, columns := range s.Pool {
			for _, col := range columns {
				var entries []lp.Entry
				for _, e := range col.Entries {
					if row, stays := renumbered[e.Row]; stays {
						entries = append(entries, lp.Entry{Row: row, Coefficient: e.Coefficient})
					}
				}
				col.Entries = entries
			}
		}
		dropped, s.Limits = dropped+len(s.Limits)-len(kept), limits
		s.SetBasis(basis)
		if again := solve(s); math.Abs(again-value) > 1e-7 {
			t.Errorf("seed %d: %v without its idle rows, and %v with them", seed, again, value)
		}
	}
	if dropped == 0 {
		t.Error("no row was ever idle")
	}
}

func TestTheDualMethodAloneFollowsLoweredLimits(t *testing.T) {
	t.Parallel()
	lowered := 0
	for seed := range uint64(500) {
		warm, cold := random(seed), random(seed)
		before := solve(warm)
		for row := range warm.Limits {
			warm.Limits[row] = warm.Limits[row]/2 - float64(seed%2)
		}
		cold.Limits = warm.Limits
		want := solve(cold)
		warm.Factor()
		var got float64
		for col, x := range warm.Solution {
			if got += x * col.Cost; x < -1e-8 {
				t.Errorf("seed %d: a column has the value %v", seed, x)
			}
		}
		if math.Abs(got-want) > 1e-6 {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
		if want < before {
			lowered++
		}
	}
	if lowered < 100 {
		t.Errorf("only %d optima fell", lowered)
	}
}
