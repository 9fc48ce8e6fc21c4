package web

import (
	"context"
	"crypto/sha256"
	"encoding/base32"
	"encoding/json"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/service/edit"
	"github.com/vnfplace/vnfplace/messages"
)

// placement is one VNF of a live reservation, as a GitOps controller is told it. No
// field is ever absent or null, since a template fails on one that is.
type placement struct {
	// ID lasts as long as the VNF, and PlacementID until the VNF moves.
	ID          string             `json:"id"`
	PlacementID string             `json:"placement_id"`
	RequestID   string             `json:"request_id"`
	Position    int                `json:"position"`
	Name        string             `json:"name"`
	Type        string             `json:"type"`
	DC          string             `json:"dc"`
	Labels      map[string]string  `json:"labels"`
	Metadata    map[string]string  `json:"metadata"`
	Demand      map[string]float64 `json:"demand"`
}

// placementFilter keeps the VNFs of any of some types, on any of some sites, whose
// request has all of some metadata. An empty list keeps all.
type placementFilter struct {
	types, dcs []string
	where      map[string]string
}

func (f placementFilter) keeps(vnf messages.PlacedVNF) bool {
	return (f.types == nil || slices.Contains(f.types, vnf.Type)) && (f.dcs == nil || slices.Contains(f.dcs, vnf.DC))
}

// listLimits are the most that a controller takes in whole.
type listLimits struct{ entries, bytes int }

// maxEntries is the highest limit that Flux can be given.
const maxEntries = 10_000

// readPlacementQuery takes limits as they are without a parameter.
func readPlacementQuery(query url.Values, limits listLimits) (placementFilter, listLimits, error) {
	if err := onlyKnown(query, "type", "dc", "where", "limit"); err != nil {
		return placementFilter{}, limits, err
	}
	where, err := edit.Pairs(query["where"])
	if err != nil {
		return placementFilter{}, limits, badCall{fmt.Errorf("where: %w", err)}
	}
	limits.entries, err = limitIn(query, limits.entries, maxEntries)
	return placementFilter{query["type"], query["dc"], where}, limits, err
}

// tooLong is a list that a controller would cut short, or could not take.
type tooLong struct{ error }

// placements returns every match, encoded, or an error.
func (a *api) placements(ctx context.Context, filter placementFilter, limits listLimits) ([]json.RawMessage, error) {
	selection := client.Filter{Where: filter.where}
	if len(filter.dcs) == 1 {
		selection.DC = filter.dcs[0]
	}
	inventory, err := a.Client.Inventory(ctx, selection)
	if err != nil {
		return nil, err
	}
	labels := map[string]map[string]string{}
	for _, node := range inventory.Substrate.Nodes {
		if node.DC != nil {
			labels[node.ID] = node.DC.Labels
		}
	}
	entries, size, hosts := []json.RawMessage{}, 0, map[string]bool{}
	for event, err := range inventory.Reservations {
		if err != nil {
			return nil, err
		}
		for i, vnf := range event.VNFs {
			if hosts[vnf.DC] = true; !filter.keeps(vnf) {
				continue
			}
			entry, err := json.Marshal(placementOf(&event, i, labels[vnf.DC]))
			if err != nil {
				return nil, err
			}
			switch entries, size = append(entries, entry), size+len(entry)+len(","); {
			case len(entries) > limits.entries:
				return nil, tooLong{fmt.Errorf("more VNFs match than the limit of %d; narrow the list by type, dc or where, or raise limit, to at most %d, here and in the controller", limits.entries, maxEntries)}
			case size > limits.bytes:
				return nil, tooLong{fmt.Errorf("the list is longer than the limit of %d KiB; narrow it by type, dc or where", (limits.bytes+1023)>>10)}
			}
		}
	}
	// A misspelt site must not pass for an empty one. One that is gone may still have VNFs.
	for _, dc := range filter.dcs {
		if !hosts[dc] {
			if _, err := edit.FindNode(&inventory.Substrate, dc); err != nil {
				return nil, badCall{fmt.Errorf("dc: %w", err)}
			}
		}
	}
	return entries, nil
}

func placementOf(event *messages.Reservation, position int, labels map[string]string) placement {
	vnf := event.VNFs[position]
	// An update matches VNFs in the same way. The mark keeps a name from standing for a position.
	own := "=" + vnf.Name
	if vnf.Name == "" {
		own = "#" + strconv.Itoa(position)
	}
	return placement{
		ID: kubernetesName(event.RequestID, own), PlacementID: kubernetesName(event.RequestID, own, vnf.DC),
		RequestID: event.RequestID, Position: position, Name: vnf.Name, Type: vnf.Type, DC: vnf.DC,
		Labels: orEmpty(labels), Metadata: orEmpty(event.Metadata), Demand: orEmpty(vnf.Demand),
	}
}

func orEmpty[V string | float64](m map[string]V) map[string]V {
	if m == nil {
		return map[string]V{}
	}
	return m
}

var notInAName = regexp.MustCompile(`[^a-z0-9]+`)

// kubernetesName is a DNS label that begins with a letter, and fits the 53 characters
// of a Helm release. Its digest tells apart parts that read alike.
//
// It must never change: a controller would delete everything, and make it again.
func kubernetesName(parts ...string) string {
	const maxLength, digestBytes = 53, 10
	hash := sha256.New()
	for _, part := range parts {
		fmt.Fprintf(hash, "%d:%s", len(part), part)
	}
	digest := strings.ToLower(base32.StdEncoding.EncodeToString(hash.Sum(nil)[:digestBytes]))
	lower := func(c rune) rune {
		if 'A' <= c && c <= 'Z' {
			return c - 'A' + 'a'
		}
		return c
	}
	words := strings.Trim(notInAName.ReplaceAllString(strings.Map(lower, strings.Join(parts, "-")), "-"), "-")
	if words == "" || words[0] < 'a' {
		words = "vnf-" + words
	}
	return strings.TrimRight(words[:min(len(words), maxLength-1-len(digest))], "-") + "-" + digest
}
