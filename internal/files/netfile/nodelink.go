package netfile

import (
	"cmp"
	"errors"
	"slices"
	"strconv"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
)

var endKeys = []string{"source", "target"}

// parseNodeLink reads lists of nodes and edges as NetworkX, D3, NetJSON and Cytoscape
// write them. NetworkX has the edges under "links" before version 3.4, and may have them
// under "edges" since.
func parseNodeLink(text []byte, parse func([]byte) ([]docfile.Value, error), guesses *notes) (*graph, error) {
	documents, err := parse(text)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(documents, func(v docfile.Value) bool { return isSubstrate(&v) }) {
		return nil, ErrSubstrate
	}
	if len(documents) == 0 {
		return nil, errFormat
	}
	root := &documents[0]
	lists := cmp.Or(root.Field("elements"), root)
	nodes, edges := lists.Field("nodes"), lists.Field("edges", "links")
	switch {
	case nodes == nil || nodes.Kind != docfile.List:
		return nil, errFormat
	case len(documents) > 1:
		return nil, documents[1].Place.Errorf("more follows the end of the graph")
	case edges == nil || edges.Kind != docfile.List:
		return nil, errors.New(`is not a node-link graph, which has the lists "nodes" and "edges" or "links"`)
	}
	g := &graph{
		about: without(root, "nodes", "edges", "links", "elements", "directed", "multigraph", "graph"), directed: isTrue(textOf(root, "directed")),
		nodes: nodes.Items, edges: edges.Items,
	}
	g.about.Items = append(without(root.Field("graph")).Items, g.about.Items...)
	for i, node := range g.nodes {
		if node.IsScalar() {
			g.nodes[i] = mapOf(node.Place, "id", identity(&node))
		}
	}
	if err := g.checkSize(); err != nil {
		return nil, err
	}
	if g.endsArePositions() {
		guesses.add("the ends of the edges are not node ids, and were read as positions in the list of nodes, as D3 and NetworkX 1 write them")
		for i := range g.nodes {
			node := &g.nodes[i]
			if id := node.Field("id"); id != nil && stated(node, "label", "name") == nil {
				node.Items = append(node.Items, scalar("label", identity(id), node.Place))
			}
			node.Items = slices.Insert(node.Items, 0, scalar("id", strconv.Itoa(i), node.Place))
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
	if root.Field("substrate") != nil {
		return true
	}
	// Nodes that nothing links are no graph worth importing, but may be a substrate.
	links := root.Field("links")
	unlinked := links == nil || len(links.Items) == 0
	return root.Field("edges") == nil && !anyHas("links", "source") && (anyHas("links", "a") || unlinked && anyHas("nodes", "dc") || links == nil && anyHas("nodes", "id"))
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
