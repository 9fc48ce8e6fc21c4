package messages_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/messages"
)

func requiring(rule string) []byte {
	return []byte(`{"id":"r","source":"a","destination":"a","chain":[{"demand":{}}],"require_labels":{"law":` + rule + `}}`)
}

func TestALabelRuleKeepsItsValuesInEveryEncoding(t *testing.T) {
	for rule, values := range map[string][]string{
		`["eu","no"]`: {"eu", "no"},
		`["","a, b"]`: {"", "a, b"},
		`"eu, no"`:    {"eu, no"},
		`"[eu|no]"`:   {"[eu|no]"},
		`""`:          {""},
	} {
		request, err := messages.Unmarshal[messages.Request](requiring(rule))
		if got := messages.LabelValues(request.RequireLabels["law"]); err != nil || !slices.Equal(got, values) {
			t.Fatalf("%s is read as %q, %v", rule, got, err)
		}
		if data, err := messages.Marshal(messages.EncodingJSON, request); string(data) != string(requiring(rule)) {
			t.Errorf("%s is written as %s, %v", rule, data, err)
		}
		scenario := messages.Scenario{Substrate: messages.Substrate{Nodes: []messages.Node{{ID: "a"}}}, Requests: []messages.Request{request}}
		for _, encoding := range []messages.Encoding{messages.EncodingMsgpack, messages.EncodingJSON} {
			data, _ := messages.Marshal(encoding, scenario)
			back, err := messages.Unmarshal[messages.Scenario](data)
			if diff := cmp.Diff(scenario, back); diff != "" || strings.Contains(string(data), messages.AnyOf("eu", "no")) {
				t.Errorf("%s in %s is %q: %v\n%s", rule, encoding, data, err, diff)
			}
		}
		// The stores, and programs of others, use encoding/json.
		plain, _ := json.Marshal(request)
		if back, err := messages.Unmarshal[messages.Request](plain); !cmp.Equal(back, request) {
			t.Errorf("%s comes back as %+v, %v", plain, back, err)
		}
	}
}

func TestABadLabelRuleIsNamed(t *testing.T) {
	for rule, want := range map[string]string{
		`[]`:                   "require_labels.law is an empty list",
		`["eu",4]`:             "require_labels.law[1] must be text, not the number 4",
		`[["eu"]]`:             "require_labels.law[0] must be text, not a list",
		`false`:                "require_labels.law must be text or a list of text, not false",
		`["eu\u001e\u001fno"]`: "without control characters",
		`"eu\u001fno"`:         "without control characters",
		`[` + strings.Repeat(`"x",`, 64) + `"y"]`: "has 65 items, above the limit of 64",
	} {
		if _, err := messages.Unmarshal[messages.Request](requiring(rule)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", rule, err, want)
		}
	}
}
