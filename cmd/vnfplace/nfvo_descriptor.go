package main

import (
	"errors"
	"fmt"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/nfvo/sol006"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

type descriptorCommand struct {
	ID   string      `arg:"" help:"The id of an accepted request."`
	Form sol006.Form `enum:"yaml,json,osm" default:"yaml" help:"yaml; json, which yanglint reads; or osm, which OSM onboards."`
}

func (*descriptorCommand) Help() string {
	return `Writes a network service descriptor, with a virtual link for each hop, its bandwidth and latency, and forwarding paths along them.

Examples:

	vnfplace nfvo descriptor r1 > r1-nsd.yaml
	vnfplace nfvo descriptor r1 --form osm > r1_ns/r1_nsd.yaml`
}

func (c *descriptorCommand) Run(a *app) error {
	if err := messages.ValidateID(c.ID); err != nil {
		return badInput(err)
	}
	return a.withClient("nfvo descriptor", reads, func(service *client.Client) error {
		reservation, err := service.Reservation(a.ctx, c.ID)
		if errors.Is(err, client.ErrNotFound) {
			if decision, err := service.Decision(a.ctx, c.ID); err == nil && !decision.Accepted {
				return fmt.Errorf("request %q has no descriptor, since it was rejected (%s): %s", c.ID, decision.Reason, printable(decision.Detail))
			}
			return fmt.Errorf("request %q has no reservation; it is unknown or not decided yet", c.ID)
		} else if err != nil {
			return err
		}
		if fold.Ends(&reservation) {
			fmt.Fprintf(a.stderr, "The reservation of %s is %s, so its resources are no longer held.\n", c.ID, reservation.State)
		}
		return sol006.Write(a.stdout, &reservation, c.Form)
	})
}
