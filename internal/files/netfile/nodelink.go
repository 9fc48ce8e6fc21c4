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
	if isSubstrate(documents, text) {
		return nil, ErrSubstrate
	}
	if len(documents) == 0 {
		return nil, errFormat
	}
	root := &documents[0]
	// The lists may lie a level down, under a key such as "graph" or "elements".
	holder, outer := root, []string{"nodes", "edges", "links", "adjacency", "directed", "multigraph", "graph"}
	if i := slices.IndexFunc(root.Items, func(v docfile.Value) bool { return v.Field("nodes") != nil }); i >= 0 && root.Field("nodes") == nil {
		holder = &root.Items[i]
	}
	nodes, edges := holder.Field("nodes"), holder.Field("edges", "links", "adjacency")
	switch {
	case nodes == nil || nodes.IsScalar(), edges == nil && nodes.Kind == docfile.Map:
		return nil, errFormat
	case len(documents) > 1:
		return nil, documents[1].Place.Errorf("more follows the end of the graph")
	case edges == nil || edges.Kind != docfile.List && edges.Kind != docfile.Map:
		return nil, errors.New(`is not a node-link graph, which has the lists "nodes" and "edges" or "links"`)
	}
	g := &graph{about: without(holder, outer...), directed: isTrue(cmp.Or(textOf(holder, "directed"), textOf(root, "directed")))}
	if holder == root {
		g.about.Items = append(without(root.Field("graph")).Items, g.about.Items...)
	} else {
		g.about.Items = append(g.about.Items, without(root, append(outer, holder.Key)...).Items...)
	}
	for _, node := range nodes.Items {
		g.nodes = append(g.nodes, nodeOf(node))
	}
	if g.edges = edgesOf(edges.Items); edges == holder.Field("adjacency") {
		g.edges = g.adjacent(edges.Items)
	}
	// Other tools' files have nodes and links too.
	hasEnd := func(key docfile.Value) bool {
		return key.Kind == docfile.Map || meaningOf(ofLink, key.Key).field == source
	}
	if nodes.Kind == docfile.Map && len(g.edges) > 0 && !slices.ContainsFunc(g.edges[0].Items, hasEnd) {
		return nil, errFormat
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

// nodeOf also takes a bare id, and an entry of a map by id.
func nodeOf(v docfile.Value) docfile.Value {
	switch {
	case v.Key != "" && v.Field("id") == nil:
		node := mapOf(v.Place, "id", v.Key)
		if node.Items = append(node.Items, v.Items...); v.IsScalar() {
			node.Items = append(node.Items, scalar("value", v.Text, v.Place))
		}
		return node
	case v.IsScalar():
		return mapOf(v.Place, "id", identity(&v))
	}
	return v
}

// edgesOf also takes an edge as a list: the two ends, and then its attributes or its weight.
func edgesOf(written []docfile.Value) []docfile.Value {
	edges := slices.Clone(written)
	for i, v := range written {
		if v.Kind != docfile.List || len(v.Items) < 2 {
			continue
		}
		edges[i] = mapOf(v.Place, "source", identity(&v.Items[0]), "target", identity(&v.Items[1]))
		for j, item := range v.Items[2:] {
			if item.Key = "column " + strconv.Itoa(j+3); item.Kind == docfile.Map {
				edges[i].Items = append(edges[i].Items, item.Items...)
			} else {
				edges[i].Items = append(edges[i].Items, item)
			}
		}
	}
	return edges
}

// adjacent reads NetworkX's list of each node's neighbours, which has an undirected edge
// at both of its ends.
func (g *graph) adjacent(lists []docfile.Value) (edges []docfile.Value) {
	done := map[string]bool{}
	for i, list := range lists[:min(len(lists), len(g.nodes))] {
		from := identity(g.nodes[i].Field("id"))
		for _, neighbour := range list.Items {
			if to := identity(neighbour.Field("id")); g.directed || !done[to] {
				e := mapOf(neighbour.Place, "source", from, "target", to)
				e.Items = append(e.Items, neighbour.Items...)
				edges = append(edges, e)
			}
		}
		done[from] = true
	}
	return edges
}

// isSubstrate tells the project's own files from node-link graphs, which also have
// "nodes" and "links". One with a fault is still one, if it has data centres.
func isSubstrate(documents []docfile.Value, text []byte) bool {
	return slices.ContainsFunc(documents, func(root docfile.Value) bool {
		anyHas := func(list, field string) bool {
			items := root.Field(list)
			return items != nil && slices.ContainsFunc(items.Items, func(v docfile.Value) bool { return v.Field(field) != nil })
		}
		switch links := root.Field("links"); {
		case root.Field("substrate") != nil:
			return true
		case root.Field("nodes") == nil || root.Field("edges", "adjacency") != nil || links != nil && len(links.Items) > 0 && !anyHas("links", "a"):
			return false
		case anyHas("nodes", "dc"), len(documents) > 1:
			return true
		}
		file, err := docfile.Parse("", text)
		if err == nil {
			_, err = file.Substrate()
		}
		return err == nil
	})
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
