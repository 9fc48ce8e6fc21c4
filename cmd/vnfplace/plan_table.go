package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/internal/service/preflight"
	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// explainedPlan is a plan with, by request id and then by VNF, the best sites.
type explainedPlan struct {
	solver.Plan
	Sites map[string][][]solver.SiteVote `json:"sites,omitempty"`
}

func printPlan(a *app, run preflight.DryRun, asJSON, explain bool) (err error) {
	out := explainedPlan{Plan: run.Plan}
	if explain {
		if out.Sites, err = explainNew(a.ctx, run); err != nil {
			return err
		}
	}
	var warned warnings
	for _, d := range run.Plan.Decisions {
		warned.add(d.RequestID, d.Warnings)
	}
	if warned.print(a.stderr); asJSON {
		return printJSONLine(a.stdout, out)
	}
	if err := printDecisions(a.stdout, run.Plan.Decisions); err != nil {
		return err
	}
	if len(out.Sites) > 0 {
		if err := printSites(a.stdout, run.Requests, out.Sites); err != nil {
			return err
		}
	}
	accepted := 0
	for _, d := range run.Plan.Decisions {
		if d.Accepted {
			accepted++
		}
	}
	_, err = fmt.Fprintf(a.stdout, "\n%s: %d of %d accepted, %s, in %.2f ms\n",
		run.Plan.Status, accepted, len(run.Plan.Decisions), worth(run.Plan, run.Snapshot.Policy.Strategy), run.Plan.SolveMS)
	return err
}

// explainNew leaves out the updates, whose sites follow from where they are now.
func explainNew(ctx context.Context, run preflight.DryRun) (map[string][][]solver.SiteVote, error) {
	var requests []messages.Request
	var plan solver.Plan
	for i, request := range run.Requests {
		if request.Updates == "" {
			requests, plan.Decisions = append(requests, request), append(plan.Decisions, run.Plan.Decisions[i])
		}
	}
	return run.Snapshot.Explain(ctx, requests, plan)
}

// worth gives a plan's objectives and, unless it is optimal, their bounds.
func worth(plan solver.Plan, strategy messages.Strategy) string {
	figures := [][2]string{{fmt.Sprint("weight ", plan.AcceptedWeight), fmt.Sprint(" of at most ", plan.WeightBound)}}
	if plan.Cost != nil {
		figures = append(figures, [2]string{fmt.Sprintf("cost %.3f", *plan.Cost), fmt.Sprintf(" of at least %.3f", *plan.CostBound)})
	} else if strategy != messages.StrategyBalanced {
		figures = append(figures, [2]string{fmt.Sprintf("preference %.3f", plan.Preference), fmt.Sprintf(" of at most %.3f", plan.PreferenceBound)})
	}
	var parts []string
	for _, figure := range figures {
		if plan.Status == solver.StatusOptimal {
			figure[1] = ""
		}
		parts = append(parts, figure[0]+figure[1])
	}
	return strings.Join(parts, ", ")
}

func printSites(w io.Writer, requests []messages.Request, sites map[string][][]solver.SiteVote) error {
	fmt.Fprintln(w)
	t := newTable(w, "REQUEST", "VNF", "SITE", "VOTE", "NOTE")
	for i := range requests {
		id := requests[i].ID
		for h, votes := range sites[id] {
			v := shape.VNFs(&requests[i])[h]
			name := strings.TrimSpace(strconv.Itoa(h) + " " + cmp.Or(v.Name, v.Type))
			for _, vote := range votes {
				note := vote.Obstacle
				if vote.Chosen {
					note = "chosen"
				}
				t.row(id, name, vote.DC, fmt.Sprintf("%.3f", vote.Vote), note)
				id, name = "", ""
			}
		}
	}
	return t.flush()
}
