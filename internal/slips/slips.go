// Package slips finds the labels and resources that a request names and no data
// centre has. Such a request is valid, since a site may gain them, but most often
// it has a typo, and one in avoid_labels would go unnoticed.
package slips

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/vnfplace/vnfplace/internal/nearmiss"
	"github.com/vnfplace/vnfplace/internal/shape"
	"github.com/vnfplace/vnfplace/messages"
)

// most is how many slips of one request are worded, which bounds its decision.
const most = 8

// Slip is one name that no data centre has.
type Slip struct {
	// Text gives the field, the name and the near miss.
	Text string
	// Fatal says that it leaves some VNF no site.
	Fatal bool
}

// Finder knows the names of one substrate. It is not safe for concurrent use.
type Finder struct {
	resources map[string]bool
	// labels holds the values of each key.
	labels map[string]map[string]bool
	// worded spares a batch with one slip in every request the search for each.
	worded map[name]string
}

// name is a resource, a label's key, or a key with a value.
type name struct {
	resource, key, value string
	valued               bool
}

// NewFinder collects the names of all data centres, even those that are down.
func NewFinder(s *messages.Substrate) *Finder {
	f := &Finder{map[string]bool{}, map[string]map[string]bool{}, map[name]string{}}
	for _, node := range s.Nodes {
		if node.DC == nil {
			continue
		}
		for resource := range node.DC.Capacity {
			f.resources[resource] = true
		}
		for key, value := range node.DC.Labels {
			if f.labels[key] == nil {
				f.labels[key] = map[string]bool{}
			}
			f.labels[key][value] = true
		}
	}
	return f
}

// Warnings returns the text of each slip of a valid request.
func (f *Finder) Warnings(r *messages.Request) (texts []string) {
	for _, slip := range f.In(r) {
		texts = append(texts, slip.Text)
	}
	return texts
}

// In returns the first few slips of a valid request, in a fixed order.
func (f *Finder) In(r *messages.Request) []Slip {
	s := search{finder: f}
	s.rules("avoid_labels", r.AvoidLabels, false)
	s.rules("require_labels", r.RequireLabels, true)
	s.groups("together", r.Together)
	s.groups("apart", r.Apart)
	var missing []string
	for _, vnf := range shape.VNFs(r) {
		for resource, amount := range vnf.Demand {
			if amount > 0 && !f.resources[resource] {
				missing = append(missing, resource)
			}
		}
	}
	slices.Sort(missing)
	for _, resource := range missing {
		s.add("demand", name{resource: resource}, true)
	}
	return s.found
}

type search struct {
	finder *Finder
	found  []Slip
}

func (s *search) add(field string, n name, fatal bool) {
	if len(s.found) == most {
		return
	}
	if slip := (Slip{field + ": " + s.finder.word(n), fatal}); !slices.Contains(s.found, slip) {
		s.found = append(s.found, slip)
	}
}

func (s *search) rules(field string, rules map[string]string, required bool) {
	if len(rules) == 0 {
		return
	}
	for _, key := range slices.Sorted(maps.Keys(rules)) {
		known, values := s.finder.labels[key], messages.LabelValues(rules[key])
		if known == nil {
			s.add(field, name{key: key}, required)
			continue
		}
		fatal := required && !slices.ContainsFunc(values, func(value string) bool { return known[value] })
		for _, value := range values {
			if !known[value] {
				s.add(field, name{key: key, value: value, valued: true}, fatal)
			}
		}
	}
}

func (s *search) groups(field string, groups []messages.Group) {
	for _, group := range groups {
		if group.By != "" && s.finder.labels[group.By] == nil {
			s.add(field, name{key: group.By}, true)
		}
	}
}

func (f *Finder) word(n name) string {
	if f.worded[n] == "" {
		var what string
		switch {
		case n.resource != "":
			what = "resource " + strconv.Quote(n.resource) + hint(n.resource, f.resources)
		case n.valued:
			what = "label " + Label(n.key, n.value) + valueHint(n.value, f.labels[n.key])
		default:
			what = "label " + strconv.Quote(n.key) + hint(n.key, f.labels)
		}
		f.worded[n] = "no data centre has the " + what
	}
	return f.worded[n]
}

func hint[T any](typed string, known map[string]T) string {
	return nearmiss.Hint(typed, slices.Collect(maps.Keys(known)))
}

// valueHint first looks for several values that were written as one.
func valueHint(typed string, known map[string]bool) string {
	parts := strings.FieldsFunc(typed, func(c rune) bool { return strings.ContainsRune(",;|/[]", c) })
	if len(parts) == 1 {
		parts = strings.Fields(parts[0])
	}
	some := false
	for i, part := range parts {
		parts[i] = strings.TrimSpace(part)
		for _, spelling := range []string{parts[i], strings.ToUpper(parts[i]), strings.ToLower(parts[i])} {
			if known[spelling] {
				parts[i], some = spelling, true
				break
			}
		}
		parts[i] = strconv.Quote(parts[i])
	}
	if some && len(parts) > 1 {
		return "; did you mean the list [" + strings.Join(parts, ", ") + "]?"
	}
	return hint(typed, known)
}

// Label writes a rule as YAML would: "country: NO", or "country: [FR, NO]".
func Label(key, rule string) string {
	values := messages.LabelValues(rule)
	for i := range values {
		values[i] = bare(values[i])
	}
	if len(values) == 1 {
		return bare(key) + ": " + values[0]
	}
	return fmt.Sprintf("%s: [%s]", bare(key), strings.Join(values, ", "))
}

// bare quotes text only where its ends would be unclear.
func bare(text string) string {
	if text == "" || strings.ContainsFunc(text, func(c rune) bool {
		return !unicode.IsLetter(c) && !unicode.IsDigit(c) && !strings.ContainsRune("_-./", c)
	}) {
		return strconv.Quote(text)
	}
	return text
}
