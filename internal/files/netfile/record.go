package netfile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
)

// reader turns attributes into figures, and keeps account of those that nothing used.
type reader struct {
	notes
	mappings []*mapping
	// names are the attributes of each scope, in the order that they were met.
	names  map[scope][]*attributeName
	byPath map[scopedPath]*attributeName
	// whole holds the attributes of the graph itself.
	whole *record
	// normalise rewrites a figure as the current file spells it, if that is a spreadsheet.
	normalise func(string) (string, error)
	// resourceNames has the name under which each resource of the file is kept.
	resourceNames map[string]string
}

type scopedPath struct {
	scope
	path string
}

type attributeName struct {
	meaning
	path           string
	stated, unused int
}

func newReader(mapped map[string]string) (*reader, error) {
	r := &reader{names: map[scope][]*attributeName{}, byPath: map[scopedPath]*attributeName{}, resourceNames: map[string]string{}}
	for _, attribute := range slices.Sorted(maps.Keys(mapped)) {
		m, err := newMapping(attribute, mapped[attribute])
		if err != nil {
			return nil, err
		}
		r.mappings = append(r.mappings, m)
	}
	return r, nil
}

// meaningOf returns what a name means, and the mapping that says so, if one does.
func (r *reader) meaningOf(s scope, path string) (meaning, *mapping) {
	if s == ofGraph {
		// Of the graph's attributes, only units have a meaning.
		if m := cmp.Or(meaningOf(ofLink, path), meaningOf(ofNode, path)); m.namesUnit {
			return m, nil
		}
		return meaning{}, nil
	}
	for _, mapped := range r.mappings {
		if m, covers := mapped.meaningOf(s, path); covers {
			return m, mapped
		}
	}
	return meaningOf(s, path), nil
}

// record holds the attributes of one node or edge that say anything.
type record struct {
	*reader
	place      textfile.Place
	attributes []attribute
}

type attribute struct {
	*attributeName
	value *docfile.Value
	used  bool
}

func (a *attribute) text() string {
	if a == nil {
		return ""
	}
	return docfile.Clean(a.value.Text)
}

// errorf continues a sentence that begins with the attribute's name.
func (a *attribute) errorf(format string, args ...any) error {
	return a.value.Place.Errorf("%.60s %w", tidyName(a.path), fmt.Errorf(format, args...))
}

// maxNames bounds the work on a file whose every attribute has a name of its own.
const maxNames = 20_000

func (r *reader) record(s scope, v *docfile.Value) (*record, error) {
	rec := &record{reader: r, place: v.Place}
	err := rec.flatten(s, v, "")
	slices.SortStableFunc(rec.attributes, func(a, b attribute) int { return a.rank - b.rank })
	return rec, err
}

func (r *record) flatten(s scope, v *docfile.Value, above string) error {
	for i := range v.Items {
		item := &v.Items[i]
		key := scopedPath{s, above + item.Key}
		// A graph's statistics may run to thousands of figures, which one name covers.
		if item.Kind == docfile.Map && (s != ofGraph || isUnitWord(item.Key)) {
			if err := r.flatten(s, item, key.path+"."); err != nil {
				return err
			}
			continue
		}
		name := r.byPath[key]
		if name == nil {
			if len(r.byPath) == maxNames {
				return item.Place.Errorf("has more than the limit of %d names of attributes", maxNames)
			}
			m, mapped := r.meaningOf(s, key.path)
			if name = (&attributeName{meaning: m, path: key.path}); mapped != nil {
				mapped.met = true
			}
			r.byPath[key], r.names[s] = name, append(r.names[s], name)
		}
		if name.field == label && item.IsScalar() && !strings.HasPrefix(above, inLabel) {
			var statements docfile.Value
			statements, item = splitLabel(s, item)
			if err := r.flatten(s, &statements, inLabel); err != nil {
				return err
			}
		}
		// A node may be called None.
		isName := item.Text != "" && (name.field == id || name.field == source || name.field == target)
		if name.field != ignored && (isName || len(item.Items) > 0 || ifStated(item) != nil) {
			r.attributes = append(r.attributes, attribute{name, item, name.field == id && (s == ofLink || fold(item.Key) == "id")})
		}
	}
	return nil
}

// all returns the attributes of a field, the most trusted first.
func (r *record) all(f field) []*attribute {
	var found []*attribute
	for i := range r.attributes {
		if a := &r.attributes[i]; a.field == f && !a.namesUnit {
			found = append(found, a)
		}
	}
	return found
}

// take returns the most trusted attribute of a field as used, or nil.
func (r *record) take(f field) *attribute {
	for i := range r.attributes {
		if a := &r.attributes[i]; a.field == f && !a.namesUnit {
			a.used = true
			return a
		}
	}
	return nil
}

