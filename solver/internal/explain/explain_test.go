package explain

import (
	"testing"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
	"github.com/vnfplace/vnfplace/solver/internal/solvertest"
)

// The solver mostly knows already that a request is unfit. Here nothing is known.
func TestExamineFindsAPlacementOrTheReason(t *testing.T) {
	t.Parallel()
	for seed := range 2 * *solvertest.Seeds {
		b := solvertest.Random(seed, 4, "")
		p, budget := b.Problem(t)
		o, e := solvertest.NewOracle(b), Explainer{Pricer: pricer.New(p, budget)}
		for _, r := range p.Requests {
			v, want := e.Examine(r, false), o.Reason(*r.Doc)
			if fits := want == messages.ReasonOutranked; fits != (v.Placement != nil) || !fits && (v.Reason != want || !v.Unfit || !v.Settled) {
				t.Errorf("seed %d, %s: got %+v, want %s", seed, r.Doc.ID, v, want)
			}
		}
	}
}
