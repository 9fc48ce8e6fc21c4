package embedded

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
)

// smallDisk returns a directory on a file system of 16 MiB. Mounting one takes a
// namespace, so the test is run again in a process of its own, and here it gets "".
func smallDisk(t *testing.T) string {
	const variable = "EMBEDDED_TEST_DISK"
	if dir := os.Getenv(variable); dir != "" {
		if err := syscall.Mount("none", dir, "tmpfs", 0, "size=16m"); err != nil {
			t.Skipf("cannot mount a small disk: %v", err)
		}
		return dir
	}
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), variable+"="+t.TempDir())
	child.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	output, err := child.CombinedOutput()
	if _, failed := errors.AsType[*exec.ExitError](err); failed {
		t.Fatalf("%s", output)
	} else if err != nil || strings.Contains(string(output), "--- SKIP") {
		t.Skipf("no private mounts here: %v %s", err, output)
	}
	return ""
}

func TestTheServerRecoversFromAFullDisk(t *testing.T) {
	t.Parallel()
	disk := smallDisk(t)
	if disk == "" {
		return
	}
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	options, filler := Options{StoreDir: filepath.Join(disk, "store"), Listen: "127.0.0.1:0"}, filepath.Join(disk, "filler")
	running, err := Start(t.Context(), options)
	must(err)
	defer func() { running.Close() }()
	nc, err := broker.Connect(t.Context(), broker.Options{URL: running.URL(), Wait: true})
	must(err)
	defer nc.Close()
	js, err := broker.Open(nc, "")
	must(err)
	_, err = js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "S"})
	must(err)
	var acknowledged uint64
	stores := func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 250*time.Millisecond)
		defer cancel()
		ack, err := js.Publish(ctx, "S", make([]byte, 64<<10))
		if err == nil && ack.Sequence <= acknowledged {
			t.Errorf("sequence %d came after %d", ack.Sequence, acknowledged)
		} else if err == nil {
			acknowledged = ack.Sequence
		}
		return err == nil
	}
	fill := func(leave uint64) { must(os.WriteFile(filler, make([]byte, freeBytes(disk)-leave), 0o600)) }

	fill(128 << 10)
	brokertest.Eventually(t, "the server says that the disk is full", func() bool {
		return !stores() && running.Ready() != nil && strings.Contains(running.Ready().Error(), "no space left")
	})
	must(os.Remove(filler))
	brokertest.Eventually(t, "it stores again", func() bool { return stores() && running.Ready() == nil })

	// One that starts on a disk with little room takes that for its limit.
	running.Close()
	fill(256 << 10)
	options.Listen = strings.TrimPrefix(running.URL(), "nats://")
	running, err = Start(t.Context(), options)
	must(err)
	brokertest.Eventually(t, "it stores something", stores)
	brokertest.Eventually(t, "it reaches its limit", func() bool { return !stores() })
	must(os.Remove(filler))
	for range 32 {
		brokertest.Eventually(t, "it stores more than it had room for", stores)
	}
}
