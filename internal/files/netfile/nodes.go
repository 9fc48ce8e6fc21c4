package netfile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/messages"
)

var labelKeys = []string{"label", "name"}

// identity returns an id as text. NetworkX writes a tuple as a list.
func identity(v *docfile.Value) string {
	switch {
	case v == nil || v.Kind == docfile.Null:
		return ""
	case v.Kind == docfile.List:
		parts := make([]string, len(v.Items))
		for i := range v.Items {
			parts[i] = identity(&v.Items[i])
		}
		return strings.Join(parts, "-")
	case v.Kind == docfile.Bare:
		return strings.TrimSuffix(v.Text, ".0")
	}
	return docfile.Clean(v.Text)
}

// indexNodes maps the file's ids to positions.
func (g *graph) indexNodes() (map[string]int, error) {
	index := make(map[string]int, len(g.nodes))
	for i := range g.nodes {
		node := &g.nodes[i]
		id := identity(node.Field("id"))
		if id == "" {
			return nil, node.Place.Errorf("a node has no id")
		}
		if first, repeated := index[id]; repeated {
			return nil, node.Place.Errorf("the node id %s repeats that on line %d, so an edge could mean either", textfile.Quote(id), g.nodes[first].Place.Line)
		}
		index[id] = i
	}
	return index, nil
}

// maxNameBytes leaves room in a node's id for a number that tells it from its namesakes.
const maxNameBytes = 240

// tidyName makes any text fit to be a name: on one line, and short enough.
func tidyName(text string) string {
	name := strings.Join(strings.FieldsFunc(docfile.Clean(text), func(c rune) bool { return unicode.IsSpace(c) || unicode.IsControl(c) }), " ")
	return strings.TrimSpace(strings.ToValidUTF8(name[:min(len(name), maxNameBytes)], ""))
}

// nameNodes names each node by its label, or else by its id in the file.
func (g *graph) nameNodes(guesses *notes) []messages.Node {
	names, taken := make([]string, len(g.nodes)), map[string]bool{}
	for i := range g.nodes {
		names[i] = tidyName(textOf(&g.nodes[i], labelKeys...))
	}
	labelled := slices.ContainsFunc(names, func(name string) bool { return name != "" })
	for i := range g.nodes {
		written := textOf(&g.nodes[i], labelKeys...)
		if names[i] == "" {
			written = identity(g.nodes[i].Field("id"))
			names[i] = tidyName(written)
			if _, err := strconv.Atoi(names[i]); err == nil && labelled || names[i] == "" {
				names[i] = "node-" + names[i]
			}
			if labelled {
				guesses.about("node", "without a label, named after the id", names[i])
			}
		}
		if len(written) > maxNameBytes {
			guesses.about("node", "with too long a name, cut short", textfile.Quote(names[i]))
		}
		taken[names[i]] = true
	}

	nodes, numbers := make([]messages.Node, len(names)), map[string]int{}
	for i, name := range names {
		nodes[i].ID = name
		if numbers[name]++; numbers[name] == 1 {
			continue
		}
		for taken[fmt.Sprintf("%s-%d", name, numbers[name])] {
			numbers[name]++
		}
		nodes[i].ID = fmt.Sprintf("%s-%d", name, numbers[name])
		taken[nodes[i].ID] = true
		guesses.about("node", "with a repeated label, renamed", nodes[i].ID)
	}
	return nodes
}

// locate gives nodes their coordinates, where the file has some on the globe.
func (g *graph) locate(nodes []messages.Node, guesses *notes) error {
	var located, outside int
	var fromPos bool
	for i := range nodes {
		node := &g.nodes[i]
		lat, lon := stated(node, "latitude", "lat"), stated(node, "longitude", "lon", "lng", "long")
		if pos := node.Field("pos"); lat == nil && pos != nil && pos.Kind == docfile.List && len(pos.Items) == 2 {
			lon, lat, fromPos = ifStated(&pos.Items[0]), ifStated(&pos.Items[1]), true
		}
		if lat == nil || lon == nil {
			continue
		}
		north, err := lat.Figure(units.Unit{}, units.Unit{})
		if err != nil {
			return lat.Place.Errorf("the latitude of %q %w", nodes[i].ID, err)
		}
		east, err := lon.Figure(units.Unit{}, units.Unit{})
		if err != nil {
			return lon.Place.Errorf("the longitude of %q %w", nodes[i].ID, err)
		}
		if located++; math.Abs(north) > 90 || math.Abs(east) > 180 {
			outside++
		} else {
			nodes[i].Lat, nodes[i].Lon = &north, &east
		}
	}

	// A few positions off the globe are slips; many make it a drawing.
	switch {
	case located == 0:
		guesses.add("no node has coordinates")
		return nil
	case g.drawn || outside > located/4:
		guesses.add("the positions are those of a drawing, not longitudes and latitudes, and were dropped")
		for i := range nodes {
			nodes[i].Lat, nodes[i].Lon = nil, nil
		}
		return nil
	case fromPos:
		guesses.add(`"pos" was read as longitude, then latitude`)
	}
	for _, node := range nodes {
		if node.Lat == nil {
			guesses.about("node", "with coordinates missing or off the globe, kept without any", node.ID)
		}
	}
	return nil
}
