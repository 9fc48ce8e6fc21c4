package docfile

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"sync"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/internal/nearmiss"
	"github.com/vnfplace/vnfplace/messages"
)

// binder fills a document from a value, by the json tags of its fields. It judges the
// form alone; the rules are those of the document's Validate, as for a message.
type binder struct {
	words *vocabulary
	// shared holds the lists and maps that were made, by their field and content. A map
	// takes 250 bytes however small, and most requests of a large file have the same few.
	shared    map[string]reflect.Value
	signature []byte
}

// slot is what a field says about the values in it.
type slot struct {
	field string
	// names spells the field's text, or its keys if it is a map.
	names *lexicon
	// unit is the field's, and bare that of a number without one.
	unit, bare units.Unit
}

// fault is an error of form. Its path is built on the way out.
type fault struct {
	at textfile.Place
	messages.FieldError
}

func faultf(v *Value, format string, args ...any) *fault {
	return &fault{v.Place, messages.FieldError{Problem: fmt.Sprintf(format, args...)}}
}

func (f *fault) under(step string) *fault {
	if f.Path != "" && f.Path[0] != '[' {
		step += "."
	}
	f.Path = step + f.Path
	return f
}

func (f *fault) placed() error { return f.at.Errorf("%w", &f.FieldError) }

var plainKey = textfile.Pattern(`^[\w-]{1,60}$`)

func pathKey(key string) string {
	if plainKey().MatchString(key) {
		return key
	}
	return textfile.Quote(key)
}

func (b *binder) bind(v *Value, to reflect.Value, s slot) *fault {
	switch kind := to.Kind(); {
	case kind == reflect.Pointer:
		to.Set(reflect.New(to.Type().Elem()))
		return b.bind(v, to.Elem(), s)
	case kind == reflect.Struct && v.Kind == Map:
		return b.bindStruct(v, to)
	case kind == reflect.Slice && (v.Kind == List || v.Kind == Blank), kind == reflect.Map && (v.Kind == Map || v.Kind == Blank):
		return b.bindShared(v, to, s)
	case v.Kind == Blank:
		// A limit whose figure was forgotten must not become no limit.
		return faultf(v, "has no value; give it one, or remove it")
	case kind == reflect.String && v.Kind == List && isLabelRule(s.field):
		var values []string
		err := b.bindList(v, reflect.ValueOf(&values).Elem(), slot{})
		to.SetString(messages.AnyOf(values...))
		return err
	case !v.IsScalar():
	case kind == reflect.String:
		to.SetString(s.names.spell(v.Text))
		return nil
	case kind == reflect.Float64, kind == reflect.Int:
		return bindNumber(v, to, s)
	case kind == reflect.Bool:
		if truth, known := v.Truth(); known {
			to.SetBool(truth)
			return nil
		}
	}
	return faultf(v, "must be %s, not %s", expected[to.Kind()], v.describe())
}

func isLabelRule(field string) bool { return field == "require_labels" || field == "avoid_labels" }

var expected = map[reflect.Kind]string{
	reflect.Bool: "true or false", reflect.String: "text", reflect.Float64: "a number", reflect.Int: "a number",
	reflect.Slice: "a list", reflect.Map: "a map", reflect.Struct: "a map",
}

func bindNumber(v *Value, to reflect.Value, s slot) *fault {
	switch n, err := v.Figure(s.unit, s.bare); {
	case err != nil:
		return faultf(v, "%v", err)
	case to.CanFloat():
		to.SetFloat(n)
	case n != math.Trunc(n) || n < 0 || n > 1<<53:
		return faultf(v, "must be a whole number that is not negative, not %v", n)
	default:
		to.SetInt(int64(n))
	}
	return nil
}

// These bound what is remembered of a file in which little repeats. Chains vary more
// than the maps in them, and must leave those room.
const maxSharedLists, maxSharedMaps = 1 << 14, 1 << 16

func (b *binder) bindShared(v *Value, to reflect.Value, s slot) *fault {
	bind, room := b.bindList, maxSharedLists
	if to.Kind() == reflect.Map {
		bind, room = b.bindMap, maxSharedMaps
	}
	if b.shared == nil || s.bare != s.unit {
		return bind(v, to, s)
	}
	b.signature = sign(append(b.signature[:0], s.field...), v)
	if same, found := b.shared[string(b.signature)]; found && same.Type() == to.Type() {
		to.Set(same)
		return nil
	}
	if len(b.shared) >= room {
		return bind(v, to, s)
	}
	signature := string(b.signature)
	err := bind(v, to, s)
	if err == nil {
		b.shared[signature] = to
	}
	return err
}

// sign appends a value's content, in a form that no other has.
func sign(to []byte, v *Value) []byte {
	// Valid text has none of these bytes.
	const kindMark, keyMark, endMark = 0xf8, 0xfe, 0xff
	to = append(append(to, kindMark+byte(v.Kind)), v.Text...)
	for i := range v.Items {
		to = sign(append(append(to, keyMark), v.Items[i].Key...), &v.Items[i])
	}
	return append(to, endMark)
}

