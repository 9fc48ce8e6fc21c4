package client_test

import (
	"os/exec"
	"strings"
	"testing"
)

func TestThePublicPackagesDoNotLinkTheNATSServer(t *testing.T) {
	t.Parallel()
	for _, pkg := range []string{".", "../coordinator", "../worker"} {
		deps, err := exec.CommandContext(t.Context(), "go", "list", "-deps", pkg).CombinedOutput()
		if err != nil || !strings.Contains(string(deps), "github.com/nats-io/nats.go") {
			t.Fatalf("go list %s: %v\n%s", pkg, err, deps)
		}
		if strings.Contains(string(deps), "github.com/nats-io/nats-server") {
			t.Errorf("%s links the NATS server", pkg)
		}
	}
}
