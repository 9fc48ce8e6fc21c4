package pricer

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// path is a route for one hop, with what it runs up.
type path struct {
	route network.Route
	// shortest says that it is the lowest-latency route.
	shortest bool
	sums     sums
}

type sums struct {
	toll  float64
	delay model.Delay
	cost  model.Fixed
}

// pathFinder routes one hop at a time. Under free routing that is a shortest
// path problem with resource constraints, solved by label setting.
type pathFinder struct {
	problem *model.Problem
	net     *network.Network
	effort  *effort

	q       *Query
	metered bool
	hops    []hopState
	// maxCost is Unlimited unless the cost of routes is limited.
	maxCost model.Fixed

	labels   []pathLabel
	lastAt   []int32 // by node: its latest settled label, plus 1
	queue    container.Heap[queuedLabel]
	dijkstra container.Heap[pricedNode]
	buffer   network.Route
}

type hopState struct {
	// most is the tightest limit of the spans that the hop is on.
	most model.Delay
	// toll is the hop's, and reverse that of its traffic turned round.
	toll, reverse hopToll
	banned        []int32
}

type pathLabel struct {
	sums sums
	node int
	// arc leads here from the label parent, and earlier is like lastAt.
	arc, parent, earlier int32
}

// queuedLabel is ordered by the least toll, and then latency, that it can end with.
type queuedLabel struct {
	toll    float64
	latency model.Fixed
	index   int32
}

func (a queuedLabel) Before(b queuedLabel) bool {
	return a.toll < b.toll || a.toll == b.toll && a.latency < b.latency
}

func (f *pathFinder) start(q *Query, metered bool) {
	r := q.Request
	f.q, f.metered, f.hops, f.maxCost = q, metered, container.Zeroed(f.hops, len(r.Hops)), network.Unlimited
	if f.net.PricedLinks {
		f.maxCost = r.MaxCost
	}
	narrowest := network.Unlimited
	if metered && r.FreeRoutes && q.Tolls.pricesArcs() {
		narrowest = f.problem.Narrowest(f.problem.Free)
	}
	for k, hop := range r.Hops {
		h := &f.hops[k]
		if h.most, h.toll = model.NoLimit, q.Tolls.of(k, hop.Mbps, hop.Return, narrowest); r.FreeRoutes && hop.To < 0 {
			h.reverse = q.Tolls.of(k, hop.Return, hop.Mbps, narrowest)
		}
	}
	for _, span := range r.Spans {
		for _, k := range span.Hops {
			most := &f.hops[k].most
			*most = model.Delay{min(most[model.Latency], span.Max[model.Latency]), min(most[model.Jitter], span.Max[model.Jitter])}
		}
	}
	for _, ban := range q.Bans {
		f.hops[ban.Hop].banned = append(f.hops[ban.Hop].banned, ban.Arc)
	}
}

// heading turns a hop round if it ends at an endpoint, since bounds are known
// only towards sites. It returns 1 if it did.
func (f *pathFinder) heading(k, from, to int) (start, goal int, turned int32) {
	if f.q.Request.Hops[k].To < 0 {
		return to, from, 1
	}
	return from, to, 0
}

// unitPrices returns the least of a hop's tariff from each node to the
// goal, or nil for nothing.
func (f *pathFinder) unitPrices(k, goal int, turned int32) []float64 {
	tariff := f.hops[k].toll.tariff
	if tariff == nil {
		return nil
	} else if turned == 1 {
		tariff = f.hops[k].reverse.tariff
	}
	return tariff.leastTowards(f.problem, goal, f.effort, &f.dijkstra)
}

// leastToll bounds what a hop pays between two nodes. It is infinite where the
// hop's limits leave no route, and exact on the lowest-latency route.
func (f *pathFinder) leastToll(k, from, to int) float64 {
	h, r := &f.hops[k], f.q.Request
	latency := f.net.Latency(from, to)
	switch {
	case latency > h.most[model.Latency], !r.FreeRoutes && h.most[model.Jitter] != network.Unlimited && f.net.Jitter(from, to) > h.most[model.Jitter]:
		return math.Inf(1)
	case f.q.Tolls == nil:
		return 0
	case !r.FreeRoutes:
		return h.toll.onShortest(f.net, from, to)
	}
	toll := h.toll.perDelay[model.Latency] * float64(latency)
	start, goal, turned := f.heading(k, from, to)
	if prices := f.unitPrices(k, goal, turned); prices != nil {
		toll += h.toll.scale * prices[start]
	}
	return toll
}

// step adds an arc, in the hop's direction, and says whether the hop may take it.
func (f *pathFinder) step(k int, sofar sums, a int32) (sums, bool) {
	h, hop, arc := &f.hops[k], &f.q.Request.Hops[k], &f.net.Arcs[a]
	if f.metered && !f.problem.Carries(f.q.Residual, hop, a) || slices.Contains(h.banned, a) {
		return sofar, false
	}
	sofar.delay = sofar.delay.Plus(model.Delay{arc.Latency, arc.Jitter})
	sofar.toll += h.toll.onArc(f.net, a)
	if f.maxCost != network.Unlimited {
		sofar.cost = f.problem.AddArcCost(sofar.cost, hop, a)
	}
	return sofar, sofar.delay.Within(h.most) && sofar.cost <= f.maxCost
}

