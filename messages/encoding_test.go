package messages_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/vmihailenco/msgpack/v5"

	"github.com/vnfplace/vnfplace/messages"
)

var encodings = []messages.Encoding{messages.EncodingMsgpack, messages.EncodingJSON}

func fullRequest() messages.Request {
	return messages.Request{
		ID: "tenant:r-1", Priority: "premium", Source: "Lyon", Destination: "Zürich",
		Chain: []messages.VNF{
			{Type: "NAT", Demand: map[string]float64{"cpu": 1, "gpu": 2, "memory_gb": 0.5}, ProcessingMS: 2, AllowedDCs: []string{"Zürich"}},
			{Type: "FW", Demand: map[string]float64{"cpu": 0.1}, BannedDCs: []string{"Lyon"}},
		},
		HopBandwidthMbps: []float64{1, 0, 3}, MaxLatencyMS: new(0.0), MaxJitterMS: new(1.5), MaxCost: new(9.0),
		FastSetup: true, Preferences: map[string]float64{"cost": 1, "carbon": 3},
		RequireLabels: map[string]string{"law": "eu"}, AvoidLabels: map[string]string{"owner": "x"},
		Together: []messages.Group{{VNFs: []int{0, 1}, By: "law"}}, Apart: []messages.Group{{VNFs: []int{0, 1}}},
		DurationS: new(60.0), WaitS: 5,
	}
}

func roundTrip[T messages.Document](t *testing.T, doc T) {
	t.Helper()
	for _, encoding := range encodings {
		data, err := messages.Marshal(encoding, doc)
		if err != nil {
			t.Fatal(err)
		}
		got, err := messages.Unmarshal[T](data)
		if err != nil {
			t.Fatalf("%s: %v", encoding, err)
		}
		if diff := cmp.Diff(doc, got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", encoding, diff)
		}
	}
}

