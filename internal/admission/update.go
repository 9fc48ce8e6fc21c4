package admission

import (
	"context"
	"fmt"
	"slices"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// fetchUpdated reads the reservations that the requests update, all at once.
func (a *admission) fetchUpdated(ctx context.Context) error {
	var ids []string
	for _, requests := range [][]messages.Request{a.in.Parked, a.in.Batch} {
		for i := range requests {
			if requests[i].Updates != "" {
				ids = append(ids, requests[i].Updates)
			}
		}
	}
	slices.Sort(ids)
	return a.fetch(ctx, slices.Compact(ids))
}

func (a *admission) updateAll(ctx context.Context, requests []messages.Request) ([]Outcome, error) {
	outcomes := make([]Outcome, len(requests))
	for i := range requests {
		a.result.ReadsLive = true
		o, live := &outcomes[i], a.live(requests[i].Updates)
		o.Request = &requests[i]
		var err error
		switch {
		case live == nil || a.in.Withdrawn[live.Event.RequestID]: // It ends as it is booked.
			live = nil
			o.Decision = invalid(o.Request, "is not a live reservation")
		case o.Request.Action == messages.ActionRenew:
			a.renew(o, live)
		case o.Request.Action == messages.ActionMove:
			err = a.moveToBest(ctx, o, live)
		default:
			err = a.update(ctx, o, live)
		}
		if err != nil {
			return nil, err
		}
		if o.Decision.RequestID, o.Decision.Updates = o.Request.ID, o.Request.Updates; live != nil && o.Request.Action != "" {
			o.Decision.Priority, o.Decision.Metadata = live.Event.Priority, live.Event.Metadata
		}
	}
	return outcomes, nil
}

func invalid(r *messages.Request, problem string) messages.Decision {
	err := messages.FieldError{RequestID: r.ID, Path: "updates", Problem: fmt.Sprintf("%q %s", r.Updates, problem)}
	return messages.Decision{Reason: messages.ReasonInvalid, Detail: err.Error(), Metadata: r.Metadata}
}

func (a *admission) settle(o *Outcome, change Change) {
	o.Changes = append(o.Changes, change)
	a.books.apply(change)
}

// renew needs no room, so it serves a reservation that is broken as well.
func (a *admission) renew(o *Outcome, live *fold.Live) {
	change := a.restate(live, messages.CauseRequest)
	change.After.ExpiresAt = &messages.Time{Time: a.in.Now.Add(fold.Seconds(*o.Request.DurationS))}
	if live.Request != nil {
		change.Request = new(*live.Request)
		change.Request.DurationS = o.Request.DurationS
	}
	event := &live.Event
	o.Decision = messages.Decision{
		Accepted: true, Placement: shape.Sites(event), Routes: event.Routes, LatencyMS: event.LatencyMS, Cost: a.in.Layout.Cost(event.Booked),
	}
	a.settle(o, change)
}

func (a *admission) moveToBest(ctx context.Context, o *Outcome, live *fold.Live) (err error) {
	if live.Request == nil {
		o.Decision = invalid(o.Request, "is from before requests were kept; to move it, update it with its content")
		return nil
	}
	var plan solver.Plan
	unmoved := "it is in the best place already"
	if request := a.forMove(live); live.Request.Pinned {
		unmoved = "it is pinned, and its routes are the best"
		plan, err = a.solveKeeping(ctx, live, request, shape.Sites(&live.Event))
	} else {
		plan, err = a.solver.solve(ctx, a.snapshot(a.books.without(live).Document()), []messages.Request{request}, nil)
	}
	if err != nil {
		return err
	}
	if o.Decision = plan.Decisions[0]; !o.Decision.Accepted {
		notePinned(&o.Decision, live.Request.Pinned)
		return nil
	}
	change, err := a.replace(live, live.Request, &o.Decision, messages.CauseOperator)
	if err == nil && change.Moved() {
		a.settle(o, change)
	} else {
		o.Decision.Detail = unmoved
	}
	return err
}

func notePinned(rejection *messages.Decision, pinned bool) {
	if pinned {
		rejection.Detail += "; it is pinned, so each VNF is allowed only its own data centre"
	}
}

func (a *admission) update(ctx context.Context, o *Outcome, live *fold.Live) error {
	content := *o.Request
	content.Updates = ""
	asked, homes := content, homesOf(&content, &live.Event)
	content.ID = live.Event.RequestID
	pinned := content.Pinned && live.Request != nil && live.Request.Pinned
	if pinned {
		pin(&asked, homes)
	}
	plan, err := a.solveKeeping(ctx, live, asked, homes)
	if err != nil {
		return err
	}
	book := func() error {
		change, err := a.replace(live, &content, &o.Decision, messages.CauseRequest)
		if err == nil {
			a.settle(o, change)
		}
		return err
	}
	if o.Decision, o.MayWait = plan.Decisions[0], len(plan.Waiting) > 0; o.Decision.Accepted {
		return book()
	}
	if notePinned(&o.Decision, pinned); !a.wantsVictims(*o) {
		return nil
	}
	return a.evictFor(ctx, o, asked, live, homes, book)
}

// homesOf finds where each VNF of a request runs now, or "": by its name, and else
// by its position, unless the one there belongs to another by name.
func homesOf(request *messages.Request, event *messages.Reservation) []string {
	vnfs := shape.VNFs(request)
	homes, taken := make([]string, len(vnfs)), make([]bool, len(event.VNFs))
	for i, vnf := range vnfs {
		if at := slices.IndexFunc(event.VNFs, func(old messages.PlacedVNF) bool { return old.Name == vnf.Name }); at >= 0 && vnf.Name != "" {
			homes[i], taken[at] = event.VNFs[at].DC, true
		}
	}
	for i := range min(len(vnfs), len(event.VNFs)) {
		if homes[i] == "" && !taken[i] {
			homes[i] = event.VNFs[i].DC
		}
	}
	return homes
}
