package docfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/vnfplace/vnfplace/messages"
)

const (
	cleanSubstrate = `{"nodes": [{"id": "Zürich", "lon": -8.5, "dc": {"capacity": {"cpu": 20}, "price": 0.8, "containers": true, "labels": {"country": "NO"}}}, {"id": "São Paulo"}], "links": [{"a": "Zürich", "b": "São Paulo", "latency_ms": 2, "bandwidth_mbps": 1000}]}`
	cleanPolicy    = `{"strategy": "two-level", "priorities": {"gold": 5, "best_effort": 1}}`
	cleanFirst     = `{"id": "1e3", "priority": "gold", "source": "São Paulo", "destination": "Zürich", "chain": [{"type": "FW", "demand": {"cpu": 0.5}}], "max_cost": 0, "preferences": {"carbon": 1}, "avoid_labels": {"country": "US"}}`
	cleanSecond    = `{"id": "007", "priority": "best_effort", "source": "São Paulo", "destination": "Zürich", "chain": [{"type": "FW", "demand": {"cpu": 0.5}}]}`
	cleanScenario  = "{\n\"substrate\": " + cleanSubstrate + ",\n\"policy\": " + cleanPolicy + ",\n\"requests\": [\n" + cleanFirst + ",\n" + cleanSecond + "]}\n"

	yamlScenario = `# A comment.
substrate:
  nodes:
    - id: Zürich
      lon: -8.5
      dc: {capacity: {cpu: 2e1}, price: .8, containers: Yes, labels: {country: NO}}
    - id: São Paulo
      dc: null
  links:
    - {a: Zürich, b: São Paulo, latencyMs: 2.0, Bandwidth Mbps: 1_000}
policy: {strategy: Two_Level, priorities: {gold: "5", Best-Effort: 1}}
requests:
  - id: 1e3
    <<: &route
      priority: Best Effort
      source: São Paulo
      destination: Zürich
      chain: [{type: FW, demand: {CPU: 0.5}}]
    priority: GOLD
    max_cost: 0
    preferences: {Carbon: 1}
    avoid_labels: {Country: US}
  - {<<: *route, id: 007}
`
)

func encoded(e encoding.Encoding, text string) string {
	out, _ := e.NewEncoder().String(text)
	return out
}

func TestSlipsGiveTheCleanResult(t *testing.T) {
	want, err := messages.Unmarshal[messages.Scenario]([]byte(cleanScenario))
	if err != nil {
		t.Fatal(err)
	}
	replace := func(pattern, with string) string {
		return regexp.MustCompile(pattern).ReplaceAllString(cleanScenario, with)
	}
	for name, text := range map[string]string{
		"clean":             cleanScenario,
		"YAML":              yamlScenario,
		"YAML 1.2":          "%YAML 1.2\n---\n" + yamlScenario + "---\n",
		"YAML with CRLF":    strings.ReplaceAll(yamlScenario, "\n", "\r\n"),
		"no-break spaces":   strings.ReplaceAll(yamlScenario, " ", "\u00a0"),
		"flow YAML":         replace(`"(\w+)":`, "$1:"),
		"byte-order mark":   "\ufeff" + cleanScenario,
		"UTF-16":            encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), yamlScenario),
		"UTF-16, unmarked":  encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), cleanScenario),
		"UTF-32":            encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), cleanScenario),
		"anchors aside":     "x-unused: &a 1\n---\nx-fw: &fw {cpu: 0.5}\n" + strings.Replace(yamlScenario, "{CPU: 0.5}", "*fw", 1),
		"units":             strings.NewReplacer("0.5}", "500m}", "2.0", "2000 us", "1_000", "1Gbps").Replace(yamlScenario),
		"units in keys":     strings.NewReplacer("latencyMs: 2.0", "latency: 2ms", "Bandwidth Mbps: 1_000", "bandwidth_gbps: 1").Replace(yamlScenario),
		"one decomposed":    strings.Replace(cleanScenario, "Zürich", norm.NFD.String("Zürich"), 1),
		"escapes":           strings.ReplaceAll(cleanScenario, "ü", `\u00fc`),
		"stray spaces":      replace(`"([^"]*)"`, `" $1 "`),
		"quoted numbers":    replace(`: (-?[\d.]+|true)`, `: "$1"`),
		"schema key":        strings.Replace(cleanScenario, "{", `{"$schema": "scenario.json",`, 1),
		"a document a line": "\r\n" + cleanSubstrate + "\r\n  \r\n\ufeff" + cleanPolicy + "\r\n" + cleanFirst + "\r" + cleanSecond,
		"upper-case keys": regexp.MustCompile(`"\w+":`).ReplaceAllStringFunc(cleanScenario, func(key string) string {
			if key == `"cpu":` || key == `"gold":` || key == `"country":` {
				return key // The file's own names keep the spelling that it gives them.
			}
			return strings.ToUpper(key)
		}),
	} {
		t.Run(name, func(t *testing.T) {
			file, err := Read("-", strings.NewReader(text))
			if err != nil {
				t.Fatal(err)
			}
			scenario, scenarioErr := file.Scenario()
			requests, requestsErr := file.Requests()
			if err := errors.Join(scenarioErr, requestsErr); err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(want, scenario) + cmp.Diff(want.Requests, requests); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestAGraphIsNoSubstrateThoughItHasLinks(t *testing.T) {
	file, err := Parse("slice.yaml", []byte(cleanSubstrate+`
---
Routing: Any
---
id: g
endpoints: {1: São Paulo}
VNFs: [{name: no, demand: {CPU: 1}}]
links: [{from: 1, to: no, returnMbps: "4"}]
paths: [{through: [1, no], Max Latency MS: 5}]
preferences: {Latency: 1}
`))
	if err != nil {
		t.Fatal(err)
	}
	got, err := file.Scenario()
	want := []messages.Request{{
		ID: "g", Endpoints: map[string]string{"1": "São Paulo"}, VNFs: []messages.VNF{{Name: "no", Demand: map[string]float64{"cpu": 1}}},
		Links: []messages.VirtualLink{{From: "1", To: "no", ReturnMbps: 4}}, Paths: []messages.Path{{Through: []string{"1", "no"}, MaxLatencyMS: new(5.0)}},
		Preferences: map[string]float64{"latency": 1},
	}}
	if diff := cmp.Diff(want, got.Requests); err != nil || diff != "" || got.Policy.Routing != messages.RoutingAny {
		t.Errorf("%v, %+v\n%s", err, got.Policy, diff)
	}
}

const yamlRequest = "id: r1\nsource: a\ndestination: b\nchain: [{demand: {cpu: 1}}]\n"

func aliasBomb() string {
	text := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		text += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 10))
	}
	return text
}

