package model_test

import (
	"math"
	"testing"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/solvertest"
)

func TestPlacementsTakeAndScoreWhatTheRulesSay(t *testing.T) {
	t.Parallel()
	for seed := range *solvertest.Seeds {
		b := solvertest.Random(seed, 4, "")
		p, _ := b.Problem(t)
		o := solvertest.NewOracle(b)
		for _, r := range p.Requests {
			for option := range o.Options(*r.Doc, solvertest.Lift{}) {
				pl := option.Placement(p, r)
				if pl == nil || math.Abs(pl.Score[model.Second]-option.Value) > 1e-6 || math.Abs(p.Cost(r, pl).Float()-option.Cost) > 1e-5 ||
					p.Reported(r, pl)[model.Latency] != messages.ToFixed(option.Latency) {
					t.Fatalf("seed %d: %+v stands for %+v", seed, pl, option)
				}
				taken := make(model.Residual, len(p.Free))
				taken.Release(pl.Footprint)
				for c, amount := range taken {
					if slot := slotOf(p, c); amount != messages.ToFixed(option.Takes[slot]) {
						t.Fatalf("seed %d: %+v takes %v of %v", seed, option, amount, slot)
					}
				}
			}
		}
	}
}

func slotOf(p *model.Problem, capacity int) solvertest.Slot {
	net := p.Net
	if capacity < net.FirstArc {
		return solvertest.Slot{Node: net.Nodes[capacity/len(net.Resources)].ID, Resource: net.Resources[p.ResourceOf(capacity)]}
	}
	arc := net.Arcs[capacity-net.FirstArc]
	return solvertest.Slot{Node: net.Nodes[arc.From].ID, To: net.Nodes[arc.To].ID}
}

func TestBookingTakesAllOrNothing(t *testing.T) {
	t.Parallel()
	left := model.Residual{3, 5}
	if left.Book(model.Footprint{{Capacity: 1, Amount: 3}, {Capacity: 0, Amount: 2}, {Capacity: 0, Amount: 2}}) || left[0] != 3 || left[1] != 5 {
		t.Errorf("4 of 3 was booked, leaving %v", left)
	}
}

func TestABoundLapsesWhenAnEarlierObjectiveFalls(t *testing.T) {
	t.Parallel()
	r := &model.Request{Weight: 1, VNFs: []model.VNF{{Kind: &model.Kind{}, Candidates: []int{0}}}}
	grade := model.Objective{OnSite: [][]float64{{1}}, Unit: 1, Tolerance: model.ObjectiveTolerance}
	p := &model.Problem{Requests: []*model.Request{r, r, r}, Objectives: []model.Objective{{PerWeight: 1, Step: 1}, grade, grade}}
	in := model.NewIncumbent(p, []*model.Placement{{Score: model.Score{1, 1, 0}}, nil, nil}, nil)
	in.Tighten(2, 0.5)
	in.Offer([]*model.Placement{{Score: model.Score{1, 1, 0.25}}, nil, nil})
	if in.Bound[2] != 0.5 {
		t.Errorf("a gain in the last objective changed its bound to %v", in.Bound[2])
	}
	if in.Offer([]*model.Placement{{Score: model.Score{1}}, {Score: model.Score{1}}, nil}); in.Bound[2] != 3 {
		t.Errorf("with more weight and less of the second objective, the bound is %v", in.Bound[2])
	}
}
