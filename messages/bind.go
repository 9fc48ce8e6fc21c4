package messages

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// binder fills a document from a parsed value, by the json tags of its fields.
type binder struct {
	// strict makes an unknown or a missing field an error.
	strict bool
}

func (b binder) bind(v *value, to reflect.Value) *FieldError {
	if to.Kind() == reflect.Pointer {
		to.Set(reflect.New(to.Type().Elem()))
		to = to.Elem()
	}
	if to.Type() == reflect.TypeFor[Time]() {
		var instant Time
		if v.kind != kindText || instant.UnmarshalText([]byte(v.text)) != nil {
			return problemf("", "must be an RFC 3339 time, not %s", v)
		}
		to.Set(reflect.ValueOf(instant))
		return nil
	}
	if want, name := expected(to.Kind()); v.kind != want {
		return problemf("", "must be %s, not %s", name, v)
	}
	switch to.Kind() {
	case reflect.Bool:
		to.SetBool(v.truth)
	case reflect.String:
		to.SetString(v.text)
	case reflect.Float64:
		to.SetFloat(v.number)
	case reflect.Int, reflect.Uint64:
		return bindWhole(v, to)
	case reflect.Slice:
		return b.bindList(v, to)
	case reflect.Map:
		return b.bindMap(v, to)
	default:
		err := b.bindStruct(v, to)
		if err != nil && to.Type() == reflect.TypeFor[Request]() {
			err.RequestID = v.id("id")
		}
		return err
	}
	return nil
}

func expected(kind reflect.Kind) (valueKind, string) {
	switch kind {
	case reflect.Bool:
		return kindBool, "true or false"
	case reflect.String:
		return kindText, "text"
	case reflect.Float64, reflect.Int, reflect.Uint64:
		return kindNumber, "a number"
	case reflect.Slice:
		return kindList, "a list"
	default:
		return kindMap, "a map"
	}
}

func bindWhole(v *value, to reflect.Value) *FieldError {
	switch n := v.number; {
	case n != math.Trunc(n) || n < 0 || n > 1<<53:
		return problemf("", "must be a whole number that is not negative, not %v", n)
	case to.CanInt():
		to.SetInt(int64(n))
	default:
		to.SetUint(uint64(n))
	}
	return nil
}

func (b binder) bindList(v *value, to reflect.Value) *FieldError {
	// No list is longer than the links, and an item may take 200 bytes to hold.
	if b.strict && len(v.items) > MaxLinks {
		return problemf("", "has %d items, above the limit of %d for any list", len(v.items), MaxLinks)
	}
	to.Set(reflect.MakeSlice(to.Type(), len(v.items), len(v.items)))
	for i := range v.items {
		if err := b.bind(&v.items[i], to.Index(i)); err != nil {
			return err.under(index("", i))
		}
	}
	return nil
}

func (b binder) bindMap(v *value, to reflect.Value) *FieldError {
	to.Set(reflect.MakeMapWithSize(to.Type(), len(v.items)))
	key, entry := reflect.New(to.Type().Key()).Elem(), reflect.New(to.Type().Elem()).Elem()
	for i := range v.items {
		item := &v.items[i]
		if err := b.bind(item, entry); err != nil {
			return err.under(pathKey(item.key))
		}
		key.SetString(item.key)
		if to.SetMapIndex(key, entry); to.Len() != i+1 {
			return problemf(pathKey(item.key), "is given twice")
		}
	}
	return nil
}

func (b binder) bindStruct(v *value, to reflect.Value) *FieldError {
	fields := fieldsOf(to.Type())
	var seen, set uint64
	for i := range v.items {
		item := &v.items[i]
		f := slices.Index(fields.names, item.key)
		switch {
		case f < 0 && b.strict:
			return problemf(pathKey(item.key), "is not a field%s", hint(item.key, fields.names))
		case f < 0:
			continue
		case seen&(1<<f) != 0:
			return problemf(item.key, "is given twice")
		}
		// Many encoders write null for a field that is absent.
		if seen |= 1 << f; item.kind == kindNull {
			continue
		}
		set |= 1 << f
		if err := b.bindField(item, to.Field(f)); err != nil {
			return err.under(item.key)
		}
	}
	for f, name := range fields.names {
		if b.strict && fields.required&^set&(1<<f) != 0 {
			return problemf(name, "is required")
		}
	}
	return nil
}

func (b binder) bindField(v *value, to reflect.Value) (err *FieldError) {
	if isLabelRules(v.key) {
		if v, err = joinLists(v); err != nil {
			return err
		}
	}
	return b.bind(v, to)
}

type structFields struct {
	names    []string
	required uint64
}

var fieldCache sync.Map // reflect.Type to *structFields

func fieldsOf(t reflect.Type) *structFields {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.(*structFields)
	}
	fields := &structFields{}
	for f := range t.NumField() {
		name, _, optional := strings.Cut(t.Field(f).Tag.Get("json"), ",")
		fields.names = append(fields.names, name)
		if !optional {
			fields.required |= 1 << f
		}
	}
	fieldCache.Store(t, fields)
	return fields
}
