package heuristic

import (
	"math/rand/v2"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

const (
	// A penalty rises where no move relieves its constraint, and decays while that
	// holds. Quicker changes leave a dead end sooner, and settle less well.
	penaltyRise, penaltyDecay = 1.15, 0.95
	// In the search for weight, a unit within a capacity pays rentShare of the penalty
	// of one beyond it. More steers to short routes and idle sites, and packs less tightly.
	rentShare = 0.5
	// Penalties stay within these, for one usual amount or heaviest request.
	leastPenalty, highestPenalty = 0.02, 1e6
	// The factor of the second objective moves between these by valueFactor in
	// each epoch: up if the plan fitted in feasibleShare of its steps, else down.
	// At the least, only moves that overbook nothing are made.
	leastValue, highestValue, valueFactor, feasibleShare = 0.002, 10, 1.5, 0.1
	// An epoch has a step for each request, and at least shortestEpoch. After
	// lostEpochs in which the plan never fitted, the search goes back to the best.
	shortestEpoch, lostEpochs = 100, 5
)

// weighting is a local search that lets capacities overflow at a penalty, and
// raises the penalty of each one that no move relieves (the breakout method).
// A VNF that is pushed onto a full site so pushes another off it, which makes an
// ejection chain. The accepted weight is one more such constraint.
type weighting struct {
	pricer    *pricer.Pricer
	incumbent *model.Incumbent
	k         int
	random    *rand.Rand
	plan      overbooking
	// adopted is the incumbent's score when the search last knew it.
	adopted model.Score

	// Each unit of weight short of the target pays perWeight, and a unit of the
	// second objective is worth perValue.
	target, perWeight, perValue float64
	// By capacity: the mean and the largest amount on it.
	usual, largest []model.Fixed
	// The plan last fitted at step fittedAt, and did in fitted steps of this epoch.
	steps, fittedAt, fitted int
	linksBind               bool

	best    move
	tolls   pricer.Tolls
	perMbps []float64
	room    model.Residual
	sites   []int
}

// newWeighting works on objective k, which is the weight or the second.
func newWeighting(pr *pricer.Pricer, in *model.Incumbent, k int) *weighting {
	p, sizes := in.Problem, in.Problem.Sizes()
	w := &weighting{
		pricer: pr, incumbent: in, k: k, random: model.NewRandom(), plan: newOverbooking(p), adopted: model.Score{-1}, perWeight: 1 / p.Objectives[model.Weight].Unit,
		usual: make([]model.Fixed, len(p.Free)), largest: make([]model.Fixed, len(p.Free)), perMbps: make([]float64, len(p.Net.Arcs)),
	}
	if k == model.Second {
		w.perValue, w.perWeight = leastValue/p.Objectives[k].Unit, highestValue*w.perWeight
	} else {
		w.plan.rent = rentShare
	}
	for c := range p.Free {
		s := sizes[p.ResourceOf(c)]
		w.usual[c], w.largest[c] = max(s.Total/model.Fixed(max(s.Count, 1)), 1), s.Largest
		w.plan.penalty[c] = 1 / float64(w.usual[c])
	}
	return w
}

// advance spends about the given work, or less if it reaches the objective, and
// returns how much.
func (w *weighting) advance(work int) int {
	in, o, budget := w.incumbent, &w.plan, w.pricer.Budget
	began := budget.Work
	if in.Problem.Beats(in.Best.Score, w.adopted) && (w.k != model.Weight || in.Best.Score[model.Weight] > w.adopted[model.Weight]) {
		w.adopt()
	}
	for ; budget.Work < began+work && !in.Reached(w.k) && !budget.Expired(); w.steps++ {
		if len(o.violated) == 0 && in.Problem.Beats(o.score, in.Best.Score) {
			o.score = in.Offer(slices.Clone(o.placements)).Score
			w.adopt()
		}
		if w.steps%(1+len(o.excess)/8) == 0 {
			w.decay()
		}
		if epoch := max(len(o.placements), shortestEpoch); w.k == model.Second && w.steps%epoch == epoch-1 {
			w.endEpoch(epoch)
		}
		w.step()
	}
	return budget.Work - began
}

// adopt goes on from the incumbent.
func (w *weighting) adopt() {
	best := w.incumbent.Best
	for i, pl := range best.Placements {
		if pl != w.plan.placements[i] {
			w.plan.set(i, pl)
		}
	}
	w.pricer.Budget.Work += 5 * len(best.Placements)
	if w.adopted, w.target, w.fittedAt = best.Score, best.Score[model.Weight], w.steps; w.k == model.Weight {
		w.target += w.incumbent.Problem.Objectives[model.Weight].Step
	}
}

// step takes some constraint that is broken, and makes the best move that it finds
// for that or else raises its penalty. Every other step is for the second objective,
// if that is the aim.
func (w *weighting) step() {
	o := &w.plan
	w.best = move{change: -leastGain}
	broken := len(o.violated)
	if o.score[model.Weight] < w.target {
		broken++
	} else if broken == 0 {
		w.fitted, w.fittedAt = w.fitted+1, w.steps
	}
	switch pick := w.random.IntN(max(broken, 1)); {
	case broken == 0 || w.k == model.Second && w.steps%2 == 0:
		w.seekGain()
	case pick == len(o.violated):
		if w.seekInsertion(); w.best.size == 0 {
			w.perWeight = min(w.perWeight*penaltyRise, highestPenalty)
		}
	default:
		c := o.violated[pick]
		if w.seekRelief(c); w.best.size == 0 {
			o.penalty[c] = min(o.penalty[c]*penaltyRise, highestPenalty/float64(w.usual[c]))
		}
	}
	for i := range w.best.size {
		o.set(w.best.requests[i], w.best.placements[i])
	}
	w.pricer.Budget.Work += 30 + 100*w.best.size
}

func (w *weighting) decay() {
	o := &w.plan
	for c := range o.penalty {
		if o.excess[c] <= 0 {
			o.penalty[c] = max(o.penalty[c]*penaltyDecay, leastPenalty/float64(w.usual[c]))
		}
	}
	if o.score[model.Weight] >= w.target {
		w.perWeight = max(w.perWeight*penaltyDecay, leastPenalty/o.problem.Objectives[model.Weight].Unit)
	}
	w.pricer.Budget.Work += len(o.penalty)
}

// endEpoch keeps the search near the border between plans that fit and plans that
// do not, where the best ones are.
func (w *weighting) endEpoch(steps int) {
	unit := w.plan.problem.Objectives[model.Second].Unit
	if float64(w.fitted) > feasibleShare*float64(steps) {
		w.perValue = min(w.perValue*valueFactor, highestValue/unit)
	} else {
		w.perValue = max(w.perValue/valueFactor, leastValue/unit)
	}
	if w.fitted = 0; w.steps-w.fittedAt > lostEpochs*steps {
		w.adopt()
	}
}
