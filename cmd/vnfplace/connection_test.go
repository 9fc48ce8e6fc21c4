package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nkeys"

	"github.com/vnfplace/vnfplace/internal/store/embedded"
)

func TestCredentialAndTLSSettingsReachTheServer(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	write := func(name string, data []byte) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	// One self-signed certificate is the authority, the server and the client.
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	cert := write("cert.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: must(x509.CreateCertificate(rand.Reader, template, template, public, private))}))
	key := write("key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))}))
	user := must(nkeys.CreateUser())
	config := write("nats.conf", fmt.Appendf(nil, `
		tls {cert_file: %q, key_file: %q, ca_file: %[1]q, verify: true, timeout: 60}
		authorization {timeout: 60, users: [{user: operator, password: s3cret}, {nkey: %[3]s}]}`, cert, key, must(user.PublicKey())))
	server := must(embedded.Start(t.Context(), embedded.Options{StoreDir: dir, Listen: "127.0.0.1:0", ConfigFile: config}))
	defer server.Close()

	tls := "NATS_CA=" + cert + "\nNATS_CERT=" + cert + "\nNATS_KEY=" + key + "\n"
	for settings, want := range map[string]string{
		tls + "NATS_USER=operator\nNATS_PASSWORD=s3cret":      "No decisions yet",
		tls + "NATS_NKEY=" + write("seed", must(user.Seed())): "No decisions yet",
		tls + "NATS_USER=operator\nNATS_PASSWORD=s3cret-not":  "Authorization Violation",
		"NATS_USER=operator\nNATS_PASSWORD=s3cret":            "certificate",
	} {
		vars := []string{"VNFPLACE_NATS_URL=" + server.URL(), "VNFPLACE_LOG_LEVEL=debug"}
		for setting := range strings.SplitSeq(settings, "\n") {
			vars = append(vars, settingPrefix+setting)
		}
		p := must(startProcess(vars, "decisions"))
		<-p.done
		if got := p.output(); !strings.Contains(got, want) || strings.Contains(got, "s3cret") {
			t.Errorf("with %q: got %q, want %q and no secret", settings, got, want)
		}
	}
}
