package pricer_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
	"github.com/vnfplace/vnfplace/solver/internal/solvertest"
)

// market is random profits, prices of arcs with a step in them, and bans.
type market struct {
	problem       *model.Problem
	onSite        []float64
	perMbps, step []float64
	bans          []pricer.Ban
}

const stepFrom = 1_000_000

func newMarket(p *model.Problem, r *model.Request, d *rand.Rand) market {
	m := market{problem: p}
	for range len(p.Kinds) * p.Net.SiteCount {
		m.onSite = append(m.onSite, float64(d.IntN(5)))
	}
	for a := range p.Net.Arcs {
		m.perMbps, m.step = append(m.perMbps, 1e-6*float64(d.IntN(3))), append(m.step, float64(d.IntN(2)))
		if r.FreeRoutes && len(r.Hops) > 0 && d.IntN(5) == 0 {
			m.bans = append(m.bans, pricer.Ban{Hop: d.IntN(len(r.Hops)), Arc: int32(a)})
		}
	}
	return m
}

func (m market) ask(pr *pricer.Pricer, r *model.Request) pricer.Query {
	q := pr.Ask(r, m.problem.Free, pricer.Candidates, func(k *model.Kind, site int) float64 { return m.onSite[k.ID*m.problem.Net.SiteCount+site] })
	q.Bans, q.Tolls = m.bans, &pricer.Tolls{PerDelay: [2]float64{1e-6, 1e-7}}
	q.Tolls.SetArcPrices(m.perMbps, func(prices []float64, mbps model.Fixed, back int) {
		for a := 0; mbps > stepFrom && a < len(prices); a++ {
			prices[a] += m.step[a^back]
		}
	})
	return q
}

func (m market) profit(r *model.Request, pl *model.Placement) (profit float64) {
	for h, site := range pl.Sites {
		profit += m.onSite[r.VNFs[h].Kind.ID*m.problem.Net.SiteCount+site]
	}
	for k, hop := range r.Hops {
		for _, a := range m.problem.Route(nil, r, pl, k) {
			if slices.Contains(m.bans, pricer.Ban{Hop: k, Arc: a}) {
				return math.Inf(-1)
			}
			profit -= 1e-6*float64(m.problem.Net.Arcs[a].Latency) + 1e-7*float64(m.problem.Net.Arcs[a].Jitter)
			for back, mbps := range []model.Fixed{hop.Mbps, hop.Return} {
				if profit -= float64(mbps) * m.perMbps[int(a)^back]; mbps > stepFrom {
					profit -= m.step[int(a)^back]
				}
			}
		}
	}
	return profit
}

// With too little effort the answer may be poor, but its placement and bound hold.
func TestPricerAgreesWithEnumeration(t *testing.T) {
	t.Parallel()
	rescued := 0
	for seed := range 3 * *solvertest.Seeds {
		b := solvertest.Random(seed, 4, "")
		p, budget := b.Problem(t)
		o, pr, d := solvertest.NewOracle(b), pricer.New(p, budget), rand.New(rand.NewPCG(seed, 4))
		for _, r := range p.Requests {
			m, best := newMarket(p, r, d), math.Inf(-1)
			for option := range o.Options(*r.Doc, solvertest.Lift{}) {
				best = max(best, m.profit(r, option.Placement(p, r)))
			}
			for _, effort := range []int{300, 1 << 30} {
				q := m.ask(pr, r)
				q.Effort = effort
				a, got := pr.Solve(q), math.Inf(-1)
				if pl := a.Placement; pl != nil {
					if got = m.profit(r, pl); p.Admit(r, pl.Sites, pl.Routes) == nil || !slices.Clone(p.Free).Book(pl.Footprint) || math.Abs(got-a.Profit) > 1e-9 {
						t.Errorf("seed %d: %+v breaks a limit, or makes %v and not %v", seed, pl, got, a.Profit)
					}
				}
				if a.Bound < best-1e-9 || a.Complete && got < best-1e-9 || !a.Complete && effort > 300 {
					t.Errorf("seed %d, %s, effort %d: got %+v, and the best is %v", seed, r.Doc.ID, effort, a, best)
				} else if !a.Complete && a.Placement != nil && !r.Chain {
					rescued++
				}
			}
		}
	}
	if rescued == 0 {
		t.Error("no graph was placed by a search that was cut short")
	}
}
