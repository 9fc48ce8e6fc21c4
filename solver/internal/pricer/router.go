package pricer

import (
	"cmp"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// leafShare is the part of a query's effort that one choice of sites may take.
const leafShare = 8

// router gives all the hops of a request their routes, once the sites are known.
// It is a conflict-based search: each hop takes its own best path, and where
// some hops overfill an arc together, one of them must keep off it.
type router struct {
	paths pathFinder
	// known holds paths under the query's own bans.
	known map[pathKey][]path

	sites    []int
	siteCost model.Fixed
	// current is each hop's cheapest path, and extraBans counts its bans beyond
	// those of the query.
	current   []*path
	extraBans []int
	// The best routes so far pay toll, which is all that others must beat.
	best   []*path
	toll   float64
	stopAt int

	load   model.Residual
	uses   model.Footprint
	delays []model.Delay
}

type pathKey struct {
	hop, from, to int32
	all           bool
}

func (r *router) start(q *Query, metered bool) {
	r.paths.start(q, metered)
	if !q.Request.FreeRoutes {
		return
	}
	if clear(r.known); r.known == nil {
		r.known, r.load = map[pathKey][]path{}, make(model.Residual, len(r.paths.net.Capacities))
	}
	hops := len(q.Request.Hops)
	r.current, r.extraBans, r.delays = container.Zeroed(r.current, hops), container.Zeroed(r.extraBans, hops), container.Zeroed(r.delays, hops)
}

// lookUp returns a hop's cheapest path, or all that no other dominates.
func (r *router) lookUp(k int, sites []int, all bool) []path {
	hop, n := r.paths.q.Request.Hops[k], 1
	from, to := hop.From.Node(sites), hop.To.Node(sites)
	if all {
		n = math.MaxInt
	}
	if r.extraBans[k] > 0 {
		return r.paths.find(k, from, to, n)
	}
	key := pathKey{int32(k), int32(from), int32(to), all}
	found, ok := r.known[key]
	if r.paths.effort.budget.Work += 10; !ok {
		found = r.paths.find(k, from, to, n)
		r.known[key] = found
	}
	return found
}

// settle makes a hop's cheapest path its current one, and returns it or nil.
func (r *router) settle(k int, sites []int) *path {
	r.current[k] = nil
	if found := r.lookUp(k, sites, false); len(found) > 0 {
		r.current[k] = &found[0]
	}
	return r.current[k]
}

// route returns the routes with the lowest toll, if that is below the given one.
// Each hop must be settled.
func (r *router) route(sites []int, siteCost model.Fixed, below float64) (routes []network.Route, toll float64, ok bool) {
	r.sites, r.siteCost, r.best, r.toll = sites, siteCost, nil, below
	r.stopAt = r.paths.effort.budget.Work + r.paths.q.Effort/leafShare
	if r.resolve(); r.best == nil {
		return nil, 0, false
	}
	return routesOf(r.best), r.toll, true
}

func (r *router) resolve() {
	chosen := r.current
	toll, allowed := r.total(chosen)
	if !allowed && r.improves(toll) {
		if chosen = r.combine(); chosen == nil {
			return
		}
		toll, _ = r.total(chosen)
	}
	if !r.improves(toll) {
		return
	}
	conflict := r.conflict(chosen)
	if conflict == nil {
		r.best, r.toll = append([]*path{}, chosen...), toll
		return
	}
	type way struct {
		ban  Ban
		path *path
		gain float64
	}
	var ways []way
	for _, ban := range conflict {
		before := r.current[ban.Hop]
		r.under(ban, func() {
			if p := r.settle(ban.Hop, r.sites); p != nil {
				ways = append(ways, way{ban, p, before.sums.toll - p.sums.toll})
			}
		})
	}
	slices.SortStableFunc(ways, func(a, b way) int { return cmp.Compare(b.gain, a.gain) })
	for _, w := range ways {
		if !r.improves(toll) || r.spent() {
			return
		}
		r.under(w.ban, func() { r.current[w.ban.Hop] = w.path; r.resolve() })
	}
}

func (r *router) improves(toll float64) bool { return toll < r.toll-model.ProfitTolerance }

func (r *router) spent() bool {
	e := r.paths.effort
	over := e.spent() || e.budget.Work > r.stopAt
	e.fellShort = e.fellShort || over
	return over
}

// under does something with one more ban, and then puts the hop back as it was.
func (r *router) under(ban Ban, do func()) {
	h, before := &r.paths.hops[ban.Hop], r.current[ban.Hop]
	h.banned, r.extraBans[ban.Hop] = append(h.banned, ban.Arc), r.extraBans[ban.Hop]+1
	do()
	h.banned, r.extraBans[ban.Hop], r.current[ban.Hop] = h.banned[:len(h.banned)-1], r.extraBans[ban.Hop]-1, before
}

// total returns the toll of a path for each hop, and whether they keep the limits.
func (r *router) total(chosen []*path) (toll float64, allowed bool) {
	cost, request := r.siteCost, r.paths.q.Request
	for k, p := range chosen {
		toll, cost, r.delays[k] = toll+p.sums.toll, cost+p.sums.cost, p.sums.delay
	}
	r.paths.effort.budget.Work += 10 + 4*len(chosen)
	return toll, cost <= request.MaxCost && request.SpansHold(r.delays)
}

// combine chooses among the hops' undominated paths, for the lowest toll within
// the limits that they share. Until a hop is chosen, it counts with the least of
// each sum.
func (r *router) combine() (best []*path) {
	fronts, chosen := make([][]path, len(r.current)), make([]*path, len(r.current))
	for k := range fronts {
		if fronts[k] = r.lookUp(k, r.sites, true); len(fronts[k]) == 0 {
			return nil
		}
		least := fronts[k][0].sums
		for _, p := range fronts[k] {
			least.delay = model.Delay{min(least.delay[model.Latency], p.sums.delay[model.Latency]), min(least.delay[model.Jitter], p.sums.delay[model.Jitter])}
			least.cost = min(least.cost, p.sums.cost)
		}
		chosen[k] = &path{sums: least}
	}
	below := r.toll
	var choose func(k int)
	choose = func(k int) {
		toll, allowed := r.total(chosen)
		switch {
		case !allowed || toll >= below-model.ProfitTolerance:
		case k == len(chosen):
			best, below = slices.Clone(chosen), toll
		default:
			least := chosen[k]
			for i := 0; i < len(fronts[k]) && (i == 0 || !r.spent()); i++ {
				chosen[k] = &fronts[k][i]
				choose(k + 1)
			}
			chosen[k] = least
		}
	}
	choose(0)
	return best
}

// conflict returns the fewest hops, with their arcs, that overfill a capacity.
func (r *router) conflict(chosen []*path) (bans []Ban) {
	f := &r.paths
	if !f.metered {
		return nil
	}
	hops, over := f.q.Request.Hops, -1
	r.uses = r.uses[:0]
	for k, p := range chosen {
		r.uses = f.problem.AppendRouteUses(r.uses, &hops[k], p.route)
	}
	for _, use := range r.uses {
		if r.load[use.Capacity] += use.Amount; over < 0 && r.load[use.Capacity] > f.q.Residual[use.Capacity] {
			over = use.Capacity
		}
	}
	for _, use := range r.uses {
		r.load[use.Capacity] = 0
	}
	if f.effort.budget.Work += 4 * len(r.uses); over < 0 {
		return nil
	}
	arc := int32(over - f.net.FirstArc)
	amount := func(b Ban) model.Fixed {
		if b.Arc == arc {
			return hops[b.Hop].Mbps
		}
		return hops[b.Hop].Return
	}
	for k, p := range chosen {
		if i := slices.IndexFunc(p.route, func(a int32) bool { return a|1 == arc|1 }); i >= 0 {
			bans = append(bans, Ban{k, p.route[i]})
		}
	}
	slices.SortStableFunc(bans, func(a, b Ban) int { return cmp.Compare(amount(b), amount(a)) })
	n := 0
	for left := f.q.Residual[over]; left >= 0; n++ {
		left -= amount(bans[n])
	}
	// Of ways that pay the same, the narrowest hop should go round.
	slices.Reverse(bans[:n])
	return bans[:n]
}