func TestDocumentsSurviveBothEncodings(t *testing.T) {
	at := messages.Time{Time: time.Date(2026, 1, 2, 3, 4, 5, 6, time.UTC)}
	roundTrip(t, fullRequest())
	roundTrip(t, messages.Release{RequestID: "r1", Detail: "done"})
	roundTrip(t, messages.Policy{Strategy: messages.StrategyGraded, Priorities: map[string]int{"gold": 9}})
	roundTrip(t, messages.Scenario{Substrate: messages.Substrate{
		Nodes: []messages.Node{{ID: "a", Lat: new(0.0), DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": 1}, CUE: new(0.0)}}, {ID: "b"}},
		Links: []messages.Link{{A: "a", B: "b", Down: true}},
	}})
	roundTrip(t, messages.Decision{RequestID: "r1", Accepted: true, Placement: []string{"a"}, Routes: [][]string{{"a"}, {"a"}}, Cost: 1})
	roundTrip(t, messages.Decision{RequestID: "r1", Reason: messages.ReasonCost, Suggestions: []messages.Suggestion{{Field: "max_cost", Value: 4}}})
	roundTrip(t, messages.Reservation{RequestID: "r1", State: messages.StateReserved, At: at, ExpiresAt: &at,
		Booked: messages.Usage{DCs: map[string]map[string]float64{"a": {"cpu": 1}, "b": {"gpu": 2}}}})
	roundTrip(t, messages.Invalid{Detail: "bad", Stream: "S", Sequence: 7})
}

func TestAcceptedDecisionKeepsItsZeros(t *testing.T) {
	decode := map[messages.Encoding]func([]byte, any) error{messages.EncodingJSON: json.Unmarshal, messages.EncodingMsgpack: msgpack.Unmarshal}
	for _, encoding := range encodings {
		for _, accepted := range []bool{true, false} {
			data, _ := messages.Marshal(encoding, messages.Decision{RequestID: "r", Accepted: accepted})
			var fields map[string]any
			if err := decode[encoding](data, &fields); err != nil {
				t.Fatal(err)
			}
			_, listsRoutes := fields["routes"].([]any)
			if _, has := fields["latency_ms"]; has != accepted || listsRoutes != accepted || fields["accepted"] != accepted {
				t.Errorf("%s, accepted %v: %v", encoding, accepted, fields)
			}
		}
	}
}

func TestOutputsMayGainFields(t *testing.T) {
	d, err := messages.Unmarshal[messages.Decision]([]byte(`{"request_id":"r","accepted":true,"later":[1]}`))
	if err != nil || !d.Accepted {
		t.Errorf("got %+v, %v", d, err)
	}
}

func packedRequest(t testing.TB, field string, v any) []byte {
	t.Helper()
	data, err := msgpack.Marshal(map[string]any{
		"id": "r1", "source": "a", "destination": "b",
		"chain": []any{map[string]any{"demand": map[string]any{"cpu": 1}}}, field: v,
	})
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestAnyNumericFormIsANumber(t *testing.T) {
	for _, n := range []any{float32(80.1), 80.1, int8(80), uint64(80)} {
		r, err := messages.Unmarshal[messages.Request](packedRequest(t, "max_latency_ms", n))
		if err != nil || *r.MaxLatencyMS != 80.1 && *r.MaxLatencyMS != 80 {
			t.Errorf("%T: got %v, %v", n, r.MaxLatencyMS, err)
		}
	}
	r, err := messages.Unmarshal[messages.Request](packedRequest(t, "max_cost", nil))
	if err != nil || r.MaxCost != nil {
		t.Errorf("nil must be no limit: got %v, %v", r.MaxCost, err)
	}
}

func TestBadMessages(t *testing.T) {
	for name, c := range map[string]struct {
		data     []byte
		id, want string
	}{
		"empty":         {nil, "", "is empty"},
		"prose":         {[]byte("hello"), "", "not valid JSON"},
		"cut short":     {[]byte(`{"id":"r1","source":`), "", "not valid JSON"},
		"two documents": {[]byte(`{"id":"r1"} {}`), "", "more follows"},
		"a list":        {[]byte(`[1]`), "", "must be a map, not a list"},
		"two ids":       {[]byte(`{"id":"a","id":"b"}`), "", "id is given twice"},
		"JSON NaN":      {[]byte(`{"id":"r1","max_cost": NaN}`), "r1", "max_cost must be a finite number"},
		"deep":          {[]byte(`{"id":"r1","x":` + strings.Repeat("[", 5000)), "r1", "nested more than 16"},
		"large":         {[]byte(`{"id":"r1","x":"` + strings.Repeat("a", 1<<20) + `"}`), "r1", "above the limit of 65536"},
		"four billion":  {[]byte{0xdd, 0xff, 0xff, 0xff, 0xff}, "", "declares a length of 4294967295"},
		"huge map":      {[]byte{0xdf, 0xff, 0xff, 0xff, 0xff}, "", "declares a length"},
		"huge text":     {[]byte{0xdb, 0xff, 0xff, 0xff, 0xff}, "", "declares a length"},
		"deep packed":   {bytes.Repeat([]byte{0x91}, 5000), "", "nested more than 16"},
		"trailing":      {append(packedRequest(t, "wait_s", 1), 0), "", "1 bytes follow"},
		"packed NaN":    {packedRequest(t, "max_cost", math.NaN()), "r1", "max_cost must be a finite number"},
		"packed huge":   {packedRequest(t, "max_cost", uint64(math.MaxUint64)), "r1", "max_cost must be from 0"},
		"packed key":    {packedRequest(t, "preferences", map[int]int{1: 1}), "", "as a key"},
	} {
		_, err := messages.Unmarshal[messages.Request](c.data)
		var field *messages.FieldError
		if !errors.As(err, &field) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		} else if name != "packed key" && field.RequestID != c.id {
			t.Errorf("%s: id %q, want %q", name, field.RequestID, c.id)
		}
	}
}

// fuzzDocument checks that whatever decodes also survives being written again.
func fuzzDocument[T messages.Document](f *testing.F, seed T) {
	for _, encoding := range encodings {
		data, _ := messages.Marshal(encoding, seed)
		f.Add(data)
		f.Add(data[:len(data)/2])
	}
	f.Add([]byte{0xdd, 0xff, 0xff, 0xff, 0xff})
	f.Fuzz(func(t *testing.T, data []byte) {
		doc, err := messages.Unmarshal[T](data)
		if err != nil {
			if field := (*messages.FieldError)(nil); !errors.As(err, &field) {
				t.Fatalf("%v is no FieldError", err)
			}
			return
		}
		again, err := messages.Marshal(messages.EncodingMsgpack, doc)
		if err == nil {
			_, err = messages.Unmarshal[T](again)
		}
		if err != nil {
			t.Fatal(err)
		}
	})
}

func FuzzRequest(f *testing.F) { fuzzDocument(f, fullRequest()) }

func FuzzRelease(f *testing.F) { fuzzDocument(f, messages.Release{RequestID: "r1"}) }

func FuzzScenario(f *testing.F) {
	s, _ := messages.Unmarshal[messages.Scenario]([]byte(scenario))
	fuzzDocument(f, s)
}

func BenchmarkUnmarshalRequest(b *testing.B) {
	for _, encoding := range encodings {
		data, _ := messages.Marshal(encoding, fullRequest())
		b.Run(string(encoding), func(b *testing.B) {
			for b.Loop() {
				if _, err := messages.Unmarshal[messages.Request](data); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
