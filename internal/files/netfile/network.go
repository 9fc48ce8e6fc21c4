package netfile

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/vnfplace/vnfplace/internal/files/sheet"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/nearmiss"
	"github.com/vnfplace/vnfplace/messages"
)

// network is a graph whose attributes have been read.
type network struct {
	name  string
	drawn bool
	nodes []node
	edges []edge
	// byID and byLabel give positions in nodes. A label that several have is at -1.
	byID, byLabel map[string]int
}

var nameKeys = []string{"name", "label", "network"}

// network reads a file, and a table of its nodes if there is one.
func (r *reader) network(file File, nodeFile *File) (*network, error) {
	g, err := r.parse(file.Data)
	if err == nil {
		err = g.checkSize()
	}
	if err != nil {
		return nil, textfile.Named(file.Name, err)
	}
	n := &network{name: textOf(&g.about, nameKeys...), drawn: g.drawn, byID: map[string]int{}, byLabel: map[string]int{}}
	about := without(&g.about, nameKeys...)
	if r.whole, err = r.record(ofGraph, &about); err == nil {
		err = r.readNodes(n, g, true)
	}
	if err != nil {
		return nil, textfile.Named(file.Name, err)
	}
	if nodeFile != nil {
		table, err := r.parseNodeTable(nodeFile.Data)
		if err == nil {
			err = r.readNodes(n, table, g.namesNodesInEdges())
		}
		if err != nil {
			return nil, textfile.Named(nodeFile.Name, err)
		}
	}
	if err = r.readEdges(n, g); err != nil {
		return nil, textfile.Named(file.Name, err)
	}
	r.whole.close()
	n.dropGroups(&r.notes)
	if len(n.nodes) == 0 {
		return nil, textfile.Named(file.Name, errors.New("has no nodes"))
	}
	return n, r.checkMappings()
}

// namesNodesInEdges reports whether the file is a CSV of links, which has no list of nodes.
func (g *graph) namesNodesInEdges() bool { return g.table != nil && len(g.nodes) == 0 }

func (r *reader) use(g *graph) {
	if r.normalise = nil; g.table != nil {
		r.normalise = g.table.Figure
	}
}

// readNodes adds a graph's nodes to the network, or adds to those that it has.
func (r *reader) readNodes(n *network, g *graph, areNew bool) error {
	r.use(g)
	lines := map[string]int32{}
	for i := range g.nodes {
		rec, err := r.record(ofNode, &g.nodes[i])
		if err != nil {
			return err
		}
		key := rec.take(id)
		if key == nil {
			key = rec.take(label)
		}
		if key == nil || identity(key.value) == "" {
			return rec.place.Errorf("a node has no id")
		}
		name := identity(key.value)
		if first, repeated := lines[name]; repeated {
			return rec.place.Errorf("the node id %s repeats that on line %d, so an edge could mean either", textfile.Quote(name), first)
		}
		lines[name] = rec.place.Line

		at := len(n.nodes)
		if areNew {
			n.nodes, n.byID[name] = append(n.nodes, node{id: name}), at
		} else if at = n.named(name); at < 0 {
			return rec.place.Errorf("%s is not the name of one node of the network%s", textfile.Quote(name), n.hint(name))
		}
		if err := rec.node(&n.nodes[at], &g.nodes[i]); err != nil {
			return err
		}
		rec.close()
		if label := tidyName(n.nodes[at].label); label != "" {
			if other, taken := n.byLabel[label]; taken && other != at {
				at = -1
			}
			n.byLabel[label] = at
		}
	}
	return nil
}

// named returns the position of the node that a person would mean by a name, or -1.
func (n *network) named(name string) int {
	if at, found := n.byLabel[name]; found && at >= 0 {
		return at
	}
	if at, found := n.byID[name]; found {
		return at
	}
	return -1
}

func (r *reader) readEdges(n *network, g *graph) error {
	r.use(g)
	listed := len(n.nodes)
	n.edges = make([]edge, len(g.edges))
	for i := range g.edges {
		rec, err := r.record(ofLink, &g.edges[i])
		if err != nil {
			return err
		}
		e := &n.edges[i]
		e.directed = g.directed
		var fromErr, toErr error
		e.from, fromErr = n.end(rec, source, g.namesNodesInEdges())
		e.to, toErr = n.end(rec, target, g.namesNodesInEdges())
		if err := cmp.Or(fromErr, toErr, rec.edge(e)); err != nil {
			return err
		}
		rec.close()
	}
	if settleBareBandwidths(n.edges); g.table != nil {
		pairDirections(n.edges)
	}

	spellings := map[string]string{}
	for i, node := range n.nodes {
		if i >= listed && listed > 0 {
			r.about("node", "in a link, but not in the file of nodes", tidyName(node.id))
		}
		spelling := fold(strings.TrimFunc(norm.NFKC.String(node.id), unicode.IsPunct))
		if other, seen := spellings[spelling]; seen && i >= listed {
			r.about("node", "spelt nearly as another, and kept apart from it", tidyName(node.id+" and "+other))
		}
		spellings[spelling] = node.id
	}
	return nil
}

// end returns the position of one end of an edge. In a table, that may be a new node.
func (n *network) end(rec *record, f field, mayBeNew bool) (int, error) {
	a := rec.take(f)
	if a == nil || identity(a.value) == "" {
		return 0, rec.place.Errorf("an edge has no %s", f)
	}
	name := identity(a.value)
	switch at, known := n.byID[name]; {
	case known:
		return at, nil
	case n.named(name) >= 0 && (mayBeNew || !sheet.IsFigure(name)):
		return n.named(name), nil
	case !mayBeNew:
		return 0, a.value.Place.Errorf("the %s of an edge, %s, is not the id of a node", f, textfile.Quote(name))
	case len(n.nodes) == messages.MaxNodes:
		return 0, tooManyNodes(rec.place)
	}
	n.nodes, n.byID[name] = append(n.nodes, node{id: name}), len(n.nodes)
	return len(n.nodes) - 1, nil
}

// dropGroups removes the boxes that a drawing has around nodes, unless an edge ends at one.
func (n *network) dropGroups(guesses *notes) {
	for _, e := range n.edges {
		n.nodes[e.from].group, n.nodes[e.to].group = false, false
	}
	moved, kept := make([]int, len(n.nodes)), 0
	for i, node := range n.nodes {
		if moved[i] = kept; node.group {
			guesses.about("group", "of the drawing, taken for no node", tidyName(cmp.Or(node.label, node.id)))
		} else {
			kept++
		}
	}
	for i := range n.edges {
		n.edges[i].from, n.edges[i].to = moved[n.edges[i].from], moved[n.edges[i].to]
	}
	n.nodes = slices.DeleteFunc(n.nodes, func(node node) bool { return node.group })
}

func (n *network) hint(name string) string {
	names := make([]string, len(n.nodes))
	for i, node := range n.nodes {
		names[i] = cmp.Or(tidyName(node.label), node.id)
	}
	return nearmiss.Hint(name, names)
}
