package messages

import (
	"bytes"
	"strconv"
)

// maxValues bounds the memory that a document of tiny values can take.
const maxValues = 4 << 20

type valueKind uint8

const (
	kindNull valueKind = iota
	kindBool
	kindNumber
	kindText
	kindList
	kindMap
)

// value is a parsed document before it has a type. Both encodings parse to it,
// so that one set of rules and messages serves both.
type value struct {
	kind   valueKind
	truth  bool
	number float64
	text   string
	// key is the value's name in the map that holds it.
	key   string
	items []value
}

// parse reads one value. After an error the tree holds what came before it, so
// that the request can be named, unless the bytes are no document at all.
func parse(data []byte, limit int) (value, *FieldError) {
	size := len(data)
	data = data[:min(size, limit)]
	if size > limit && limit > MaxRequestBytes {
		data = nil
	}
	var (
		tree   value
		err    *FieldError
		budget = parseBudget{values: maxValues}
	)
	text := bytes.TrimLeft(bytes.TrimPrefix(data, []byte("\ufeff")), " \t\r\n")
	switch {
	case len(text) == 0:
		err = problemf("", "is empty")
	case text[0] < 0x80:
		// Every MessagePack map and list starts with a higher byte.
		err = parseJSON(text, &tree, &budget)
	default:
		err = parseMsgpack(data, &tree, &budget)
	}
	if size > limit {
		return tree, problemf("", "has %d bytes, above the limit of %d", size, limit)
	}
	if budget.garbled {
		return value{}, err
	}
	return tree, err
}

// parseBudget is the state that both parsers keep.
type parseBudget struct {
	values  int
	garbled bool
}

func (b *parseBudget) take(depth int) *FieldError {
	if depth > maxDepth {
		return problemf("", "is nested more than %d deep", maxDepth)
	}
	if b.values--; b.values < 0 {
		return problemf("", "takes the document past %d values", maxValues)
	}
	return nil
}

func (b *parseBudget) syntax(format string, cause error) *FieldError {
	b.garbled = true
	return problemf("", "is not valid %s: %v", format, cause)
}

// add appends an item to a list or a map, and returns it to be filled.
func (v *value) add(key string) *value {
	v.items = append(v.items, value{key: key})
	return &v.items[len(v.items)-1]
}

// inLast places an error in the item that was added last.
func (v *value) inLast(err *FieldError) *FieldError {
	last := len(v.items) - 1
	if v.kind == kindMap {
		return err.under(pathKey(v.items[last].key))
	}
	return err.under(index("", last))
}

// id returns the usable id that a map holds under key, if it has just one.
func (v *value) id(key string) string {
	id, found := "", 0
	for i := range v.items {
		if item := &v.items[i]; item.key == key {
			id = item.text
			found++
		}
	}
	if found != 1 || checkID(id) != nil {
		return ""
	}
	return id
}

// String describes the value for an error.
func (v *value) String() string {
	switch v.kind {
	case kindBool:
		return strconv.FormatBool(v.truth)
	case kindNumber:
		return "the number " + strconv.FormatFloat(v.number, 'g', -1, 64)
	case kindText:
		return "the text " + quote(v.text)
	case kindList:
		return "a list"
	case kindMap:
		return "a map"
	default:
		return "null"
	}
}