var refusals = []struct{ text, want string }{
	{yamlRequest + "max_latency: 8", `f:5:1: request "r1": max_latency is not a field; did you mean "max_latency_ms"?`},
	{yamlRequest + "max_cost:", `f:5:1: request "r1": max_cost has no value`},
	{yamlRequest + "max_cost: 1,5", `f:5:1: request "r1": max_cost is "1,5", with a decimal comma; write 1.5`},
	{yamlRequest + "max_cost: 1,500", `max_cost is "1,500", which is ambiguous`},
	{yamlRequest + "max_cost: 010", `is "010", which some YAML readers take as octal`},
	{yamlRequest + "max_cost: 0x10", `must be a number, not "0x10"`},
	{yamlRequest + "max_cost: .inf", `must be a finite number`},
	{yamlRequest + "max_latency_ms: 80 Mbps", `max_latency_ms is "80 Mbps", whose unit is not one of this field's`},
	{yamlRequest + "bandwidth: 80", `bandwidth is not a field; did you mean "bandwidth_mbps"?`},
	{yamlRequest + "bandwidth_gbps: 1\nbandwidth_mbps: 1", `f:6:1: request "r1": bandwidth_mbps is given twice`},
	{yamlRequest + "require_labels: {zone: []}", `require_labels.zone is an empty list`},
	{yamlRequest + "metadata: {owner: [a]}", `metadata.owner must be text, not a list`},
	{yamlRequest + "banned_dcs: [" + strings.Repeat(strings.Repeat("a", 200)+",", 400) + "]", `bytes, above the limit of 65536`},
	{strings.Replace(yamlRequest, "cpu: 1", "ram: 2Gi", 1), `chain[0].demand.ram is "2Gi", but the resource's name does not say its unit; write 2 if`},
	{"{id: r1, bandwidth_mbps: 2,5Gbps}", `f:1:10: request "r1": bandwidth_mbps is "2,5Gbps", with a decimal comma; write 2.5Gbps`},
	{strings.Replace(cleanSecond, "0.5", "0,5", 1), `not valid JSON: a number has a decimal comma`},
	{yamlRequest + "fast_setup: maybe", `must be true or false`},
	{yamlRequest + "banned_dcs: a", `banned_dcs must be a list`},
	{yamlRequest + "Source: c", `f:5:1: request "r1": source is given twice`},
	{yamlRequest + "---\n" + yamlRequest, `f:6:1: request "r1": id repeats that of the request on line 1`},
	{yamlRequest + "preferences:\n\tcost: 1", `f:6:1: not valid YAML: the line is indented with a tab`},
	{"requests:\n  - id: a\n  - id: b\n   source: c\n  - id: c", `f:4: not valid YAML: did not find expected '-' indicator`},
	{yamlRequest + "banned_dcs: [a\nmax_cost: 1", `f:5: not valid YAML: did not find expected ',' or ']'`},
	{yamlRequest + "preferences: *missing", `f:5:14: not valid YAML: unknown anchor`},
	{strings.Replace(yamlRequest, "cpu: 1", "cpu: 0,5", 1), `f:4:19: request "r1": chain[0].demand.cpu is "0,5", with a decimal comma; write 0.5`},
	{strings.Replace(yamlRequest, "cpu: 1", "a b: -1", 1), `f:4:19: request "r1": chain[0].demand."a b" must not be negative`},
	{"- source: a", `f:1:3: id is required`},
	{cleanFirst + "\n\n" + strings.Replace(cleanSecond, "0.5", "NaN", 1), `f:3:`},
	{strings.Replace(cleanSecond, "0.5", "-Infinity", 1), `chain[0].demand.cpu must be a finite number`},
	{cleanFirst + "\n" + `{"id": "r2"` + "\n" + cleanSecond, `f:2:12: not valid JSON: the value is not closed`},
	{"{\"id\": \"r1\",\n}", `f:1:12: not valid JSON: a comma follows the last item`},
	{"// note\n{}", `f:1:1: not valid JSON: it has no comments`},
	{"{\"id\": “r1”}", `f:1:8: not valid JSON: text goes in straight double quotes`},
	{"[\n{\"id\":\n", `f:2:7: not valid JSON: the file ends inside the value that begins on line 1`},
	{"id: r1\nsource: Z\xfcrich", `f:2:10: byte 0xFC is not UTF-8`},
	{"\xff\xfe{\x00}", `UTF-16 text is broken`},
	{"\x1f\x8b\x08\x00", `f: is compressed`},
	{" \n", `f: is empty`},
	{"# only a comment", `f: holds no requests`},
	{cleanSubstrate, `f: holds no requests`},
	{"hello", `f:1:1: found "hello" where`},
	{cleanSubstrate + "\n" + cleanSubstrate, `f:2:1: "substrate" is given twice`},
	{strings.Repeat("[", 40) + strings.Repeat("]", 40), `nested more than 32 deep`},
	{strings.Repeat("[", 20_000), `nested more than 32 deep`},
	{"a: " + strings.Repeat("[", 20_000), `nested more than 32 deep`},
	{"[[]," + strings.Repeat("0,", maxItems) + "0]", `f:1:1: has more than the limit of 250000 items`},
	{"a: &a [*a]", `inside its own anchor`},
	{aliasBomb(), `aliases expand past the limit`},
}

