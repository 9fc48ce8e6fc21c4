package sol006

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"

	"github.com/vnfplace/vnfplace/messages"
)

func reservation() *messages.Reservation {
	return &messages.Reservation{
		RequestID:        "r1",
		VNFs:             []messages.PlacedVNF{{Type: "NAT", DC: "Paris"}, {Type: "FW", DC: "Paris"}},
		Routes:           [][]string{{"Lyon", "Paris"}, {"Paris"}, {"Paris", "Brussels", "Amsterdam"}},
		HopBandwidthMbps: []float64{4, 0.064, 10.5},
		HopLatencyMS:     []float64{2.0000000000000004, 0, 2.3},
	}
}

func write(t *testing.T, r *messages.Reservation, form Form) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := Write(&out, r, form); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestDescriptors(t *testing.T) {
	for name, r := range map[string]*messages.Reservation{
		"nat-fw": reservation(),
		"graph": {
			RequestID: "slice-1", Endpoints: map[string]string{"ran": "Lyon"},
			VNFs:             []messages.PlacedVNF{{Name: "upf-1", Type: "UPF", DC: "Paris"}, {Name: "amf", DC: "Paris"}},
			Links:            []messages.PlacedLink{{From: "ran", To: "upf-1"}, {From: "amf", To: "ran"}, {From: "amf", To: "upf-1"}},
			Routes:           [][]string{{"Lyon", "Paris"}, {"Paris", "Lyon"}, {"Paris"}},
			HopBandwidthMbps: []float64{100, 5, 0}, HopReturnMbps: []float64{400, 1, 0}, HopLatencyMS: []float64{2, 2, 0},
		},
	} {
		want, err := os.ReadFile("testdata/" + name + ".yaml")
		if diff := cmp.Diff(string(want), string(write(t, r, YAML))); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestJSONFollowsRFC7951(t *testing.T) {
	text := write(t, reservation(), JSON)
	for _, want := range []string{`"etsi-nfv-nsd:nsd": {`, `"etsi-nfv-descriptors:nfv": {`, `"root": "11"`, `"latency": 3`} {
		if !bytes.Contains(text, []byte(want)) {
			t.Errorf("%s is not in:\n%s", want, text)
		}
	}
	var fromJSON, fromYAML document
	if err := errors.Join(json.Unmarshal(text, &fromJSON), yaml.Unmarshal(write(t, reservation(), YAML), &fromYAML)); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(fromYAML, fromJSON); diff != "" {
		t.Errorf("(-YAML +JSON):\n%s", diff)
	}
}

func TestAGraphWithNoLinksHasOnlyItsVNFs(t *testing.T) {
	text := write(t, &messages.Reservation{RequestID: "db", VNFs: []messages.PlacedVNF{{Name: "db", DC: "Paris"}}}, YAML)
	if !bytes.Contains(text, []byte("vnfd-id: db")) || bytes.Contains(text, []byte("link")) || bytes.Contains(text, []byte("[]")) {
		t.Errorf("%s", text)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const awkward = "no\n  designer: *x # \x1b[2J"
	r := reservation()
	r.RequestID = "007"
	r.VNFs = []messages.PlacedVNF{{Type: awkward}, {}, {Type: awkward}}
	r.Routes = append(r.Routes, []string{"- [a"})
	r.HopBandwidthMbps, r.HopLatencyMS = make([]float64, 4), make([]float64, 4)
	text := write(t, r, YAML)
	var read document
	if err := yaml.Unmarshal(text, &read); err != nil {
		t.Fatal(err)
	}
	d := read.Catalogue.Descriptors[0]
	if diff := cmp.Diff([]string{awkward, "vnf-2"}, d.VNFDs); diff != "" || d.Links[3].Description != "- [a, 0 Mbps, 0 ms" {
		t.Errorf("%s\n%s", diff, text)
	}
	if !bytes.Contains(text, []byte(`name: "007"`)) || bytes.ContainsRune(text, '\x1b') {
		t.Errorf("text is not quoted:\n%s", text)
	}
}

func TestIncompleteReservationIsAnError(t *testing.T) {
	r := reservation()
	r.HopLatencyMS = nil
	if err := Write(io.Discard, r, YAML); err == nil {
		t.Error("no error")
	}
}
