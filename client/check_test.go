package client_test

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/messages"
)

func TestACheckedTypoLeavesItsIDFree(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	ctx, service := open(t, nc)
	site := func(id, law string, price float64) messages.Node {
		return messages.Node{ID: id, DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": 4}, Price: price, Labels: map[string]string{"law": law}}}
	}
	if _, err := service.PutSubstrate(ctx, messages.Substrate{
		Nodes: []messages.Node{site("Bern", "swiss", 1), site("Graz", "austrian", 2)},
		Links: []messages.Link{{A: "Bern", B: "Graz", LatencyMS: 1, BandwidthMbps: 10}},
	}, nil); err != nil {
		t.Fatal(err)
	}
	serve(t, nc)
	request := messages.Request{
		ID: "r", Source: "Berne", Destination: "Bern", Chain: []messages.VNF{{Demand: map[string]float64{"cpu": 1}}},
		AvoidLabels: map[string]string{"law": messages.AnyOf("Austrian", "swiss")},
	}
	_, err := service.Check(ctx, request)
	if fault, ok := errors.AsType[*messages.FieldError](err); !ok || fault.Path != "source" {
		t.Fatalf("got %v, want a fault in source", err)
	}
	request.Source = "Bern"
	want := []string{`avoid_labels: no data centre has the label law: Austrian; did you mean "austrian"?`}
	if warnings, err := service.Check(ctx, request); err != nil || !slices.Equal(warnings, want) {
		t.Errorf("got %q, %v; want %q", warnings, err, want)
	}
	decision, err := service.Place(ctx, request)
	if err != nil || !slices.Equal(decision.Placement, []string{"Graz"}) || !slices.Equal(decision.Warnings, want) {
		t.Fatalf("got %+v, %v", decision, err)
	}

	story, err := service.Story(ctx, "r")
	data, _ := json.Marshal(story)
	var back client.Story
	if err = errors.Join(err, json.Unmarshal(data, &back)); err != nil || !strings.Contains(string(data), `{"law":["Austrian","swiss"]}`) || !cmp.Equal(back.Request, &request) {
		t.Errorf("the story is %s, %v", data, err)
	}
}
