package check

import (
	"os"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/conf"
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// checkSetting catches a misspelt variable, which the program would ignore.
func checkSetting(t *testing.T, name string) {
	t.Helper()
	if strings.HasPrefix(name, "VNFPLACE_") && !strings.Contains(read(t, "../../docs/settings.md"), "`"+name+"`") {
		t.Errorf("%s is not in docs/settings.md", name)
	}
}

// checkNATS parses the cluster's configuration with one container's
// environment, and checks that it has a route to each of the hosts.
func checkNATS(t *testing.T, name string, environment map[string]string, hosts ...string) {
	t.Run(name, func(t *testing.T) {
		for variable, value := range environment {
			t.Setenv(variable, value)
		}
		config, err := conf.ParseFile("../nats/cluster.conf")
		must(t, err)
		if config["server_name"] != name {
			t.Errorf("the server is called %v", config["server_name"])
		}
		routes := config["cluster"].(map[string]any)["routes"].([]any)
		if len(routes) != len(hosts) {
			t.Fatalf("routes are %v", routes)
		}
		for i, host := range hosts {
			if want := "nats://route:" + environment["NATS_ROUTE_PASSWORD"] + "@" + host + ":6222"; routes[i] != want {
				t.Errorf("route %d is %v, want %s", i, routes[i], want)
			}
		}
	})
}
