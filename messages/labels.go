package messages

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/vmihailenco/msgpack/v5"
)

// A rule with several values is one string in Go. No label may hold a control
// character, so no single value can be mistaken for either of these.
const (
	betweenValues = "\x1e\x1f"
	noValues      = "\x1f\x1e"
)

// AnyOf returns an entry for RequireLabels or AvoidLabels that matches each of
// the values. [Marshal] writes it as a list, and [Unmarshal] reads one.
func AnyOf(values ...string) string {
	if len(values) == 0 {
		return noValues
	}
	return strings.Join(values, betweenValues)
}

// LabelValues undoes [AnyOf]. Any other text is one value.
func LabelValues(rule string) []string {
	if rule == noValues {
		return nil
	}
	return strings.Split(rule, betweenValues)
}

func isLabelRules(field string) bool { return field == "require_labels" || field == "avoid_labels" }

func checkLabelRule(rule string) *FieldError {
	switch values := LabelValues(rule); len(values) {
	case 0:
		return problemf("", "is an empty list: name a value, or leave the label out")
	case 1:
		return checkText(rule)
	default:
		return checkList(values, maxEntries, checkText)
	}
}

// joinLists returns a parsed map of label rules with each list as one text.
func joinLists(rules *value) (*value, *FieldError) {
	joined := *rules
	joined.items = slices.Clone(rules.items)
	for i, rule := range joined.items {
		if rules.kind != kindMap || rule.kind == kindText {
			continue
		}
		if rule.kind != kindList {
			return nil, problemf(pathKey(rule.key), "must be text or a list of text, not %s", &rule)
		}
		var values []string
		err := binder{strict: true}.bind(&rule, reflect.ValueOf(&values).Elem())
		if err == nil {
			err = checkList(values, maxEntries, checkText)
		}
		if err != nil {
			return nil, err.under(pathKey(rule.key))
		}
		joined.items[i] = value{kind: kindText, key: rule.key, text: AnyOf(values...)}
	}
	return &joined, nil
}

// labelRule is written as a list if it has several values.
type labelRule string

func (r labelRule) wireForm() any {
	if values := LabelValues(string(r)); len(values) != 1 {
		return append([]string{}, values...)
	}
	return string(r)
}

func (r labelRule) MarshalJSON() ([]byte, error) { return json.Marshal(r.wireForm()) }

func (r labelRule) EncodeMsgpack(e *msgpack.Encoder) error { return e.Encode(r.wireForm()) }

// listingType is a request whose label rules are of type labelRule. Request has no
// encoding methods of its own, since they would take over in a struct that embeds it.
var listingType = sync.OnceValue(func() reflect.Type {
	fields := slices.Collect(reflect.TypeFor[Request]().Fields())
	for i, name := range fieldsOf(reflect.TypeFor[Request]()).names {
		if isLabelRules(name) {
			fields[i].Type = reflect.TypeFor[map[string]labelRule]()
		}
	}
	return reflect.StructOf(fields)
})

// wireForm returns what to encode for a request.
func (r *Request) wireForm() any {
	if len(r.RequireLabels)+len(r.AvoidLabels) == 0 {
		return r
	}
	from, to := reflect.ValueOf(r).Elem(), reflect.New(listingType()).Elem()
	for i, name := range fieldsOf(from.Type()).names {
		field := from.Field(i)
		if isLabelRules(name) {
			rules := make(map[string]labelRule, field.Len())
			for key, rule := range field.Seq2() {
				rules[key.String()] = labelRule(rule.String())
			}
			field = reflect.ValueOf(rules)
		}
		to.Field(i).Set(field)
	}
	return to.Interface()
}

func (s *Scenario) wireForm() any {
	requests := make([]any, len(s.Requests))
	for i := range requests {
		requests[i] = s.Requests[i].wireForm()
	}
	return struct {
		Substrate *Substrate `json:"substrate"`
		Policy    *Policy    `json:"policy,omitempty"`
		Requests  []any      `json:"requests,omitempty"`
	}{&s.Substrate, s.Policy, requests}
}
