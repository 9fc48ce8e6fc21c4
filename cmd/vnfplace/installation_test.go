package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
)

type scriptTestKey struct{}

// scriptNATS also sets OUTSIDE_URL, which serve then uses, and for a leaf node HUB_URL.
func scriptNATS(ts *testscript.TestScript, _ bool, args []string) {
	t := ts.Value(scriptTestKey{}).(*testing.T)
	var hub, server *brokertest.Server
	switch args[0] {
	case "plain":
		server = brokertest.Start(t)
	case "hosted":
		server = brokertest.Configured(t, `jetstream {}
			accounts {A {jetstream {max_file: 1GB, max_bytes_required: true}, users: [{user: a, password: a}]}}
			no_auth_user: a`)
	case "leaf":
		hub, server = brokertest.StartLeaf(t, "jetstream {domain: edge}")
	case "bare-leaf":
		hub, server = brokertest.StartLeaf(t, "")
	default:
		ts.Fatalf("unknown kind of server %q", args[0])
	}
	if hub != nil {
		ts.Setenv("HUB_URL", hub.URL())
	}
	ts.Setenv("OUTSIDE_URL", server.URL())
	ts.Setenv("VNFPLACE_NATS_URL", server.URL())
}

func scriptStreams(ts *testscript.TestScript, _ bool, _ []string) {
	ctx := context.Background()
	nc, err := broker.Connect(ctx, broker.Options{URL: ts.Getenv("VNFPLACE_NATS_URL")})
	ts.Check(err)
	defer nc.Close()
	streams, out := must(broker.Open(nc, "")).ListStreams(ctx), ts.Stdout()
	for info := range streams.Info() {
		fmt.Fprintln(out, info.Config.Name, info.Config.MaxBytes)
	}
	ts.Check(streams.Err())
}

// TestAnOutsideServer plays the life cycle, and the manual's backup and restore,
// against the programs nats-server and nats in the folder that NATS_TOOLS names.
// "make test-nats" installs the oldest supported server there.
func TestAnOutsideServer(t *testing.T) {
	tools := os.Getenv("NATS_TOOLS")
	if tools == "" {
		t.Skip(`"make test-nats" runs it`)
	}
	t.Parallel()
	params := scriptParams(t)
	params.Dir = t.TempDir()
	for _, script := range []string{"script/lifecycle.txtar", "script/replay.txtar", "outside/backup.txtar"} {
		if err := os.WriteFile(filepath.Join(params.Dir, filepath.Base(script)), must(os.ReadFile("testdata/"+script)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	setup := params.Setup
	params.Setup = func(env *testscript.Env) error {
		if err := setup(env); err != nil {
			return err
		}
		server, err := watchProcess(exec.Command(filepath.Join(tools, "nats-server"), "-js", "-sd", t.TempDir(), "-a", "127.0.0.1", "-p", "-1"))
		if err != nil {
			return err
		}
		env.Defer(server.kill)
		found, err := server.awaitOutput(`(?s)Version: +(\S+).*client connections on (\S+).*Server is ready`)
		if err != nil {
			return err
		}
		if found[1] != broker.OldestServer {
			return fmt.Errorf("the server is version %s, and the oldest supported is %s", found[1], broker.OldestServer)
		}
		env.Setenv("OUTSIDE_URL", "nats://"+found[2])
		env.Setenv("NATS_URL", "nats://"+found[2])
		env.Setenv("XDG_CONFIG_HOME", env.WorkDir) // The CLI must not find the user's contexts.
		env.Setenv("PATH", tools+string(os.PathListSeparator)+env.Getenv("PATH"))
		return writeManualSteps(env.WorkDir)
	}
	testscript.Run(t, params)
}

// writeManualSteps saves the manual's two blocks of NATS commands as scripts.
func writeManualSteps(dir string) error {
	blocks := regexp.MustCompile("(?s)```sh\n(nats .*?)```").FindAllSubmatch(must(os.ReadFile("../../docs/backup.md")), -1)
	if len(blocks) != 2 {
		return fmt.Errorf("docs/backup.md has %d blocks of NATS commands, not 2", len(blocks))
	}
	return errors.Join(os.WriteFile(filepath.Join(dir, "backup.sh"), blocks[0][1], 0o600), os.WriteFile(filepath.Join(dir, "restore.sh"), blocks[1][1], 0o600))
}
