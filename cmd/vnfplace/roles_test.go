package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
)

// TestSeparateRolesServeAPlainNATSClient is what a user's program sees. It
// spells out the documented subjects and fields, and uses none of our types.
func TestSeparateRolesServeAPlainNATSClient(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), testPatience)
	defer cancel()
	server := brokertest.Start(t)
	vars := []string{"VNFPLACE_NATS_URL=" + server.URL(), "VNFPLACE_NAMESPACE=edge", "VNFPLACE_ENCODING=json",
		"VNFPLACE_BATCH_SIZE=2", "VNFPLACE_BATCH_WAIT=1h"}
	worker, workerURL := startRole(t, vars, "worker")
	coordinator, coordinatorURL := startRole(t, vars, "coordinator")
	follower := must(startProcess(vars, "decisions", "--follow"))
	t.Cleanup(follower.kill)
	must(follower.awaitOutput("No decisions yet"))

	nc := server.Connect()
	js := must(jetstream.New(nc))
	plain := must(nc.SubscribeSync("vnfplace.edge.decisions.*"))
	invalid := must(nc.SubscribeSync("vnfplace.edge.invalid"))
	const request = `{"id": %q, "priority": %q, "source": "Lyon", "destination": "Paris", "bandwidth_mbps": 4,
		"chain": [{"type": "FW", "demand": {"cpu": 2}}]}`
	for _, body := range []string{
		fmt.Sprintf(request, "cheap", "best_effort"), fmt.Sprintf(request, "dear", "premium"), `{"id": "typo", "max_latency": 5}`, "no id here",
	} {
		must(js.Publish(ctx, "vnfplace.edge.requests", []byte(body)))
	}
	// The requests came first, and wait for this.
	put := exec.CommandContext(ctx, "vnfplace", "substrate", "put", "-")
	put.Env = append(baseEnvironment(), vars...)
	put.Stdin = strings.NewReader(`{"nodes": [{"id": "Lyon"}, {"id": "Paris", "dc": {"capacity": {"cpu": 3}, "price": 0.5}}],
		"links": [{"a": "Paris", "b": "Lyon", "latency_ms": 2, "bandwidth_mbps": 100}]}`)
	if out, err := put.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}

	type decision struct {
		Accepted  bool       `json:"accepted"`
		Reason    string     `json:"reason"`
		Placement []string   `json:"placement"`
		Routes    [][]string `json:"routes"`
		LatencyMS float64    `json:"latency_ms"`
		Cost      float64    `json:"cost"`
	}
	got := map[string]decision{}
	for range 3 {
		message := must(plain.NextMsgWithContext(ctx))
		got[message.Subject] = decodeJSON[decision](t, message.Data)
	}
	if diff := cmp.Diff(map[string]decision{
		"vnfplace.edge.decisions.dear":  {Accepted: true, Placement: []string{"Paris"}, Routes: [][]string{{"Lyon", "Paris"}, {"Paris"}}, LatencyMS: 2, Cost: 1},
		"vnfplace.edge.decisions.cheap": {Reason: "outranked"},
		"vnfplace.edge.decisions.typo":  {Reason: "invalid"},
	}, got); diff != "" {
		t.Errorf("decisions (-want +got):\n%s", diff)
	}
	if report := must(invalid.NextMsgWithContext(ctx)); !bytes.Contains(report.Data, []byte(`"detail"`)) {
		t.Errorf("the report on a message with no id gives no cause: %s", report.Data)
	}

	must(js.PublishMsg(ctx, &nats.Msg{Subject: "vnfplace.edge.releases", Data: []byte(`{"request_id": "dear"}`)}))
	nfvo := must(js.CreateConsumer(ctx, "VNFPLACE_edge_LEDGER", jetstream.ConsumerConfig{Durable: "nfvo", FilterSubject: "vnfplace.edge.reservations.*"}))
	type event struct {
		RequestID string `json:"request_id"`
		State     string `json:"state"`
	}
	for _, want := range []event{{"dear", "reserved"}, {"dear", "released"}} {
		if got := decodeJSON[event](t, must(nfvo.Next(jetstream.FetchContext(ctx))).Data()); got != want {
			t.Errorf("event %v, want %v", got, want)
		}
	}

	must(follower.awaitOutput(`^dear +premium +accepted`))
	awaitPage(t, workerURL+"/metrics", `^vnfplace_decisions_total\{.*reason="outranked".*\} 1$`)
	awaitPage(t, coordinatorURL+"/metrics", `^vnfplace_batch_fill`)
	awaitPage(t, workerURL+"/readyz", `"ok"`)
	server.Stop()
	for _, url := range []string{workerURL, coordinatorURL} {
		awaitPage(t, url+"/readyz", "not connected")
		awaitPage(t, url+"/healthz", `"ok"`)
	}
	for _, role := range []*process{worker, coordinator, follower} {
		if err := role.stop(); err != nil {
			t.Error(err)
		}
	}
}

func startRole(t *testing.T, vars []string, role string) (p *process, url string) {
	t.Helper()
	p = must(startProcess(vars, role, "--http", "127.0.0.1:0"))
	t.Cleanup(p.kill)
	groups, err := p.awaitOutput(`msg=serving nats=\S+ http=(\S+)`)
	if err != nil {
		t.Fatal(err)
	}
	return p, groups[1]
}

func awaitPage(t *testing.T, url, pattern string) {
	t.Helper()
	if _, err := awaitMatch(pattern, nil, func() string {
		response, err := http.Get(url)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = response.Body.Close() }()
		return string(must(io.ReadAll(response.Body)))
	}); err != nil {
		t.Fatal(err)
	}
}

func decodeJSON[T any](t *testing.T, data []byte) (document T) {
	t.Helper()
	if err := json.Unmarshal(data, &document); err != nil {
		t.Fatalf("%v in %q", err, data)
	}
	return document
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestDemoWebServesThePortalUnderAWorkload(t *testing.T) {
	t.Parallel()
	demo := must(startProcess([]string{"TMPDIR=" + t.TempDir()}, "demo", "--web", "--http", "127.0.0.1:0"))
	t.Cleanup(demo.kill)
	url := must(demo.awaitOutput(`The portal is at (\S+)`))[1]
	awaitPage(t, url, "<title>vnfplace</title>")
	awaitPage(t, fmt.Sprintf("%s/v1/decisions/r%03d", url, demoFirst+1), `"accepted"`)
	if err := demo.stop(); err != nil {
		t.Error(err)
	}
}
