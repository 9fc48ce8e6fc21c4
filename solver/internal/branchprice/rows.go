package branchprice

import (
	"slices"

	"github.com/vnfplace/vnfplace/solver/internal/container"
	"github.com/vnfplace/vnfplace/solver/internal/lp"
	"github.com/vnfplace/vnfplace/solver/internal/model"
)

const (
	// maxRows keeps the dense inverse affordable. A limit with no row only
	// weakens the bound, since every plan is checked against the residual itself.
	maxRows = 500
	// Children lose a row with this much slack, in largest items. Less keeps the
	// programme small, and has rows separated again more often.
	idleCutSlack, idleRowSlack = 0.01, 0.3
	// perturbation makes the limits differ, so that the simplex does not stall on
	// ties. A larger one blurs the duals.
	perturbation = 1e-7
)

// row is a limit that the requests share: scale times a sum over the columns is
// at most limit.
type row struct {
	over rowKind
	// at is the capacity, the site or the objective.
	at           int
	weights      []float64
	scale, limit float64
	rounding     rounding
	// cut says that it holds for every plan, and can be separated again.
	cut bool
	// only, if set, is the one request whose VNFs count.
	only *model.Request
}

type rowKind int

const (
	// overCapacity sums the footprints on a capacity: (9) or (12).
	overCapacity rowKind = iota
	// overRounded sums them as a rounding cut counts them.
	overRounded
	// overSite sums, for the VNFs on a site, the weights of their kinds.
	overSite
	// overRequests sums the weights of the accepted requests.
	overRequests
	// overObjective sums an earlier objective.
	overObjective
)

// weight is what a request's VNF of some kind counts for in a site's row.
func (r *row) weight(request *model.Request, k *model.Kind) float64 {
	if r.only != nil && r.only != request {
		return 0
	}
	return r.weights[k.ID]
}

// rowSet is the rows of the programme, indexed by what they sum over.
type rowSet struct {
	list []*row
	// edition changes with the list.
	edition int
	// ofCapacity holds a row's index plus 1.
	ofCapacity []int32
	// cutsOn is by capacity, and nil until there is a cut.
	cutsOn, ofSite [][]int
	ofRequests     []int // overRequests and overObjective

	sizes []model.Sizes
	// The capacities from firstLazy on get a row only once a solution breaks them.
	firstLazy int
	load      []float64
	items     [][]item
}

func newRowSet(p *model.Problem) rowSet {
	s := rowSet{ofCapacity: make([]int32, len(p.Free)), ofSite: make([][]int, p.Net.SiteCount), sizes: p.Sizes()}
	if p.Net.FirstArc <= maxRows/2 {
		s.firstLazy = p.Net.FirstArc
	}
	return s
}

// use makes the given rows those of the programme, and appends their limits.
func (s *rowSet) use(rows []*row, limits []float64) []float64 {
	for _, r := range s.list {
		switch r.over {
		case overCapacity:
			s.ofCapacity[r.at] = 0
		case overRounded:
			s.cutsOn[r.at] = s.cutsOn[r.at][:0]
		case overSite:
			s.ofSite[r.at] = s.ofSite[r.at][:0]
		}
	}
	s.list, s.ofRequests, s.edition = rows, s.ofRequests[:0], s.edition+1
	for i, r := range rows {
		switch r.over {
		case overCapacity:
			s.ofCapacity[r.at] = int32(i + 1)
		case overRounded:
			if s.cutsOn == nil {
				s.cutsOn = make([][]int, len(s.ofCapacity))
			}
			s.cutsOn[r.at] = append(s.cutsOn[r.at], i)
		case overSite:
			s.ofSite[r.at] = append(s.ofSite[r.at], i)
		default:
			s.ofRequests = append(s.ofRequests, i)
		}
		limits = append(limits, r.limit+perturbation*(1+float64(i*37%101)/101))
	}
	return limits
}

func (m *master) sizesOn(capacity int) *model.Sizes {
	return &m.rows.sizes[m.problem.ResourceOf(capacity)]
}

