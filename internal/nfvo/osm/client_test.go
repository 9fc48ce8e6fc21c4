package osm_test

import (
	"crypto/x509"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
)

func newClient(t *testing.T, config osm.Config) *osm.Client {
	t.Helper()
	if config.User == "" {
		config.User, config.Password = osmtest.User, osmtest.Password
	}
	client, err := osm.New(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return client
}

func TestRevokedTokenIsReplacedOnceForAllCallers(t *testing.T) {
	server := osmtest.Start(t, osmtest.Options{})
	client := newClient(t, osm.Config{URL: server.URL + "/"})
	for round := 1; round <= 2; round++ {
		var callers sync.WaitGroup
		for range 8 {
			callers.Go(func() {
				if _, err := client.Find(t.Context(), "web"); err != nil {
					t.Error(err)
				}
			})
		}
		callers.Wait()
		if logins := len(server.Calls(osmtest.Login)); logins != round {
			t.Fatalf("%d logins, want %d", logins, round)
		}
		server.RevokeTokens()
	}
}

func TestTokenIsRenewedWithoutBeingRefused(t *testing.T) {
	server := osmtest.Start(t, osmtest.Options{TokenLifetime: 20 * time.Millisecond})
	client := newClient(t, osm.Config{URL: server.URL})
	brokertest.Eventually(t, "a second token is fetched", func() bool {
		return client.Login(t.Context()) == nil && len(server.Calls(osmtest.Login)) > 1
	})
}

func TestWrongPasswordIsTriedOnceAndNeverShown(t *testing.T) {
	server := osmtest.Start(t, osmtest.Options{})
	client := newClient(t, osm.Config{URL: server.URL, User: osmtest.User, Password: "wrong-horse"})
	for range 3 {
		if _, err := client.Find(t.Context(), "web"); osm.KindOf(err) != osm.NoAccess || !strings.Contains(err.Error(), `password "***"`) {
			t.Errorf("got %v", err)
		}
	}
	if logins := len(server.Calls(osmtest.Login)); logins != 1 {
		t.Errorf("%d logins", logins)
	}
}

// withLogin answers logins itself and leaves the rest to handler.
func withLogin(handler http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/tokens") {
			_, _ = io.WriteString(w, `{"id": "secret-token"}`)
			return
		}
		handler(w, r)
	}
}

func TestFailuresAreToldApart(t *testing.T) {
	answer := func(status int, body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Location", "/tokens")
			w.WriteHeader(status)
			_, _ = io.WriteString(w, body)
		}
	}
	for _, test := range []struct {
		handler http.HandlerFunc
		kind    osm.Kind
		ending  string
	}{
		{answer(422, `{"detail": "bad\n\u001b[31mvalue"}`), osm.Refused, "422 Unprocessable Entity: bad [31mvalue"},
		{answer(401, `{"detail": "secret-token may not"}`), osm.NoAccess, ": *** may not"},
		{answer(307, ""), osm.NoAccess, "307 Temporary Redirect"},
		{answer(503, "<html>"), osm.Passing, "503 Service Unavailable"},
		{answer(500, `{"detail": "`+strings.Repeat("é", 900)+`"}`), osm.Passing, "é..."},
		{answer(201, "{}"), osm.Passing, "holds no id"},
		{answer(504, ""), osm.Unanswered, "504 Gateway Timeout"},
		{func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, osm.Passing, ""},
	} {
		server := httptest.NewServer(withLogin(test.handler))
		_, err := newClient(t, osm.Config{URL: server.URL}).Start(t.Context(), osm.TerminateCall("1"))
		if osm.KindOf(err) != test.kind || !strings.HasSuffix(err.Error(), test.ending) {
			t.Errorf("got kind %d, %v; want kind %d, ...%s", osm.KindOf(err), err, test.kind, test.ending)
		}
		server.Close()
	}
}

func TestCallThatTimesOutIsUnanswered(t *testing.T) {
	var calls atomic.Int32
	server := httptest.NewServer(withLogin(func(_ http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		<-r.Context().Done()
	}))
	defer server.Close()
	client := newClient(t, osm.Config{URL: server.URL, Timeout: 200 * time.Millisecond})
	brokertest.Eventually(t, "a login is quick enough", func() bool { return client.Login(t.Context()) == nil })
	if err := client.Delete(t.Context(), "1"); osm.KindOf(err) != osm.Unanswered || calls.Load() > 1 {
		t.Errorf("got kind %d after %d calls: %v", osm.KindOf(err), calls.Load(), err)
	}
}

func TestCertificateMustBeTrusted(t *testing.T) {
	server := httptest.NewUnstartedServer(withLogin(http.NotFound))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	if err := newClient(t, osm.Config{URL: server.URL}).Login(t.Context()); err == nil || !strings.Contains(err.Error(), "certificate") {
		t.Errorf("an unknown authority gives %v", err)
	}
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())
	if err := newClient(t, osm.Config{URL: server.URL, RootCAs: roots}).Login(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestBadAddressIsRefusedWithoutBeingShown(t *testing.T) {
	for _, address := range []string{"", "osm.example:9999", "ftp://osm.example", "https://", "https://osm.example/osm?x=hunter2", "https://me:hunter2@osm.example", "https://me:hunter2%@osm.example"} {
		if _, err := osm.New(osm.Config{URL: address}); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q gives %v", address, err)
		}
	}
}
