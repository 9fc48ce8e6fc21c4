package netfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/messages"
)

var endKeys = [2]string{"source", "target"}

// figure is an amount, and the note that goes with it if it was a guess.
type figure struct {
	amount float64
	known  bool
	guess  string
}

// edge is one edge of the file.
type edge struct {
	from, to           int
	directed           bool
	latency, bandwidth figure
}

// links turns the edges between each pair of nodes into one link.
func (g *graph) links(nodes []messages.Node, index map[string]int, defaults Defaults, guesses *notes) ([]messages.Link, error) {
	var bundles [][]edge
	bundleOf, speeds := map[[2]int]int{}, newSpeedReader(g.edges)
	for i := range g.edges {
		e, err := g.edge(&g.edges[i], nodes, index, speeds)
		if err != nil {
			return nil, err
		}
		if e.from == e.to {
			guesses.about("self-loop", "dropped", nodes[e.from].ID)
			continue
		}
		if status := strings.ToLower(textOf(&g.edges[i], "LinkStatus")); status != "" && status != "current" {
			guesses.about("link", "with a status such as planned, taken to be in service", e.name(nodes))
		}
		pair := [2]int{min(e.from, e.to), max(e.from, e.to)}
		if _, seen := bundleOf[pair]; !seen {
			bundleOf[pair], bundles = len(bundles), append(bundles, nil)
		}
		bundles[bundleOf[pair]] = append(bundles[bundleOf[pair]], e)
	}

	joined := make([]edge, len(bundles))
	for i, bundle := range bundles {
		joined[i] = join(bundle, func(text string) { guesses.about("link", text, bundle[0].name(nodes)) })
	}
	estimateLatencies(joined, nodes, defaults.LatencyMS)
	links := make([]messages.Link, len(joined))
	for i, e := range joined {
		if !e.bandwidth.known {
			lacking := "without a bandwidth"
			if e.bandwidth.guess != "" {
				lacking = e.bandwidth.guess
			}
			e.bandwidth = figure{amount: defaults.BandwidthMbps, guess: fmt.Sprintf("%s, given %s Mbit/s (--bandwidth)", lacking, messages.ToFixed(defaults.BandwidthMbps))}
		}
		for _, guess := range []string{e.latency.guess, e.bandwidth.guess} {
			if guess != "" {
				guesses.about("link", guess, e.name(nodes))
			}
		}
		links[i] = messages.Link{A: nodes[e.from].ID, B: nodes[e.to].ID, LatencyMS: rounded(e.latency.amount), BandwidthMbps: rounded(e.bandwidth.amount)}
	}
	return links, nil
}

func (e edge) name(nodes []messages.Node) string { return nodes[e.from].ID + " - " + nodes[e.to].ID }

func (g *graph) edge(v *docfile.Value, nodes []messages.Node, index map[string]int, speeds speedReader) (edge, error) {
	var ends [2]int
	for i, key := range endKeys {
		id, known := identity(v.Field(key)), false
		if id == "" {
			return edge{}, v.Place.Errorf("an edge has no %s", key)
		}
		if ends[i], known = index[id]; !known {
			return edge{}, v.Field(key).Place.Errorf("the %s of an edge, %s, is not the id of a node", key, textfile.Quote(id))
		}
	}
	e := edge{from: ends[0], to: ends[1], directed: g.directed}
	if own := textOf(v, "directed"); own != "" {
		e.directed = isTrue(own)
	}
	var err error
	if e.latency, err = statedLatency(v); err != nil {
		return e, err
	}
	if a, b := nodes[e.from], nodes[e.to]; !e.latency.known && a.Lat != nil && b.Lat != nil {
		km := topology.Point{Lat: *a.Lat, Lon: *a.Lon}.KMTo(topology.Point{Lat: *b.Lat, Lon: *b.Lon})
		e.latency = figure{topology.FibreMS(km), true, "with latency from the great-circle distance, at 5 µs a km"}
	}
	e.bandwidth, err = speeds.read(v)
	return e, err
}

// join makes one two-way link of the edges between two nodes.
func join(bundle []edge, note func(string)) edge {
	var out, back []edge
	for _, e := range bundle {
		if !e.directed || e.from == bundle[0].from {
			out = append(out, e)
		}
		if !e.directed || e.from != bundle[0].from {
			back = append(back, e)
		}
	}
	if len(out) > 1 || len(back) > 1 {
		note("merged from parallel edges, adding the stated bandwidths of those with the lowest latency")
	}
	link := parallel(out)
	link.from, link.to = bundle[0].from, bundle[0].to
	switch {
	case len(back) == 0:
		note("directed one way only, made two-way")
	case slices.ContainsFunc(bundle, func(e edge) bool { return e.directed }):
		note("merged from two directed edges, with the higher latency and the lower bandwidth")
		other := parallel(back)
		if other.latency.known && (!link.latency.known || other.latency.amount > link.latency.amount) {
			link.latency = other.latency
		}
		if other.bandwidth.known && (!link.bandwidth.known || other.bandwidth.amount < link.bandwidth.amount) {
			link.bandwidth = other.bandwidth
		}
	}
	return link
}

// parallel merges edges of one direction. A hop takes the lowest-latency
// route, so a slower edge would never be used and adds no bandwidth.
func parallel(edges []edge) edge {
	var merged edge
	for _, e := range edges {
		if e.latency.known && (!merged.latency.known || e.latency.amount < merged.latency.amount) {
			merged.latency = e.latency
		}
	}
	for _, e := range edges {
		switch {
		case e.latency.known && e.latency.amount > merged.latency.amount:
		case !merged.bandwidth.known:
			merged.bandwidth = e.bandwidth
		case e.bandwidth.known:
			merged.bandwidth.amount += e.bandwidth.amount
			if merged.bandwidth.guess == "" {
				merged.bandwidth.guess = e.bandwidth.guess
			}
		}
	}
	return merged
}
