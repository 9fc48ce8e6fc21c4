package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
)

type showCommand struct {
	ID   string `arg:"" help:"The id of a request."`
	JSON bool   `help:"Print one JSON document."`
}

func (*showCommand) Help() string {
	return `Says whether the request is queued, parked, rejected, live or ended, and gives its content, its decision and the events of its reservation.

Examples:

	vnfplace show r1
	vnfplace show r1 --json | jq '.events[-1].vnfs'`
}

func (c *showCommand) Run(a *app) error {
	if err := messages.ValidateID(c.ID); err != nil {
		return badInput(err)
	}
	return a.withClient("show", reads, func(service *client.Client) error {
		story, err := service.Story(a.ctx, c.ID)
		switch {
		case errors.Is(err, client.ErrNotFound):
			return fmt.Errorf("%w; it was never sent, or it ended longer ago than the history reaches", err)
		case err != nil:
			return err
		case c.JSON:
			return printJSONLine(a.stdout, story)
		}
		return printStory(a.stdout, &story)
	})
}

func printStory(w io.Writer, story *client.Story) error {
	t := newTable(w, "Request", story.RequestID)
	t.row("State", stateText(story))
	for _, fault := range story.Faults {
		t.row("Fault", fault)
	}
	if story.State == client.RequestLive {
		last := &story.Events[len(story.Events)-1]
		t.row("Placement", sitesText(last))
		t.row("Expires", expiryText(last))
	}
	if story.Request == nil {
		t.row("Content", "not stored")
	} else {
		request := *story.Request
		if len(request.Metadata) > 0 {
			t.row("Metadata", pairsText(request.Metadata))
		}
		request.Metadata = nil
		content, _ := messages.Marshal(messages.EncodingJSON, request) // It was decoded from a document.
		t.row("Content", string(content))
	}
	if err := t.flush(); err != nil || story.Decision == nil {
		return err
	}
	fmt.Fprintln(w)
	if err := printDecisions(w, []messages.Decision{*story.Decision}); err != nil || len(story.Events) == 0 {
		return err
	}
	fmt.Fprintln(w)
	t = newTable(w, "TIME", "REVISION", "EVENT", "LATENCY", "PLACEMENT")
	for i := range story.Events {
		event := &story.Events[i]
		kind := string(event.State)
		if event.Cause != "" {
			kind += " (" + string(event.Cause) + ")"
		}
		t.row(timeText(event.At), fmt.Sprint(max(event.Revision, 1)), kind, fmt.Sprintf("%.1f ms", event.LatencyMS), sitesText(event))
		for _, note := range eventNotes(story.Events[:i+1]) {
			t.row("", "", note)
		}
	}
	return t.flush()
}

// stateText begins with the state, and says what that means for the room.
func stateText(story *client.Story) string {
	switch story.State {
	case client.RequestQueued:
		return "queued: it is stored, and waits to be solved"
	case client.RequestParked:
		return "parked: it waits for room until " + timeText(*story.WaitUntil)
	case client.RequestRejected:
		return "rejected: nothing is booked"
	case client.RequestLive:
		if len(story.Faults) > 0 {
			return "live, and broken"
		}
		return "live"
	case client.RequestEnded:
	}
	if len(story.Events) == 0 {
		return fmt.Sprintf("ended: it updated %s, and nothing is booked under its own id", cmp.Or(story.Decision.Updates, "a reservation"))
	}
	return "ended: " + endingText(&story.Events[len(story.Events)-1])
}

func endingText(last *messages.Reservation) string {
	how := string(last.State)
	if last.PreemptedBy != "" {
		how = "pre-empted by " + last.PreemptedBy
	}
	return fmt.Sprintf("%s at %s, so nothing is booked", how, timeText(last.At))
}

// eventNotes says what the columns leave out of the last event.
func eventNotes(events []messages.Reservation) []string {
	event := &events[len(events)-1]
	notes := prefixed("broken: ", event.Faults)
	if event.State == messages.StateUpdated && len(events) > 1 {
		before := &events[len(events)-2]
		if sitesText(before) == sitesText(event) && routesText(before.Routes) != routesText(event.Routes) {
			notes = append(notes, "new routes: "+routesText(event.Routes))
		}
		if expiryText(before) != expiryText(event) {
			notes = append(notes, "expires "+expiryText(event))
		}
	}
	if len(event.Preempts) > 0 {
		notes = append(notes, "pre-empts "+listText(event.Preempts))
	}
	if event.PreemptedBy != "" {
		return append(notes, "pre-empted by "+event.PreemptedBy)
	}
	if event.Detail != "" {
		notes = append(notes, event.Detail)
	}
	return notes
}

func prefixed(prefix string, texts []string) []string {
	lines := make([]string, len(texts))
	for i, text := range texts {
		lines[i] = prefix + text
	}
	return lines
}

func routesText(routes [][]string) string {
	var hops []string
	for _, route := range routes {
		if len(route) > 1 {
			hops = append(hops, strings.Join(route, " > "))
		}
	}
	return strings.Join(hops, "; ")
}

func sitesText(event *messages.Reservation) string {
	if event.Source == "" {
		return strings.Join(shape.Sites(event), ", ")
	}
	return placementText(shape.Sites(event))
}

func expiryText(event *messages.Reservation) string {
	if event.ExpiresAt == nil {
		return "never"
	}
	return timeText(*event.ExpiresAt)
}

func timeText(t messages.Time) string { return t.UTC().Format(time.RFC3339) }
