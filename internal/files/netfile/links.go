package netfile

import (
	"math"
	"slices"

	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/messages"
)

// rounded keeps the six decimals that are booked.
func rounded(amount float64) float64 { return math.Round(amount*1e6) / 1e6 }

// links turns the edges between each pair of nodes into one link.
func links(edges []edge, nodes []messages.Node, options *Options, guesses *notes) []messages.Link {
	var bundles [][]edge
	bundleOf := map[[2]int]int{}
	for _, e := range edges {
		if e.from == e.to {
			guesses.about("self-loop", "dropped", nodes[e.from].ID)
			continue
		}
		if e.planned {
			guesses.about("link", "with a status such as planned, taken to be in service", e.name(nodes))
		}
		if a, b := nodes[e.from], nodes[e.to]; !e.latency.known && a.Lat != nil && b.Lat != nil {
			km := topology.Point{Lat: *a.Lat, Lon: *a.Lon}.KMTo(topology.Point{Lat: *b.Lat, Lon: *b.Lon})
			e.latency = figure{topology.FibreMS(km), true, "with latency from the great-circle distance, at 5 µs a km"}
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
	estimateLatencies(joined, nodes, options.LatencyMS)
	estimateBandwidths(joined, options.BandwidthMbps)
	links := make([]messages.Link, len(joined))
	for i, e := range joined {
		for _, guess := range []string{e.latency.guess, e.bandwidth.guess} {
			if guess != "" {
				guesses.about("link", guess, e.name(nodes))
			}
		}
		links[i] = messages.Link{
			A: nodes[e.from].ID, B: nodes[e.to].ID, LatencyMS: rounded(e.latency.amount), BandwidthMbps: rounded(e.bandwidth.amount),
			JitterMS: rounded(e.jitterMS), Price: e.price, Down: e.down,
		}
	}
	guesses.ofAll("link", len(links))
	return links
}

func (e edge) name(nodes []messages.Node) string { return nodes[e.from].ID + " - " + nodes[e.to].ID }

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
		link.jitterMS, link.price, link.down = max(link.jitterMS, other.jitterMS), max(link.price, other.price), link.down || other.down
	}
	return link
}

// parallel merges edges of one direction. A hop takes the lowest-latency
// route, so a slower edge would never be used and adds no bandwidth. Nor does one
// that is down, beside one that is up.
func parallel(edges []edge) edge {
	var merged edge
	if up := slices.DeleteFunc(slices.Clone(edges), func(e edge) bool { return e.down }); len(up) > 0 {
		edges = up
	}
	for _, e := range edges {
		if e.latency.known && (!merged.latency.known || e.latency.amount < merged.latency.amount) {
			merged.latency = e.latency
		}
	}
	for _, e := range edges {
		if e.latency.known && e.latency.amount > merged.latency.amount {
			continue
		}
		merged.jitterMS, merged.price, merged.down = max(merged.jitterMS, e.jitterMS), max(merged.price, e.price), e.down
		switch {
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
