// Command schema owns the JSON Schemas in docs/schemas. It writes them from the
// types of package messages, with their comments as descriptions.
package main

//go:generate go run .

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/vnfplace/vnfplace/messages"
)

// Both are relative to this folder, where go generate and go test run.
const (
	sourceDir = "../../../messages"
	outputDir = "../../../docs/schemas"
)

func main() {
	files, err := generate()
	if err != nil {
		log.Fatal(err)
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(outputDir, name), text, 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

var (
	inputs = []reflect.Type{
		reflect.TypeFor[messages.Request](), reflect.TypeFor[messages.Release](), reflect.TypeFor[messages.Substrate](),
		reflect.TypeFor[messages.Policy](), reflect.TypeFor[messages.Scenario](),
	}
	outputs = []reflect.Type{reflect.TypeFor[messages.Decision](), reflect.TypeFor[messages.Reservation](), reflect.TypeFor[messages.Invalid]()}
)

func fileName(t reflect.Type) string { return strings.ToLower(t.Name()) + ".schema.json" }

// generate returns each schema's text by the name of its file.
func generate() (map[string][]byte, error) {
	source, err := readSource(sourceDir)
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	for _, t := range slices.Concat(inputs, outputs) {
		schema, err := jsonschema.ForType(t, &jsonschema.ForOptions{TypeSchemas: map[reflect.Type]*jsonschema.Schema{
			reflect.TypeFor[messages.Time](): {Type: "string", Format: "date-time"},
		}})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", t, err)
		}
		refiner{source, slices.Contains(inputs, t)}.refine(schema, t)
		schema.Schema, schema.Title = "https://json-schema.org/draft/2020-12/schema", "vnfplace "+strings.ToLower(t.Name())
		text, err := json.MarshalIndent(schema, "", "  ")
		if err != nil {
			return nil, err
		}
		files[fileName(t)] = append(text, '\n')
	}
	return files, nil
}

// refiner adds to an inferred schema what reflection cannot see.
type refiner struct {
	source *source
	// input is for what users write, which has limits and no unknown fields.
	// What the service writes may gain fields.
	input bool
}

func (r refiner) refine(s *jsonschema.Schema, t reflect.Type) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	// The schemas describe the clean form, in which an absent field is left out.
	if len(s.Types) > 0 {
		s.Type, s.Types = s.Types[len(s.Types)-1], nil
	}
	for _, constant := range r.source.constants[t.Name()] {
		s.Enum = append(s.Enum, constant)
	}
	switch {
	case t.Kind() == reflect.Slice:
		r.refine(s.Items, t.Elem())
	case t.Kind() == reflect.Map:
		r.refine(s.AdditionalProperties, t.Elem())
	case s.Type == "object":
		r.refineFields(s, t)
	case r.input && (s.Type == "number" || s.Type == "integer"):
		between(0, largestAmount)(s)
	}
}

func (r refiner) refineFields(s *jsonschema.Schema, t reflect.Type) {
	s.Description = r.source.comments[t.Name()]
	if !r.input {
		s.AdditionalProperties = nil
	}
	for field := range t.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		property, key := s.Properties[name], t.Name()+"."+field.Name
		r.refine(property, field.Type)
		// A comment begins with the Go name, which means nothing on the wire.
		property.Description = cmp.Or(strings.Replace(r.source.comments[key], field.Name, name, 1), property.Description)
		if limit := limits[key]; limit != nil {
			limit(property)
		}
	}
	if limit := limits[t.Name()]; limit != nil {
		limit(s)
	}
}
