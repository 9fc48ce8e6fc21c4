package solver

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
)

// verify checks finished decisions against their requests and the snapshot, in
// exact arithmetic. It reads the documents, not the problem that the methods
// worked on, so that a mistake in one of them cannot overbook anything.
func verify(snapshot Snapshot, requests []messages.Request, decisions []messages.Decision) error {
	if len(decisions) != len(requests) {
		return fmt.Errorf("%d decisions answer %d requests", len(decisions), len(requests))
	}
	v := verifier{snapshot.Network, snapshot.Network.roomLeft(snapshot.Usage)}
	for i := range requests {
		if err := v.check(&requests[i], &decisions[i]); err != nil {
			return fmt.Errorf("request %q: %w", requests[i].ID, err)
		}
	}
	return nil
}

type verifier struct {
	*Network
	left room
}

func (v verifier) check(r *messages.Request, d *messages.Decision) error {
	switch {
	case d.RequestID != r.ID:
		return fmt.Errorf("its decision is for %q", d.RequestID)
	case !d.Accepted && (d.Reason == "" || d.Detail == ""):
		return errors.New("its rejection is not explained")
	case !d.Accepted:
		return nil
	case len(d.Placement) != len(r.Chain) || len(d.Routes) != len(r.Chain)+1:
		return errors.New("it has not one site for each VNF and one route for each hop")
	}
	if err := v.checkSites(r, d); err != nil {
		return err
	}
	return errors.Join(v.checkGroups(r.Together, d, true), v.checkGroups(r.Apart, d, false), v.checkRoutes(r, d))
}

// checkSites is (9), (10) and (13).
func (v verifier) checkSites(r *messages.Request, d *messages.Decision) error {
	cost := 0.0
	for h, id := range d.Placement {
		site, known := v.nodeIndex[id]
		if !known || site >= v.sites {
			return fmt.Errorf("%q is not a data centre", id)
		}
		if broken := forbids(r, h, v.nodes[site]); broken != ruleNone {
			return fmt.Errorf("VNF %d on %q breaks %s", h, id, broken)
		}
		demand := v.amounts(r.Chain[h].Demand)
		if !offers(v.nodes[site].DC, r.Chain[h].Demand) || !v.left.holds(site, demand) {
			return fmt.Errorf("VNF %d overbooks %q", h, id)
		}
		v.left.add(site, demand, -1)
		cost += math.Round(v.costAt(site, demand))
	}
	return checkSum("cost", cost, d.Cost, r.MaxCost)
}

func (v verifier) checkGroups(groups []messages.Group, d *messages.Decision, together bool) error {
	for _, group := range groups {
		zones := map[string]bool{}
		for _, h := range group.VNFs {
			zones[zoneOf(v.nodes[v.nodeIndex[d.Placement[h]]], group.By)] = true
		}
		if together && len(zones) > 1 || !together && len(zones) < len(group.VNFs) {
			return fmt.Errorf("VNFs %v break their group", group.VNFs)
		}
	}
	return nil
}

// checkRoutes is (6) to (8), (11), and (12) on the physical links.
func (v verifier) checkRoutes(r *messages.Request, d *messages.Decision) error {
	var latency, jitter fixed
	stops := slices.Concat([]string{r.Source}, d.Placement, []string{r.Destination})
	for hop, route := range d.Routes {
		if len(route) == 0 || route[0] != stops[hop] || route[len(route)-1] != stops[hop+1] {
			return fmt.Errorf("route %d does not lead from %q to %q", hop, stops[hop], stops[hop+1])
		}
		for i, to := range route[1:] {
			a, up := v.arcBetween(route[i], to)
			if !up {
				return fmt.Errorf("no link is up from %q to %q", route[i], to)
			}
			if v.left.link[a] -= messages.ToFixed(r.HopMbps(hop)); v.left.link[a] < 0 {
				return fmt.Errorf("it overbooks the link from %q to %q", route[i], to)
			}
			latency, jitter = latency+v.arcs[a].latency, jitter+v.arcs[a].jitter
		}
	}
	for _, function := range r.Chain {
		latency += messages.ToFixed(function.ProcessingMS)
	}
	return errors.Join(
		checkSum("latency", float64(latency), d.LatencyMS, r.MaxLatencyMS),
		checkSum("jitter", float64(jitter), d.JitterMS, r.MaxJitterMS))
}

// checkSum takes a whole number of millionths, which a float64 holds exactly up
// to far above the highest limit.
func checkSum(name string, millionths, reported float64, allowed *float64) error {
	switch sum := millionths / 1e6; {
	case allowed != nil && millionths > float64(messages.ToFixed(*allowed)):
		return fmt.Errorf("its %s of %v is above the limit of %v", name, sum, *allowed)
	case sum != reported:
		return fmt.Errorf("its %s is %v, but reported as %v", name, sum, reported)
	}
	return nil
}
