package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/messages"
)

// substrateSummary reads `"demo": 28 nodes, 11 data centres, 41 links`.
func substrateSummary(s *messages.Substrate) string {
	sites := 0
	for _, node := range s.Nodes {
		if node.DC != nil {
			sites++
		}
	}
	sizes := fmt.Sprintf("%s, %s, %s", countOf(len(s.Nodes), "node"), countOf(sites, "data centre"), countOf(len(s.Links), "link"))
	if s.Name == "" {
		return sizes
	}
	return printable(s.Name) + ": " + sizes
}

func policySummary(p messages.Policy) string {
	p = p.WithDefaults()
	var levels []string
	for _, level := range levelsOf(p) {
		levels = append(levels, fmt.Sprintf("%s %d", printable(level), p.Priorities[level]))
	}
	parts := []string{string(p.Strategy), strings.Join(levels, ", ")}
	if p.Relocate {
		parts = append(parts, "relocates")
	}
	for _, level := range levelsOf(p) {
		if victims := p.Preemption[level]; len(victims) > 0 {
			parts = append(parts, printable(level+" pre-empts "+strings.Join(victims, ", ")))
		}
	}
	return strings.Join(parts, "; ")
}

// levelsOf lists a policy's priorities, the weightiest first.
func levelsOf(p messages.Policy) []string {
	weights := p.WithDefaults().Priorities
	return slices.SortedFunc(maps.Keys(weights), func(a, b string) int {
		return cmp.Or(cmp.Compare(weights[b], weights[a]), cmp.Compare(a, b))
	})
}

// printSiteUse writes a row for each resource of each data centre, and for what
// is still booked on one that the substrate has lost.
func printSiteUse(w io.Writer, s *client.Snapshot) error {
	t := newTable(w, "DATA CENTRE", "RESOURCE", "USED", "USABLE", "USE", "PRICE", "NOTES")
	gone := maps.Clone(s.Usage.DCs)
	for _, node := range s.Substrate.Nodes {
		if node.DC != nil {
			addSite(t, node.ID, node.DC, s.Usage.DCs[node.ID], siteNotes(node.DC))
			delete(gone, node.ID)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(gone)) {
		addSite(t, id, &messages.DataCentre{}, gone[id], "removed")
	}
	return t.flush()
}

func addSite(t *table, id string, dc *messages.DataCentre, booked map[string]float64, notes string) {
	resources := slices.AppendSeq(slices.Collect(maps.Keys(dc.Capacity)), maps.Keys(booked))
	slices.Sort(resources)
	for _, resource := range slices.Compact(resources) {
		used, usable := messages.ToFixed(booked[resource]), dc.Usable(resource)
		price, own := dc.ResourcePrices[resource]
		if !own {
			price = dc.Price
		}
		t.row(id, resource, used.String(), usable.String(), meter(used, usable), messages.ToFixed(price).String(), notes)
		notes = ""
	}
}

func siteNotes(dc *messages.DataCentre) string {
	var notes []string
	if dc.Down {
		notes = append(notes, "down")
	}
	if dc.Draining {
		notes = append(notes, "draining")
	}
	if dc.Containers {
		notes = append(notes, "containers")
	}
	if len(dc.Labels) > 0 {
		notes = append(notes, pairsText(dc.Labels))
	}
	return strings.Join(notes, ", ")
}

// printLinkUse writes the links that are down and the fullest directions of the
// rest. Most links of a large network are idle, and are left out.
func printLinkUse(w io.Writer, s *client.Snapshot) error {
	const shown = 20
	limits := map[[2]string]messages.Fixed{}
	t := newTable(w, "LINK", "USED MBPS", "OF", "USE")
	down := 0
	for _, link := range s.Substrate.Links {
		limit := messages.ToFixed(link.BandwidthMbps)
		limits[[2]string{link.A, link.B}], limits[[2]string{link.B, link.A}] = limit, limit
		if link.Down {
			t.row(link.A+" - "+link.B, "down")
			down++
		}
	}
	if down+len(s.Usage.Links) == 0 {
		return nil
	}
	limitOf := func(l messages.LinkUsage) messages.Fixed { return limits[[2]string{l.From, l.To}] }
	fullest := slices.SortedStableFunc(slices.Values(s.Usage.Links), func(a, b messages.LinkUsage) int {
		return cmp.Compare(b.BandwidthMbps/limitOf(b).Float(), a.BandwidthMbps/limitOf(a).Float())
	})
	for _, link := range fullest[:min(len(fullest), shown)] {
		used := messages.ToFixed(link.BandwidthMbps)
		t.row(link.From+" > "+link.To, used.String(), limitOf(link).String(), meter(used, limitOf(link)))
	}
	if len(fullest) > shown {
		t.row(fmt.Sprintf("and %d less full; --json has them all", len(fullest)-shown))
	}
	fmt.Fprintln(w)
	return t.flush()
}

// meter draws a share as a bar and a percentage.
func meter(used, limit messages.Fixed) string {
	const cells = 10
	if used > limit {
		return strings.Repeat("█", cells) + " over"
	}
	share := used.Float() / max(limit, 1).Float()
	filled := int(math.Round(share * cells))
	bar := strings.Repeat("█", filled) + strings.Repeat("·", cells-filled)
	if used > 0 && share < 0.01 {
		return bar + "  <1%"
	}
	return fmt.Sprintf("%s %3.0f%%", bar, 100*share)
}