func TestDoubtIsRefusedWithPlaceAndCause(t *testing.T) {
	for _, c := range refusals {
		file, err := Parse("f", []byte(c.text))
		if err == nil {
			_, err = file.Requests()
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.80q:\n got %v\nwant %s", c.text, err, c.want)
		}
	}
}

func mustParse(t *testing.T, text string) *File {
	t.Helper()
	file, err := Parse("f.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestEachCallerChecksThePartsThatItUses(t *testing.T) {
	file := mustParse(t, strings.Replace(yamlScenario, "destination: Zürich", "destination: Zurich", 1))
	const want = `f.yaml:17:7: request "1e3": destination "Zurich" is not a node; did you mean "Zürich"?`
	if _, err := file.Scenario(); err == nil || err.Error() != want {
		t.Errorf("Scenario: %v", err)
	}
	stored, err := file.Substrate()
	if err != nil || stored.Requests != nil || stored.Policy == nil {
		t.Fatalf("Substrate: %+v, %v", stored, err)
	}
	requests, err := file.Requests()
	if err != nil {
		t.Fatal(err)
	}
	err = file.Locate(0, messages.NamesOf(&stored.Substrate).Check(&requests[0], *stored.Policy))
	if _, wraps := errors.AsType[*messages.FieldError](err); !wraps || err.Error() != want {
		t.Errorf("Locate: %v", err)
	}
	shown := mustParse(t, `{"substrate": `+cleanSubstrate+`, "usage": {}, "reservations": 3}`)
	_, asSubstrate := shown.Substrate()
	if _, asScenario := shown.Scenario(); asSubstrate != nil || asScenario == nil {
		t.Errorf("bookings with a substrate: %v; in a scenario, which would ignore them: %v", asSubstrate, asScenario)
	}
	if _, err := mustParse(t, yamlRequest).Scenario(); err == nil || !strings.Contains(err.Error(), "holds no substrate") {
		t.Errorf("a request as a scenario: %v", err)
	}
}

func TestRequestsAreRespeltForALiveSubstrate(t *testing.T) {
	live := messages.Substrate{Nodes: []messages.Node{{ID: "a", DC: &messages.DataCentre{Capacity: map[string]float64{"CPU": 1, "mb": 1, "Mb": 1}}}}}
	file := mustParse(t, strings.Replace(yamlRequest, "cpu: 1", "cpu: 1, Mb: 2, mb: 3", 1)+"priority: PREMIUM")
	requests, err := file.RequestsFor(&live, messages.Policy{Priorities: map[string]int{"Premium": 2}})
	if err != nil {
		t.Fatal(err)
	}
	if r := requests[0]; r.Priority != "Premium" || !cmp.Equal(r.Chain[0].Demand, map[string]float64{"CPU": 1, "Mb": 2, "mb": 3}) {
		t.Errorf("got %+v", r)
	}
}

func TestDataCentresAgreeOnOneSpelling(t *testing.T) {
	scenario, err := mustParse(t, "nodes:\n- {id: a, dc: {price: 1, capacity: {CPU: 1, GPU: 1}}}\n- {id: b, dc: {price: 1, capacity: {cpu: 1, Gpu: 1}}}").Scenario()
	if err != nil {
		t.Fatal(err)
	}
	for _, node := range scenario.Substrate.Nodes {
		if !cmp.Equal(node.DC.Capacity, map[string]float64{"cpu": 1, "GPU": 1}) {
			t.Errorf("%s has %v", node.ID, node.DC.Capacity)
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestSizeIsBounded(t *testing.T) {
	for want, source := range map[string]io.Reader{
		"standard input: is larger than the limit of 64 MiB": endless{},
		"only a file of up to 8 MiB may use":                 strings.NewReader("? a\n#" + strings.Repeat("a", maxUncommonBytes)),
	} {
		if _, err := Read("-", source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// FuzzParse checks that nothing panics, that every error names the file, and
// that a scenario which was accepted is a valid message, and reads the same once it
// is written cleanly.
func FuzzParse(f *testing.F) {
	f.Add(cleanScenario)
	f.Add(yamlScenario)
	f.Add(plainTable)
	f.Add(fullTable)
	for _, c := range refusals {
		f.Add(c.text[:min(len(c.text), 1000)])
	}
	f.Fuzz(func(t *testing.T, text string) {
		var scenario messages.Scenario
		file, err := Parse("f", []byte(text))
		if err == nil {
			_, _ = file.Requests()
			scenario, err = file.Scenario()
		}
		if err != nil {
			if !strings.HasPrefix(err.Error(), "f:") {
				t.Fatalf("the error names no file: %v", err)
			}
			return
		}
		clean, _ := messages.Marshal(messages.EncodingJSON, scenario)
		if _, err := messages.Unmarshal[messages.Scenario](clean); err != nil {
			t.Fatalf("%s is no valid message: %v", clean, err)
		}
		again, err := mustParse(t, string(clean)).Scenario()
		if rewritten, _ := messages.Marshal(messages.EncodingJSON, again); err != nil || !bytes.Equal(clean, rewritten) {
			t.Fatalf("%s reads as %s, %v", clean, rewritten, err)
		}
	})
}

func TestALargeFileKeepsItsOrderAndNamesItsFirstFault(t *testing.T) {
	const count = 12_000
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, "- {id: r%d, source: a, destination: b, chain: [{demand: {cpu: %d}}]}\n", i, i%7)
	}
	requests, err := mustParse(t, text.String()).Requests()
	if err != nil || len(requests) != count {
		t.Fatalf("%d requests, %v", len(requests), err)
	}
	for i, r := range requests {
		if r.ID != fmt.Sprint("r", i) || r.Chain[0].Demand["cpu"] != float64(i%7) {
			t.Fatalf("request %d is %+v", i, r)
		}
	}
	faulty := strings.NewReplacer("r9000,", "r5,", "r11000,", "r11000, x: 1,").Replace(text.String())
	const want = `f.yaml:9001:4: request "r5": id repeats that of the request on line 6`
	if _, err := mustParse(t, faulty).Requests(); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}
