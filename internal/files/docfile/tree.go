package docfile

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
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
	// shared says that an anchor holds the items too.
	shared bool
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
		return tooLong(v.Place)
	case values >= maxValues:
		return v.Place.Errorf("has more than the limit of %d values", maxValues)
	}
	return nil
}

func tooDeep(at textfile.Place) error { return at.Errorf("is nested more than %d deep", maxDepth) }

func tooLong(at textfile.Place) error {
	return at.Errorf("has more than the limit of %d items in one list or map", maxItems)
}

// IsScalar reports whether the value is text, a number or a truth value.
func (v *Value) IsScalar() bool { return v.Kind == Bare || v.Kind == Quoted }

var octalLooking = textfile.Pattern(`^[+-]?0+[1-7][0-7]+$`)

// Figure reads a scalar, quoted or not, as [units.Unit.ReadFrom] does. An error
// continues a sentence that begins with the field's name.
func (v *Value) Figure(unit, bare units.Unit) (float64, error) {
	text := Clean(v.Text)
	if v.Kind == Bare && strings.HasPrefix(strings.TrimLeft(text, "+-"), "0") && octalLooking().MatchString(text) {
		return 0, fmt.Errorf("is %s, which some YAML readers take as octal; drop the leading zero", textfile.Quote(text))
	}
	return unit.ReadFrom(text, bare)
}

var truths = map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}

// Truth reads a scalar as a switch.
func (v *Value) Truth() (truth, known bool) {
	truth, known = truths[foldCase(v.Text)]
	return truth, known
}

// describe names the value in an error.
func (v *Value) describe() string {
	switch v.Kind {
	case List:
		return "a list"
	case Map:
		return "a map"
	case Null:
		return "null"
	}
	return "the text " + textfile.Quote(Clean(v.Text))
}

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

// follow returns what a FieldError's path leads to, or else the nearest value above it.
func (v *Value) follow(path string) *Value {
	for path != "" {
		var next *Value
		if next, path = v.step(strings.TrimPrefix(path, ".")); next == nil {
			return v
		}
		v = next
	}
	return v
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
