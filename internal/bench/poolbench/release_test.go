package poolbench

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

// release is the commit that this tree is compared with.
const release = "cf272b2"

// BenchmarkAgainstRelease builds the release and this tree, runs "serve" of each,
// and has them take turns to decide the same plain requests. This tree should reach
// nine tenths of the release's rate. It needs git, and the release in the clone.
func BenchmarkAgainstRelease(b *testing.B) {
	const count, turns = 2048, 11
	old := b.TempDir()
	archive := filepath.Join(old, "release.tar")
	run(b, "../../..", "git", "archive", "-o", archive, release)
	run(b, old, "tar", "-xf", archive)
	var binaries [2]string
	for i, tree := range []string{old, "../../.."} {
		binaries[i] = filepath.Join(b.TempDir(), "vnfplace")
		run(b, tree, "go", "build", "-o", binaries[i], "./cmd/vnfplace")
	}
	substrate := rig{b: b}.roomySubstrate()
	generator, err := workload.NewGenerator(substrate, workload.Profile{PremiumShare: 0.5, MixedSizes: true}, seed)
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		var pools [2]*pooltest.Pool
		var stops [2]func() time.Duration
		for i, binary := range binaries {
			pools[i], stops[i] = serve(b, binary, substrate)
		}
		var ratios []float64
		for turn := range turns {
			var took [2]time.Duration
			requests := generator.Take(count)
			for _, i := range []int{turn % 2, 1 - turn%2} {
				took[i], _ = decide(pools[i], requests, window)
			}
			ratios = append(ratios, took[0].Seconds()/took[1].Seconds())
		}
		b.ReportMetric(slices.Sorted(slices.Values(ratios))[turns/2], "of-release")
		b.ReportMetric(stops[0]().Seconds()*1e6/(count*turns), "release-cpu-us/decision")
		b.ReportMetric(stops[1]().Seconds()*1e6/(count*turns), "cpu-us/decision")
	}
	b.ReportMetric(0, "ns/op")
}

func run(b *testing.B, dir, name string, args ...string) {
	command := exec.CommandContext(b.Context(), name, args...)
	command.Dir = dir
	if output, err := command.CombinedOutput(); err != nil {
		b.Fatalf("%s: %v\n%s", command, err, output)
	}
}

// serve returns a pool that holds the substrate. Stop returns the CPU time that it took.
func serve(b *testing.B, binary string, substrate messages.Substrate) (p *pooltest.Pool, stop func() time.Duration) {
	listener, err := new(net.ListenConfig).Listen(b.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	address := listener.Addr().String()
	_ = listener.Close()
	env := slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "VNFPLACE_") })
	server := exec.CommandContext(b.Context(), binary, "serve", "--store", b.TempDir(), "--listen", address, "--http", "127.0.0.1:0")
	server.Env = env
	if err := server.Start(); err != nil {
		b.Fatal(err)
	}
	document, err := messages.Marshal(messages.EncodingJSON, substrate)
	brokertest.Eventually(b, fmt.Sprint(binary, " takes a substrate"), func() bool {
		put := exec.CommandContext(b.Context(), binary, "substrate", "put", "-")
		put.Env, put.Stdin = append(slices.Clip(env), "VNFPLACE_NATS_URL=nats://"+address), bytes.NewReader(document)
		return err == nil && put.Run() == nil
	})
	nc, err := broker.Connect(b.Context(), broker.Options{URL: "nats://" + address})
	if err != nil {
		b.Fatal(err)
	}
	p = pooltest.Join(b, nc, messages.DefaultNamespace)
	return p, func() time.Duration {
		nc.Close()
		p.Must(server.Process.Signal(os.Interrupt))
		p.Must(server.Wait())
		return server.ProcessState.UserTime() + server.ProcessState.SystemTime()
	}
}
