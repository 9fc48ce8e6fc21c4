package messages_test

import (
	"strings"
	"testing"

	"github.com/vnfplace/vnfplace/messages"
)

const scenario = `{
"substrate": {"nodes": [{"id": "Paris", "lat": 48.9, "dc": {"capacity": {"cpu": 20}, "max_utilization": {"cpu": 0.9}, "price": 0.8, "scores": {"trust": 1}}}, {"id": "Lyon"}],
  "links": [{"a": "Paris", "b": "Lyon", "latency_ms": 2, "bandwidth_mbps": 100}]},
"policy": {"strategy": "graded", "priorities": {"premium": 3, "best_effort": 1}},
"requests": [{"id": "r1", "priority": "premium", "source": "Lyon", "destination": "Paris",
  "chain": [{"type": "NAT", "demand": {"cpu": 1}}], "max_latency_ms": 80, "preferences": {"trust": 2}}]}`

func TestErrorsNameTheFieldAndTheRequest(t *testing.T) {
	if _, err := messages.Unmarshal[messages.Scenario]([]byte(scenario)); err != nil {
		t.Fatal(err)
	}
	limit := `"max_latency_ms": 80`
	for _, c := range [][3]string{
		{limit, `"max_latency": 80`, `request "r1": max_latency is not a field; did you mean "max_latency_ms"?`},
		{limit, `"max_latency_ms": -1`, `request "r1": max_latency_ms must not be negative`},
		{limit, `"max_latency_ms": 1e999`, `max_latency_ms must be a finite number`},
		{limit, `"max_latency_ms": "80"`, `max_latency_ms must be a number, not the text "80"`},
		{limit, `"hop_bandwidth_mbps": [1]`, `hop_bandwidth_mbps has 1 figures, but a chain of 1 has 2 hops`},
		{limit, `"return_mbps": -1`, `request "r1": return_mbps must not be negative`},
		{limit, `"links": [{"from": "a", "to": "b"}]`, `request "r1": links is not for a chain: give either source, destination and chain, or vnfs`},
		{`"chain": [`, `"chain": [{"name": "a", "demand": {}}, {"name": "a", "demand": {}},`, `chain[1].name repeats "a"`},
		{`"latency_ms": 2`, `"latency_ms": 2, "price": -1`, `links[0].price must not be negative`},
		{`"graded"`, `"cheapest", "routing": "all"`, `policy.routing "all" is not a routing`},
		{limit, `"banned_dcs": ["Pari"]`, `banned_dcs[0] "Pari" is not a node`},
		{limit, `"apart": [{"vnfs": [0, 1]}]`, `apart[0].vnfs[1] is 1, but`},
		{limit, `"together": [{"vnfs": [0, 0]}]`, `together[0].vnfs[1] repeats`},
		{limit, `"together": [{"vnfs": [0.5]}]`, `must be a whole number`},
		{`"source": "Lyon"`, `"source": "Pariss"`, `request "r1": source "Pariss" is not a node; did you mean "Paris"?`},
		{`"source": "Lyon",`, ``, `request "r1": source is required`},
		{`"id": "r1"`, `"id": "r.1"`, `requests[0].id "r.1" must be 1 to 128`},
		{`"priority": "premium"`, `"priority": "gold"`, `priority "gold" is not a level of the policy; choose from "best_effort", "premium"`},
		{`{"cpu": 1}`, `{"cpu": null}`, `chain[0].demand.cpu must be a number, not null`},
		{`{"cpu": 1}`, `{"cpu": 1e-9}`, `must be 0 or at least 0.000001`},
		{`{"cpu": 1}`, `{"cpu": 1, "cpu": 2}`, `demand.cpu is given twice`},
		{`"type": "NAT"`, `"allowed_dcs": []`, `allowed_dcs is empty`},
		{`"type": "NAT"`, `"type": "a\nb"`, `without control characters`},
		{`"chain": [`, `"chain": [` + strings.Repeat(`{"demand":{}},`, 64), `chain has 65 items, above the limit of 64`},
		{`{"trust": 2}`, `{"trust": 0}`, `weight above 0`},
		{`{"trust": 2}`, `{"trus": 1}`, `preferences.trus is not a criterion; did you mean "trust"?`},
		{`{"id": "Lyon"}`, `{"id": "Paris"}`, `substrate.nodes[1].id repeats "Paris"`},
		{`"lat": 48.9`, `"lat": 91`, `lat must be from -90 to 90`},
		{`"price": 0.8,`, ``, `dc.price is required`},
		{`{"cpu": 0.9}`, `{"cpu": 90}`, `max_utilization.cpu must be from 0 to 1`},
		{`{"cpu": 0.9}`, `{"cpus": 0.9}`, `max_utilization.cpus is not in the capacity`},
		{`{"trust": 1}`, `{"cost": 1}`, `built-in criterion`},
		{`"b": "Lyon"`, `"b": "Paris"`, `links[0] joins "Paris" to itself`},
		{`"b": "Lyon"`, `"b": "Nice"`, `links[0].b "Nice" is not a node`},
		{`"links": [`, `"links": [{"a": "Lyon", "b": "Paris", "latency_ms": 1, "bandwidth_mbps": 1},`, `links[1] repeats the link`},
		{`"graded"`, `"grade"`, `policy.strategy "grade" is not a strategy`},
		{limit, `"updates": "r1"`, `updates is the request's own id`},
		{limit, `"updates": "r.0"`, `updates "r.0" must be 1 to 128`},
		{limit, `"action": "move"`, `updates is required with an action`},
		{limit, `"updates": "r0", "action": "mov"`, `action "mov" is not an action; did you mean "move"?`},
		{limit, `"updates": "r0", "action": "move"`, `priority is not for the action move`},
		{limit, `"updates": "r0", "action": "renew"`, `duration_s is required to renew`},
		{limit, `"metadata": {"team": "a\nb"}`, `metadata.team "a\nb" must be UTF-8 text without control characters`},
		{`"graded"`, `"graded", "preemption": {"gold": []}`, `policy.preemption.gold "gold" is not a level`},
		{`"graded"`, `"graded", "preemption": {"premium": ["best"]}`, `preemption.premium[0] "best" is not a level`},
		{`"graded"`, `"graded", "preemption": {"premium": ["premium"]}`, `must have a lower weight than "premium", but has 3 against 3`},
		{`"graded"`, `"graded", "drain_per_minute": -1`, `drain_per_minute must be a whole number that is not negative`},
		{`"premium": 3`, `"premium": 0`, `priorities.premium must be from 1`},
		{`"requests": [`, `"requests": [{"id": "r1", "source": "Lyon", "destination": "Lyon", "chain": [{"demand": {}}]},`, `requests[1].id repeats "r1"`},
	} {
		_, err := messages.Unmarshal[messages.Scenario]([]byte(strings.Replace(scenario, c[0], c[1], 1)))
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %.60s:\n got %v\nwant %s", c[1], err, c[2])
		}
	}
}

func TestAmountsAreExact(t *testing.T) {
	if messages.ToFixed(0.1)+messages.ToFixed(0.2) != messages.ToFixed(0.3) {
		t.Error("0.1 + 0.2 is not 0.3")
	}
	for _, c := range [][3]float64{{7, 0.9, 6.3}, {3, 2.0 / 3, 2}, {3, 1.0 / 3, 1}, {1e9, 1, 1e9}, {0.000001, 0.9, 0}} {
		dc := messages.DataCentre{Capacity: map[string]float64{"cpu": c[0]}, MaxUtilization: map[string]float64{"cpu": c[1]}}
		if got := dc.Usable("cpu").Float(); got != c[2] {
			t.Errorf("%v of %v is %v, want %v", c[1], c[0], got, c[2])
		}
	}
}

func TestNamespaceIsOneSubjectToken(t *testing.T) {
	for name, valid := range map[messages.Namespace]bool{"eu-west_1": true, "": false, "a.b": false, "*": false, "a b": false} {
		if err := name.Validate(); (err == nil) != valid {
			t.Errorf("%q: %v", name, err)
		}
	}
}
