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
	}
	vnfs, hops, read := r.Chain, len(r.Chain)+1, readChain
	if len(r.VNFs) > 0 {
		vnfs, hops, read = r.VNFs, len(r.Links), readGraph
	}
	if len(d.Placement) != len(vnfs) || len(d.Routes) != hops {
		return errors.New("it has not one site for each VNF and one route for each hop")
	}
	cost, err := v.checkSites(r, vnfs, d)
	if err != nil {
		return err
	}
	s := read(r, d.Placement)
	routes := make([]routeSums, hops)
	for k, route := range d.Routes {
		if routes[k], err = v.checkRoute(s.hops[k], route); err != nil {
			return fmt.Errorf("route %d: %w", k, err)
		}
		cost += routes[k].cost
	}
	return errors.Join(
		v.checkGroups(r.Together, d, true), v.checkGroups(r.Apart, d, false), checkSpans(s.spans, routes, d),
		checkLimit("cost", cost, r.MaxCost), checkReport("cost", cost, d.Cost))
}

// checkSites is (9) and (13). It returns the sites' part of (10).
func (v verifier) checkSites(r *messages.Request, vnfs []messages.VNF, d *messages.Decision) (cost float64, err error) {
	for h, id := range d.Placement {
		site, known := v.net.NodeIndex[id]
		if !known || site >= v.net.SiteCount {
			return 0, fmt.Errorf("%q is not a data centre", id)
		}
		if broken := brokenRule(r, &vnfs[h], v.net.Nodes[site]); broken != "" {
			return 0, fmt.Errorf("VNF %d on %q breaks %s", h, id, broken)
		}
		demand := v.net.Amounts(vnfs[h].Demand)
		for n, amount := range demand {
			if !v.take(site*len(demand)+n, amount) {
				return 0, fmt.Errorf("VNF %d overbooks %q", h, id)
			}
		}
		cost += v.net.SiteCost(site, demand)
	}
	return cost, nil
}

func brokenRule(r *messages.Request, vnf *messages.VNF, site *messages.Node) string {
	for key, wanted := range r.RequireLabels {
		if value, ok := site.DC.Labels[key]; !ok || !slices.Contains(messages.LabelValues(wanted), value) {
			return "require_labels"
		}
	}
	for key, avoided := range r.AvoidLabels {
		if value, ok := site.DC.Labels[key]; ok && slices.Contains(messages.LabelValues(avoided), value) {
			return "avoid_labels"
		}
	}
	for resource, amount := range vnf.Demand {
		if _, ok := site.DC.Capacity[resource]; !ok && amount > 0 {
			return "demand"
		}
	}
	switch {
	case site.DC.Down:
		return "down"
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

type routeSums struct {
	latency, jitter messages.Fixed
	cost            float64
}

// checkRoute is (6) to (8), and (12) on the physical links.
func (v verifier) checkRoute(h hop, route []string) (sums routeSums, err error) {
	if len(route) == 0 || route[0] != h.from || route[len(route)-1] != h.to {
		return sums, fmt.Errorf("it does not lead from %q to %q", h.from, h.to)
	}
	there, back := messages.ToFixed(h.there), messages.ToFixed(h.back)
	for i, to := range route[1:] {
		a, up := v.net.ArcBetween(route[i], to)
		switch {
		case !up:
			return sums, fmt.Errorf("no link is up from %q to %q", route[i], to)
		case slices.Contains(route[:i], to):
			return sums, fmt.Errorf("it passes %q twice", to)
		case !v.take(v.net.FirstArc+a, there) || !v.take(v.net.FirstArc+(a^1), back):
			return sums, fmt.Errorf("it overbooks the link between %q and %q", route[i], to)
		}
		sums = routeSums{sums.latency + v.net.Arcs[a].Latency, sums.jitter + v.net.Arcs[a].Jitter, sums.cost + v.net.ArcCost(a, there+back)}
	}
	return sums, nil
}

// checkSpans is (11).
func checkSpans(spans []span, routes []routeSums, d *messages.Decision) error {
	var slowest, unsteadiest messages.Fixed
	for _, s := range spans {
		latency, jitter := s.processing, messages.Fixed(0)
		for _, k := range s.hops {
			latency, jitter = latency+routes[k].latency, jitter+routes[k].jitter
		}
		if err := errors.Join(checkLimit("latency", float64(latency), s.maxLatency), checkLimit("jitter", float64(jitter), s.maxJitter)); err != nil {
			return err
		}
		if s.reported {
			slowest, unsteadiest = max(slowest, latency), max(unsteadiest, jitter)
		}
	}
	return errors.Join(checkReport("latency", float64(slowest), d.LatencyMS), checkReport("jitter", float64(unsteadiest), d.JitterMS))
}

// checkLimit takes a whole number of millionths, which a float64 holds exactly up
// to far above the highest limit.
func checkLimit(name string, millionths float64, allowed *float64) error {
	if allowed != nil && millionths > float64(messages.ToFixed(*allowed)) {
		return fmt.Errorf("its %s of %v is above the limit of %v", name, millionths/1e6, *allowed)
	}
	return nil
}

func checkReport(name string, millionths, reported float64) error {
	if millionths/1e6 != reported {
		return fmt.Errorf("its %s is %v, but reported as %v", name, millionths/1e6, reported)
	}
	return nil
}