// dominates compares two paths in the toll, and in each sum that is limited.
func (f *pathFinder) dominates(k int, a, b *sums) bool {
	most := f.hops[k].most
	return a.toll <= b.toll+model.ProfitTolerance/100 && a.cost <= b.cost &&
		(most[model.Latency] == network.Unlimited || a.delay[model.Latency] <= b.delay[model.Latency]) &&
		(most[model.Jitter] == network.Unlimited || a.delay[model.Jitter] <= b.delay[model.Jitter])
}

func (f *pathFinder) dominated(k, node int, s *sums) bool {
	for i := f.lastAt[node]; i > 0; i = f.labels[i-1].earlier {
		if f.dominates(k, &f.labels[i-1].sums, s) {
			return true
		}
	}
	return false
}

// find returns up to n of a hop's paths that no other dominates, the lowest toll
// first. With the same toll the lowest-latency route comes first.
func (f *pathFinder) find(k, from, to, n int) (found []path) {
	least := f.leastToll(k, from, to)
	if math.IsInf(least, 1) {
		return nil
	}
	direct, open := sums{}, true
	f.buffer = f.net.AppendRoute(f.buffer[:0], from, to)
	for i := 0; open && i < len(f.buffer); i++ {
		direct, open = f.step(k, direct, f.buffer[i])
	}
	f.effort.budget.Work += 20 + 8*len(f.buffer)
	if !open && !f.q.Request.FreeRoutes {
		return nil
	}
	if best := (sums{toll: least, delay: model.Delay{model.Latency: direct.delay[model.Latency]}}); open &&
		(!f.q.Request.FreeRoutes || f.dominates(k, &direct, &best) || n == 1 && direct.toll <= least+model.ProfitTolerance/100) {
		return []path{{slices.Clone(f.buffer), true, direct}}
	}

	start, goal, turned := f.heading(k, from, to)
	prices, latencies, toll := f.unitPrices(k, goal, turned), f.net.LatenciesTo(goal), &f.hops[k].toll
	f.labels, f.queue, f.lastAt = append(f.labels[:0], pathLabel{node: start}), append(f.queue[:0], queuedLabel{}), container.Zeroed(f.lastAt, len(f.net.Nodes))
	for len(f.queue) > 0 && len(found) < n && !f.effort.spent() {
		index := f.queue.Pop().index
		here := f.labels[index]
		if f.dominated(k, here.node, &here.sums) {
			continue
		}
		f.labels[index].earlier, f.lastAt[here.node] = f.lastAt[here.node], index+1
		if here.node == goal {
			found = append(found, f.trace(index, turned))
			continue
		}
		f.effort.budget.Work += 20 + 10*len(f.net.Leaving[here.node])
		for _, a := range f.net.Leaving[here.node] {
			node := f.net.Arcs[a].To
			next, ok := f.step(k, here.sums, a^turned)
			if !ok {
				continue
			}
			atBest := next
			atBest.delay[model.Latency] += latencies[node]
			if atBest.toll += toll.perDelay[model.Latency] * float64(latencies[node]); prices != nil {
				atBest.toll += toll.scale * prices[node]
			}
			if atBest.delay.Within(f.hops[k].most) && !math.IsInf(atBest.toll, 1) && !f.dominated(k, node, &next) && !f.dominated(k, goal, &atBest) {
				f.queue.Push(queuedLabel{atBest.toll, atBest.delay[model.Latency], int32(len(f.labels))})
				f.labels = append(f.labels, pathLabel{sums: next, node: node, arc: a ^ turned, parent: index})
			}
		}
	}
	return found
}

func (f *pathFinder) trace(index, turned int32) path {
	p := path{route: network.Route{}, sums: f.labels[index].sums}
	for ; index > 0; index = f.labels[index].parent {
		p.route = append(p.route, f.labels[index].arc)
	}
	if turned == 0 {
		slices.Reverse(p.route)
	}
	p.shortest = slices.Equal(p.route, f.buffer)
	return p
}

// FastestRoute returns a hop's lowest-latency route among those with room for it.
// That is nil where the lowest-latency route of all has room.
func (p *Pricer) FastestRoute(r *model.Request, hop, from, to int, residual model.Residual) (network.Route, bool) {
	f, q := &p.graphSearch().router.paths, Query{Request: r, Residual: residual, Effort: p.Effort(r)}
	p.effort.start(q.Effort, q.Effort)
	f.start(&q, p.metered(residual))
	f.hops[hop].toll.perDelay[model.Latency] = 1
	found := f.find(hop, from, to, 1)
	if len(found) == 0 || found[0].shortest {
		return nil, len(found) > 0
	}
	return found[0].route, true
}
