package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/messages"
)

// changeFlags are those of the commands that change a live reservation.
type changeFlags struct {
	Timeout time.Duration `placeholder:"DURATION" help:"Give up waiting after this long. The change stays queued."`
	JSON    bool          `help:"Print each decision as JSON, one a line."`
}

type renewCommand struct {
	ID       string `arg:"" help:"The id of a live reservation."`
	Duration string `arg:"" help:"How long it holds from now: 90m, 24h or 30d, or a number of seconds."`
	changeFlags
}

func (*renewCommand) Help() string {
	return `Nothing else about the reservation changes. The new time may be shorter than what was left.

Example:

	vnfplace renew r1 24h`
}

func (c *renewCommand) Run(a *app) error {
	seconds, err := units.Seconds.Read(c.Duration)
	if err != nil || !(seconds > 0) {
		return badInput(fmt.Errorf("the duration must be above 0, and like 90m, 24h or 30d, not %s", textfile.Quote(c.Duration)))
	}
	return c.run(a, []string{c.ID}, messages.Request{Action: messages.ActionRenew, DurationS: &seconds})
}

type moveCommand struct {
	IDs []string `arg:"" name:"id" help:"The ids of live reservations."`
	changeFlags
}

func (*moveCommand) Help() string {
	return `Takes each reservation to the best place that there is now, in one commit, under the rules of its request. One that has nowhere to go stays as it is, and a pinned one keeps its VNFs where they are.

Examples:

	vnfplace move r1 r2
	vnfplace reservations --broken --json | jq -r .request_id | xargs -r vnfplace move`
}

func (c *moveCommand) Run(a *app) error {
	return c.run(a, c.IDs, messages.Request{Action: messages.ActionMove})
}

// run sends an action for each id, if all are live, and awaits the decisions.
func (f *changeFlags) run(a *app, ids []string, action messages.Request) error {
	if f.Timeout < 0 {
		return badInput(errors.New("--timeout must be positive"))
	}
	var requests []messages.Request
	for i, id := range ids {
		action.ID, action.Updates = string(action.Action)+"-"+strings.ToLower(rand.Text()[:16]), id
		if err := messages.ValidateID(id); err != nil {
			return badInput(err)
		}
		if !slices.Contains(ids[:i], id) {
			requests = append(requests, action)
		}
	}
	if fault, ok := errors.AsType[*messages.FieldError](action.Validate()); ok {
		return badInput(fmt.Errorf("%s %s", fault.Path, fault.Problem))
	}
	return a.withClient(string(action.Action), reads, func(service *client.Client) error {
		before, err := liveEvents(a, service, requests)
		if err == nil {
			err = service.Submit(traced(a.ctx), requests...)
		}
		if err != nil {
			return err
		}
		out := newTable(a.stdout, "REQUEST", "OUTCOME", "DETAIL")
		err = awaitEach(a, service, requests, f.Timeout, func(i int, decision messages.Decision) error {
			if f.JSON {
				return printJSONLine(a.stdout, decision)
			}
			after, err := service.Reservation(a.ctx, before[i].RequestID)
			if err == nil {
				out.row(append([]string{after.RequestID}, actionText(action.Action, &decision, &before[i], &after)...)...)
			}
			return err
		})
		if len(out.pending) == 1 { // The heading alone.
			return err
		}
		return errors.Join(out.flush(), err)
	})
}

// liveEvents returns the latest event of what each request updates.
func liveEvents(a *app, service *client.Client, requests []messages.Request) ([]messages.Reservation, error) {
	events := make([]messages.Reservation, len(requests))
	for i, request := range requests {
		story, err := service.Story(a.ctx, request.Updates)
		switch {
		case errors.Is(err, client.ErrNotFound):
			return nil, badInput(fmt.Errorf("%w; nothing was sent", err))
		case err != nil:
			return nil, err
		case story.State != client.RequestLive:
			return nil, badInput(fmt.Errorf("request %q is not live, but %s; nothing was sent", request.Updates, stateText(&story)))
		}
		events[i] = story.Events[len(story.Events)-1]
	}
	return events, nil
}

func actionText(action messages.Action, d *messages.Decision, before, after *messages.Reservation) []string {
	switch {
	case !d.Accepted:
		return []string{"unchanged", string(d.Reason) + ": " + d.Detail}
	case d.Detail != "":
		return []string{"unchanged", d.Detail}
	case action == messages.ActionRenew:
		return []string{"renewed", "expires " + expiryText(after)}
	case sitesText(before) == sitesText(after):
		return []string{"rerouted", routesText(d.Routes)}
	}
	return []string{"moved", "from " + sitesText(before) + " to " + sitesText(after)}
}
