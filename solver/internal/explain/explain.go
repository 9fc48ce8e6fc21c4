// Package explain says why a request does not fit alone and what would help, and
// why a VNF is where it is. From a problem and a pricer it computes reasons, each
// by asking whether the request would fit with some of its limits lifted.
package explain

import (
	"slices"

	"github.com/vnfplace/vnfplace/internal/slips"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
)

// Explainer answers for the requests of the pricer's problem.
type Explainer struct {
	Pricer *pricer.Pricer
	// Engine, if set, is asked where the pricer gives up. It returns a placement
	// among the request's candidates, or whether there is proven to be none.
	Engine func(*model.Request, model.Residual) (pl *model.Placement, known bool)
	// Doublings raises the effort of each proof.
	Doublings int

	// unsure says that some question about the request in hand was left open.
	unsure bool
	finder *slips.Finder
}

// Verdict is what is known of a request by itself.
type Verdict struct {
	// Placement is set if it fits, and nothing else is then.
	Placement *model.Placement
	// Unfit says that it is proven not to fit, and Settled that more effort would
	// change nothing.
	Unfit, Settled bool

	Reason      messages.Reason
	Detail      string
	Suggestions []messages.Suggestion
	// LacksOnlyRoom is for a request that may wait, and would fit if nothing
	// were booked.
	LacksOnlyRoom bool
}

// Examine takes a request with no known placement, which may be proven unfit.
func (e *Explainer) Examine(r *model.Request, unfit bool) Verdict {
	p := e.Pricer.Problem
	e.unsure = false
	c := e.siteCause(r)
	if unfit = unfit || c != nil || e.shortage(r) != "" || crowded(p, r, pricer.Candidates) != ""; !unfit {
		if pl := e.Pricer.Solve(e.Pricer.AskFrugal(r, p.Free)).Placement; pl != nil {
			return Verdict{Placement: pl}
		}
		if c = e.singleCause(r); c == nil {
			pl, known := e.place(r, p.Free, pricer.Candidates)
			if pl != nil {
				return Verdict{Placement: pl}
			} else if !known {
				return Verdict{Reason: messages.ReasonInfeasible, Detail: "no placement that meets all its limits was found in time, though none was ruled out", LacksOnlyRoom: true}
			}
		}
	}
	if c == nil {
		c = e.cause(r)
	}
	v := Verdict{Unfit: true, Reason: c.reason, Detail: c.detail}
	if c.reason != messages.ReasonIncompatible {
		v.Suggestions = e.suggestions(r)
		v.LacksOnlyRoom = r.Doc.WaitS > 0 && e.fits(r, p.Net.Capacities[:len(p.Free)], ample)
		if !r.FreeRoutes && c.reason != messages.ReasonLatency && e.fits(freelyRouted(r), p.Free, pricer.Candidates) {
			v.Detail += routingHint
		}
	}
	v.Settled = !e.unsure
	return v
}

const routingHint = "; it would fit with routing: any in the policy"

func freelyRouted(r *model.Request) *model.Request {
	free := *r
	free.FreeRoutes = true
	return &free
}

// RoutingHint returns what to add to the detail of an outranked request that
// free routing would fit into the room that the plan leaves.
func (e *Explainer) RoutingHint(r *model.Request, left model.Residual) string {
	pr := e.Pricer
	if r.FreeRoutes || !pr.Problem.Metered(left) || pr.Budget.Expired() || pr.Try(pr.AskBest(freelyRouted(r), left, model.Weight)).Placement == nil {
		return ""
	}
	return routingHint
}

func permitted(v *model.VNF) []int  { return v.Kind.Permitted }
func ample(v *model.VNF) []int      { return v.Kind.Ample }
func compatible(v *model.VNF) []int { return v.Kind.Compatible }

func (e *Explainer) prove(q pricer.Query) pricer.Answer {
	q.Effort <<= e.Doublings
	return e.Pricer.Prove(q)
}

// place returns some placement on the given sites, or whether there is none.
func (e *Explainer) place(r *model.Request, room model.Residual, sites pricer.Sites) (pl *model.Placement, known bool) {
	a := e.prove(e.Pricer.Ask(r, room, sites, nil))
	if pl, known = a.Placement, a.Complete; pl == nil && !known && e.Engine != nil {
		alike := *r
		alike.VNFs = slices.Clone(r.VNFs)
		for h := range alike.VNFs {
			alike.VNFs[h].Candidates = sites(&r.VNFs[h])
		}
		pl, known = e.Engine(&alike, append(slices.Clip(room), boundless(len(e.Pricer.Problem.Free)-len(room))...))
	}
	e.unsure = e.unsure || pl == nil && !known
	return pl, known
}

func (e *Explainer) fits(r *model.Request, room model.Residual, sites pricer.Sites) bool {
	pl, _ := e.place(r, room, sites)
	return pl != nil
}

func (e *Explainer) ruledOut(r *model.Request, room model.Residual, sites pricer.Sites) bool {
	pl, known := e.place(r, room, sites)
	return pl == nil && known
}

func boundless(capacities int) model.Residual {
	return slices.Repeat(model.Residual{network.Unlimited}, capacities)
}

// boundlessSites returns room with the bandwidth of another, on sites that hold
// anything.
func (e *Explainer) boundlessSites(room model.Residual) model.Residual {
	firstArc := e.Pricer.Problem.Net.FirstArc
	return append(boundless(firstArc), room[firstArc:]...)
}
