package solver

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/explain"
	"github.com/vnfplace/vnfplace/solver/internal/model"
	"github.com/vnfplace/vnfplace/solver/internal/network"
	"github.com/vnfplace/vnfplace/solver/internal/pricer"
	"github.com/vnfplace/vnfplace/solver/internal/verify"
)

// Network is a validated substrate with its routes worked out: the abstract
// network of section 3.5. It never changes and is safe for concurrent use, so
// keep one for as long as the substrate stays the same.
type Network struct{ net *network.Network }

// NewNetwork validates a substrate and computes its routes. It keeps the
// substrate's slices and maps, which the caller must then leave unchanged.
func NewNetwork(substrate messages.Substrate) (*Network, error) {
	net, err := network.New(substrate)
	if err != nil {
		return nil, err
	}
	return &Network{net}, nil
}

// Substrate returns what the network was made from. Do not change it.
func (n *Network) Substrate() messages.Substrate { return n.net.Substrate }

// Snapshot is the state that a batch is solved against.
type Snapshot struct {
	Network *Network
	Policy  messages.Policy
	// Usage is what is already booked. It may be above a limit, or name what
	// the network no longer has.
	Usage messages.Usage
}

func (s Snapshot) input(requests []messages.Request) model.Input {
	return model.Input{Net: s.Network.net, Policy: s.Policy, Usage: s.Usage, Requests: requests}
}

// Ranking lists the data centres that are compatible with a request's VNF, best
// vote first. It is empty for an invalid request, or a VNF that it lacks.
func (s Snapshot) Ranking(r *messages.Request, vnf int) []string {
	p, _ := model.New(s.input([]messages.Request{*r}))
	if len(p.Requests) == 0 || vnf < 0 || vnf >= len(p.Requests[0].VNFs) {
		return nil
	}
	request := p.Requests[0]
	votes := p.Votes(request, vnf)
	return p.Net.IDs(slices.SortedFunc(slices.Values(request.VNFs[vnf].Kind.Compatible), func(a, b int) int { return p.Rank(request, votes, a, b) }))
}

// SiteVote is how one data centre stood for a VNF.
type SiteVote struct {
	DC string `json:"dc"`
	// Vote is from 0 to 1. Under cheapest and balanced it is the lowest price of
	// the VNF on any site over its price on this one.
	Vote   float64 `json:"vote"`
	Chosen bool    `json:"chosen,omitempty"`
	// Obstacle says what kept the VNF from a site that is closed to it, or that
	// ranks above its own.
	Obstacle string `json:"obstacle,omitempty"`
}

const (
	// shownSites is how many of a VNF's best sites Explain lists.
	shownSites = 3
	// explainLimit is when Explain starts to settle for quick answers.
	explainLimit = 10 * time.Second
)

// Explain lists, by request id and then by VNF, the best few sites and the chosen
// one, best vote first. The plan must be one for these requests and this snapshot.
// Invalid requests are left out.
func (s Snapshot) Explain(ctx context.Context, requests []messages.Request, plan Plan) (map[string][][]SiteVote, error) {
	if err := checkBatch(s, requests); err != nil {
		return nil, err
	} else if err := verify.Plan(s.Network.net, s.Usage, requests, plan.Decisions); err != nil {
		return nil, fmt.Errorf("the plan is not one for this batch: %w", err)
	}
	p, _ := model.New(s.input(requests))
	placements := make([]*model.Placement, len(p.Requests))
	for i, r := range p.Requests {
		placements[i] = placementOf(p, r, &plan.Decisions[r.Position])
	}
	explainer := explain.Explainer{Pricer: pricer.New(p, &model.Budget{Context: ctx, Deadline: time.Now().Add(explainLimit)})}
	left, all := p.ResidualAfter(placements), map[string][][]SiteVote{}
	for i, r := range p.Requests {
		var own model.Footprint
		if placements[i] != nil {
			own = placements[i].Footprint
		}
		left.Release(own)
		all[r.Doc.ID] = make([][]SiteVote, len(r.VNFs))
		for h := range r.VNFs {
			for _, c := range explainer.Choices(r, placements[i], left, h, shownSites) {
				all[r.Doc.ID][h] = append(all[r.Doc.ID][h], SiteVote{p.Net.Nodes[c.Site].ID, tidy(c.Vote), c.Chosen, c.Obstacle})
			}
		}
		left.Book(own)
	}
	return all, ctx.Err()
}