// capacityRow returns nil for a capacity that cannot bind. What no sum of
// amounts can use is left out of the limit.
func (m *master) capacityRow(capacity int) *row {
	s, free := m.sizesOn(capacity), m.problem.Free[capacity]
	if s.Total <= free {
		return nil
	}
	return &row{over: overCapacity, at: capacity, scale: 1 / float64(s.Largest), limit: float64(free-free%s.Step) / float64(s.Largest)}
}

// firstRows returns the rows that a search starts with.
func (m *master) firstRows() (rows []*row) {
	for j, o := range m.problem.Objectives[:m.k] {
		if j != model.Weight || m.domain.defaultFate != accept {
			rows = append(rows, &row{over: overObjective, at: j, scale: -1 / o.Unit, limit: -m.required[j] / o.Unit})
		}
	}
	for capacity := range m.rows.firstLazy {
		if r := m.capacityRow(capacity); r != nil && r.limit > 0 {
			rows = append(rows, r)
		}
	}
	return rows
}

// separate returns new rows for the capacities that the solution breaks.
func (m *master) separate() (violated []*row) {
	s, free := &m.rows, m.problem.Free
	if len(s.list) >= maxRows || s.firstLazy == len(free) {
		return nil
	}
	s.load = container.Zeroed(s.load, len(free))
	for col, x := range m.lp.Solution {
		if pl := col.Data.placement; x > integralityTolerance && pl != nil {
			for _, use := range pl.Footprint {
				s.load[use.Capacity] += x * float64(use.Amount)
			}
			m.budget.Work += 2 * len(pl.Footprint)
		}
	}
	for i := s.firstLazy; i < len(free); i++ {
		if over := s.load[i] - float64(free[i]); over > 0 && s.ofCapacity[i] == 0 && over > integralityTolerance*float64(m.sizesOn(i).Largest) {
			if r := m.capacityRow(i); r != nil {
				violated = append(violated, r)
			}
		}
	}
	return violated[:min(len(violated), maxRows-len(s.list))]
}

// describe brings a column's entries up to date with the rows.
func (m *master) describe(col *column) {
	s, pl := &m.rows, col.Data.placement
	if col.Data.edition == s.edition || pl == nil {
		return
	}
	col.Data.edition, col.Entries = s.edition, col.Entries[:0]
	add := func(i int, amount float64) {
		if amount == 0 {
			return
		}
		amount *= s.list[i].scale
		for k := range col.Entries {
			if col.Entries[k].Row == i {
				col.Entries[k].Coefficient += amount
				return
			}
		}
		col.Entries = append(col.Entries, lp.Entry{Row: i, Coefficient: amount})
	}
	for _, i := range s.ofRequests {
		if r := s.list[i]; r.over == overObjective {
			add(i, pl.Score[r.at])
		} else {
			add(i, r.weights[col.Group])
		}
	}
	for _, use := range pl.Footprint {
		if i := s.ofCapacity[use.Capacity]; i > 0 {
			add(int(i-1), float64(use.Amount))
		}
		if s.cutsOn != nil {
			for _, i := range s.cutsOn[use.Capacity] {
				add(i, s.list[i].rounding.of(use.Amount))
			}
		}
	}
	request := m.problem.Requests[col.Group]
	for h, site := range pl.Sites {
		for _, i := range s.ofSite[site] {
			add(i, s.list[i].weight(request, request.VNFs[h].Kind))
		}
	}
	m.budget.Work += 5 * (len(pl.Sites) + len(col.Entries))
}

// lean returns a node's rows and the basis, without the rows that can be
// separated again and are far from their limits.
func (m *master) lean(rows []*row) ([]*row, lp.Basis[columnData]) {
	idle := func(i int, slack float64) bool {
		r := rows[i]
		return r.cut && slack > idleCutSlack || r.over == overCapacity && r.at >= m.rows.firstLazy && slack > idleRowSlack
	}
	basis, kept := m.lp.BasisWithout(idle)
	if len(kept) == len(rows) {
		return rows, basis
	}
	leaner := make([]*row, len(kept))
	for i, at := range kept {
		leaner[i] = rows[at]
	}
	return leaner, basis
}

// withRow returns the rows and one more, leaving the list as it is.
func withRow(rows []*row, r row) []*row { return append(slices.Clip(rows), &r) }
