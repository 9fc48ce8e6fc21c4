package netfile

import (
	"errors"
	"slices"
	"strconv"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
)

// parseNodeLink reads NetworkX's JSON, whose edges are under "links" before
// version 3.4 and may be under "edges" since.
func parseNodeLink(text []byte, guesses *notes) (*graph, error) {
	values, err := docfile.ParseJSON(text)
	if err != nil {
		return nil, err
	}
	root := &values[0]
	nodes, edges := root.Field("nodes"), root.Field("edges", "links")
	switch {
	case isSubstrate(root):
		return nil, ErrSubstrate
	case len(values) > 1:
		return nil, values[1].Place.Errorf("more follows the end of the graph")
	case nodes == nil || nodes.Kind != docfile.List || edges == nil || edges.Kind != docfile.List:
		return nil, errors.New(`is JSON, but not a node-link graph, which has the lists "nodes" and "edges" or "links"`)
	}
	g := &graph{
		name: textOf(root.Field("graph"), "name", "label", "network"), directed: isTrue(textOf(root, "directed")),
		nodes: nodes.Items, edges: edges.Items,
	}
	if err := g.checkSize(); err != nil {
		return nil, err
	}
	if g.endsArePositions() {
		guesses.add("the ends of the edges are not node ids, and were read as positions in the list of nodes, as D3 and NetworkX 1 write them")
		for i := range g.nodes {
			node := &g.nodes[i]
			if id := node.Field("id"); id != nil && stated(node, labelKeys...) == nil {
				node.Items = append(node.Items, attribute("label", identity(id), node.Place))
			}
			node.Items = slices.Insert(node.Items, 0, attribute("id", strconv.Itoa(i), node.Place))
		}
	}
	return g, nil
}

// isSubstrate tells the project's own documents from node-link graphs, which
// also have "nodes" and "links".
func isSubstrate(root *docfile.Value) bool {
	anyHas := func(list, field string) bool {
		items := root.Field(list)
		return items != nil && slices.ContainsFunc(items.Items, func(v docfile.Value) bool { return v.Field(field) != nil })
	}
	return root.Field("substrate") != nil || !anyHas("links", "source") && (anyHas("links", "a") || anyHas("nodes", "dc") && root.Field("edges") == nil)
}

// endsArePositions reports whether every end is a place in the list of nodes,
// where no id is a number that it could have meant.
func (g *graph) endsArePositions() bool {
	for i := range g.nodes {
		if _, err := strconv.Atoi(identity(g.nodes[i].Field("id"))); err == nil {
			return false
		}
	}
	for i := range g.edges {
		for _, end := range endKeys {
			if position, err := strconv.Atoi(identity(g.edges[i].Field(end))); err != nil || position < 0 || position >= len(g.nodes) {
				return false
			}
		}
	}
	return len(g.edges) > 0
}
