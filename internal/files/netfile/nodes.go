package netfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/sheet"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/messages"
)

// node is one node of the file.
type node struct {
	id, label string
	lat, lon  *float64
	// fromPos says that the coordinates were a pair, whose order is a guess.
	fromPos bool
	// group says that it is a box that a drawing has around other nodes.
	group bool
	site  site
}

// node adds what a record says to what is known of a node.
func (r *record) node(n *node, written *docfile.Value) error {
	n.label = cmp.Or(n.label, r.take(label).text())
	if a := r.take(group); a != nil {
		n.group = a.text() != "0" && a.text() != "false"
	}
	if dc := written.Field("dc"); dc != nil && dc.Kind == docfile.Map {
		n.site.declared = new(true)
	}
	north, east, fromPos := r.take(lat), r.take(lon), false
	if north == nil || east == nil {
		if half := cmp.Or(north, east); half != nil {
			half.used = false
		}
		east, north, fromPos = r.pair()
	}
	if north != nil && east != nil {
		y, northErr := r.degrees(north, "N", "S")
		x, eastErr := r.degrees(east, "E", "W")
		if err := cmp.Or(northErr, eastErr); err != nil {
			return err
		}
		n.lat, n.lon, n.fromPos = &y, &x, fromPos
	}
	return r.site(&n.site)
}

// degrees also reads a coordinate such as "33.9° S".
func (r *record) degrees(a *attribute, positive, negative string) (float64, error) {
	text, opposite := strings.CutSuffix(strings.TrimSuffix(a.text(), positive), negative)
	bare := *a.value
	bare.Text = strings.TrimRight(text, "° ")
	amount, err := r.number(&attribute{attributeName: a.attributeName, value: &bare}, units.Unit{})
	if opposite {
		amount = -math.Abs(amount)
	}
	return amount, err
}

// pair returns the halves of a position. That is a list, or in GML a key that is given
// twice, or text such as "(2.35, 48.86)".
func (r *record) pair() (x, y *attribute, found bool) {
	given := r.all(position)
	var halves []docfile.Value
	for _, a := range given {
		halves = append(halves, a.value.Items...)
		for text := range strings.FieldsFuncSeq(a.text(), func(c rune) bool { return strings.ContainsRune("()[], ", c) }) {
			halves = append(halves, scalar(a.path, text, a.value.Place))
		}
	}
	if len(halves) != 2 || !sheet.IsFigure(halves[0].Text) || !sheet.IsFigure(halves[1].Text) {
		return nil, nil, false
	}
	for _, a := range given {
		a.used = true
	}
	name := given[0].attributeName
	return &attribute{attributeName: name, value: &halves[0]}, &attribute{attributeName: name, value: &halves[1]}, true
}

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
		return strings.TrimSuffix(docfile.Clean(v.Text), ".0")
	}
	return docfile.Clean(v.Text)
}

// maxNameBytes leaves room in a node's id for a number that tells it from its namesakes.
const maxNameBytes = 240

// tidyName makes any text fit to be a name: on one line, and short enough.
func tidyName(text string) string {
	name := strings.Join(strings.FieldsFunc(docfile.Clean(text), func(c rune) bool { return unicode.IsSpace(c) || unicode.IsControl(c) }), " ")
	return strings.TrimSpace(strings.ToValidUTF8(name[:min(len(name), maxNameBytes)], ""))
}

// nameNodes names each node by its label, or else by its id in the file.
func nameNodes(read []node, guesses *notes) []messages.Node {
	names, taken := make([]string, len(read)), map[string]bool{}
	for i := range read {
		names[i] = tidyName(read[i].label)
	}
	labelled := slices.ContainsFunc(names, func(name string) bool { return name != "" })
	for i := range read {
		written := read[i].label
		if names[i] == "" {
			written = read[i].id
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
func (n *network) locate(nodes []messages.Node, guesses *notes) {
	var located, outside, fromPos, inUnitSquare int
	for i, node := range n.nodes {
		if node.lat == nil {
			continue
		}
		if located++; math.Abs(*node.lat) > 90 || math.Abs(*node.lon) > 180 {
			outside++
		} else {
			nodes[i].Lat, nodes[i].Lon = node.lat, node.lon
		}
		if node.fromPos {
			if fromPos++; max(math.Abs(*node.lat), math.Abs(*node.lon)) <= 1 {
				inUnitSquare++
			}
		}
	}

	// A few positions off the globe are slips; many make it a drawing. So do NetworkX's
	// layouts and random graphs, which lie between -1 and 1.
	switch {
	case located == 0:
		guesses.add("no node has coordinates")
		return
	case n.drawn || outside > located/4 || inUnitSquare == located && located > 2:
		guesses.add("the positions are those of a drawing, not longitudes and latitudes, and were dropped")
		for i := range nodes {
			nodes[i].Lat, nodes[i].Lon = nil, nil
		}
		return
	case fromPos > 0:
		guesses.add(`"pos" was read as longitude, then latitude`)
	}
	for _, node := range nodes {
		if node.Lat == nil {
			guesses.about("node", "with coordinates missing or off the globe, kept without any", node.ID)
		}
	}
}
