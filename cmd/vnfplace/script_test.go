package main

import (
	"archive/zip"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts this test binary on the PATH as vnfplace, so that tests run the
// real program in processes of its own without building it again.
func TestMain(m *testing.M) {
	os.Exit(testscript.RunMain(m, map[string]func() int{"vnfplace": run}))
}

// TestScripts plays the stories in testdata/script. Besides testscript's own
// commands they have:
//
//	exits N vnfplace ...   runs a command, which must exit with status N
//	serve [flags]          starts a service, and points later commands at it
//	nats KIND              starts an outside server, and points later commands at it
//	streams                lists that server's streams, with their limits
//	stopserve              stops it; it must exit with 0, and its log is in serve.log
//	eventually RE cmd ...  repeats a command until its output matches
//	spoilsnapshot          overwrites the service's snapshot
//	restore NAME           unpacks testdata/stores/NAME.zip as the service's store
func TestScripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, scriptParams(t))
}

// TestTheNodeExample runs the installed copy of examples/node that NODE_EXAMPLE names.
func TestTheNodeExample(t *testing.T) {
	example := os.Getenv("NODE_EXAMPLE")
	if example == "" {
		t.Skip(`"make test-node" runs it`)
	}
	t.Parallel()
	params := scriptParams(t)
	setup := params.Setup
	params.Dir, params.Setup = "testdata/node", func(env *testscript.Env) error {
		env.Setenv("MAIN", filepath.Join(example, "main.js"))
		return setup(env)
	}
	testscript.Run(t, params)
}

func scriptParams(t *testing.T) testscript.Params {
	return testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, baseEnvironment()...)
			env.Values[scriptServiceKey{}] = &scriptService{}
			env.Values[scriptTestKey{}] = t
			return os.CopyFS(filepath.Join(env.WorkDir, "examples"), os.DirFS("../../examples"))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": scriptExits, "serve": scriptServe, "stopserve": scriptStopServe, "eventually": scriptEventually,
			"nats": scriptNATS, "streams": scriptStreams,
			"restore":       scriptRestore,
			"spoilsnapshot": scriptSpoilSnapshot,
		},
	}
}

// baseEnvironment lets a process find HiGHS, and keeps it away from any real
// service on this machine: nothing can listen on port 0.
func baseEnvironment() []string {
	vars := []string{"VNFPLACE_NATS_URL=nats://127.0.0.1:0", "VNFPLACE_BATCH_WAIT=20ms", "GORACE=atexit_sleep_ms=0"}
	for _, name := range []string{"PATH", "HOME", "XDG_CACHE_HOME", "VNFPLACE_HIGHS_WASM"} {
		if value, set := os.LookupEnv(name); set {
			vars = append(vars, name+"="+value)
		}
	}
	return vars
}

func scriptExits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits N command ...")
	}
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

type (
	scriptServiceKey struct{}
	scriptService    struct{ *process }
)

// scriptServe passes leading NAME=value arguments to the service as settings.
func scriptServe(ts *testscript.TestScript, _ bool, args []string) {
	vars := []string{"VNFPLACE_NATS_URL=" + ts.Getenv("OUTSIDE_URL"), "VNFPLACE_NATS_DOMAIN=" + ts.Getenv("VNFPLACE_NATS_DOMAIN")}
	for len(args) > 0 && strings.HasPrefix(args[0], settingPrefix) {
		vars, args = append(vars, args[0]), args[1:]
	}
	args = append([]string{"serve", "--store", ts.MkAbs("store"), "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"}, args...)
	p, err := startProcess(vars, args...)
	ts.Check(err)
	ts.Defer(p.kill)
	ts.Value(scriptServiceKey{}).(*scriptService).process = p
	addresses, err := p.awaitOutput(`msg=serving nats=(\S+) http=http://(\S+)`)
	ts.Check(err)
	ts.Setenv("VNFPLACE_NATS_URL", addresses[1])
	ts.Setenv("NATS_ADDRESS", strings.TrimPrefix(addresses[1], "nats://"))
	ts.Setenv("HTTP_ADDRESS", addresses[2])
}

func scriptRestore(ts *testscript.TestScript, _ bool, args []string) {
	archive, err := zip.OpenReader(filepath.Join("testdata", "stores", args[0]+".zip"))
	ts.Check(err)
	ts.Check(errors.Join(os.CopyFS(ts.MkAbs("store"), archive), archive.Close()))
}

func scriptStopServe(ts *testscript.TestScript, _ bool, _ []string) {
	p := ts.Value(scriptServiceKey{}).(*scriptService).process
	ts.Check(p.stop())
	ts.Check(os.WriteFile(ts.MkAbs("serve.log"), []byte(p.output()), 0o600))
}

func scriptEventually(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: eventually pattern command ...")
	}
	_, err := awaitMatch(args[0], nil, func() string {
		ts.Check(ts.Exec(args[1], args[2:]...))
		return ts.ReadFile("stdout")
	})
	ts.Check(err)
}
