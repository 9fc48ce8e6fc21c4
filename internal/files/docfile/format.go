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
	compact, err := json.Marshal(doc)
	if err != nil {
		return nil, err
	}
	values, err := ParseJSON(compact)
	if err != nil {
		return nil, err
	}
	var w cleanWriter
	w.format(&values[0], "\n")
	return append(w.json, '\n'), nil
}

// format breaks lines with newline, which is empty inside a list's item.
func (w *cleanWriter) format(v *Value, newline string) {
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
			w.key(v.Items[i].Key)
			w.raw(" ")
		}
		w.format(&v.Items[i], below)
	}
	w.raw(newline + brackets[1:])
}

func holdsList(v Value) bool { return v.Kind == List || slices.ContainsFunc(v.Items, holdsList) }
