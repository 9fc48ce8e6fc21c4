package docfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

// ParseJSON reads the JSON values of decoded text, one after another. Like
// Python, whose programs write many of the files, it takes NaN and Infinity
// as bare words, so that the field which holds one can be named.
func ParseJSON(text []byte) ([]Value, error) {
	var b builder
	err := b.parseJSON(text)
	return b.documents, err
}

func (b *builder) parseJSON(text []byte) error {
	w := jsonWalker{builder: b, text: view(text), bytes: text, cursor: textfile.NewCursor(text)}
	for w.next() != 0 {
		v, err := w.value("", 0)
		if errors.Is(err, errNotJSON) {
			return cmp.Or(checkJSON(text), w.cursor.At(w.at).Errorf("%w", err))
		}
		if err == nil {
			err = b.document(v)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var stringOrNonFinite = textfile.Pattern(`"(?:[^"\\]|\\.)*"|NaN|Infinity`)

// checkJSON has encoding/json say what is wrong.
func checkJSON(text []byte) error {
	standard := text
	if bytes.Contains(text, []byte("NaN")) || bytes.Contains(text, []byte("Infinity")) {
		standard = stringOrNonFinite().ReplaceAllFunc(text, func(match []byte) []byte {
			if match[0] == '"' {
				return match
			}
			return []byte("0       ")[:len(match)]
		})
	}
	decoder := json.NewDecoder(bytes.NewReader(standard))
	for {
		start := int(decoder.InputOffset())
		var raw json.RawMessage
		err := decoder.Decode(&raw)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return jsonError(standard, start, err)
		}
	}
}

var commaInNumber = textfile.Pattern(`\d,\d$`)

// jsonError places a fault in the value that begins at start.
func jsonError(text []byte, start int, err error) error {
	cursor := textfile.NewCursor(text)
	start = len(text) - len(bytes.TrimLeft(text[start:], jsonSpace))
	began := cursor.At(start).Line
	// A decoder's offsets leave out the space between values; Unmarshal's do not.
	syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text[start:], new(json.RawMessage)))
	if !ok || errors.Is(err, io.ErrUnexpectedEOF) {
		end := len(bytes.TrimRight(text, jsonSpace))
		return cursor.At(end).Errorf("not valid JSON: the file ends inside the value that begins on line %d", began)
	}
	at := start + max(int(syntax.Offset), 1) - 1
	found, _ := utf8.DecodeRune(text[at:])
	place, problem := cursor.At(at), syntax.Error()
	switch before := bytes.TrimRight(text[start:at], jsonSpace); {
	case strings.Contains(problem, "exceeded max depth"):
		return tooDeep(place)
	case (found == '}' || found == ']') && bytes.HasSuffix(before, []byte(",")):
		place, problem = cursor.At(start+len(before)-1), "a comma follows the last item; remove it"
	case commaInNumber().Match(text[max(start, at-3) : at+1]):
		problem = "a number has a decimal comma, or one between thousands; write decimals with a point"
	case found == '/' || found == '#':
		problem = "it has no comments; remove this one, or write YAML"
	case strings.ContainsRune("'‘’“”", found):
		problem = `text goes in straight double quotes ("), not in ` + string(found)
	case found == '{' && place.Column == 1 && place.Line > began:
		// In JSON Lines, the fault is in the line before, which was cut short.
		place, problem = cursor.At(start+len(before)), "the value is not closed before the next one begins"
	case found >= utf8.RuneSelf:
		problem = "unexpected character " + textfile.Quote(string(found))
	}
	return place.Errorf("not valid JSON: %s", problem)
}

const jsonSpace = " \t\n"

var errNotJSON = errors.New("not valid JSON")

// jsonWalker builds values with their places, which encoding/json cannot do at speed.
type jsonWalker struct {
	*builder
	text   string
	bytes  []byte
	cursor *textfile.Cursor
	at     int
}

// next skips space, and returns 0 at the end of the text.
func (w *jsonWalker) next() byte {
	for ; w.at < len(w.text); w.at++ {
		if c := w.text[w.at]; c != ' ' && c != '\n' && c != '\t' {
			return c
		}
	}
	return 0
}

// take skips a sign if it is next.
func (w *jsonWalker) take(sign byte) bool {
	if w.next() != sign {
		return false
	}
	w.at++
	return true
}

func (w *jsonWalker) value(key string, depth int) (v Value, err error) {
	c := w.next()
	v = Value{Key: key, Place: w.cursor.At(w.at)}
	switch c {
	case '{':
		v.Kind = Map
		err = w.items(&v, '}', depth)
	case '[':
		v.Kind = List
		err = w.items(&v, ']', depth)
	case '"':
		v.Kind = Quoted
		v.Text, err = w.quoted()
	default:
		if v.Text, err = w.bare(); v.Text != "null" {
			v.Kind = Bare
		}
	}
	return v, err
}

func (w *jsonWalker) items(v *Value, closing byte, depth int) (err error) {
	if w.at++; w.take(closing) {
		return nil
	}
	if depth >= maxDepth {
		return tooDeep(v.Place)
	}
	for {
		w.next()
		place, key := w.cursor.At(w.at), ""
		if v.Kind == Map {
			if key, err = w.quoted(); err != nil || !w.take(':') {
				return errNotJSON
			}
		}
		item, err := w.value(key, depth+1)
		if item.Place = place; err == nil {
			err = w.add(v, item, depth)
		}
		if err != nil || w.take(closing) {
			return err
		}
		if !w.take(',') {
			return errNotJSON
		}
	}
}

func (w *jsonWalker) quoted() (string, error) {
	if !w.take('"') {
		return "", errNotJSON
	}
	for start, escaped := w.at, false; w.at < len(w.text) && w.text[w.at] >= ' '; w.at++ {
		switch w.text[w.at] {
		case '\\':
			escaped = true
			w.at++
		case '"':
			if w.at++; escaped {
				return unescape(w.bytes[start-1 : w.at])
			}
			return w.text[start : w.at-1], nil
		}
	}
	return "", errNotJSON
}

func unescape(quoted []byte) (text string, err error) {
	if json.Unmarshal(quoted, &text) != nil {
		return "", errNotJSON
	}
	return text, nil
}

func (w *jsonWalker) bare() (string, error) {
	start := w.at
	for w.at < len(w.text) && (isWordByte(w.text[w.at]) || w.text[w.at] == '.' || w.text[w.at] == '+') {
		w.at++
	}
	word := w.text[start:w.at]
	if word != "NaN" && word != "Infinity" && word != "-Infinity" && !json.Valid(w.bytes[start:w.at]) {
		return "", errNotJSON
	}
	return word, nil
}
