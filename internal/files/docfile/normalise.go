package docfile

import (
	"encoding/json"
	"errors"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/messages"
)

// decode rewrites a value as the clean JSON of a document, and has messages
// decode that, so that files and messages obey one set of rules.
func decode[T messages.Document](v *Value, words *vocabulary) (T, error) {
	w := cleanWriter{words: words}
	w.write(v, reflect.TypeFor[T](), nil)
	return messages.Unmarshal[T](w.json)
}

// cleanWriter never fails: what it cannot mend it writes in a form that
// validation refuses, with the field's path.
type cleanWriter struct {
	words *vocabulary
	json  []byte
}

func (w *cleanWriter) raw(text string) { w.json = append(w.json, text...) }

func (w *cleanWriter) quote(text string) {
	// Most text needs no escapes, and "AT&T" reads better without.
	if !strings.ContainsFunc(text, func(c rune) bool { return c < ' ' || c == '"' || c == '\\' }) {
		w.json = append(append(append(w.json, '"'), text...), '"')
		return
	}
	quoted, _ := json.Marshal(text) // A string always encodes.
	w.json = append(w.json, quoted...)
}

func (w *cleanWriter) write(v *Value, t reflect.Type, names *lexicon) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch kind := t.Kind(); {
	case v.Kind == Null:
		w.raw("null")
	case v.IsScalar():
		w.scalar(v, kind, names)
	case v.Kind == List && kind == reflect.Slice:
		w.each(v, "[", "]", func(item *Value) { w.write(item, t.Elem(), names) })
	case v.Kind == Map && kind == reflect.Map:
		w.each(v, "{", "}", func(item *Value) {
			w.key(names.spell(item.Key))
			// A value is free text, but a list under a name holds more such names.
			if t.Elem().Kind() == reflect.Slice {
				w.write(item, t.Elem(), names)
			} else {
				w.write(item, t.Elem(), nil)
			}
		})
	case v.Kind == Map && kind == reflect.Struct:
		w.object(v, fieldsOf(t))
	case v.Kind == Map, v.Kind == Blank && kind == reflect.Map:
		w.raw("{}")
	default:
		// A blank is an empty list, and in any other field a fault: a limit
		// whose figure was forgotten must not become no limit.
		w.raw("[]")
	}
}

func (w *cleanWriter) each(v *Value, opening, closing string, write func(*Value)) {
	w.raw(opening)
	for i := range v.Items {
		if i > 0 {
			w.raw(",")
		}
		write(&v.Items[i])
	}
	w.raw(closing)
}

func (w *cleanWriter) key(key string) {
	w.quote(key)
	w.raw(":")
}

func (w *cleanWriter) object(v *Value, fields map[string]field) {
	w.each(v, "{", "}", func(item *Value) {
		if f, known := fields[foldWords(item.Key)]; known {
			w.key(f.name)
			w.write(item, f.t, w.words.of(f.name))
		} else {
			w.key(Clean(item.Key))
			w.raw("null")
		}
	})
}

func (w *cleanWriter) scalar(v *Value, kind reflect.Kind, names *lexicon) {
	switch kind {
	case reflect.Bool:
		if truth, ok := truths[foldCase(v.Text)]; ok {
			w.json = strconv.AppendBool(w.json, truth)
			return
		}
	case reflect.Float64, reflect.Int:
		if number, err := v.Number(); err == nil {
			w.json = strconv.AppendFloat(w.json, number, 'g', -1, 64)
			return
		}
	}
	w.quote(names.spell(v.Text))
}

var truths = map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}

var (
	octalLooking = regexp.MustCompile(`^[+-]?0+[1-7][0-7]+$`)
	grouped      = regexp.MustCompile(`^[+-]?\d+([,.' ]\d+)+$`)
	withUnit     = regexp.MustCompile(`^[\d.]+ ?[%\pL/]+$`)
	nonFinite    = regexp.MustCompile(`(?i)^[+-]?\.?(nan|inf|infinity)$`)
)

// Number reads a scalar as a finite decimal number, quoted or not. An error
// continues a sentence that begins with the field's name.
func (v *Value) Number() (float64, error) {
	text := strings.Replace(Clean(v.Text), "\u2212", "-", 1)
	number, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	problem := ""
	switch {
	case v.Kind == Bare && octalLooking.MatchString(text):
		problem = "is %s, which some YAML readers take as octal; drop the leading zero"
	case err == nil && !strings.ContainsAny(text, "xXnN"):
		return number, nil
	case nonFinite.MatchString(text), errors.Is(err, strconv.ErrRange):
		problem = "must be a finite number, not %s"
	case grouped.MatchString(text):
		problem = "is %s, which is ambiguous; write decimals with a point, and thousands with no separator"
	case withUnit.MatchString(text):
		problem = "is %s; write the number alone, without a unit"
	default:
		problem = "must be a number, not %s"
	}
	return 0, errors.New(strings.Replace(problem, "%s", textfile.Quote(text), 1))
}

// locate gives a validation error the place of its field, and where the field
// was badly written, the cause.
func locate(root *Value, err error) error {
	fault, ok := errors.AsType[*messages.FieldError](err)
	if !ok {
		return root.Place.Errorf("%w", err)
	}
	v, found := root.follow(fault.Path)
	explained := *fault
	switch {
	case !found:
	case v.Kind == Blank && strings.HasSuffix(fault.Problem, "not a list"):
		explained.Problem = "has no value; give it one, or remove it"
	case v.IsScalar() && strings.HasPrefix(fault.Problem, "must be a number"):
		if _, cause := v.Number(); cause != nil {
			explained.Problem = cause.Error()
		}
	}
	return v.Place.Errorf("%w", &explained)
}

type field struct {
	name string
	t    reflect.Type
}

var fieldCache sync.Map // reflect.Type to map[string]field

// fieldsOf returns a struct's fields by their folded names.
func fieldsOf(t reflect.Type) map[string]field {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.(map[string]field)
	}
	fields := map[string]field{}
	for f := range t.Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		fields[foldWords(name)] = field{name, f.Type}
	}
	fieldCache.Store(t, fields)
	return fields
}
