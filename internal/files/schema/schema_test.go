package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/jsonschema-go/jsonschema"

	"github.com/vnfplace/vnfplace/messages"
)

func TestPublishedSchemasAreCurrent(t *testing.T) {
	files, err := generate()
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range files {
		got, err := os.ReadFile(filepath.Join(outputDir, name))
		if diff := cmp.Diff(string(want), string(got)); err != nil || diff != "" {
			t.Errorf("%s is out of date; run go generate ./internal/files/schema (%v)\n%s", name, err, diff)
		}
	}
}

// published returns a check of JSON against the schema in the docs.
func published[T messages.Document](t *testing.T) func([]byte) error {
	t.Helper()
	var schema jsonschema.Schema
	text, err := os.ReadFile(filepath.Join(outputDir, fileName(reflect.TypeFor[T]())))
	if err = errors.Join(err, json.Unmarshal(text, &schema)); err != nil {
		t.Fatal(err)
	}
	resolved, err := schema.Resolve(nil)
	if err != nil {
		t.Fatal(err)
	}
	return func(data []byte) error {
		var instance any
		return errors.Join(json.Unmarshal(data, &instance), resolved.Validate(instance))
	}
}

// mutations calls try with the document changed in one place at a time.
func mutations(v any, path string, try func(change string)) {
	candidates := []any{-180.5, -90.5, -1, 0, 0.5, 1, 1.5, 90.5, 180.5, 1e6, 1e6 + 1, 1e9, 1e9 + 1, "x y", true, []any{}, map[string]any{}}
	vary := func(path string, old any, set func(any)) {
		mutations(old, path, try)
		for _, candidate := range candidates {
			set(candidate)
			try(fmt.Sprintf("%s = %#v", path, candidate))
		}
		set(old)
	}
	switch v := v.(type) {
	case []any:
		for i := range v {
			vary(fmt.Sprintf("%s[%d]", path, i), v[i], func(to any) { v[i] = to })
		}
	case map[string]any:
		keys := reflect.ValueOf(v).MapKeys()
		for _, key := range keys {
			old := v[key.String()]
			delete(v, key.String())
			try(path + " without " + key.String())
			v[key.String()] = old
			vary(path+"."+key.String(), old, func(to any) { v[key.String()] = to })
		}
		v["unknown"] = nil
		try(path + " with an unknown key")
		delete(v, "unknown")
	}
}

// agree checks that the schema and the decoder judge every mutation alike, but
// for the rules that relate one field to another, which a schema cannot state.
func agree[T messages.Document](t *testing.T, example string) {
	t.Helper()
	validate := published[T](t)
	var document any
	if _, err := messages.Unmarshal[T]([]byte(example)); errors.Join(err, json.Unmarshal([]byte(example), &document)) != nil {
		t.Fatalf("the example is wrong: %v", err)
	}
	mutations(document, "", func(change string) {
		data, _ := json.Marshal(document)
		_, decodeErr := messages.Unmarshal[T](data)
		schemaErr := validate(data)
		for _, relation := range []string{"is not a node", "is not a level", "is not in the capacity", "the VNFs are", "is not a VNF", "no link joins", "hops", "a weight above 0"} {
			if decodeErr != nil && strings.Contains(decodeErr.Error(), relation) {
				return
			}
		}
		if (decodeErr == nil) != (schemaErr == nil) {
			t.Errorf("%s: the decoder says %v, and the schema %v", change, decodeErr, schemaErr)
		}
	})
}

