// Package docfile owns substrates, requests and scenarios as people write them:
// JSON, JSON Lines, YAML or CSV, with the slips that leave no doubt mended, and the
// rest refused with the file, the place and the cause.
package docfile

import (
	"bytes"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"unsafe"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

// File is a parsed file. Its methods validate the parts that they return, and
// an error about a field wraps a [*messages.FieldError].
type File struct {
	name string
	// parts are the substrate, the policy and whatever else stands beside the
	// requests, whichever way the documents were laid out.
	parts    []Value
	requests packedList
	// table is nil unless the file is CSV.
	table *requestTable
}

// Read parses a file, or standard input if the path is "-".
func Read(path string, stdin io.Reader) (*File, error) {
	name, data, err := textfile.Read(path, stdin)
	if err != nil {
		return nil, err
	}
	return Parse(name, data)
}

// Parse parses bytes, which must not change afterwards. The name begins every error.
func Parse(name string, data []byte) (*File, error) {
	b := builder{file: &File{name: name}}
	if err := b.parse(strings.ToLower(filepath.Ext(name)), data); err != nil {
		return nil, textfile.Named(name, err)
	}
	b.file.requests.numbers = nil
	return b.file, nil
}

// Notes names what the file holds that is not used, and what was guessed about it.
func (f *File) Notes() []string {
	if f.table == nil {
		return nil
	}
	return f.table.notes
}

// view spares a large file a second copy in memory.
func view(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

// jsonStart tells JSON from YAML's flow style, whose keys have no quotes.
var jsonStart = textfile.Pattern(`^\s*(/[/*]|[\[{][\s\[{]*(["\]}]|$))`)

func (b *builder) parse(extension string, data []byte) error {
	named := func(extensions ...string) bool { return slices.Contains(extensions, extension) }
	namedJSON, namedYAML := named(".json", ".jsonl", ".ndjson"), named(".yaml", ".yml")
	text, err := textfile.Decode(data)
	if err != nil {
		return b.parseWesternTable(data, err)
	}
	if text, err = textfile.Unpaste(text); err != nil {
		return err
	}
	switch first := bytes.TrimSpace(text)[0]; {
	case jsonStart().Match(text), namedJSON && (first == '{' || first == '['):
		if err := b.parseJSON(text); err == nil || !namedYAML {
			return err
		}
		b.restart()
	case !namedYAML:
		if table := findTable(text); table != nil {
			return b.parseTable(table)
		} else if named(".csv", ".tsv") {
			return errNoHeader
		}
	}
	return b.parseYAML(text)
}

// isRequest reports whether a document is one, for want of a sign of anything else.
func isRequest(document *Value) bool {
	return document.Kind == Map && partOf(document) == "" && !isScenario(document)
}

func isScenario(document *Value) bool {
	own := withoutAsides(*document)
	return own.Field("substrate", "requests") != nil || len(own.Items) == 1 && own.Field("policy") != nil || len(own.Items) == 0 && len(document.Items) > 0
}

// partOf returns the field of a scenario that a document is, other than a request.
func partOf(document *Value) string {
	switch {
	case document.Field("chain", "vnfs") != nil:
	case document.Field("endpoints") == nil && document.Field("nodes", "links") != nil:
		return "substrate"
	case document.Field("id", "updates") == nil && document.Field("strategy", "routing", "priorities", "relocate", "drain_per_minute", "preemption") != nil:
		return "policy"
	}
	return ""
}

// withoutAsides drops the keys of a document that are for other readers: editors find
// its JSON Schema by $schema, and x- keys hold YAML's anchors, as in Compose files.
func withoutAsides(document Value) Value {
	if isAside := func(v Value) bool { return isAside(v.Key) }; slices.ContainsFunc(document.Items, isAside) {
		document.Items = slices.DeleteFunc(slices.Clone(document.Items), isAside)
	}
	return document
}

func isAside(key string) bool {
	key = strings.TrimSpace(key)
	return strings.EqualFold(key, "$schema") || strings.HasPrefix(key, "x-") || strings.HasPrefix(key, "X-")
}

// gather takes a document that is a scenario, a substrate, a policy or a list of requests.
func (f *File) gather(document Value) error {
	switch {
	case document.Kind == List:
		return f.addPart(document, "requests")
	case document.Kind != Map:
		return document.Place.Errorf("found %s where a substrate, a scenario, a request or the header of a CSV of requests should be", textfile.Quote(document.Text))
	case !isScenario(&document):
		return f.addPart(withoutAsides(document), partOf(&document))
	}
	for _, part := range withoutAsides(document).Items {
		if err := f.addPart(part, part.Key); err != nil {
			return err
		}
	}
	return nil
}

// maxParts is room for a scenario's real fields and some unknown ones, of which
// only the first is named.
const maxParts = 64

func (f *File) addPart(part Value, key string) error {
	switch first := f.scenario().Field(key); {
	case sameWords(key, "requests") && (part.IsScalar() || part.Kind == Map):
		return part.Place.Errorf("requests must be a list")
	case sameWords(key, "requests"):
		// Only the list of an anchor still has its items.
		for i := range part.Items {
			if err := f.requests.add(&part.Items[i], part.Place); err != nil {
				return err
			}
		}
	case first != nil:
		return part.Place.Errorf("%s is given twice; the first is on line %d", textfile.Quote(key), first.Place.Line)
	case len(f.parts) < maxParts:
		part.Key = key
		f.parts = append(f.parts, part)
	}
	return nil
}

// scenario returns all but the requests.
func (f *File) scenario() *Value { return &Value{Kind: Map, Items: f.parts} }
