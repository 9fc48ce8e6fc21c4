// Package edit owns changing a substrate by key and value, and saying how two
// substrates differ. It reads no store, and changes nothing that it is given.
package edit

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/internal/nearmiss"
	"github.com/vnfplace/vnfplace/messages"
)

// Setting gives new values to fields of one node, or of one link.
type Setting struct {
	Node string
	Link [2]string
	// Values are by key, such as capacity.cpu. A figure may have a unit, and an empty
	// value removes the entry.
	Values map[string]string
}

// Pairs reads words of the form KEY=VALUE.
func Pairs(words []string) (map[string]string, error) {
	pairs := make(map[string]string, len(words))
	for _, word := range words {
		key, value, found := strings.Cut(word, "=")
		if !found || key == "" {
			return nil, fmt.Errorf("%s must be KEY=VALUE", textfile.Quote(word))
		}
		if _, repeated := pairs[key]; repeated {
			return nil, fmt.Errorf("%s is given twice", textfile.Quote(key))
		}
		pairs[key] = value
	}
	return pairs, nil
}

// Apply returns a valid substrate with the settings made, in order.
func Apply(s messages.Substrate, settings []Setting) (messages.Substrate, error) {
	s.Nodes, s.Links = slices.Clone(s.Nodes), slices.Clone(s.Links)
	for _, setting := range settings {
		var err error
		switch onLink := setting.Link != [2]string{}; {
		case onLink == (setting.Node != ""):
			err = errors.New("an edit names either a node or a link")
		case len(setting.Values) == 0:
			err = errors.New("an edit needs at least one key and value")
		case onLink:
			err = setLink(&s, setting)
		default:
			err = setNode(&s, setting)
		}
		if err != nil {
			return messages.Substrate{}, err
		}
	}
	return s, byName(&s, s.Validate())
}

// byName has a validation error name its node or link, and not a place in a list.
func byName(s *messages.Substrate, err error) error {
	fault, ok := errors.AsType[*messages.FieldError](err)
	if !ok {
		return err
	}
	var i int
	_, key, _ := strings.Cut(fault.Path, "].")
	if _, err := fmt.Sscanf(fault.Path, "nodes[%d]", &i); err == nil {
		return fmt.Errorf("%s: %s %s", nodeName(s.Nodes[i].ID), strings.TrimPrefix(key, "dc."), fault.Problem)
	}
	if _, err := fmt.Sscanf(fault.Path, "links[%d]", &i); err == nil {
		return fmt.Errorf("%s: %s %s", linkName(s.Links[i].A, s.Links[i].B), key, fault.Problem)
	}
	return err
}

func nodeName(id string) string { return "node " + textfile.Quote(id) }

func linkName(a, b string) string {
	return "the link between " + textfile.Quote(a) + " and " + textfile.Quote(b)
}

// FindNode returns a node's place in the substrate, or an error with the near miss.
func FindNode(s *messages.Substrate, id string) (int, error) {
	ids := make([]string, len(s.Nodes))
	for i := range s.Nodes {
		if ids[i] = s.Nodes[i].ID; ids[i] == id {
			return i, nil
		}
	}
	return 0, fmt.Errorf("%s is not a node%s", textfile.Quote(id), nearmiss.Hint(id, ids))
}

func setNode(s *messages.Substrate, setting Setting) error {
	i, err := FindNode(s, setting.Node)
	if err != nil {
		return err
	}
	node, dc := &s.Nodes[i], &messages.DataCentre{}
	if node.DC != nil {
		*dc = *node.DC
		node.DC = dc
	}
	own := fieldsOf(node, "id", "dc")
	all := fieldsOf(dc)
	maps.Copy(all, own)
	for _, given := range slices.Sorted(maps.Keys(setting.Values)) {
		key := strings.TrimPrefix(given, "dc.")
		name, entry, _ := strings.Cut(key, ".")
		switch {
		case node.DC == nil && all[name].IsValid() && !own[name].IsValid():
			err = fmt.Errorf("it has no data centre, and so no %s; to stop its traffic, set down on its links", name)
		case entry != "" && slices.Contains([]string{"capacity", "max_utilization", "resource_prices"}, name):
			err = checkResource(s, entry)
		}
		if err == nil {
			err = all.set(key, setting.Values[given])
		}
		if err != nil {
			return fmt.Errorf("%s: %w", nodeName(node.ID), err)
		}
	}
	return nil
}

