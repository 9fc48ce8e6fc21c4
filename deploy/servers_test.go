// Package deploy_test runs the NATS configuration of this folder on the
// embedded server, with each role under its own user.
package deploy_test

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/embedded"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func password(user string) string { return "secret7" + user }

func setPasswords(t *testing.T) {
	for _, user := range []string{"service", "producer", "nfvo", "route"} {
		t.Setenv("NATS_"+strings.ToUpper(user)+"_PASSWORD", password(user))
	}
}

func start(t *testing.T, configFile string) (url string) {
	running, err := embedded.Start(t.Context(), embedded.Options{ConfigFile: configFile, StoreDir: t.TempDir(), Listen: "127.0.0.1:0"})
	must(t, err)
	t.Cleanup(running.Close)
	return running.URL()
}

func startServer(t *testing.T) []string {
	setPasswords(t)
	return []string{start(t, "nats/server.conf")}
}

// startCluster runs cluster.conf three times, moved to free ports of loopback.
func startCluster(t *testing.T) (urls []string) {
	setPasswords(t)
	var addresses, routes []string
	var held []net.Listener
	for range 3 {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		held, addresses = append(held, l), append(addresses, l.Addr().String())
		routes = append(routes, fmt.Sprintf(`"nats://route:%s@%s"`, password("route"), l.Addr()))
	}
	t.Setenv("NATS_ROUTES", "["+strings.Join(routes, ", ")+"]")
	original, err := os.ReadFile("nats/cluster.conf")
	must(t, err)
	for i, address := range addresses {
		t.Setenv("NATS_NAME", fmt.Sprint("nats-", i))
		dir := t.TempDir()
		must(t, os.CopyFS(dir, os.DirFS("nats")))
		path := filepath.Join(dir, "cluster.conf")
		moved := strings.NewReplacer("0.0.0.0:6222", address, "0.0.0.0:8222", "127.0.0.1:-1").Replace(string(original))
		if strings.Contains(moved, "0.0.0.0") {
			t.Fatal("cluster.conf has an address that this test does not move to loopback")
		}
		must(t, os.WriteFile(path, []byte(moved), 0o600))
		must(t, held[i].Close())
		urls = append(urls, start(t, path))
	}
	return urls
}

// connect logs in, and passes on what the server refuses.
func connect(t *testing.T, url, user string, refused func(error)) *nats.Conn {
	nc, err := nats.Connect(url, nats.UserInfo(user, password(user)), nats.Timeout(patience), nats.NoReconnect(),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refused(err) }))
	must(t, err)
	t.Cleanup(nc.Close)
	return nc
}

// The embedded server always syncs, so this looks at the file itself.
func TestEveryWriteIsSynced(t *testing.T) {
	setPasswords(t)
	t.Setenv("NATS_NAME", "nats-1")
	t.Setenv("NATS_ROUTES", "[]")
	for _, path := range []string{"nats/server.conf", "nats/cluster.conf"} {
		options, err := server.ProcessConfigFile(path)
		must(t, err)
		if !options.JetStream || !options.SyncAlways {
			t.Errorf("%s: JetStream %t, sync always %t", path, options.JetStream, options.SyncAlways)
		}
	}
}

func TestNobodyGetsInWithoutAPassword(t *testing.T) {
	url := startServer(t)[0]
	for _, login := range [][2]string{{"", ""}, {"service", ""}, {"service", password("producer")}} {
		if nc, err := nats.Connect(url, nats.UserInfo(login[0], login[1])); err == nil {
			nc.Close()
			t.Errorf("%q got in", login)
		}
	}
	must(t, os.Unsetenv("NATS_SERVICE_PASSWORD"))
	if _, err := server.ProcessConfigFile("nats/server.conf"); err == nil {
		t.Error("the service has a default password")
	}
}

func TestAutoscalerWatchesTheWorkersBacklog(t *testing.T) {
	manifest, err := os.ReadFile("kubernetes/autoscaler.yaml")
	must(t, err)
	for _, line := range []string{"stream: " + broker.BatchStream(ns), "consumer: " + broker.WorkersConsumer} {
		if !strings.Contains(string(manifest), line+"\n") {
			t.Errorf("no line %q", line)
		}
	}
}
