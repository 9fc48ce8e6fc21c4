package workload

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/messages"
)

func TestGraphsAreValidSeededAndMakeTheirLoad(t *testing.T) {
	lone := messages.Substrate{Nodes: []messages.Node{
		{ID: "island", DC: &messages.DataCentre{Capacity: map[string]float64{Resource: 500}}},
		{ID: "other", DC: &messages.DataCentre{Capacity: map[string]float64{Resource: 500}}},
	}}
	for _, s := range []messages.Substrate{europe(t, 1), lone} {
		for _, c := range []struct {
			profile Profile
			vnfs    int
		}{
			{Profile{Shape: ShapeMobileCore, MixedSizes: true}, 6},
			{Profile{Shape: ShapeGraph, MixedSizes: true}, 5},
			{Profile{Shape: ShapeGraph, MixedSizes: true, GraphVNFs: 1}, 1},
			{Profile{Shape: ShapeGraph, MixedSizes: true, GraphVNFs: 64}, 64},
		} {
			g := generator(t, s, c.profile, 1)
			scenario := messages.Scenario{Substrate: s, Requests: g.AtLoad(2)}
			if err := scenario.Validate(); err != nil {
				t.Fatal(err)
			}
			if got := units(scenario.Requests...); got != 2*g.capacity || len(scenario.Requests[0].VNFs) != c.vnfs {
				t.Errorf("%+v: %v units of %v, and %d VNFs", c.profile, got, g.capacity, len(scenario.Requests[0].VNFs))
			}
			if diff := cmp.Diff(scenario.Requests, generator(t, s, c.profile, 1).AtLoad(2)); diff != "" {
				t.Error(diff)
			}
		}
	}
}

func TestLinkPricesAreSeededAndRaiseAChainsBudget(t *testing.T) {
	free := europe(t, 1)
	priced := WithLinkPrices(free, 0.01, 1)
	for i, link := range priced.Links {
		if link.Price < 0.005 || link.Price > 0.015 || free.Links[i].Price != 0 {
			t.Errorf("%+v, from %+v", link, free.Links[i])
		}
	}
	if cmp.Equal(priced, WithLinkPrices(free, 0.01, 2)) || !cmp.Equal(priced, WithLinkPrices(free, 0.01, 1)) {
		t.Error("the seed does not decide the prices")
	}
	before := generator(t, free, Profile{}, 1).Take(20)
	for i, r := range generator(t, priced, Profile{}, 1).Take(20) {
		if more, want := *r.MaxCost-*before[i].MaxCost, 6*r.BandwidthMbps*0.01; math.Abs(more-want) > want/5+1e-3 {
			t.Errorf("%s offers %v more for its links, want about %v", r.ID, more, want)
		}
	}
}