func (b *binder) bindList(v *Value, to reflect.Value, s slot) *fault {
	if len(v.Items) > messages.MaxLinks {
		return faultf(v, "has %d items, above the limit of %d for any list", len(v.Items), messages.MaxLinks)
	}
	to.Set(reflect.MakeSlice(to.Type(), len(v.Items), len(v.Items)))
	for i := range v.Items {
		if err := b.bind(&v.Items[i], to.Index(i), s); err != nil {
			return err.under("[" + strconv.Itoa(i) + "]")
		}
	}
	return nil
}

func (b *binder) bindMap(v *Value, to reflect.Value, s slot) *fault {
	if err := splitByComma(v); err != nil {
		return err
	}
	to.Set(reflect.MakeMapWithSize(to.Type(), len(v.Items)))
	key, entry := reflect.New(to.Type().Key()).Elem(), reflect.New(to.Type().Elem()).Elem()
	for i := range v.Items {
		item, inner := &v.Items[i], slot{field: s.field}
		key.SetString(s.names.spell(item.Key))
		if entry.Kind() == reflect.Slice {
			// A value is free text, but a list under a name holds more such names.
			inner.names = s.names
		} else if entry.CanFloat() && units.HasUnit(item.Text) {
			inner.unit = units.OfEntry(s.field, key.String())
			inner.bare = inner.unit
		}
		if err := b.bind(item, entry, inner); err != nil {
			return err.under(pathKey(key.String()))
		}
		if to.SetMapIndex(key, entry); to.Len() != i+1 {
			return faultf(item, "is given twice").under(pathKey(key.String()))
		}
	}
	return nil
}

// splitByComma finds {cpu: 0,5}, which YAML reads as a second key.
func splitByComma(v *Value) *fault {
	for i := 1; i < len(v.Items); i++ {
		whole, part := &v.Items[i-1], &v.Items[i]
		if part.Kind != Blank || whole.Kind != Bare || part.Place.Line != whole.Place.Line {
			continue
		}
		figure := whole.Text + "," + part.Key
		if number, _ := units.Split(figure); strings.Contains(number, ",") {
			_, cause := units.Unit{}.Read(figure)
			return faultf(whole, "%v", cause).under(pathKey(Clean(whole.Key)))
		}
	}
	return nil
}

func (b *binder) bindStruct(v *Value, to reflect.Value) *fault {
	if err := splitByComma(v); err != nil {
		return err
	}
	fields := fieldsOf(to.Type())
	var seen, set uint64
	for i := range v.Items {
		item := &v.Items[i]
		f, bare := fields.find(item.Key, item.Text)
		switch {
		case f == nil:
			return faultf(item, "is not a field%s", nearmiss.Hint(Clean(item.Key), fields.names)).under(pathKey(Clean(item.Key)))
		case seen&f.bit() != 0:
			return faultf(item, "is given twice").under(f.name)
		}
		if seen |= f.bit(); item.Kind == Null {
			continue
		}
		set |= f.bit()
		if err := b.bind(item, to.Field(f.index), slot{f.name, b.words.of(f.name), f.unit, bare}); err != nil {
			return err.under(f.name)
		}
	}
	for i := range fields.list {
		if f := &fields.list[i]; f.required && set&f.bit() == 0 {
			return faultf(v, "is required").under(f.name)
		}
	}
	return nil
}

type field struct {
	name     string
	index    int
	t        reflect.Type
	unit     units.Unit
	required bool
}

func (f *field) bit() uint64 { return 1 << f.index }

type structFields struct {
	list  []field
	names []string
	// byKey has each field under its name, and under that name folded.
	byKey map[string]*field
}

// find returns the field that a key stands for, or nil, and the unit that the key gives
// to a bare number.
func (fields *structFields) find(key, figure string) (*field, units.Unit) {
	f := fields.byKey[key]
	if f == nil {
		f = fields.byKey[foldWords(key)]
	}
	if f != nil {
		return f, f.unit
	}
	for i := range fields.list {
		if bare, is := units.Restated(key, fields.list[i].name, figure); is {
			return &fields.list[i], bare
		}
	}
	return nil, units.Unit{}
}

var fieldCache sync.Map // reflect.Type to *structFields

func fieldsOf(t reflect.Type) *structFields {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.(*structFields)
	}
	fields := &structFields{list: make([]field, t.NumField()), byKey: map[string]*field{}}
	for i := range fields.list {
		name, _, optional := strings.Cut(t.Field(i).Tag.Get("json"), ",")
		fields.list[i], fields.names = field{name, i, t.Field(i).Type, units.OfField(name), !optional}, append(fields.names, name)
		fields.byKey[name], fields.byKey[foldWords(name)] = &fields.list[i], &fields.list[i]
	}
	fieldCache.Store(t, fields)
	return fields
}

// locate gives a validation error the place of its field.
func locate(root *Value, err error) error {
	if fault, ok := errors.AsType[*messages.FieldError](err); ok {
		root = root.follow(fault.Path)
	}
	return root.Place.Errorf("%w", err)
}
