package web

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

const testRequest = `{"id": %q, "source": %q, "destination": "Paris", "bandwidth_mbps": 4, "duration_s": 3600,
	"chain": [{"type": "FW", "demand": {"cpu": 1}}], "max_latency_ms": %v}`

func threeCities() messages.Substrate {
	paris := &messages.DataCentre{Capacity: map[string]float64{"cpu": 8}, Price: 1}
	return messages.Substrate{
		Nodes: []messages.Node{{ID: "Lyon"}, {ID: "Paris", DC: paris}, {ID: "Lille"}},
		Links: []messages.Link{
			{A: "Lyon", B: "Paris", LatencyMS: 2, BandwidthMbps: 100},
			{A: "Paris", B: "Lille", LatencyMS: 2, BandwidthMbps: 100},
		},
	}
}

// site is a whole service, whose every answer is held against the OpenAPI file.
type site struct {
	*httptest.Server
	t      *testing.T
	api    *api
	pool   *pooltest.Pool
	router routers.Router
}

func newSite(t *testing.T, guard listener.Guard, adjust ...func(*api)) *site {
	nc := brokertest.Connect(t)
	pool := pooltest.New(t, nc, messages.DefaultNamespace, broker.Storage{})
	pool.Serve()
	a := newAPI(Config{
		Client: must(client.New(t.Context(), nc, client.Config{})), Solver: must(solver.New(solver.Config{})),
		Guard: guard, Logger: slog.New(slog.DiscardHandler),
	})
	for _, change := range adjust {
		change(a)
	}
	mux := listener.Monitor(guard, prometheus.NewRegistry(), func(context.Context) error { return nil })
	a.register(mux)
	s := &site{httptest.NewServer(mux), t, a, pool, must(legacy.NewRouter(loadSpec(t)))}
	t.Cleanup(s.Close)
	return s
}

func loadSpec(t *testing.T) *openapi3.T {
	spec := must(openapi3.NewLoader().LoadFromData(must(files.ReadFile("openapi.yaml"))))
	if err := spec.Validate(t.Context()); err != nil {
		t.Fatal(err)
	}
	return spec
}

func (s *site) put(substrate messages.Substrate) {
	must(s.api.Client.PutSubstrate(s.t.Context(), substrate, nil))
}

// request takes a call such as "GET /v1/substrate", and headers as names and values.
func (s *site) request(call, body string, headers ...string) *http.Request {
	method, path, _ := strings.Cut(call, " ")
	r := must(http.NewRequestWithContext(s.t.Context(), method, s.URL+path, strings.NewReader(body)))
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	return r
}

// expect makes a call, checks its status and that its body holds a text, and returns the body.
func (s *site) expect(status int, text, call, body string, headers ...string) []byte {
	s.t.Helper()
	r := s.request(call, body, headers...)
	response, err := s.Client().Do(r)
	if err != nil {
		s.t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	answer := must(io.ReadAll(response.Body))
	if response.StatusCode != status || !bytes.Contains(answer, []byte(text)) {
		s.t.Fatalf("%s: %d %s, want %d with %s", call, response.StatusCode, answer, status, text)
	}
	route, parameters, err := s.router.FindRoute(r)
	if err == nil {
		err = openapi3filter.ValidateResponse(s.t.Context(), &openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{Request: r, PathParams: parameters, Route: route},
			Status:                 status, Header: response.Header, Body: io.NopCloser(bytes.NewReader(answer)),
			Options: &openapi3filter.Options{IncludeResponseStatus: true},
		})
	}
	if err != nil && !strings.HasPrefix(r.URL.Path, "/portal/") {
		s.t.Errorf("%s departs from the OpenAPI file: %v", call, err)
	}
	return answer
}

