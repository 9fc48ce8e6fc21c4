package admission

import (
	"context"
	"maps"
	"slices"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// relocate moves a reservation away from its troubles, or else has its faults say
// what they are. It reports whether that takes an event.
func (a *admission) relocate(ctx context.Context, live *fold.Live) (bool, error) {
	a.result.ReadsLive = true
	if now, changed := a.books.changed[live.Event.RequestID]; changed {
		if live = now; live == nil {
			return false, nil
		}
	}
	layout := a.in.Layout
	cause := layout.CauseToMove(&live.Event, a.books.usage)
	tries := layout.Policy.Relocate && (cause == messages.CauseFailure || cause == messages.CauseDrain && a.in.Allowance > 0)
	var change Change
	var moved bool
	if tries {
		var err error
		if change, moved, err = a.move(ctx, live, cause); err != nil {
			return false, err
		}
	}
	if !moved {
		// A limit's figures change with every booking, so no event holds them.
		faults := layout.Troubles(&live.Event, nil)
		if slices.Equal(faults, live.Event.Faults) || !tries && len(live.Event.Faults) == 0 {
			return false, nil
		}
		if len(faults) == 0 {
			cause = messages.CauseRecovery
		}
		change = a.restate(live, cause)
		change.After.Faults = faults
	} else if cause == messages.CauseDrain {
		a.in.Allowance--
	}
	a.books.apply(change)
	a.result.Relocated = append(a.result.Relocated, change)
	return true, nil
}

// move looks for another place for a reservation, which keeps most of its VNFs where
// they are. After a failure, a place that is still being drained is better than none.
func (a *admission) move(ctx context.Context, live *fold.Live, cause messages.Cause) (change Change, found bool, err error) {
	if live.Request == nil {
		return change, false, nil
	}
	request, homes := a.forMove(live), shape.Sites(&live.Event)
	plan, err := a.solver.Move(ctx, a.snapshot(a.books.without(live).Document()), request, homes)
	if err == nil && !plan.Decisions[0].Accepted && cause == messages.CauseFailure && a.drains(live) {
		plan, err = a.solveKeeping(ctx, live, request, homes)
	}
	if err != nil || !plan.Decisions[0].Accepted {
		return change, false, err
	}
	change, err = a.replace(live, live.Request, &plan.Decisions[0], cause)
	return change, err == nil && change.Moved(), err
}

// drains reports whether a reservation is on a site that drains, or on a slot that
// is over its limit.
func (a *admission) drains(live *fold.Live) bool {
	for slot := range fold.Slots(live.Event.Booked) {
		if a.books.usage[slot] > a.in.Layout.Limit(slot) {
			return true
		}
	}
	return slices.ContainsFunc(shape.Sites(&live.Event), a.in.Layout.Draining)
}

// solveKeeping places a request in a reservation's stead. It may keep what that has
// and a newcomer could not get: its VNFs' places on draining sites, and its share
// of a slot that is over its limit.
func (a *admission) solveKeeping(ctx context.Context, live *fold.Live, request messages.Request, homes []string) (solver.Plan, error) {
	layout, usage := a.in.Layout, a.books.without(live)
	layout.SetAside(usage, fold.AmountsOf(live.Event.Booked))
	network, err := a.networkKeeping(&request, homes)
	if err != nil {
		return solver.Plan{}, err
	}
	return a.solver.Move(ctx, solver.Snapshot{Network: network, Policy: layout.Policy, Usage: usage.Document()}, request, homes)
}

// networkKeeping returns a network in which each VNF may stay on a home that is
// draining, and bans it from every other such site in a copy of its request.
func (a *admission) networkKeeping(request *messages.Request, homes []string) (*solver.Network, error) {
	layout := a.in.Layout
	if !slices.ContainsFunc(homes, layout.Draining) {
		return a.in.Network, nil
	}
	for i, vnf := range ownVNFs(request) {
		for _, node := range layout.Substrate.Nodes {
			if layout.Draining(node.ID) && node.ID != homes[i] && !slices.Contains(vnf.BannedDCs, node.ID) {
				vnf.BannedDCs = append(slices.Clip(vnf.BannedDCs), node.ID)
			}
		}
	}
	if a.in.undrained == nil {
		a.in.undrained = undrainedNetwork(layout)
	}
	return a.in.undrained()
}

// forMove returns a reservation's request as the solver can take it today. The
// substrate and the policy may have lost names that it has, which would make it invalid.
func (a *admission) forMove(live *fold.Live) messages.Request {
	layout, request := a.in.Layout, *live.Request
	known := func(ids []string) []string {
		return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !layout.HasNode(id) })
	}
	request.BannedDCs = known(request.BannedDCs)
	for _, vnf := range ownVNFs(&request) {
		vnf.BannedDCs = known(vnf.BannedDCs)
		if allowed := known(vnf.AllowedDCs); len(allowed) > 0 {
			vnf.AllowedDCs = allowed
		}
	}
	request.Preferences = maps.Clone(request.Preferences)
	maps.DeleteFunc(request.Preferences, func(criterion string, weight float64) bool { return weight == 0 || !layout.HasCriterion(criterion) })
	if levels := layout.Policy.Priorities; levels[request.Level()] == 0 {
		request.Priority = slices.Min(slices.Collect(maps.Keys(levels))) // It has no rival.
	}
	if request.Pinned {
		pin(&request, shape.Sites(&live.Event))
	}
	return request
}

// pin allows each VNF that has a home no other, and none at all if its own rules
// leave that out.
func pin(request *messages.Request, homes []string) {
	for i, vnf := range ownVNFs(request) {
		if homes[i] == "" {
			continue
		}
		if vnf.AllowedDCs != nil && !slices.Contains(vnf.AllowedDCs, homes[i]) {
			vnf.BannedDCs = homes[i : i+1]
		}
		vnf.AllowedDCs = homes[i : i+1]
	}
}

// ownVNFs gives a copy of a request VNFs of its own, and returns them to be changed.
func ownVNFs(request *messages.Request) []*messages.VNF {
	request.Chain, request.VNFs = slices.Clone(request.Chain), slices.Clone(request.VNFs)
	vnfs := shape.VNFs(request)
	own := make([]*messages.VNF, len(vnfs))
	for i := range vnfs {
		own[i] = &vnfs[i]
	}
	return own
}
