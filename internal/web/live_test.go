package web

import (
	"fmt"
	"testing"

	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/messages"
)

func TestARequestsStateIsToldFromNeverSent(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{})
	s.expect(404, "not in the queue", "GET /v1/requests/r1", "")
	// With no substrate there can be no decision.
	s.expect(202, `"r1"`, "POST /v1/requests", fmt.Sprintf(testRequest, "r1", "Lyon", 5))
	s.expect(200, `"state":"queued","request":{"id":"r1"`, "GET /v1/requests/r1", "")
	s.expect(404, "it is queued", "GET /v1/decisions/r1", "")
	s.put(threeCities())
	s.expect(200, `"accepted":true`, "POST /v1/requests?wait=true", fmt.Sprintf(testRequest, "r1", "Lyon", 5))
	s.expect(200, `"state":"live"`, "GET /v1/requests/r1", "")
	s.expect(200, `"accepted":false`, "POST /v1/requests?wait=true", fmt.Sprintf(testRequest, "r2", "Lyon", 1))
	s.expect(200, `"state":"rejected"`, "GET /v1/requests/r2", "")
	s.expect(404, "it is rejected", "GET /v1/reservations/r2", "")
}

func TestAFailureIsTriedMadeAndHeard(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{})
	cities := threeCities()
	cities.Nodes[2].DC = &messages.DataCentre{Capacity: map[string]float64{"cpu": 1}, Price: 2}
	must(s.api.Client.PutSubstrate(t.Context(), cities, &messages.Policy{Relocate: true}))
	for _, id := range []string{"r1", "r2"} {
		s.expect(200, `"placement":["Paris"]`, "POST /v1/requests?wait=true", fmt.Sprintf(testRequest, id, "Lyon", 9))
	}
	s.expect(200, `"total":2,"next":"r1"}`, "GET /v1/reservations?limit=1", "")
	s.expect(200, `"total":2}`, "GET /v1/reservations?limit=1&after=r1&dc=Paris", "")
	s.expect(200, `{"reservations":[],"total":0}`, "GET /v1/reservations?where=team=video", "")
	s.expect(200, `{"node":"Paris","hit":2,"placed":1,"stranded":["r2"]}`, "GET /v1/resilience", "")

	const failure = `{"edits": [{"node": "Paris", "set": {"down": true, "labels.zone": null}}]}`
	s.expect(200, `"moves":[{"request_id":"r1","from":["Paris"],"to":["Lille"],`, "PATCH /v1/substrate?dry_run=true", failure)
	s.expect(200, `"total":0`, "GET /v1/reservations?broken=true", "")
	next := s.events("")
	s.expect(200, `"changes":[{"part":"node","ids":["Paris"],"field":"down","from":"false","to":"true"}],"affected":[{"request_id":"r1"`, "PATCH /v1/substrate", failure)
	next("reservation", `"request_id":"r1","state":"updated","revision":2,"cause":"failure"`)
	s.expect(200, `[{"request_id":"r2"`, "GET /v1/reservations?broken=true", "")
	s.expect(200, `"state":"live","faults":["data centre`, "GET /v1/requests/r2", "")
	s.expect(200, `"updates":"r1"`, "POST /v1/requests?wait=true", `{"id": "n1", "updates": "r1", "action": "renew", "duration_s": 60}`)
	s.expect(200, `"revision":3,"cause":"request"`, "GET /v1/reservations/r1", "")
}

func TestBadEditsAndListingsAreRefused(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{})
	const patch, down = "PATCH /v1/substrate", `"edits": [{"node": "Paris", "set": {"down": true}}]`
	s.expect(404, "no substrate", patch, "{"+down+"}")
	s.put(threeCities())
	for body, want := range map[string]string{
		"":                             "at least one edit",
		"[1]":                          "the body cannot be a JSON array",
		`{"edits": []}`:                "at least one edit",
		"{" + down + "} {}":            "one document",
		`{"revision": 1,` + down + "}": `unknown field \"revision\"`,
		`{"edits": {}}`:                "edits cannot be a JSON object",
		`{"edits": [{"link": ["Lyon"], "set": {"down": true}}]}`:                                    "both ends",
		`{"edits": [{"set": {"down": true}}]}`:                                                      "either a node or a link",
		`{"edits": [{"node": "Paris", "set": {"capacity": {"cpu": 1}}}]}`:                           "capacity.cpu",
		`{"edits": [{"node": "Paris", "set": {"price": 2}}, {"node": "Lile", "set": {"lat": 50}}]}`: `did you mean \"Lille\"`,
	} {
		s.expect(400, want, patch, body)
	}
	s.expect(400, `did you mean \"dry_run\"`, patch+"?dry-run=true", "{"+down+"}")
	s.expect(400, "dry_run needs a value", patch+"?dry_run", "{"+down+"}")
	s.expect(409, "revision is 1, not 7", patch, `{"if_revision": 7,`+down+"}")
	s.expect(403, "another site", patch, "{"+down+"}", "Origin", "https://other.example")
	s.expect(200, `"revision":1}`, "GET /v1/substrate", "")
	for query, want := range map[string]string{"limit=1001": "1 to 1000", "where=team": "KEY=VALUE", "broken=perhaps": "true or false", "dc=Pariss": "did you mean"} {
		s.expect(400, want, "GET /v1/reservations?"+query, "")
	}
}

func TestTraceHeadersReachTheDecisionAndTheEvent(t *testing.T) {
	t.Parallel()
	const parent, state = "00-0123456789abcdef0123456789abcdef-0123456789abcdef-01", "vendor=1"
	s := newSite(t, listener.Guard{})
	s.put(threeCities())
	s.expect(200, `"accepted":true`, "POST /v1/requests?wait=true", fmt.Sprintf(testRequest, "r1", "Lyon", 5), "traceparent", parent, "tracestate", state)
	traced := 0
	for event, err := range s.api.Client.StoredEvents(t.Context()) {
		if err == nil && event.Traceparent == parent && event.Tracestate == state {
			traced++
		}
	}
	if traced != 2 {
		t.Errorf("%d events carry the trace, want the decision and the reservation", traced)
	}
	s.expect(200, `"accepted":true`, "POST /v1/requests?wait=true", fmt.Sprintf(testRequest, "r2", "Lyon", 5), "traceparent", "malformed")
}