// events opens a stream. Each call of next skips to an event of a kind whose
// data holds a text, and returns its id.
func (s *site) events(query string, headers ...string) (next func(kind, text string) string) {
	ctx, cancel := context.WithTimeout(s.t.Context(), time.Minute)
	s.t.Cleanup(cancel)
	response, err := s.Client().Do(s.request("GET /v1/events"+query, "", headers...).WithContext(ctx)) //nolint:bodyclose // the cancel closes it
	if err != nil {
		s.t.Fatal(err)
	}
	lines := bufio.NewScanner(response.Body)
	return func(kind, text string) string {
		s.t.Helper()
		for fields := map[string]string{}; lines.Scan(); {
			name, value, _ := strings.Cut(lines.Text(), ": ")
			fields[name] = value
			if name == "data" && fields["event"] == kind && json.Valid([]byte(value)) && strings.Contains(value, text) {
				return fields["id"]
			}
			if name == "data" && fields["event"] == kind && kind == "decision" {
				s.t.Fatalf("the next decision is %s, want %s", value, text)
			}
		}
		s.t.Fatalf("no %s event with %s: %v", kind, text, lines.Err())
		return ""
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestAChainsLife(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{})
	s.expect(404, "no substrate", "GET /v1/substrate", "")
	s.expect(404, "no substrate", "POST /v1/plans", fmt.Sprintf(testRequest, "r1", "Lyon", 5))
	s.put(threeCities())

	s.expect(200, `"accepted_weight":1`, "POST /v1/plans", "["+fmt.Sprintf(testRequest, "r1", "Lyon", 5)+"]")
	s.expect(404, "r1", "GET /v1/decisions/r1", "")
	s.expect(200, `"reservations":0`, "GET /v1/substrate", "")

	s.expect(202, `"r1"`, "POST /v1/requests", fmt.Sprintf(testRequest, "r1", "Lyon", 5))
	s.expect(200, `"placement":["Paris"]`, "POST /v1/requests?wait=true", fmt.Sprintf(testRequest, "r1", "Lyon", 5))
	s.expect(409, "different content", "POST /v1/requests?wait=true", fmt.Sprintf(testRequest, "r1", "Lyon", 6))
	s.expect(409, "different content", "POST /v1/requests", fmt.Sprintf(testRequest, "r1", "Lyon", 6))
	s.expect(200, `{"field":"max_latency_ms","value":2}`, "POST /v1/requests?wait=true", fmt.Sprintf(testRequest, "r:2", "Lyon", 1))
	s.expect(200, `"reason":"latency"`, "GET /v1/decisions/r:2", "")
	s.expect(404, "r:2", "GET /v1/reservations/r:2", "")
	s.expect(200, `"reserved"`, "GET /v1/reservations/r1", "")
	s.expect(200, `"Paris":{"cpu":1}`, "GET /v1/substrate", "")

	next := s.events("")
	s.expect(202, `"r1"`, "DELETE /v1/reservations/r1", "")
	next("usage", `"reservations":0`)
	s.expect(200, `"released"`, "GET /v1/reservations/r1", "")
	s.expect(202, `"r1"`, "DELETE /v1/reservations/r1", "")
	s.expect(200, "ok", "GET /healthz", "")
	s.expect(200, "ok", "GET /readyz", "")
	s.expect(200, "", "GET /metrics", "")
}

func TestThePortalsTextIsReadAsAFile(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{})
	s.put(threeCities())
	const read, graph = "POST /portal/read?id=made", "vnfs: [{name: db, demand: {CPU: 1}}]\n"
	s.expect(200, `{"id":"made","vnfs":[{"name":"db","demand":{"cpu":1}}]}`, read, graph)
	s.expect(200, `{"id":"own",`, read, graph+"id: own")
	s.expect(400, `text:2:13: request \"made\": endpoints.ran \"Lion\" is not a node`, read, graph+"endpoints: {ran: Lion}")
	s.expect(400, "one request, not 2", read, graph+"---\n"+graph)
	s.expect(400, "one request, not 0", read, "nodes: []")
	s.expect(400, "must be a map", read, "[1]")
	s.expect(400, "error", read, "")
	s.expect(404, "made", "GET /v1/decisions/made", "")
}

func TestRefusalsStoreNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{})
	s.put(threeCities())
	next, good := s.events(""), fmt.Sprintf(testRequest, "r1", "Lyon", 5)
	s.expect(400, `did you mean \"Lyon\"`, "POST /v1/requests", fmt.Sprintf(testRequest, "r1", "Lion", 5))
	s.expect(400, "max_latency_ms", "POST /v1/requests", fmt.Sprintf(testRequest, "r1", "Lyon", -1))
	s.expect(400, "error", "POST /v1/requests", "")
	s.expect(400, "wait must be", "POST /v1/requests?wait=soon", good)
	s.expect(413, "65536", "POST /v1/requests", good+strings.Repeat(" ", messages.MaxRequestBytes))
	s.expect(403, "another site", "POST /v1/requests", good, "Origin", "https://other.example")
	s.expect(403, "another site", "DELETE /v1/reservations/last", "", "Sec-Fetch-Site", "cross-site")
	s.expect(400, "must be 1 to 128", "GET /v1/decisions/*", "")
	s.expect(400, "must be 1 to 128", "DELETE /v1/reservations/a.b", "")
	s.expect(400, "recent", "GET /v1/events?recent=-1", "")
	s.expect(400, "Lion", "POST /v1/plans", fmt.Sprintf(testRequest, "r1", "Lion", 5))
	var many strings.Builder
	for i := range maxPlanRequests + 1 {
		fmt.Fprintf(&many, testRequest+"\n", fmt.Sprint("r", i), "Lyon", 5)
	}
	s.expect(400, "at most 1000", "POST /v1/plans", many.String())

	s.expect(200, `"accepted":true`, "POST /v1/requests?wait=true", fmt.Sprintf(testRequest, "last", "Lyon", 5))
	next("decision", `"last"`)
	s.expect(200, `"reserved"`, "GET /v1/reservations/last", "")
}

func TestEveryCallNeedsTheToken(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{Token: "secret"})
	for pattern := range s.api.routes() {
		s.expect(401, "token", strings.Replace(pattern, "{id}", "r1", 1), "")
	}
	s.expect(401, "token", "POST /portal/read", "")
	s.expect(404, "no substrate", "GET /v1/substrate", "", "Authorization", "Bearer secret")
}

func TestWaitsAndStreamsAreBounded(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{}, func(a *api) {
		a.decisionTimeout, a.streams = time.Millisecond, make(chan struct{}, 1)
	})
	next := s.events("")
	next("substrate", "null")
	s.expect(503, "too many", "GET /v1/events", "")
	// With no substrate there can be no decision, but the request is kept.
	s.expect(202, `"r1"`, "POST /v1/requests?wait=true", fmt.Sprintf(testRequest, "r1", "Lyon", 5))
	s.put(threeCities())
	next("decision", `"r1"`)
}

func TestAStreamResumesWhereItBroke(t *testing.T) {
	t.Parallel()
	s := newSite(t, listener.Guard{})
	live := s.events("")
	s.put(threeCities())
	live("substrate", `"Paris"`)
	for _, id := range []string{"r1", "r2"} {
		s.expect(200, id, "POST /v1/requests?wait=true", fmt.Sprintf(testRequest, id, "Lyon", 5))
	}
	first := live("decision", `"r1"`)
	live("reservation", `"r1"`)
	s.events("?recent=100", "Last-Event-ID", first)("decision", `"r2"`)
	s.events("?recent=100")("decision", `"r1"`)
}
