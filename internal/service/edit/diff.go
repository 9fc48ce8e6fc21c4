package edit

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/messages"
)

// Change is one difference between two substrates with their policies.
type Change struct {
	// Part is node, link, policy or substrate, and IDs has the node or both ends.
	Part string   `json:"part"`
	IDs  []string `json:"ids,omitempty"`
	// Field is a key as in a [Setting]. Without it, the part itself came or went.
	Field string `json:"field,omitempty"`
	// From and To are empty for what is absent.
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
}

// present is the value of a node or a link that exists.
const present = "present"

// Diff lists the changes of the name, the nodes, the links and the policy. The
// order of the lists, and of a link's ends, is none.
func Diff(before, after *messages.Substrate, was, is messages.Policy) []Change {
	was, is = was.WithDefaults(), is.WithDefaults()
	return slices.Concat(
		compare("substrate", nil, values{"name": before.Name}, values{"name": after.Name}),
		compareLists("node", before.Nodes, after.Nodes, describeNode),
		compareLists("link", before.Links, after.Links, func(l *messages.Link) ([]string, values) {
			return []string{l.A, l.B}, fieldsOf(l, "a", "b").values()
		}),
		compare("policy", nil, fieldsOf(&was).values(), fieldsOf(&is).values()),
	)
}

func describeNode(n *messages.Node) ([]string, values) {
	found := fieldsOf(n, "id", "dc").values()
	if n.DC != nil {
		maps.Copy(found, fieldsOf(n.DC).values())
		found["dc"] = present
	}
	return []string{n.ID}, found
}

func compareLists[T any](part string, before, after []T, describe func(*T) ([]string, values)) []Change {
	keyOf := func(ids []string) [2]string { return [2]string{slices.Min(ids), slices.Max(ids)} }
	left := make(map[[2]string]values, len(before))
	for i := range before {
		ids, was := describe(&before[i])
		left[keyOf(ids)] = was
	}
	var changes []Change
	for i := range after {
		ids, is := describe(&after[i])
		if was, ok := left[keyOf(ids)]; ok {
			changes = append(changes, compare(part, ids, was, is)...)
		} else {
			changes = append(changes, Change{Part: part, IDs: ids, To: present})
		}
		delete(left, keyOf(ids))
	}
	for i := 0; i < len(before) && len(left) > 0; i++ {
		if ids, _ := describe(&before[i]); left[keyOf(ids)] != nil {
			changes = append(changes, Change{Part: part, IDs: ids, From: present})
		}
	}
	return changes
}

func compare(part string, ids []string, was, is values) []Change {
	if was["dc"] != is["dc"] {
		// A data centre that comes or goes is one change, and not one for each field.
		was, is = values{"dc": was["dc"], "lat": was["lat"], "lon": was["lon"]}, values{"dc": is["dc"], "lat": is["lat"], "lon": is["lon"]}
	}
	keys := maps.Clone(was)
	maps.Copy(keys, is)
	var changes []Change
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if was[key] != is[key] {
			changes = append(changes, Change{part, ids, key, was[key], is[key]})
		}
	}
	return changes
}

// values are a part's fields as text, by key.
type values map[string]string

func (f fields) values() values {
	found := values{}
	for name, field := range f {
		if field.Kind() != reflect.Map {
			found[name] = textOf(field)
			continue
		}
		for entry, value := range field.Seq2() {
			if found[name+"."+entry.String()] = textOf(value); value.Kind() == reflect.String && value.IsZero() {
				found[name+"."+entry.String()] = `""`
			}
		}
	}
	return found
}

func textOf(v reflect.Value) string {
	switch v = reflect.Indirect(v); v.Kind() {
	case reflect.Invalid:
		return ""
	case reflect.Float64:
		return strconv.FormatFloat(v.Float(), 'f', -1, 64)
	case reflect.Slice:
		var items []string
		for _, item := range v.Seq2() {
			items = append(items, textOf(item))
		}
		return strings.Join(items, ", ")
	default:
		return fmt.Sprint(v)
	}
}
