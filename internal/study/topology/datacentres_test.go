package topology

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/graph/network"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/vnfplace/vnfplace/messages"
)

func TestBetweennessAgreesWithGonum(t *testing.T) {
	for seed := range uint64(6) {
		s := Synthetic(30, seed)
		for i := range s.Links[:len(s.Links)*int(seed%2)] {
			s.Links[i].LatencyMS = 1 // Equal links make many ties.
		}
		paths := PathsOf(&s)
		g := simple.NewWeightedUndirectedGraph(0, math.Inf(1))
		for from, arcs := range paths.arcs {
			for _, arc := range arcs {
				g.SetWeightedEdge(g.NewWeightedEdge(simple.Node(from), simple.Node(arc.node), float64(arc.distance)))
			}
		}
		want := network.BetweennessWeighted(g, path.DijkstraAllPaths(g))
		for i, got := range paths.betweenness() {
			if math.Abs(got-want[int64(i)]) > 1e-6 {
				t.Errorf("seed %d, node %d: betweenness %v, want %v", seed, i, got, want[int64(i)])
			}
		}
	}
}

func TestChooseDCs(t *testing.T) {
	ids := []string{"Oslo", "Washington, DC", "Zürich", "7", "Nan"}
	var line messages.Substrate
	for i, id := range ids {
		line.Nodes = append(line.Nodes, messages.Node{ID: id})
		if i > 0 {
			line.Links = append(line.Links, messages.Link{A: ids[i-1], B: id})
		}
	}
	for choice, want := range map[string][]string{
		"1":                         {"Zürich"},
		"60 %":                      {"Zürich", "7", "Washington, DC"},
		"1%":                        {"Zürich"},
		"":                          {"Zürich", "7", "Washington, DC"},
		"oslo, Washington, DC,Oslo": {"Oslo", "Washington, DC"},
		"Zu\u0308rich":              {"Zürich"},
		"7,":                        {"7"},
		"Nan":                       {"Nan"},
	} {
		if got, err := ChooseDCs(&line, choice); err != nil || !slices.Equal(got, want) {
			t.Errorf("ChooseDCs(%q) = %q, %v; want %q", choice, got, err, want)
		}
	}
	for choice, want := range map[string]string{
		"0": "from 1 to the network's 5 nodes", "6": "from 1 to", "0.6": "such as 60%",
		"101%": "at most 100%", "x%": "must be a share", ",": "give a count",
		"Osloo": `did you mean "Oslo"`,
	} {
		if _, err := ChooseDCs(&line, choice); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("ChooseDCs(%q): error %v, want %q", choice, err, want)
		}
	}
}
