package messages_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/vnfplace/vnfplace/messages"
)

const graphScenario = `{
"substrate": {"nodes": [{"id": "Paris", "dc": {"capacity": {"cpu": 20}, "price": 1}}, {"id": "Lyon"}]},
"requests": [{"id": "g", "endpoints": {"ran": "Lyon", "internet": "Paris"},
  "vnfs": [{"name": "upf", "demand": {"cpu": 4}}, {"name": "smf", "demand": {"cpu": 1}}],
  "links": [{"from": "ran", "to": "upf", "bandwidth_mbps": 100, "return_mbps": 400, "max_latency_ms": 5},
    {"from": "upf", "to": "internet"}, {"from": "smf", "to": "upf", "max_jitter_ms": 2}, {"from": "upf", "to": "smf"}],
  "paths": [{"through": ["ran", "upf", "internet"], "max_latency_ms": 20}],
  "preferences": {"latency": 1}, "wait_s": 1}]}`

func TestErrorsNameTheLinkOrThePath(t *testing.T) {
	const wait, through = `"wait_s": 1`, `"ran", "upf", "internet"`
	for _, c := range [][3]string{
		{"", "", ""},
		{through, `"ran", "upf", "smf", "upf", "internet"`, ""},
		{wait, `"apart": [{"vnfs": [0, 1]}], "max_cost": 9`, ""},
		{wait, `"apart": [{"vnfs": [0, 2]}]`, `apart[0].vnfs[1] is 2, but the VNFs are 0 to 1`},
		{wait, `"source": "Lyon"`, `source is not for a graph: name the node in endpoints`},
		{wait, `"max_latency_ms": 0`, `max_latency_ms is not for a graph: give it on a link or a path`},
		{wait, `"chain": [{"demand": {}}]`, `chain is not for a graph`},
		{`"vnfs": [{"name": "upf", "demand": {"cpu": 4}}, {"name": "smf", "demand": {"cpu": 1}}],`, ``, `vnfs is required`},
		{`{"name": "upf", "demand": {"cpu": 4}}, {"name": "smf", "demand": {"cpu": 1}}`, ``, `vnfs must have at least one VNF`},
		{`"ran": "Lyon"`, `"ran": "Lion"`, `endpoints.ran "Lion" is not a node; did you mean "Lyon"?`},
		{`"ran": "Lyon"`, `"ran": "Lyon", "": "Lyon"`, `endpoints."" is a name that must not be empty`},
		{`"name": "smf", `, ``, `vnfs[1].name is required in a graph`},
		{`"name": "smf"`, `"name": "upf"`, `vnfs[1].name repeats "upf"`},
		{`"name": "smf"`, `"name": "ran"`, `vnfs[1].name repeats "ran"`},
		{`"name": "smf"`, `"name": "smf", "allowed_dcs": ["Pari"]`, `vnfs[1].allowed_dcs[0] "Pari" is not a node`},
		{`"to": "internet"`, `"to": "internet1"`, `links[1].to "internet1" is not a VNF or an endpoint; did you mean "internet"?`},
		{`"from": "ran", `, ``, `links[0].from is required`},
		{`"to": "internet"`, `"to": "upf"`, `links[1] joins "upf" to itself`},
		{`"from": "upf", "to": "internet"`, `"from": "ran", "to": "internet"`, `links[1] joins the endpoints "ran" and "internet"`},
		{`"to": "smf"`, `"to": "internet"`, `links[3] repeats the link from "upf" to "internet"`},
		{`"return_mbps": 400`, `"return_mbps": -1`, `links[0].return_mbps must not be negative`},
		{`"max_jitter_ms": 2`, `"max_jitter_ms": -1`, `links[2].max_jitter_ms must not be negative`},
		{`"max_latency_ms": 20`, `"max_latency_ms": -1`, `paths[0].max_latency_ms must not be negative`},
		{through, `"ran"`, `paths[0].through must name at least two`},
		{through, `"ran", "up"`, `paths[0].through[1] "up" is not a VNF or an endpoint`},
		{through, `"upf", "ran"`, `goes from "upf" to "ran", against the direction of their link`},
		{through, `"ran", "smf"`, `goes from "ran" to "smf", which no link joins`},
		{through, `"upf", "smf", "upf", "smf"`, `passes the link from "upf" to "smf" twice`},
	} {
		_, err := messages.Unmarshal[messages.Scenario]([]byte(strings.Replace(graphScenario, c[0], c[1], 1)))
		if (err == nil) != (c[2] == "") || err != nil && !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %.60s:\n got %v\nwant %s", c[1], err, c[2])
		}
	}
}

// largestGraph is at every limit at once.
func largestGraph() messages.Request {
	r := messages.Request{ID: "g", Endpoints: map[string]string{}}
	name := func(i int) string { return fmt.Sprint("v", i%64) }
	through := []string{"e0"}
	for i := range 64 {
		end := fmt.Sprint("e", i)
		r.Endpoints[end], through = "Paris", append(through, name(i))
		r.VNFs = append(r.VNFs, messages.VNF{Name: name(i), Demand: map[string]float64{"cpu": 1}})
		r.Links = append(r.Links, []messages.VirtualLink{
			{From: end, To: name(i)}, {From: name(i), To: end}, {From: name(i), To: name(i + 1)}, {From: name(i + 1), To: name(i)},
		}...)
	}
	for range 64 {
		r.Paths = append(r.Paths, messages.Path{Through: append(through[:65:65], "e63")})
	}
	return r
}

func TestAGraphMayReachItsLimitsAndNotPassThem(t *testing.T) {
	roundTrip(t, largestGraph())
	for want, grow := range map[string]func(*messages.Request){
		"vnfs has 65 items, above the limit of 64":             func(r *messages.Request) { r.VNFs = append(r.VNFs, r.VNFs[0]) },
		"endpoints has 65 items, above the limit of 64":        func(r *messages.Request) { r.Endpoints["more"] = "Paris" },
		"links has 257 items, above the limit of 256":          func(r *messages.Request) { r.Links = append(r.Links, r.Links[0]) },
		"paths has 65 items, above the limit of 64":            func(r *messages.Request) { r.Paths = append(r.Paths, r.Paths[0]) },
		"paths[0].through has 67 items, above the limit of 66": func(r *messages.Request) { r.Paths[0].Through = append(r.Paths[0].Through, "v63") },
	} {
		r := largestGraph()
		grow(&r)
		if err := r.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