func TestInputSchemasAgreeWithTheDecoder(t *testing.T) {
	const substrate = `{"name": "n", "nodes": [{"id": "a", "lat": 1, "lon": 2, "dc": {"capacity": {"cpu": 2}, "max_utilization": {"cpu": 0.9},
		"price": 1, "resource_prices": {"cpu": 2}, "cue": 3, "containers": true, "labels": {"zone": "z"}, "scores": {"trust": 0.5}, "draining": true, "down": true}}, {"id": "b"}],
		"links": [{"a": "a", "b": "b", "latency_ms": 1, "bandwidth_mbps": 10, "jitter_ms": 1, "price": 1, "down": true}]}`
	agree[messages.Substrate](t, substrate)
	agree[messages.Request](t, `{"id": "r", "priority": "premium", "source": "a", "destination": "b",
		"chain": [{"name": "fw", "type": "FW", "demand": {"cpu": 1}, "processing_ms": 1, "allowed_dcs": ["a"], "banned_dcs": ["b"]}],
		"bandwidth_mbps": 1, "return_mbps": 1, "hop_bandwidth_mbps": [1, 2], "max_latency_ms": 1, "max_jitter_ms": 1, "max_cost": 1, "fast_setup": true,
		"preferences": {"cost": 1}, "banned_dcs": ["b"], "require_labels": {"zone": "z"}, "avoid_labels": {"zone": ["x", "y"]},
		"together": [{"vnfs": [0], "by": "zone"}], "apart": [{"vnfs": [0]}], "duration_s": 1, "wait_s": 1,
		"metadata": {"team": "core"}, "pinned": true, "updates": "q"}`)
	agree[messages.Request](t, `{"id": "r", "updates": "q", "action": "renew", "duration_s": 1}`)
	agree[messages.Request](t, `{"id": "r", "updates": "q", "action": "move"}`)
	agree[messages.Request](t, `{"id": "r", "endpoints": {"in": "a", "spare": "b"}, "vnfs": [{"name": "fw", "demand": {}}, {"name": "alone", "demand": {}}],
		"links": [{"from": "in", "to": "fw", "bandwidth_mbps": 1, "return_mbps": 1, "max_latency_ms": 1, "max_jitter_ms": 1}],
		"paths": [{"through": ["in", "fw"], "max_latency_ms": 1, "max_jitter_ms": 1}]}`)
	agree[messages.Request](t, `{"id": "r", "vnfs": [{"name": "fw", "demand": {}}]}`)
	agree[messages.Release](t, `{"request_id": "r", "detail": "done"}`)
	agree[messages.Policy](t, `{"strategy": "graded", "routing": "any", "priorities": {"gold": 2}}`)
	agree[messages.Policy](t, `{"relocate": true, "drain_per_minute": 5, "preemption": {"premium": ["best_effort"]}}`)
	agree[messages.Scenario](t, `{"substrate": {"nodes": [{"id": "a"}]}, "policy": {},
		"requests": [{"id": "r", "source": "a", "destination": "a", "chain": [{"demand": {}}]}]}`)
}

func TestARequestHasOneForm(t *testing.T) {
	validate := published[messages.Request](t)
	for form, strays := range map[string][]string{
		`"vnfs": [{"name": "fw", "demand": {}}]`: {
			`"source": "a"`, `"destination": "a"`, `"chain": [{"demand": {}}]`, `"bandwidth_mbps": 1`, `"hop_bandwidth_mbps": [1]`,
			`"return_mbps": 1`, `"max_latency_ms": 1`, `"max_jitter_ms": 1`,
		},
		`"source": "a", "destination": "a", "chain": [{"name": "fw", "demand": {}}]`: {
			`"endpoints": {"in": "a"}`, `"links": [{"from": "in", "to": "fw"}]`, `"paths": [{"through": ["in", "fw"]}]`,
		},
	} {
		for _, stray := range strays {
			data := []byte(`{"id": "r", ` + form + `, ` + stray + `}`)
			if _, err := messages.Unmarshal[messages.Request](data); err == nil || validate(data) == nil {
				t.Errorf("%s: the decoder says %v, and the schema %v", data, err, validate(data))
			}
		}
	}
}

func fits[T messages.Document](t *testing.T, document T) {
	t.Helper()
	validate := published[T](t)
	data, err := messages.Marshal(messages.EncodingJSON, document)
	if err = errors.Join(err, validate(data), validate(append([]byte(`{"added_later": 1,`), data[1:]...))); err != nil {
		t.Errorf("%s: %v", data, err)
	}
	if validate([]byte(`{}`)) == nil {
		t.Errorf("an empty %T passes", document)
	}
}

func TestOutputsFitTheirSchemas(t *testing.T) {
	now := messages.Time{Time: time.Now()}
	fits(t, messages.Decision{RequestID: "r", Accepted: true, Placement: []string{"a"}, Routes: [][]string{{"a"}, {"a", "b"}}})
	fits(t, messages.Decision{RequestID: "r", Reason: messages.ReasonCost, Detail: "dear", Suggestions: []messages.Suggestion{{Field: "max_cost", Value: 2}}})
	fits(t, messages.Decision{RequestID: "a-graph-with-no-links", Accepted: true, Placement: []string{"a"}})
	fits(t, messages.Invalid{Detail: "no id", Stream: "s", Sequence: 1 << 40})
	fits(t, messages.Reservation{
		RequestID: "r", State: messages.StateExpired, VNFs: []messages.PlacedVNF{{DC: "a", Demand: map[string]float64{"cpu": 1}}},
		Routes: [][]string{{"a"}, {"a"}}, HopBandwidthMbps: []float64{1, 1}, HopLatencyMS: []float64{0, 0}, At: now, ExpiresAt: &now,
	})
}
