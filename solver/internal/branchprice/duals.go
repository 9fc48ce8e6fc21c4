package branchprice

import "github.com/vnfplace/vnfplace/solver/internal/model"

// Duals is what placements make at the duals of a tree's root.
type Duals struct {
	// onSite is by kind and site. By request, accepted is what accepting it makes
	// and best the most that it can make.
	onSite         [][]float64
	accepted, best []float64
}

func (m *master) keepDuals() *Duals {
	m.readDuals()
	d := &Duals{onSite: make([][]float64, len(m.problem.Kinds))}
	for i, r := range m.problem.Requests {
		d.accepted, d.best = append(d.accepted, m.acceptanceProfit(r)), append(d.best, m.lp.GroupDual(i))
		for _, v := range r.VNFs {
			for site := len(d.onSite[v.Kind.ID]); site < m.problem.Net.SiteCount; site++ {
				d.onSite[v.Kind.ID] = append(d.onSite[v.Kind.ID], m.siteProfit(r, v.Kind, site))
			}
		}
	}
	return d
}

// Regret is how much less a request makes with a placement, or with none, than
// it could: its reduced cost. Without duals there is none.
func (d *Duals) Regret(r *model.Request, pl *model.Placement) float64 {
	if d == nil {
		return 0
	}
	regret := d.best[r.Index]
	if pl != nil {
		regret -= d.accepted[r.Index]
		for h, site := range pl.Sites {
			regret -= d.onSite[r.VNFs[h].Kind.ID][site]
		}
	}
	if regret < model.ObjectiveTolerance {
		return 0
	}
	return regret
}
