package workload

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/messages"
)

func europe(t *testing.T, seed uint64) messages.Substrate {
	t.Helper()
	s, err := Builtin(topology.Europe, "11", seed)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func generator(t *testing.T, s messages.Substrate, profile Profile, seed uint64) *Generator {
	t.Helper()
	g, err := NewGenerator(s, profile, seed)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func units(requests ...messages.Request) (sum float64) {
	for _, r := range requests {
		for _, vnf := range shape.VNFs(&r) {
			sum += vnf.Demand[Resource]
		}
	}
	return sum
}

func TestSubstrateFollowsThePaper(t *testing.T) {
	var dcs, containers int
	var capacity float64
	for _, node := range europe(t, 1).Nodes {
		if dc := node.DC; dc != nil {
			dcs++
			capacity += dc.Capacity[Resource]
			if dc.Containers {
				containers++
			}
			if dc.Price < 0.7 || dc.Price > 1.2 || *dc.CUE < 1 || *dc.CUE > 7 || dc.Capacity[Resource] < 9 {
				t.Errorf("%s: %+v", node.ID, dc)
			}
		}
	}
	if dcs != 11 || capacity != 100 || containers < 5 || containers > 6 {
		t.Errorf("%d data centres with %v units, %d with containers", dcs, capacity, containers)
	}
}

func TestSeedDecidesTheScenario(t *testing.T) {
	scenario := func(seed uint64) messages.Scenario {
		s := europe(t, seed)
		return messages.Scenario{Substrate: s, Requests: generator(t, s, Profile{MixedSizes: true}, seed).AtLoad(1)}
	}
	first := scenario(1)
	if err := first.Validate(); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(first, scenario(1)); diff != "" {
		t.Error(diff)
	}
	if other := scenario(2); cmp.Equal(first.Substrate, other.Substrate) || cmp.Equal(first.Requests, other.Requests) {
		t.Error("another seed changed too little")
	}
}

func TestLoadIsMetExactly(t *testing.T) {
	for _, mixed := range []bool{false, true} {
		g := generator(t, europe(t, 1), Profile{MixedSizes: mixed}, 1)
		for _, percent := range []float64{70, 100, 120} {
			if got := units(g.AtLoad(percent / 100)...); got != percent {
				t.Errorf("mixed %v: %v units at %v %%", mixed, got, percent)
			}
		}
	}
}

func TestSharesAndRanges(t *testing.T) {
	const n = 2000
	profile := Profile{PremiumShare: 0.3, Preferences: SettingB, MinDurationS: 1, MaxDurationS: 10}
	var premium, fast, carbon, video int
	var durations []float64
	count := func(total *int, is bool) {
		if is {
			*total++
		}
	}
	for _, r := range generator(t, europe(t, 1), profile, 1).Take(n) {
		count(&premium, r.Priority == messages.PriorityPremium)
		count(&fast, r.FastSetup)
		count(&carbon, r.Preferences[messages.CriterionCarbon] == 1)
		count(&video, r.BandwidthMbps == 4)
		durations = append(durations, *r.DurationS)
		if unit := *r.MaxCost / units(r); unit < 0.9 || unit > 1.101 || r.Source == r.Destination {
			t.Fatalf("%+v offers %v a unit", r, unit)
		}
	}
	if premium != 600 || fast != 500 || carbon != 1000 || math.Abs(float64(video)/n-0.7) > 0.04 {
		t.Errorf("%d premium, %d fast, %d carbon, %d video", premium, fast, carbon, video)
	}
	slices.Sort(durations)
	if got := slices.Compact(durations); len(got) != 10 || got[0] != 1 || got[9] != 10 {
		t.Errorf("durations %v", got)
	}
}

func TestRequestsSuitAForeignSubstrate(t *testing.T) {
	dear := &messages.DataCentre{Capacity: map[string]float64{"vcpu": 10}, Price: 40}
	s := messages.Substrate{
		Nodes: []messages.Node{{ID: "a", DC: dear}, {ID: "b", DC: dear}, {ID: "island", DC: dear}},
		Links: []messages.Link{{A: "a", B: "b", LatencyMS: 90, BandwidthMbps: 10}},
	}
	for _, r := range generator(t, s, Profile{}, 1).Take(100) {
		stays := r.Source == "island" || *r.MaxLatencyMS < 90
		if (r.Source == r.Destination) != stays || *r.MaxCost < 5*40 || r.Chain[0].Demand["vcpu"] != 1 || r.FastSetup {
			t.Fatalf("%+v cannot be placed", r)
		}
	}
	if _, err := NewGenerator(topology.Synthetic(3, 1), Profile{}, 1); err == nil {
		t.Error("a network without data centres was taken")
	}
}
