package listener

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
)

func TestGuard(t *testing.T) {
	type headers = map[string]string
	local, exposed, secured := Guard{}, Guard{Exposed: true}, Guard{Token: "secret", Exposed: true}
	for name, c := range map[string]struct {
		guard        Guard
		method, host string
		headers      headers
		want         int
	}{
		"a program":                 {guard: local, want: 200},
		"localhost":                 {guard: local, host: "localhost:8080", want: 200},
		"IPv6":                      {guard: local, host: "[::1]:8080", want: 200},
		"the portal":                {guard: local, headers: headers{"Origin": "http://127.0.0.1:8080", "Sec-Fetch-Site": "same-origin"}, want: 200},
		"another site":              {guard: local, headers: headers{"Origin": "https://other.example"}, want: 403},
		"another site releasing":    {guard: local, method: "DELETE", headers: headers{"Sec-Fetch-Site": "cross-site"}, want: 403},
		"another port":              {guard: local, headers: headers{"Origin": "http://127.0.0.1:3000", "Sec-Fetch-Site": "same-site"}, want: 403},
		"a sandboxed page":          {guard: local, headers: headers{"Origin": "null"}, want: 403},
		"a rebound name reading":    {guard: local, method: "GET", host: "other.example:8080", want: 403},
		"a look-alike name":         {guard: local, host: "127.0.0.1.other.example", want: 403},
		"a program, by name":        {guard: exposed, host: "vnfplace:8080", want: 200},
		"a rebound name submitting": {guard: exposed, host: "other.example", headers: headers{"Origin": "http://other.example"}, want: 403},
		"no token":                  {guard: secured, want: 401},
		"a wrong token":             {guard: secured, headers: headers{"Authorization": "Bearer secre"}, want: 401},
		"another scheme":            {guard: secured, headers: headers{"Authorization": "Basic secret"}, want: 401},
		"the token, by name":        {guard: secured, host: "vnfplace.example", headers: headers{"Authorization": "bearer secret"}, want: 200},
	} {
		r := httptest.NewRequest(cmp.Or(c.method, "POST"), "/", nil)
		r.Host = cmp.Or(c.host, "127.0.0.1:8080")
		for key, value := range c.headers {
			r.Header.Set(key, value)
		}
		w, reached := httptest.NewRecorder(), false
		c.guard.Protect(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { reached = true })).ServeHTTP(w, r)
		if w.Code != c.want || reached != (c.want == 200) {
			t.Errorf("%s: status %d and reached %t, want %d", name, w.Code, reached, c.want)
		}
	}
}

func TestProbesNeedNoTokenAndMetricsDo(t *testing.T) {
	mux := Monitor(Guard{Token: "secret"}, prometheus.NewRegistry(), func(context.Context) error { return errors.New("NATS is away") })
	for path, want := range map[string]int{"/healthz": 200, "/readyz": 503, "/metrics": 401} {
		w := httptest.NewRecorder()
		mux.ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
		if w.Code != want || (want == 503 && !strings.Contains(w.Body.String(), "NATS is away")) {
			t.Errorf("%s: %d %s, want %d", path, w.Code, w.Body, want)
		}
	}
}

func TestShutdownEndsOpenStreamsCleanly(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	served := make(chan error)
	go func() {
		served <- Serve(ctx, l, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.(http.Flusher).Flush()
			<-r.Context().Done()
			_, _ = io.WriteString(w, "goodbye")
		}), slog.New(slog.DiscardHandler))
	}()
	response, err := http.Get("http://" + l.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	stop()
	if body, err := io.ReadAll(response.Body); err != nil || string(body) != "goodbye" {
		t.Errorf("the stream ended with %q, %v", body, err)
	}
	if err := <-served; err != nil {
		t.Error(err)
	}
}
