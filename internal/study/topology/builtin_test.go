package topology

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/messages"
)

func mustBuiltin(t *testing.T, name string) messages.Substrate {
	t.Helper()
	s, err := Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func requireConnected(t *testing.T, s *messages.Substrate) {
	t.Helper()
	if err := s.Validate(); err != nil {
		t.Fatal(err)
	}
	if _, reached := PathsOf(s).search(0); len(reached) != len(s.Nodes) {
		t.Errorf("%s: %d of %d nodes are connected", s.Name, len(reached), len(s.Nodes))
	}
}

func TestBuiltinNetworksHaveTheirPublishedSize(t *testing.T) {
	for _, want := range []struct {
		name         string
		nodes, links int
		meanKM       float64
	}{{Europe, 28, 41, 416.11}, {Germany, 17, 26, 143.37}, {US, 14, 21, 1087.54}} {
		s := mustBuiltin(t, want.name)
		requireConnected(t, &s)
		var km float64
		for _, link := range s.Links {
			km += link.LatencyMS / 0.005 / float64(len(s.Links))
		}
		if len(s.Nodes) != want.nodes || len(s.Links) != want.links || math.Abs(km/want.meanKM-1) > 0.001 {
			t.Errorf("%d nodes and %d links of %.2f km, want %+v", len(s.Nodes), len(s.Links), km, want)
		}
	}
}

func TestSyntheticIsConnectedAndFollowsItsSeed(t *testing.T) {
	for _, nodes := range []int{1, 2, 3, 200} {
		s := Synthetic(nodes, 1)
		requireConnected(t, &s)
		if diff := cmp.Diff(s, Synthetic(nodes, 1)); diff != "" {
			t.Errorf("the same seed gave another network:\n%s", diff)
		}
	}
	if slices.Equal(Synthetic(20, 1).Links, Synthetic(20, 2).Links) {
		t.Error("another seed gave the same links")
	}
}
