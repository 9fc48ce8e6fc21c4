package main

import (
	"github.com/google/jsonschema-go/jsonschema"

	"github.com/vnfplace/vnfplace/messages"
)

// A limit narrows the schema of one field.
type limit func(*jsonschema.Schema)

const (
	largestAmount  = 1e9
	largestDelayMS = 1e6
	largestWeight  = 1e6
)

// limits repeats the rules of validation that a schema can state. A number in
// an input that is not listed is an amount. The tests hold both to the decoder.
var limits = map[string]limit{
	"Request.ID":                id,
	"Request.Source":            notEmpty,
	"Request.Destination":       notEmpty,
	"Request.Chain":             items(1, messages.MaxChainLength),
	"Request.BannedDCs":         names(0),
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

func id(s *jsonschema.Schema) { s.Pattern = "^[A-Za-z0-9_:-]{1,128}$" }

func notEmpty(s *jsonschema.Schema) { s.MinLength = new(1) }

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
