package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/messages"
)

// tour is the demo in a terminal. It prints only what the service answers.
type tour struct {
	w         io.Writer
	service   *client.Client
	decisions []messages.Decision
}

func (t *tour) run(ctx context.Context, first, rush []messages.Request) error {
	snapshot, err := t.service.Snapshot(ctx)
	if err != nil {
		return err
	}
	fmt.Fprintf(t.w, "%s\n\n1. %d chains of the Web, VoIP and Video services arrive\n", substrateSummary(&snapshot.Substrate), len(first))
	if err := t.decide(ctx, first); err != nil {
		return err
	}
	if err := printDecisions(t.w, t.decisions); err != nil {
		return err
	}
	if err := t.fail(ctx, busiestSite(t.decisions)); err != nil {
		return err
	}
	if err := t.decide(ctx, rush); err != nil {
		return err
	}
	fmt.Fprintf(t.w, "\n3. It comes back, and %d more chains arrive, more than there is room for\n", len(rush))
	if snapshot, err = t.service.Snapshot(ctx); err != nil {
		return err
	}
	err = printEvictions(t.w, t.decisions)
	fmt.Fprintln(t.w)
	err = errors.Join(err, printAcceptance(t.w, snapshot.Policy, t.decisions))
	fmt.Fprintln(t.w)
	err = errors.Join(err, printSiteUse(t.w, &snapshot))
	fmt.Fprintln(t.w, "\nTo watch it on a map, and fail a site yourself: vnfplace demo --web")
	return err
}

// decide sends one request at a time. Every run then goes the same way, and no
// batch can favour premium: only pre-emption does.
func (t *tour) decide(ctx context.Context, requests []messages.Request) error {
	for _, request := range requests {
		if err := t.service.Submit(ctx, request); err != nil {
			return err
		}
		decision, err := t.service.Await(ctx, request)
		if err != nil {
			return err
		}
		t.decisions = append(t.decisions, decision)
	}
	return nil
}

// busiestSite returns the site that the most chains use.
func busiestSite(decisions []messages.Decision) string {
	chains := map[string]int{}
	for _, d := range decisions {
		for _, site := range slices.Compact(slices.Sorted(slices.Values(d.Placement))) {
			chains[site]++
		}
	}
	busiest := ""
	for _, site := range slices.Sorted(maps.Keys(chains)) {
		if chains[site] > chains[busiest] {
			busiest = site
		}
	}
	return busiest
}

// fail takes a site down, prints what becomes of its chains, and brings it back.
func (t *tour) fail(ctx context.Context, site string) error {
	before, err := t.service.LastSequence(ctx)
	if err != nil {
		return err
	}
	edited, err := t.setDown(ctx, site, true)
	if err != nil {
		return err
	}
	fmt.Fprintf(t.w, "\n2. %s fails, and the service finds new places for its %s\n", site, countOf(len(edited.Affected), "chain"))
	updates, err := t.awaitUpdates(ctx, before, len(edited.Affected))
	if err != nil {
		return err
	}
	if err := printMoved(t.w, t.decisions, updates); err != nil {
		return err
	}
	_, err = t.setDown(ctx, site, false)
	return err
}

func (t *tour) setDown(ctx context.Context, site string, down bool) (client.Edited, error) {
	return t.service.EditSubstrate(ctx, client.Edit{Settings: []client.Setting{{Node: site, Values: map[string]string{"down": strconv.FormatBool(down)}}}})
}

// awaitUpdates returns the events of n reservations, by id. One that has nowhere
// to go gets an event too.
func (t *tour) awaitUpdates(ctx context.Context, after uint64, n int) (map[string]*messages.Reservation, error) {
	updates := map[string]*messages.Reservation{}
	if n == 0 {
		return updates, nil
	}
	for event, err := range t.service.Events(ctx, after) {
		if err != nil {
			return nil, err
		}
		if r := event.Reservation; r != nil && r.State == messages.StateUpdated {
			if updates[r.RequestID] = r; len(updates) == n {
				break
			}
		}
	}
	return updates, nil
}

func printMoved(w io.Writer, decisions []messages.Decision, updates map[string]*messages.Reservation) error {
	t := newTable(w, "REQUEST", "PRIORITY", "WAS", "IS", "LATENCY")
	for _, d := range decisions {
		event := updates[d.RequestID]
		switch {
		case event == nil:
		case len(event.Faults) > 0:
			t.row(d.RequestID, d.Priority, placementText(d.Placement), "nowhere to go: "+strings.Join(event.Faults, "; "))
		default:
			sites := make([]string, len(event.VNFs))
			for i, vnf := range event.VNFs {
				sites[i] = vnf.DC
			}
			t.row(d.RequestID, d.Priority, placementText(d.Placement), placementText(sites), fmt.Sprintf("%.1f ms, was %.1f", event.LatencyMS, d.LatencyMS))
		}
	}
	return t.flush()
}

func printEvictions(w io.Writer, decisions []messages.Decision) error {
	t := newTable(w, "REQUEST", "PRIORITY", "EVICTS", "PLACEMENT")
	for _, d := range decisions {
		if len(d.Preempts) > 0 {
			t.row(d.RequestID, d.Priority, strings.Join(d.Preempts, ", "), placementText(d.Placement))
		}
	}
	return t.flush()
}

func printAcceptance(w io.Writer, policy messages.Policy, decisions []messages.Decision) error {
	var victims []string
	for _, d := range decisions {
		victims = append(victims, d.Preempts...)
	}
	t := newTable(w, "PRIORITY", "REQUESTS", "REJECTED", "EVICTED", "LIVE", "SHARE")
	for _, level := range levelsOf(policy) {
		var rejected, evicted, live int
		for _, d := range decisions {
			switch {
			case d.Priority != level:
			case !d.Accepted:
				rejected++
			case slices.Contains(victims, d.RequestID):
				evicted++
			default:
				live++
			}
		}
		asked := rejected + evicted + live
		t.row(level, fmt.Sprint(asked), fmt.Sprint(rejected), fmt.Sprint(evicted), fmt.Sprint(live), meter(messages.Fixed(live), messages.Fixed(asked)))
	}
	return t.flush()
}
