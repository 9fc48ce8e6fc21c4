package docfile

import (
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

// Kind is the shape of a Value.
type Kind uint8

const (
	// Null is an explicit null.
	Null Kind = iota
	// Blank is a YAML key with nothing after it.
	Blank
	// Bare is a scalar without quotes. What it means is up to the field that
	// it fills, so NO stays a country and 1e3 can be an id.
	Bare
	// Quoted is a scalar in quotes.
	Quoted
	// List has Items.
	List
	// Map has Items, each with a Key.
	Map
)

// Value is a piece of a document as it was written.
type Value struct {
	Kind Kind
	// Place is that of the key, for an entry of a map.
	Place textfile.Place
	Key   string
	Text  string
	Items []Value
}

// Limits on a file, besides its size.
const (
	maxDepth  = 32
	maxValues = 5_000_000
	maxItems  = 250_000
)

// CheckGrowth tells a parser whether it may add one more item to a list or a
// map, given how deep that lies and how many values the file has had.
func (v *Value) CheckGrowth(depth, values int) error {
	switch {
	case depth >= maxDepth:
		return tooDeep(v.Place)
	case len(v.Items) >= maxItems:
		return v.Place.Errorf("has more than the limit of %d items in one list or map", maxItems)
	case values >= maxValues:
		return v.Place.Errorf("has more than the limit of %d values", maxValues)
	}
	return nil
}

func tooDeep(at textfile.Place) error { return at.Errorf("is nested more than %d deep", maxDepth) }

// IsScalar reports whether the value is text, a number or a truth value.
func (v *Value) IsScalar() bool { return v.Kind == Bare || v.Kind == Quoted }

// Field returns a map's entry under one of the keys, however it is spelt, or nil.
func (v *Value) Field(keys ...string) *Value {
	if v == nil || v.Kind != Map {
		return nil
	}
	for _, key := range keys {
		for i := range v.Items {
			if sameWords(v.Items[i].Key, key) {
				return &v.Items[i]
			}
		}
	}
	return nil
}

// follow returns what a FieldError's path leads to, and whether it is there.
// If it is not, the value is the nearest one above it.
func (v *Value) follow(path string) (*Value, bool) {
	for path != "" {
		var next *Value
		if next, path = v.step(strings.TrimPrefix(path, ".")); next == nil {
			return v, false
		}
		v = next
	}
	return v, true
}

func (v *Value) step(path string) (next *Value, rest string) {
	if inside, isIndex := strings.CutPrefix(path, "["); isIndex {
		number, rest, _ := strings.Cut(inside, "]")
		if i, err := strconv.Atoi(number); err == nil && i < len(v.Items) {
			return &v.Items[i], rest
		}
		return nil, ""
	}
	key := path
	if quoted, err := strconv.QuotedPrefix(path); err == nil {
		key, _ = strconv.Unquote(quoted)
		rest = path[len(quoted):]
	} else if end := strings.IndexAny(path, ".["); end >= 0 {
		key, rest = path[:end], path[end:]
	}
	// Of a key that is given twice, the later one is at fault.
	for i := range v.Items {
		if sameWords(v.Items[i].Key, key) {
			next = &v.Items[i]
		}
	}
	return next, rest
}
