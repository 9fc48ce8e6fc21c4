package solver

// fill places the given chains that have no sites yet, in order, each where it
// profits most in the room that is left.
func (f *finder) fill(left room, sites [][]int, order []*chain, profit func(v *vnf, site int) float64) {
	for _, c := range order {
		if sites[c.index] != nil || f.expired() {
			continue
		}
		if a := f.find(f.ask(c, left, nearSites, profit)); a.sites != nil && f.book(left, c, a.sites) {
			sites[c.index] = a.sites
		}
	}
}

func (r *run) auto() {
	r.searchBriefly()
	encodings := make([]encoding, len(r.chains))
	r.refine(mostWeight, encodings)
	r.refine(mostPreference, encodings)
}

func (r *run) searchBriefly() {
	sites := make([][]int, len(r.chains))
	r.fill(r.free.clone(), sites, r.byWeight(), gradeAt)
	r.offer(sites)
}
