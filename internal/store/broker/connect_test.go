package broker

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nkeys"

	"github.com/vnfplace/vnfplace/internal/store/embedded"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func writeFile(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func embed(t *testing.T, options embedded.Options) *embedded.Server {
	t.Helper()
	options.StoreDir, options.Listen = t.TempDir(), "127.0.0.1:0"
	server, err := embedded.Start(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	return server
}

// selfSigned returns the files of a certificate that serves as its own authority.
func selfSigned(t *testing.T) (cert, key string) {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{
		NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	der := must(x509.CreateCertificate(rand.Reader, template, template, public, private))
	return writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})),
		writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))}))
}

func TestEachKindOfCredentialOpensItsServer(t *testing.T) {
	t.Parallel()
	user := must(nkeys.CreateUser())
	cert, key := selfSigned(t)
	config := func(format string, args ...any) embedded.Options {
		return embedded.Options{ConfigFile: writeFile(t, fmt.Appendf(nil, format, args...))}
	}
	for name, test := range map[string]struct {
		server embedded.Options
		client Options
	}{
		"token":    {embedded.Options{Token: "s3cret"}, Options{Token: "s3cret"}},
		"password": {config(`authorization {users: [{user: u, password: s3cret}], timeout: 60}`), Options{User: "u", Password: "s3cret"}},
		"nkey":     {config(`authorization {users: [{nkey: %s}], timeout: 60}`, must(user.PublicKey())), Options{NKeyFile: writeFile(t, must(user.Seed()))}},
		"tls":      {config(`tls {cert_file: %q, key_file: %q, ca_file: %[1]q, verify: true, timeout: 60}`, cert, key), Options{TLSCA: cert, TLSCert: cert, TLSKey: key}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test.client.URL, test.client.Wait = embed(t, test.server).URL(), true
			if nc, err := Connect(t.Context(), Options{URL: test.client.URL, Wait: true}); err == nil {
				nc.Close()
				t.Error("a stranger got in")
			}
			nc, err := Connect(t.Context(), test.client)
			if err != nil {
				t.Fatal(err)
			}
			defer nc.Close()
			if err := Ensure(t.Context(), must(Open(nc, "")), "default", Storage{}); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestSecretsStayOutOfErrorsAndLogs(t *testing.T) {
	t.Parallel()
	host := strings.TrimPrefix(embed(t, embedded.Options{Token: "other"}).URL(), "nats://")
	for _, options := range []Options{
		{URL: "nats://s3cret@" + host}, {URL: "u:s3cret@" + host}, {URL: "nats://u:s3cret@" + host + ",nats://s3cret@" + host},
		{URL: "nats://u:s3cret%zz@" + host}, {URL: "nats://u:s3cret/x@" + host}, {URL: "nats://s3cret#@" + host}, {URL: "nats://u:s3cret,s3cret@" + host},
		{URL: host, Token: "s3cret"}, {URL: host, User: "u", Password: "s3cret"}, {URL: host, NKeyFile: "s3cret"},
		{URL: host, NKeyFile: writeFile(t, []byte("s3cret"))}, {URL: host, CredsFile: writeFile(t, []byte("s3cret"))},
	} {
		var log bytes.Buffer
		options.Logger = slog.New(slog.NewJSONHandler(&log, nil))
		options.Logger.Info("connecting", "options", options)
		_, err := Connect(t.Context(), options)
		if said := fmt.Sprint(err, options, &log); err == nil || strings.Contains(said, "s3cret") || !strings.Contains(said, host) {
			t.Errorf("%s gave %s", options.URL, said)
		}
	}
}

// signalWriter tells of each line of a log.
type signalWriter chan struct{}

func (w signalWriter) Write(line []byte) (int, error) {
	select {
	case w <- struct{}{}:
	default:
	}
	return len(line), nil
}

func TestARoleWaitsForItsServerAndACommandDoesNot(t *testing.T) {
	t.Parallel()
	options := embedded.Options{StoreDir: t.TempDir(), Listen: "127.0.0.1:0"}
	first := must(embedded.Start(t.Context(), options))
	url := first.URL()
	first.Close()
	if _, err := Connect(t.Context(), Options{URL: url}); err == nil || !strings.Contains(err.Error(), url) {
		t.Errorf("got %v", err)
	}

	waiting, connected := make(signalWriter, 1), make(chan error)
	go func() {
		nc, err := Connect(t.Context(), Options{URL: url, Wait: true, Logger: slog.New(slog.NewTextHandler(waiting, nil))})
		nc.Close()
		connected <- err
	}()
	<-waiting
	options.Listen = strings.TrimPrefix(url, "nats://")
	defer must(embedded.Start(t.Context(), options)).Close()
	if err := <-connected; err != nil {
		t.Error(err)
	}
}

func TestOldServersAreRefusedByName(t *testing.T) {
	t.Parallel()
	for version, refused := range map[string]bool{"1.4.1": true, "2.9.25": true, "2.11.9": true, "2.12.0-RC.1": true, "2.12.1": true, OldestServer: false, "2.12.10": false, "3.0.0": false} {
		if err := checkVersion(version); refused != (err != nil && strings.Contains(err.Error(), version)) {
			t.Errorf("%s: got %v", version, err)
		}
	}
}
