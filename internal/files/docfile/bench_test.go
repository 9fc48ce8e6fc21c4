package docfile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
)

// readAlone names a file for this program to read in a process of its own, whose
// memory is then that of the reading alone.
const readAlone = "DOCFILE_READ_ALONE"

func TestMain(m *testing.M) {
	path := os.Getenv(readAlone)
	if path == "" {
		os.Exit(m.Run())
	}
	began := time.Now()
	var requests []messages.Request
	file, err := Read(path, nil)
	if err == nil {
		requests, err = file.Requests()
	}
	took := time.Since(began)
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	// Sys never falls, so it is at least the peak.
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	fmt.Println(len(requests), took.Seconds(), memory.Sys)
}

// BenchmarkRead100000 reads and validates the paper's chains of five VNFs, with mixed
// sizes and lifetimes. VNFs come in 4,096 sizes in "varied", and nearly all differ in "distinct".
func BenchmarkRead100000(b *testing.B) {
	const count = 100_000
	substrate, err := workload.Builtin("nobel-eu", "60%", 1)
	if err != nil {
		b.Fatal(err)
	}
	profile := workload.Profile{PremiumShare: 0.5, Preferences: "A", MixedSizes: true, MinDurationS: 1, MaxDurationS: 600, IDPrefix: "r"}
	generator, err := workload.NewGenerator(substrate, profile, 1)
	if err != nil {
		b.Fatal(err)
	}
	requests, random := generator.Take(count), rand.New(rand.NewPCG(1, 1))
	withDemands := func(draw func() map[string]float64) func(*bytes.Buffer, messages.Request) {
		return func(out *bytes.Buffer, r messages.Request) {
			r.Chain = slices.Clone(r.Chain)
			for i := range r.Chain {
				r.Chain[i].Demand = draw()
			}
			writeJSON(out, r)
		}
	}
	for _, format := range []struct {
		name, head, between, tail string
		write                     func(*bytes.Buffer, messages.Request)
	}{
		{"lines.jsonl", "", "\n", "", writeJSON},
		{"list.json", `{"requests": [`, ",\n", "]}", writeJSON},
		{"block.yaml", "requests:\n", "", "", writeYAML},
		{"table.csv", "id,priority,source,destination,chain,cpu,bandwidth_mbps,max_latency_ms,max_cost,duration_s,fast_setup,preferences.cost,preferences.carbon\n", "", "", writeCSV},
		{"commas.csv", "ID;From;To;Chain;CPU;Bandwidth (Gbit/s);Max latency\r\n", "", "", func(out *bytes.Buffer, r messages.Request) {
			fmt.Fprintf(out, "%s;%s;%s;NAT > FW > TM > VOC > IDPS;0,5;0,%04d;%d,5 ms\r\n", r.ID, r.Source, r.Destination, random.IntN(1e4), random.IntN(500))
		}},
		{"varied.jsonl", "", "\n", "", withDemands(func() map[string]float64 {
			return map[string]float64{"cpu": float64(1 + random.IntN(32)), "memory_gb": float64(1 + random.IntN(128))}
		})},
		{"distinct.jsonl", "", "\n", "", withDemands(func() map[string]float64 { return map[string]float64{"cpu": float64(1+random.IntN(1e7)) / 1e6} })},
	} {
		b.Run(format.name, func(b *testing.B) {
			text := bytes.NewBufferString(format.head)
			for i, request := range requests {
				if i > 0 {
					text.WriteString(format.between)
				}
				format.write(text, request)
			}
			text.WriteString(format.tail)
			path := filepath.Join(b.TempDir(), format.name)
			if err := os.WriteFile(path, text.Bytes(), 0o600); err != nil {
				b.Fatal(err)
			}
			var read, seconds, busy, memory float64
			for b.Loop() {
				reader := exec.Command(os.Args[0])
				reader.Env = append(os.Environ(), readAlone+"="+path)
				out, _ := reader.CombinedOutput()
				if _, err := fmt.Sscan(string(out), &read, &seconds, &memory); err != nil || read != count {
					b.Fatalf("the reader said %s", out)
				}
				busy = (reader.ProcessState.UserTime() + reader.ProcessState.SystemTime()).Seconds()
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(seconds, "s")
			b.ReportMetric(busy, "cpu-s")
			b.ReportMetric(memory/(1<<20), "MiB")
			b.ReportMetric(float64(text.Len())/(1<<20), "file-MiB")
		})
	}
}

func writeJSON(out *bytes.Buffer, r messages.Request) {
	encoded, _ := json.Marshal(r)
	out.Write(encoded)
}

func writeYAML(out *bytes.Buffer, r messages.Request) {
	fmt.Fprintf(out, "- id: %s\n  priority: %s\n  source: %s\n  destination: %s\n  chain:\n", r.ID, r.Priority, r.Source, r.Destination)
	for _, vnf := range r.Chain {
		fmt.Fprintf(out, "  - type: %s\n    demand:\n      cpu: %v\n", vnf.Type, vnf.Demand[workload.Resource])
	}
	fmt.Fprintf(out, "  bandwidth_mbps: %v\n  max_latency_ms: %v\n  max_cost: %v\n  duration_s: %v\n  fast_setup: %v\n  preferences: {cost: %v, carbon: %v}\n",
		r.BandwidthMbps, *r.MaxLatencyMS, *r.MaxCost, *r.DurationS, r.FastSetup, r.Preferences["cost"], r.Preferences["carbon"])
}

func writeCSV(out *bytes.Buffer, r messages.Request) {
	var types, demands []string
	for _, vnf := range r.Chain {
		types, demands = append(types, vnf.Type), append(demands, fmt.Sprint(vnf.Demand[workload.Resource]))
	}
	fmt.Fprintf(out, "%s,%s,%s,%s,%s,%s,%v,%v,%v,%v,%v,%v,%v\n", r.ID, r.Priority, r.Source, r.Destination, strings.Join(types, ">"), strings.Join(demands, ">"),
		r.BandwidthMbps, *r.MaxLatencyMS, *r.MaxCost, *r.DurationS, r.FastSetup, r.Preferences["cost"], r.Preferences["carbon"])
}
