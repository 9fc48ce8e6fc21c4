// Package docfile owns substrates, requests and scenarios as people write them:
// JSON, JSON Lines or YAML, with the slips that leave no doubt mended, and the
// rest refused with the file, the place and the cause.
package docfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/messages"
)

// File is a parsed file. Its methods validate the parts that they return, and
// an error about a field wraps a [*messages.FieldError].
type File struct {
	name string
	// scenario gathers the file's documents, whichever way they were laid out.
	scenario Value
}

// Read parses a file, or standard input if the path is "-".
func Read(path string, stdin io.Reader) (*File, error) {
	name, data, err := textfile.Read(path, stdin)
	if err != nil {
		return nil, err
	}
	return Parse(name, data)
}

// Parse parses bytes. The name begins every error.
func Parse(name string, data []byte) (*File, error) {
	documents, err := parseDocuments(strings.ToLower(filepath.Ext(name)), data)
	if err != nil {
		return nil, textfile.Named(name, err)
	}
	scenario, err := gather(documents)
	if err != nil {
		return nil, textfile.Named(name, err)
	}
	return &File{name, scenario}, nil
}

// jsonStart tells JSON from YAML's flow style, whose keys have no quotes.
var jsonStart = regexp.MustCompile(`^\s*(/[/*]|[\[{][\s\[{]*(["\]}]|$))`)

func parseDocuments(extension string, data []byte) ([]Value, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	text = bytes.ReplaceAll(text, []byte(noBreakSpace), []byte(" "))
	first := bytes.TrimSpace(text)[0]
	namedJSON := slices.Contains([]string{".json", ".jsonl", ".ndjson"}, extension)
	switch {
	case first == '`':
		return nil, textfile.NewCursor(text).At(bytes.IndexByte(text, first)).Errorf("remove the ``` lines around the document")
	case jsonStart.Match(text), namedJSON && (first == '{' || first == '['):
		documents, err := ParseJSON(text)
		if err == nil || extension != ".yaml" && extension != ".yml" {
			return documents, err
		}
	}
	return parseYAML(text)
}

// gather sorts documents into one scenario. Each may be a scenario, a
// substrate, a policy, a request or a list of requests.
func gather(documents []Value) (Value, error) {
	scenario, requests := Value{Kind: Map}, Value{Kind: List, Key: "requests"}
	add := func(part Value, key string) error {
		switch folded := foldWords(key); {
		case folded == "requests" && (part.Kind == List || part.Kind == Blank || part.Kind == Null):
			requests.Items = append(requests.Items, part.Items...)
		case folded == "requests":
			return part.Place.Errorf("requests must be a list")
		case scenario.Field(key) != nil:
			return part.Place.Errorf("%s is given twice; the first is on line %d", textfile.Quote(key), scenario.Field(key).Place.Line)
		case len(scenario.Items) < maxScenarioFields:
			part.Key = key
			scenario.Items = append(scenario.Items, part)
		}
		return nil
	}
	for _, document := range documents {
		// Editors find a file's JSON Schema by this key.
		if document.Field("$schema") != nil {
			document.Items = slices.DeleteFunc(slices.Clone(document.Items), func(v Value) bool { return v.Key == "$schema" })
		}
		var err error
		switch {
		case document.Kind == List:
			err = add(document, "requests")
		case document.Kind != Map:
			err = document.Place.Errorf("found %s where a substrate, a scenario or a request should be", textfile.Quote(document.Text))
		case document.Field("substrate", "requests") != nil, len(document.Items) == 1 && document.Field("policy") != nil:
			for i := 0; i < len(document.Items) && err == nil; i++ {
				err = add(document.Items[i], document.Items[i].Key)
			}
		case document.Field("chain", "vnfs", "endpoints") == nil && document.Field("nodes", "links") != nil:
			err = add(document, "substrate")
		case document.Field("id", "chain", "vnfs", "updates") == nil && document.Field("strategy", "routing", "priorities", "relocate", "drain_per_minute", "preemption") != nil:
			err = add(document, "policy")
		default:
			requests.Items = append(requests.Items, document)
		}
		if err != nil {
			return Value{}, err
		}
	}
	scenario.Items = append(scenario.Items, requests)
	return scenario, nil
}

