// Package verify is the last check of a plan. From the requests, the decisions
// and the snapshot it computes, in exact arithmetic, whether every rule holds.
// It reads the documents and has its own copy of the rules, so that a mistake in
// the model or in a search cannot overbook anything.
package verify

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/internal/network"
)

// Plan returns the first fault of the decisions, if they have one.
func Plan(net *network.Network, usage messages.Usage, requests []messages.Request, decisions []messages.Decision) error {
	if len(decisions) != len(requests) {
		return fmt.Errorf("%d decisions answer %d requests", len(decisions), len(requests))
	}
	v := verifier{net, net.Unbooked(usage)}
	for i := range requests {
		if err := v.check(&requests[i], &decisions[i]); err != nil {
			return fmt.Errorf("request %q: %w", requests[i].ID, err)
		}
	}
	return nil
}

type verifier struct {
	net  *network.Network
	left []messages.Fixed
}

func (v verifier) take(capacity int, amount messages.Fixed) bool {
	v.left[capacity] -= amount
	return v.left[capacity] >= 0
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
		site, known := v.net.NodeIndex[id]
		if !known || site >= v.net.SiteCount {
			return fmt.Errorf("%q is not a data centre", id)
		}
		if broken := brokenRule(r, &r.Chain[h], v.net.Nodes[site]); broken != "" {
			return fmt.Errorf("VNF %d on %q breaks %s", h, id, broken)
		}
		demand := v.net.Amounts(r.Chain[h].Demand)
		for n, amount := range demand {
			if !v.take(site*len(demand)+n, amount) {
				return fmt.Errorf("VNF %d overbooks %q", h, id)
			}
		}
		cost += v.net.SiteCost(site, demand)
	}
	return checkSum("cost", cost, d.Cost, r.MaxCost)
}

func brokenRule(r *messages.Request, vnf *messages.VNF, site *messages.Node) string {
	for key, wanted := range r.RequireLabels {
		if value, ok := site.DC.Labels[key]; !ok || value != wanted {
			return "require_labels"
		}
	}
	for key, avoided := range r.AvoidLabels {
		if value, ok := site.DC.Labels[key]; ok && value == avoided {
			return "avoid_labels"
		}
	}
	for resource, amount := range vnf.Demand {
		if _, ok := site.DC.Capacity[resource]; !ok && amount > 0 {
			return "demand"
		}
	}
	switch {
	case site.DC.Draining:
		return "draining"
	case slices.Contains(r.BannedDCs, site.ID) || slices.Contains(vnf.BannedDCs, site.ID):
		return "banned_dcs"
	case vnf.AllowedDCs != nil && !slices.Contains(vnf.AllowedDCs, site.ID):
		return "allowed_dcs"
	case r.FastSetup && !site.DC.Containers:
		return "fast_setup"
	}
	return ""
}

func (v verifier) checkGroups(groups []messages.Group, d *messages.Decision, together bool) error {
	for _, group := range groups {
		zones, labelled := map[string]bool{}, true
		for _, h := range group.VNFs {
			zone := d.Placement[h]
			if group.By != "" && labelled {
				zone, labelled = v.net.Nodes[v.net.NodeIndex[zone]].DC.Labels[group.By]
			}
			zones[zone] = true
		}
		if !labelled || together && len(zones) > 1 || !together && len(zones) < len(group.VNFs) {
			return fmt.Errorf("VNFs %v break their group", group.VNFs)
		}
	}
	return nil
}

// checkRoutes is (6) to (8), (11), and (12) on the physical links.
func (v verifier) checkRoutes(r *messages.Request, d *messages.Decision) error {
	var latency, jitter messages.Fixed
	stops := slices.Concat([]string{r.Source}, d.Placement, []string{r.Destination})
	for hop, route := range d.Routes {
		if len(route) == 0 || route[0] != stops[hop] || route[len(route)-1] != stops[hop+1] {
			return fmt.Errorf("route %d does not lead from %q to %q", hop, stops[hop], stops[hop+1])
		}
		for i, to := range route[1:] {
			a, up := v.net.ArcBetween(route[i], to)
			if !up {
				return fmt.Errorf("no link is up from %q to %q", route[i], to)
			}
			if !v.take(v.net.FirstArc+a, messages.ToFixed(r.HopMbps(hop))) {
				return fmt.Errorf("it overbooks the link from %q to %q", route[i], to)
			}
			latency, jitter = latency+v.net.Arcs[a].Latency, jitter+v.net.Arcs[a].Jitter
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
