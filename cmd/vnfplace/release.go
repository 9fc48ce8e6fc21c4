package main

import (
	"errors"
	"fmt"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

type releaseCommand struct {
	IDs []string `arg:"" name:"id" help:"The ids of the requests."`
}

func (*releaseCommand) Help() string {
	return `The release is stored at once and takes effect with the next batch. A repeated or unknown id is harmless, and a release that overtakes its request is kept for it.

Example:

	vnfplace release r1 r2`
}

func (c *releaseCommand) Run(a *app) error {
	releases := make([]messages.Release, len(c.IDs))
	for i, id := range c.IDs {
		if err := messages.ValidateID(id); err != nil {
			return badInput(err)
		}
		releases[i].RequestID = id
	}
	return a.withClient("release", writes, func(service *client.Client) error {
		// Looked up first, or this very release could read as an earlier one.
		out := newTable(a.stdout, "REQUEST", "RELEASE")
		for _, id := range c.IDs {
			out.row(id, releaseOutlook(a, service, id))
		}
		if err := service.Release(a.ctx, releases...); err != nil {
			return err
		}
		return out.flush()
	})
}

// releaseOutlook says what a release will find, so that a mistyped id shows.
func releaseOutlook(a *app, service *client.Client, id string) string {
	reservation, err := service.Reservation(a.ctx, id)
	if err == nil && fold.Ends(&reservation) {
		return fmt.Sprintf("sent, but it is already %s", reservation.State)
	}
	if !errors.Is(err, client.ErrNotFound) {
		return "sent"
	}
	switch story, _ := service.Story(a.ctx, id); story.State { // After an error it has none.
	case client.RequestQueued, client.RequestParked:
		return fmt.Sprintf("sent; the request is %s, and will hold nothing", story.State)
	case client.RequestLive:
		return "sent"
	default:
		if story.Decision != nil && story.Decision.Updates != "" {
			return "sent, but nothing is reserved under this id; it is an update of " + story.Decision.Updates
		}
		return "sent, but nothing is reserved under this id"
	}
}