// maxScenarioFields is room for the real fields and some unknown ones, of
// which validation names only the first.
const maxScenarioFields = 64

// Scenario returns the file's substrate, policy and requests, checked against
// each other. A bare substrate is a scenario without requests.
func (f *File) Scenario() (messages.Scenario, error) { return f.decodeScenario(f.scenario) }

// Substrate is Scenario for a caller that has no use for requests: they are
// left out, and a fault in them does not matter. So are the bookings and the
// revision that "substrate show --json" adds.
func (f *File) Substrate() (messages.Scenario, error) {
	scenario := f.scenario
	scenario.Items = slices.DeleteFunc(slices.Clone(scenario.Items), func(v Value) bool {
		return v.Key == "requests" || v.Key == "usage" || v.Key == "reservations" || v.Key == "revision"
	})
	return f.decodeScenario(scenario)
}

func (f *File) decodeScenario(v Value) (messages.Scenario, error) {
	substrate := v.Field("substrate")
	switch {
	case substrate == nil && len(v.Items) <= 1:
		return messages.Scenario{}, fmt.Errorf(`%s: holds no substrate: it needs "nodes" and "links", or a scenario's "substrate"`, f.name)
	case substrate.Field("directed", "multigraph") != nil:
		return messages.Scenario{}, fmt.Errorf(`%s: is a NetworkX graph; "vnfplace substrate import" makes a substrate of it`, f.name)
	}
	scenario, err := decode[messages.Scenario](&v, vocabularyIn(&v))
	if err != nil {
		return scenario, textfile.Named(f.name, locate(&v, err))
	}
	if len(scenario.Requests) == 0 {
		scenario.Requests = nil
	}
	return scenario, nil
}

// Requests returns the file's requests, whose ids are distinct. Priorities are
// respelt as in the file's policy or the default one; what else they name is
// not checked.
func (f *File) Requests() ([]messages.Request, error) {
	return f.decodeRequests(vocabularyIn(&f.scenario))
}

// RequestsFor is Requests, with priorities, resources, criteria and the keys
// of labels respelt as in a given substrate and policy. Whether they exist
// there is for [messages.Names.Check] to say, and for Locate to place.
func (f *File) RequestsFor(s *messages.Substrate, policy messages.Policy) ([]messages.Request, error) {
	return f.decodeRequests(vocabularyOf(s, policy))
}

// Locate puts the file and the place before an error about the request at an
// index, such as one from [messages.Names.Check].
func (f *File) Locate(request int, err error) error {
	if err == nil {
		return nil
	}
	return textfile.Named(f.name, locate(&f.requests()[request], err))
}

// Count returns the number of requests.
func (f *File) Count() int { return len(f.requests()) }

// DefaultID gives the request at an index an id, if it has none.
func (f *File) DefaultID(request int, id string) {
	if v := &f.requests()[request]; v.Kind == Map && v.Field("id") == nil {
		v.Items = append(slices.Clip(v.Items), Value{Kind: Quoted, Key: "id", Text: id, Place: v.Place})
	}
}

func (f *File) requests() []Value { return f.scenario.Items[len(f.scenario.Items)-1].Items }

var errNoRequests = errors.New("holds no requests")

func (f *File) decodeRequests(words *vocabulary) ([]messages.Request, error) {
	values := f.requests()
	if len(values) == 0 {
		return nil, textfile.Named(f.name, errNoRequests)
	}
	var requests []messages.Request
	lines := map[string]int32{}
	for i := range values {
		request, err := decode[messages.Request](&values[i], words)
		if line, repeated := lines[request.ID]; repeated {
			err = &messages.FieldError{RequestID: request.ID, Path: "id", Problem: fmt.Sprintf("repeats that of the request on line %d", line)}
		}
		if err != nil {
			return nil, f.Locate(i, err)
		}
		requests, lines[request.ID] = append(requests, request), values[i].Place.Line
	}
	return requests, nil
}
