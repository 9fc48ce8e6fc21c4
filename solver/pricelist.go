package solver

// priceList is what placements make at the prices of one solution.
type priceList struct {
	// onSite is by kind and site. By chain, accepted is what accepting it makes
	// and best the most that it can make.
	onSite         [][]float64
	accepted, best []float64
}

func (m *master) listPrices() *priceList {
	m.readPrices()
	l := &priceList{onSite: make([][]float64, len(m.kinds))}
	for i, c := range m.chains {
		l.accepted, l.best = append(l.accepted, m.acceptanceProfit(c)), append(l.best, m.lp.profit(m.lp.keys[i]))
		for _, v := range c.vnfs {
			for site := len(l.onSite[v.id]); site < m.sites; site++ {
				l.onSite[v.id] = append(l.onSite[v.id], m.siteProfit(c, v.kind, site))
			}
		}
	}
	return l
}

// regret is how much less a chain makes on some sites, or on none, than it could.
// Without prices there is none.
func (l *priceList) regret(c *chain, sites []int) float64 {
	if l == nil {
		return 0
	}
	regret := l.best[c.index]
	if sites != nil {
		regret -= l.accepted[c.index]
	}
	for h, site := range sites {
		regret -= l.onSite[c.vnfs[h].id][site]
	}
	if regret < preferenceTolerance {
		return 0
	}
	return regret
}