// figures is all, less the words that stand where a figure might: cpu "Xeon", price "high".
// Those stay unused.
func (r *record) figures(f field) []*attribute {
	return slices.DeleteFunc(r.all(f), func(a *attribute) bool {
		first, _ := utf8.DecodeRuneInString(a.text())
		return a.rank != rankMapped && unicode.IsLetter(first) && !strings.HasPrefix(fold(a.text()), "inf")
	})
}

// plain reads a field that takes no unit, or returns nil.
func (r *record) plain(f field) (*float64, error) {
	found := r.figures(f)
	if len(found) == 0 {
		return nil, nil
	}
	found[0].used = true
	amount, err := r.number(found[0], units.Unit{})
	return &amount, err
}

// close enters the attributes in the account.
func (r *record) close() {
	for _, a := range r.attributes {
		if a.stated++; !a.used {
			a.unused++
		}
	}
}

// unitFor returns the unit of an attribute's bare numbers, if the file says it: in the
// name, beside the attribute, or for the whole graph.
func (r *record) unitFor(a *attribute) string {
	if a.unit != "" {
		return a.unit
	}
	for _, holder := range []*record{r, r.whole} {
		for i := range holder.attributes {
			other := &holder.attributes[i]
			kindred := other.field == a.field && other.entry == a.entry || a.field == backward && other.field == bandwidth
			_, fits := unitOf[a.field].Kind.Named(other.text())
			if other.namesUnit && kindred || fits && isUnitWord(other.path) {
				other.used = true
				return other.text()
			}
		}
	}
	return ""
}

// figureOf returns an attribute's text with a decimal point.
func (r *record) figureOf(a *attribute) (string, error) {
	switch {
	case !a.value.IsScalar():
		return "", a.errorf("must be a number, not a list")
	case r.normalise == nil:
		return a.text(), nil
	}
	text, err := r.normalise(a.text())
	if err != nil {
		err = a.errorf("%w", err)
	}
	return text, err
}

// number reads an attribute in a unit, which is that of a bare number too.
func (r *record) number(a *attribute, unit units.Unit) (float64, error) {
	return r.numberFrom(a, unit, unit)
}

func (r *record) numberFrom(a *attribute, unit, bare units.Unit) (float64, error) {
	text, err := r.figureOf(a)
	if err != nil {
		return 0, err
	}
	amount, err := unit.ReadFrom(text, bare)
	switch {
	case err != nil:
		return 0, a.errorf("%w", err)
	case amount < 0 && a.field != lat && a.field != lon && a.field != position:
		return 0, a.errorf("must not be negative, but is %s", text)
	}
	return amount, nil
}

// measure reads an attribute of a measured field, and reports whether the file gave its unit.
func (r *record) measure(a *attribute) (amount float64, hasUnit bool, err error) {
	unit, name := unitOf[a.field], r.unitFor(a)
	bare, known := unit.Kind.Named(name)
	if !known {
		if bare = unit; name != "" && !units.HasUnit(a.text()) {
			return 0, false, a.errorf("has the unknown unit %s; give it another with --map", textfile.Quote(name))
		}
	}
	amount, err = r.numberFrom(a, unit, bare)
	return amount, known || units.HasUnit(a.text()), err
}

// truth reads a switch. One that is neither on nor off stays unused.
func (r *record) truth(f field) (truth, known bool) {
	a := r.take(f)
	if a == nil {
		return false, false
	}
	if truth, known = a.value.Truth(); !known {
		truth, known = a.text() == "1", a.text() == "1" || a.text() == "0"
	}
	a.used = known
	return truth, known
}

// noteUnused names each attribute that something stated in vain.
func (r *reader) noteUnused() {
	const most = 100
	for _, s := range []scope{ofNode, ofLink, ofGraph} {
		var names []string
		for _, name := range r.names[s] {
			if name.unused == 0 {
				continue
			}
			shown := fmt.Sprintf("%.60s", tidyName(name.path))
			if name.unused < name.stated {
				shown += fmt.Sprintf(" (%d of %d)", name.unused, name.stated)
			}
			names = append(names, shown)
		}
		if len(names) > most {
			names = append(names[:most], fmt.Sprintf("and %d more", len(names)-most))
		}
		switch list := strings.Join(names, ", "); {
		case list == "":
		case s == ofGraph:
			r.add("attributes of the graph that were not used: " + list)
		default:
			r.add(fmt.Sprintf("attributes of %ss that were not used (--map ATTRIBUTE=FIELD): %s", s, list))
		}
	}
}
