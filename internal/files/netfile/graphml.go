package netfile

import (
	"cmp"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
)

// graphMLKeys are a file's declarations of attributes.
type graphMLKeys struct {
	// names maps the id of a key to the name of its attribute.
	names map[string]string
	// defaults holds the attributes that every node or edge has unless it says otherwise.
	defaults map[string][]docfile.Value
}

// maxDefaults keeps a small file from giving every edge thousands of attributes.
const maxDefaults = 32

func readGraphML(root *docfile.Value, guesses *notes) *graph {
	keys := graphMLKeys{map[string]string{}, map[string][]docfile.Value{}}
	for _, key := range children(root, "key") {
		id := textOf(&key, "id")
		keys.names[id] = cmp.Or(textOf(&key, "attr.name"), id)
		for _, scope := range []string{"node", "edge", "graph"} {
			value, declared := key.Field("default"), cmp.Or(textOf(&key, "for"), "all")
			switch {
			case value == nil || value.Text == "" || declared != scope && declared != "all":
			case len(keys.defaults[scope]) == maxDefaults:
				guesses.about("key", "whose default was ignored, there being too many", tidyName(keys.names[id]))
			default:
				keys.defaults[scope] = append(keys.defaults[scope], scalar(keys.names[id], value.Text, value.Place))
			}
		}
	}
	g := &graph{}
	if top := firstGraph(root, guesses); top != nil {
		about := keys.attributes(top, "graph")
		g.about, g.directed = without(&about, "id", "edgedefault"), textOf(top, "edgedefault") == "directed"
		keys.collect(g, top, guesses)
	}
	return g
}

// collect adds the nodes and edges of a graph, and of those nested in its nodes.
func (k graphMLKeys) collect(g *graph, element *docfile.Value, guesses *notes) {
	for i := 0; i < len(element.Items) && g.checkSize() == nil; i++ {
		switch child := &element.Items[i]; child.Key {
		case "node":
			g.nodes = append(g.nodes, k.attributes(child, "node"))
			for _, nested := range children(child, "graph") {
				guesses.add("nested graphs were flattened into one")
				k.collect(g, &nested, guesses)
			}
		case "edge":
			g.edges = append(g.edges, k.attributes(child, "edge"))
		case "hyperedge":
			guesses.add("hyperedges were dropped, since a link has two ends")
		}
	}
}

// attributes lists an element's XML attributes, its data and the defaults. The
// first of a name counts, so data named "id" does not hide the real one.
func (k graphMLKeys) attributes(element *docfile.Value, scope string) docfile.Value {
	out := docfile.Value{Kind: docfile.Map, Place: element.Place}
	for _, item := range element.Items {
		if item.IsScalar() {
			out.Items = append(out.Items, item)
		}
	}
	var drawn []docfile.Value
	for _, data := range children(element, "data") {
		key := textOf(&data, "key")
		out.Items = append(out.Items, scalar(cmp.Or(k.names[key], key), data.Text, data.Place))
		drawn = appendLabels(drawn, &data)
	}
	out.Items = append(out.Items, drawn...)
	for _, fallback := range k.defaults[scope] {
		if stated(&out, fallback.Key) == nil {
			out.Items = append(out.Items, fallback)
		}
	}
	return out
}

// appendLabels adds those that yEd keeps in the drawing of a node or an edge.
func appendLabels(to []docfile.Value, drawing *docfile.Value) []docfile.Value {
	for i := range drawing.Items {
		item := &drawing.Items[i]
		if item.Key == "NodeLabel" || item.Key == "EdgeLabel" {
			to = append(to, scalar(item.Key, item.Text, item.Place))
		}
		// A group is drawn twice, open and closed.
		if to = appendLabels(to, item); item.Key == "GroupNode" {
			break
		}
	}
	return to
}
