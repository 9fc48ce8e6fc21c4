package solvertest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// Best returns the highest weight of any plan, and the highest value with it.
func (o *Oracle) Best() (weight int, value float64) {
	requests := o.batch.Requests
	options, left := make([][]Option, len(requests)), map[Slot]float64{}
	// From each request on, no more can be had than restWeight, nor with all of
	// that more than restValue.
	restWeight, restValue := make([]int, len(requests)+1), make([]float64, len(requests)+1)
	for i, r := range slices.Backward(requests) {
		options[i] = slices.SortedFunc(o.Options(r, Lift{}), func(a, b Option) int { return cmp.Compare(b.Value, a.Value) })
		if restWeight[i], restValue[i] = restWeight[i+1], restValue[i+1]; len(options[i]) > 0 {
			restWeight[i], restValue[i] = restWeight[i]+o.batch.Policy.Priorities[r.Level()], restValue[i]+options[i][0].Value
		}
		for _, each := range options[i] {
			for slot := range each.Takes {
				left[slot] = o.Free(slot)
			}
		}
	}
	var choose func(i, w int, v float64)
	choose = func(i, w int, v float64) {
		if cmp.Or(w+restWeight[i]-weight, cmp.Compare(v+restValue[i], value+slack)) <= 0 {
			return
		} else if i == len(requests) {
			weight, value = w, v
			return
		}
		for _, each := range options[i] {
			if shift(left, each, -1) {
				choose(i+1, w+o.batch.Policy.Priorities[requests[i].Level()], v+each.Value)
			}
			shift(left, each, 1)
		}
		choose(i+1, w, v)
	}
	choose(0, 0, 0)
	return weight, value
}

// shift books an option or gives it back, and says whether nothing is overbooked.
func shift(left map[Slot]float64, option Option, times float64) bool {
	fits := true
	for slot, amount := range option.Takes {
		left[slot] += times * amount
		fits = fits && left[slot] > -slack
	}
	return fits
}

// Find returns the option that a decision stands for, with its very figures.
func (o *Oracle) Find(r messages.Request, d messages.Decision) (Option, bool) {
	for each := range o.Options(r, Lift{}) {
		if slices.Equal(each.Sites, d.Placement) && slices.EqualFunc(each.Routes, d.Routes, slices.Equal) {
			return each, math.Abs(each.Preference-d.Preference) < 1e-6 && math.Abs(each.Cost-d.Cost) < 1e-5 && math.Abs(each.Latency-d.LatencyMS) < 1e-6
		}
	}
	return Option{}, false
}

// Reason returns that of the manual for a request which a plan rejects.
func (o *Oracle) Reason(r messages.Request) messages.Reason {
	for _, each := range []struct {
		reason messages.Reason
		kept   Lift
	}{
		{messages.ReasonIncompatible, Lift{}},
		{messages.ReasonLatency, Lift{Routes: true, Latency: true}},
		{messages.ReasonJitter, Lift{Routes: true, Jitter: true}},
		{messages.ReasonCost, Lift{Routes: true, Cost: true}},
		{messages.ReasonBandwidth, Lift{Routes: true, Bandwidth: true}},
		{messages.ReasonInfeasible, Lift{false, true, true, true, true, true}},
		{messages.ReasonCapacity, Lift{true, true, true, true, true, true}},
	} {
		k := each.kept
		if o.Fits(r, Lift{!k.Capacity, !k.Bandwidth, !k.Latency, !k.Jitter, !k.Cost, !k.Routes}) {
			continue
		}
		limitsLatency := r.MaxLatencyMS != nil || slices.ContainsFunc(r.Links, func(l messages.VirtualLink) bool { return l.MaxLatencyMS != nil }) ||
			slices.ContainsFunc(r.Paths, func(p messages.Path) bool { return p.MaxLatencyMS != nil })
		if each.reason == messages.ReasonLatency && !limitsLatency {
			return messages.ReasonBandwidth // there is no route at all
		}
		return each.reason
	}
	return messages.ReasonOutranked
}

// Waste lists the requests that could be placed better, or at all, in the room
// that a plan leaves, and the hops that leave the shortest route for nothing.
// Placed holds the options of the accepted requests, by position.
func (o *Oracle) Waste(placed map[int]Option) (found []string) {
	for i, r := range o.batch.Requests {
		own, accepted := placed[i]
		for each := range o.Options(r, Lift{}) {
			if !o.fitsBeside(each, placed, i) {
				continue
			}
			gains := []float64{each.Value - own.Value, own.Cost - each.Cost, own.Latency - each.Latency}
			better := slices.Max(gains) > 1e-5 && o.batch.Policy.Strategy != messages.StrategyBalanced
			if !accepted || slices.Min(gains) > -slack && (better || o.straightens(each, own)) {
				found = append(found, fmt.Sprintf("%s could be on %v by %v", r.ID, each.Sites, each.Routes))
				break
			}
		}
	}
	return found
}

func (o *Oracle) fitsBeside(option Option, placed map[int]Option, instead int) bool {
	for slot, amount := range option.Takes {
		for i, other := range placed {
			if i != instead {
				amount += other.Takes[slot]
			}
		}
		if amount > o.Free(slot)+slack {
			return false
		}
	}
	return true
}

// straightens says that two options differ only in one hop, which the first has
// on the shortest route.
func (o *Oracle) straightens(a, b Option) bool {
	differing, shortest := 0, false
	for k, route := range a.Routes {
		if !slices.Equal(route, b.Routes[k]) {
			differing, shortest = differing+1, slices.Equal(route, o.Shortest(route[0], route[len(route)-1]))
		}
	}
	return slices.Equal(a.Sites, b.Sites) && differing == 1 && shortest
}

// Placement returns an option in the model's terms, or nil if that refuses it.
func (option Option) Placement(p *model.Problem, r *model.Request) *model.Placement {
	var (
		sites  []int
		routes []network.Route
	)
	for _, id := range option.Sites {
		sites = append(sites, p.Net.NodeIndex[id])
	}
	for k, hop := range r.Hops {
		routes = append(routes, p.Net.RouteAlong(option.Routes[k], hop.From.Node(sites), hop.To.Node(sites)))
	}
	return p.Admit(r, sites, routes)
}

// Start returns a pricer, and an incumbent for those of a batch's requests that fit
// alone, with all of them rejected.
func (b Batch) Start(t testing.TB) (*pricer.Pricer, *model.Incumbent) {
	t.Helper()
	p, budget := b.Problem(t)
	o := NewOracle(b)
	running := slices.DeleteFunc(slices.Clone(p.Requests), func(r *model.Request) bool { return !o.Fits(*r.Doc, Lift{}) })
	return pricer.New(p, budget), model.NewIncumbent(p.Subproblem(running, p.Free), make([]*model.Placement, len(running)), nil)
}

// Optimal says whether a score is that of the best plan.
func (o *Oracle) Optimal(score model.Score) bool {
	weight, value := o.Best()
	return score[model.Weight] == float64(weight) && math.Abs(score[model.Second]-value) < 2e-5
}
