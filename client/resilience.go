package client

import (
	"cmp"
	"context"
	"slices"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/solver"
)

// strandedShown keeps a report's size from growing with the reservations.
const strandedShown = 100

// Resilience is what the loss of each data centre, and of each link, would do.
type Resilience struct {
	// Reservations counts the live ones.
	Reservations int `json:"reservations"`
	// Losses has those that strand the most first, and then those that hit the most.
	Losses []Loss `json:"losses"`
}

// Loss is the failure of one data centre or one link, alone.
type Loss struct {
	Node string   `json:"node,omitempty"`
	Link []string `json:"link,omitempty"`
	// Hit counts the reservations that use it, and Placed those of them that would
	// find a new place or new routes.
	Hit    int `json:"hit"`
	Placed int `json:"placed"`
	// Stranded are the first 100 of the others, by priority and id.
	Stranded []string `json:"stranded,omitempty"`
}

// Resilience fails each part of the substrate in turn, in thought only, and heals
// as a worker would under a policy that relocates. Progress, unless it is nil, is
// told how many of all the moves have been tried, beginning with 0.
func (c *Client) Resilience(ctx context.Context, s *solver.Solver, progress func(done, total int)) (Resilience, error) {
	page, err := c.ledger.Live(ctx, fold.Filter{})
	if err != nil {
		return Resilience{}, err
	}
	layout := page.State.Layout
	weights := layout.Policy.Priorities
	slices.SortStableFunc(page.Live, func(a, b *fold.Live) int { return cmp.Compare(weights[b.Event.Priority], weights[a.Event.Priority]) })
	users := usersByPart(page.Live)
	losses, done, total := lossesOf(layout), 0, 0
	for i := range losses {
		losses[i].Hit = len(users[losses[i].part()])
		total += losses[i].Hit
	}
	if progress != nil && total > 0 {
		progress(0, total)
	}
	for i := range losses {
		end := done + losses[i].Hit
		tried := func() {
			// Those that are tried twice count once.
			if done < end && progress != nil {
				done++
				progress(done, total)
			}
		}
		if err := c.suffer(ctx, s, page.State, &losses[i], users[losses[i].part()], tried); err != nil {
			return Resilience{}, err
		}
		tried()
	}
	slices.SortStableFunc(losses, func(a, b Loss) int {
		return cmp.Or(cmp.Compare(b.Hit-b.Placed, a.Hit-a.Placed), cmp.Compare(b.Hit, a.Hit))
	})
	return Resilience{len(page.Live), losses}, nil
}

func lossesOf(layout *fold.Layout) []Loss {
	losses := []Loss{}
	for _, node := range layout.Substrate.Nodes {
		if node.DC != nil {
			losses = append(losses, Loss{Node: node.ID})
		}
	}
	for _, link := range layout.Substrate.Links {
		losses = append(losses, Loss{Link: []string{link.A, link.B}})
	}
	return losses
}

func (l *Loss) part() [2]string {
	if l.Link != nil {
		return linkPart(l.Link[0], l.Link[1])
	}
	return [2]string{l.Node}
}

func linkPart(a, b string) [2]string { return [2]string{min(a, b), max(a, b)} }

// usersByPart keeps the order of the reservations. A site's key has no second id.
func usersByPart(lives []*fold.Live) map[[2]string][]*fold.Live {
	users := map[[2]string][]*fold.Live{}
	for _, live := range lives {
		note := func(part [2]string) {
			if list := users[part]; len(list) == 0 || list[len(list)-1] != live {
				users[part] = append(list, live)
			}
		}
		for _, vnf := range live.Event.VNFs {
			note([2]string{vnf.DC})
		}
		for _, route := range live.Event.Routes {
			for i := 1; i < len(route); i++ {
				note(linkPart(route[i-1], route[i]))
			}
		}
	}
	return users
}

// suffer fills in what would be placed. It calls tried between one move and the next.
func (c *Client) suffer(ctx context.Context, s *solver.Solver, state *fold.State, loss *Loss, hit []*fold.Live, tried func()) error {
	if len(hit) == 0 {
		return ctx.Err()
	}
	failure, policy := Setting{Node: loss.Node, Values: map[string]string{"down": "true"}}, state.Layout.Policy
	copy(failure.Link[:], loss.Link)
	policy.Relocate = true
	layout, err := (&Edit{Policy: &policy, Settings: []Setting{failure}}).apply(state.Layout)
	if err != nil {
		return err
	}
	in, err := c.input(state, layout, nil)
	if err != nil {
		return err
	}
	in.Troubled, in.Enough = hit, func() bool {
		tried()
		return false
	}
	found, err := moves(ctx, s, in)
	for _, move := range found {
		if move.To != nil {
			loss.Placed++
		} else if len(loss.Stranded) < strandedShown {
			loss.Stranded = append(loss.Stranded, move.RequestID)
		}
	}
	return err
}
