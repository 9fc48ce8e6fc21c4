package docfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

// ParseJSON reads the JSON values of decoded text, one after another. Like
// Python, whose programs write many of the files, it takes NaN and Infinity
// as bare words, so that the field which holds one can be named.
func ParseJSON(text []byte) ([]Value, error) {
	if err := checkJSON(text); err != nil {
		return nil, err
	}
	w := jsonWalker{text: text, cursor: textfile.NewCursor(text)}
	var file Value
	for w.skip(); w.at < len(text); w.skip() {
		if err := file.CheckGrowth(0, w.values); err != nil {
			return nil, err
		}
		value, err := w.value(0)
		if err != nil {
			return nil, err
		}
		file.Items = append(file.Items, value)
	}
	return file.Items, nil
}

var stringOrNonFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|Infinity`)

// checkJSON leaves the grammar to encoding/json.
func checkJSON(text []byte) error {
	standard := text
	if bytes.Contains(text, []byte("NaN")) || bytes.Contains(text, []byte("Infinity")) {
		standard = stringOrNonFinite.ReplaceAllFunc(text, func(match []byte) []byte {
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

// jsonWalker builds values from text that is known to be valid.
type jsonWalker struct {
	text   []byte
	cursor *textfile.Cursor
	at     int
	values int
}

func (w *jsonWalker) skip() {
	for w.at < len(w.text) && strings.IndexByte(jsonSpace+",:", w.text[w.at]) >= 0 {
		w.at++
	}
}

func (w *jsonWalker) value(depth int) (Value, error) {
	v := Value{Place: w.cursor.At(w.at)}
	w.values++
	switch w.text[w.at] {
	case '{':
		v.Kind = Map
	case '[':
		v.Kind = List
	case '"':
		v.Kind, v.Text = Quoted, w.quoted()
		return v, nil
	default:
		if v.Text = w.bare(); v.Text != "null" {
			v.Kind = Bare
		}
		return v, nil
	}
	w.at++
	for w.skip(); w.text[w.at] != '}' && w.text[w.at] != ']'; w.skip() {
		if err := v.CheckGrowth(depth, w.values); err != nil {
			return v, err
		}
		place, key := w.cursor.At(w.at), ""
		if v.Kind == Map {
			key = w.quoted()
			w.skip()
		}
		item, err := w.value(depth + 1)
		if err != nil {
			return v, err
		}
		item.Place, item.Key = place, key
		v.Items = append(v.Items, item)
	}
	w.at++
	return v, nil
}

func (w *jsonWalker) quoted() string {
	start, escaped := w.at, false
	for w.at++; w.text[w.at] != '"'; w.at++ {
		if w.text[w.at] == '\\' {
			escaped = true
			w.at++
		}
	}
	w.at++
	if !escaped {
		return string(w.text[start+1 : w.at-1])
	}
	var text string
	_ = json.Unmarshal(w.text[start:w.at], &text) // checkJSON has passed it.
	return text
}

func (w *jsonWalker) bare() string {
	start := w.at
	for w.at < len(w.text) && strings.IndexByte(jsonSpace+`,{}[]"`, w.text[w.at]) < 0 {
		w.at++
	}
	return string(w.text[start:w.at])
}
