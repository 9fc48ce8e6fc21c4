package main

import (
	"github.com/google/jsonschema-go/jsonschema"

	"github.com/vnfplace/vnfplace/messages"
)

// A limit narrows the schema of one type or field.
type limit func(*jsonschema.Schema)

const (
	largestAmount  = 1e9
	largestDelayMS = 1e6
	largestWeight  = 1e6

	mostEndpoints = 64
	mostLinks     = 256
	mostPaths     = 64
	mostValues    = 64
)

// limits repeats the rules of validation that a schema can state, by type or by
// field. A number in an input that is not listed is an amount. The tests hold
// both to the decoder.
var limits = map[string]limit{
	"Request":                   eitherForm,
	"Request.ID":                id,
	"Request.Updates":           id,
	"Request.Source":            notEmpty,
	"Request.Destination":       notEmpty,
	"Request.Chain":             items(1, messages.MaxChainLength),
	"Request.Endpoints":         endpoints,
	"Request.VNFs":              namedVNFs,
	"Request.Links":             items(0, mostLinks),
	"Request.Paths":             items(0, mostPaths),
	"Path.Through":              items(2, messages.MaxChainLength+2),
	"Request.BannedDCs":         names(0),
	"Request.RequireLabels":     values(textOrList),
	"Request.AvoidLabels":       values(textOrList),
	"VNF.AllowedDCs":            names(1),
	"VNF.BannedDCs":             names(0),
	"VNF.ProcessingMS":          between(0, largestDelayMS),
	"Group.VNFs":                positions,
	"Release.RequestID":         id,
	"Substrate.Nodes":           items(1, messages.MaxNodes),
	"Substrate.Links":           items(0, messages.MaxLinks),
	"Node.ID":                   notEmpty,
	"Node.Lat":                  between(-90, 90),
	"Node.Lon":                  between(-180, 180),
	"DataCentre.MaxUtilization": values(between(0, 1)),
	"DataCentre.Scores":         values(between(0, 1)),
	"Link.A":                    notEmpty,
	"Link.B":                    notEmpty,
	"Link.LatencyMS":            between(0, largestDelayMS),
	"Link.JitterMS":             between(0, largestDelayMS),
	"Policy.Priorities":         values(between(1, largestWeight)),
	"Scenario.Requests":         items(0, messages.MaxBatchSize),
}

// eitherForm makes a request a graph if it has vnfs, and a chain otherwise,
// unless it is an action.
func eitherForm(s *jsonschema.Schema) {
	without := func(fields ...string) map[string]*jsonschema.Schema {
		properties := map[string]*jsonschema.Schema{}
		for _, field := range fields {
			properties[field] = &jsonschema.Schema{Not: &jsonschema.Schema{}}
		}
		return properties
	}
	s.If = &jsonschema.Schema{Required: []string{"action"}}
	s.Then = &jsonschema.Schema{
		Required: []string{"updates"}, PropertyNames: &jsonschema.Schema{Enum: []any{"id", "updates", "action", "duration_s"}},
		If:   &jsonschema.Schema{Properties: map[string]*jsonschema.Schema{"action": {Enum: []any{messages.ActionRenew}}}},
		Then: &jsonschema.Schema{Required: []string{"duration_s"}}, Else: &jsonschema.Schema{Properties: without("duration_s")},
	}
	s.Else = &jsonschema.Schema{}
	s = s.Else
	s.If = &jsonschema.Schema{Required: []string{"vnfs"}}
	s.Then = &jsonschema.Schema{Properties: without(
		"source", "destination", "chain", "bandwidth_mbps", "hop_bandwidth_mbps", "return_mbps", "max_latency_ms", "max_jitter_ms")}
	s.Else = &jsonschema.Schema{Required: []string{"source", "destination", "chain"}, Properties: without("endpoints", "links", "paths")}
}

func endpoints(s *jsonschema.Schema) {
	s.MaxProperties = new(mostEndpoints)
	notEmpty(s.AdditionalProperties)
}

func namedVNFs(s *jsonschema.Schema) {
	items(1, messages.MaxChainLength)(s)
	s.Items.Required = append(s.Items.Required, "name")
	notEmpty(s.Items.Properties["name"])
}

func id(s *jsonschema.Schema) { s.Pattern = "^[A-Za-z0-9_:-]{1,128}$" }

func notEmpty(s *jsonschema.Schema) { s.MinLength = new(1) }

func textOrList(s *jsonschema.Schema) {
	s.Type, s.Types, s.Items = "", []string{"string", "array"}, &jsonschema.Schema{Type: "string"}
	items(1, mostValues)(s)
}

func positions(s *jsonschema.Schema) {
	s.MinItems, s.UniqueItems = new(1), true
	between(0, messages.MaxChainLength-1)(s.Items)
}

func between(lowest, highest float64) limit {
	return func(s *jsonschema.Schema) { s.Minimum, s.Maximum = &lowest, &highest }
}

func items(fewest, most int) limit {
	return func(s *jsonschema.Schema) {
		if s.MaxItems = &most; fewest > 0 {
			s.MinItems = &fewest
		}
	}
}

func names(fewest int) limit {
	return func(s *jsonschema.Schema) {
		items(fewest, messages.MaxDataCentres)(s)
		notEmpty(s.Items)
	}
}

func values(each limit) limit { return func(s *jsonschema.Schema) { each(s.AdditionalProperties) } }
