package docfile

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/messages"
)

// Format returns a document as JSON for people to edit: each node, link and
// request has a line of its own.
func Format[T messages.Substrate | messages.Scenario](doc T) ([]byte, error) {
	compact, err := messages.Marshal(messages.EncodingJSON, doc)
	if err != nil {
		return nil, err
	}
	values, err := ParseJSON(compact)
	if err != nil {
		return nil, err
	}
	var w jsonWriter
	w.format(&values[0], "\n")
	return append(w.json, '\n'), nil
}

type jsonWriter struct{ json []byte }

func (w *jsonWriter) raw(text string) { w.json = append(w.json, text...) }

func (w *jsonWriter) quote(text string) {
	// Most text needs no escapes, and "AT&T" reads better without.
	if !strings.ContainsFunc(text, func(c rune) bool { return c < ' ' || c == '"' || c == '\\' }) {
		w.json = append(append(append(w.json, '"'), text...), '"')
		return
	}
	quoted, _ := json.Marshal(text) // A string always encodes.
	w.json = append(w.json, quoted...)
}

// format breaks lines with newline, which is empty inside a list's item.
func (w *jsonWriter) format(v *Value, newline string) {
	if v.Kind == Quoted {
		w.quote(v.Text)
		return
	}
	if v.Kind != List && v.Kind != Map {
		w.raw(v.Text)
		return
	}
	if !holdsList(*v) {
		newline = ""
	}
	brackets, separator, inner := "{}", ", ", ""
	if newline != "" {
		inner = newline + strings.Repeat(" ", 2)
		separator = "," + inner
	}
	below := inner
	if v.Kind == List {
		brackets, below = "[]", ""
	}
	w.raw(brackets[:1] + inner)
	for i := range v.Items {
		if i > 0 {
			w.raw(separator)
		}
		if v.Kind == Map {
			w.quote(v.Items[i].Key)
			w.raw(": ")
		}
		w.format(&v.Items[i], below)
	}
	w.raw(newline + brackets[1:])
}

func holdsList(v Value) bool { return v.Kind == List || slices.ContainsFunc(v.Items, holdsList) }
