package branchprice

import (
	"github.com/vnfplace/vnfplace/solver/internal/lp"
	"github.com/vnfplace/vnfplace/solver/internal/model"
)

// SurrogateBound bounds the weight as if all the sites were one: a knapsack with a row
// for each resource. That takes milliseconds where the master of a large batch
// takes minutes, and is nearly as tight where requests can go to many sites.
func SurrogateBound(in *model.Incumbent, budget *model.Budget) {
	p, resources := in.Problem, len(in.Problem.Net.Resources)
	unit, sizes := p.Objectives[model.Weight].Unit, p.Sizes()
	s := lp.Simplex[struct{}]{Meter: budget, Penalty: lastPenalty, Limits: make([]float64, resources), Pool: make([][]*lp.Column[struct{}], len(p.Requests))}
	for c, free := range p.Free[:p.Net.FirstArc] {
		if size := sizes[c%resources]; size.Count > 0 {
			s.Limits[c%resources] += float64(free-free%size.Step) / float64(size.Largest)
		}
	}
	keys := make([]*lp.Column[struct{}], len(p.Requests))
	for i, r := range p.Requests {
		keys[i] = &lp.Column[struct{}]{Group: i, Cost: float64(r.Weight) / unit, Entries: make([]lp.Entry, resources)}
		for n := range resources {
			keys[i].Entries[n].Row = n
			for _, v := range r.VNFs {
				keys[i].Entries[n].Coefficient += float64(v.Kind.Demand[n]) / float64(max(sizes[n].Largest, 1))
			}
		}
		s.Pool[i] = []*lp.Column[struct{}]{keys[i], {Group: i}}
	}
	s.SetBasis(lp.NewBasis(keys))
	s.Factor()
	s.Optimise()

	var bound float64
	for n := range s.Duals {
		s.Duals[n] = max(s.Duals[n], 0)
		bound += s.Duals[n] * s.Limits[n]
	}
	for _, accepted := range keys {
		bound += max(s.Profit(accepted), 0)
	}
	in.Tighten(model.Weight, bound*unit)
}