// checkResource keeps a slip from becoming a resource of its own.
func checkResource(s *messages.Substrate, resource string) error {
	known := map[string]float64{}
	for _, node := range s.Nodes {
		if node.DC != nil {
			maps.Copy(known, node.DC.Capacity)
		}
	}
	if _, ok := known[resource]; ok {
		return nil
	}
	return fmt.Errorf("no data centre has the resource %s (a new one takes a whole substrate)%s",
		textfile.Quote(resource), nearmiss.Hint(resource, slices.Collect(maps.Keys(known))))
}

func setLink(s *messages.Substrate, setting Setting) error {
	a, b := setting.Link[0], setting.Link[1]
	var neighbours []string
	for i := range s.Links {
		link := &s.Links[i]
		if link.A != a && link.B != a {
			continue
		}
		other := link.A
		if other == a {
			other = link.B
		}
		if neighbours = append(neighbours, other); other != b {
			continue
		}
		if err := fieldsOf(link, "a", "b").setAll(setting.Values); err != nil {
			return fmt.Errorf("%s: %w", linkName(a, b), err)
		}
		return nil
	}
	for _, id := range setting.Link {
		if _, err := FindNode(s, id); err != nil {
			return err
		}
	}
	return fmt.Errorf("%s has no link to %s%s", textfile.Quote(a), textfile.Quote(b), nearmiss.Hint(b, neighbours))
}

// fields are those of a document's part, by their names on the wire. Going by
// the types lets a new field be set and compared with no word of it here.
type fields map[string]reflect.Value

func fieldsOf[T any](part *T, except ...string) fields {
	found := fields{}
	for field, value := range reflect.ValueOf(part).Elem().Fields() {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); !slices.Contains(except, name) {
			found[name] = value
		}
	}
	return found
}

// setAll also takes a field under another unit, such as bandwidth_gbps.
func (f fields) setAll(values map[string]string) error {
	done := map[string]bool{}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		text := values[key]
		for name := range f {
			if bare, restated := units.Restated(key, name, text); restated {
				amount, err := units.OfField(name).ReadFrom(text, bare)
				if err != nil {
					return fmt.Errorf("%s %w", key, err)
				}
				key, text = name, units.Format(amount)
			}
		}
		if done[key] {
			return fmt.Errorf("%s is given twice", key)
		}
		done[key] = true
		if err := f.set(key, text); err != nil {
			return err
		}
	}
	return nil
}

func (f fields) set(key, text string) error {
	name, entry, dotted := strings.Cut(key, ".")
	field, known := f[name]
	switch isMap := field.Kind() == reflect.Map; {
	case !known:
		return fmt.Errorf("%s is not a field%s", textfile.Quote(name), nearmiss.Hint(name, slices.Collect(maps.Keys(f))))
	case isMap && entry == "":
		return fmt.Errorf("%s has several values; name one, as in %s.NAME", name, name)
	case !isMap && dotted:
		return fmt.Errorf("%s has one value, and no %s", name, textfile.Quote(entry))
	case !isMap:
		return parseInto(field, key, text, units.OfField(name))
	}
	// The map is shared with the substrate that was given.
	entries := reflect.MakeMap(field.Type())
	for name, value := range field.Seq2() {
		entries.SetMapIndex(name, value)
	}
	var value reflect.Value
	if text != "" {
		value = reflect.New(field.Type().Elem()).Elem()
		if err := parseInto(value, textfile.Quote(key), text, units.OfEntry(name, entry)); err != nil {
			return err
		}
	}
	entries.SetMapIndex(reflect.ValueOf(entry), value)
	field.Set(entries)
	return nil
}

func parseInto(field reflect.Value, key, text string, unit units.Unit) error {
	switch field.Kind() {
	case reflect.Pointer:
		if field.SetZero(); text == "" {
			return nil
		}
		field.Set(reflect.New(field.Type().Elem()))
		return parseInto(field.Elem(), key, text, unit)
	case reflect.Bool:
		truth, err := strconv.ParseBool(text)
		if err != nil {
			return fmt.Errorf("%s must be true or false, not %s", key, textfile.Quote(text))
		}
		field.SetBool(truth)
	case reflect.Float64:
		number, err := unit.Read(text)
		if err != nil {
			return fmt.Errorf("%s %w", key, err)
		}
		field.SetFloat(number)
	default:
		field.SetString(text)
	}
	return nil
}
