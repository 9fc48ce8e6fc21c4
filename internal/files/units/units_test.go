package units

import (
	"strings"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

func unitOf(path string) Unit {
	if field, key, isEntry := strings.Cut(path, "."); isEntry {
		return OfEntry(field, key)
	}
	return OfField(path)
}

func TestFiguresAreConverted(t *testing.T) {
	for setting, want := range map[string]float64{
		"bandwidth_mbps=10Gbps": 10_000, "bandwidth_mbps=1.1 Gbit/s": 1100, "bandwidth_mbps=64kb/s": 0.064, "bandwidth_mbps=100M": 100,
		"bandwidth_mbps=25GbE": 25_000, "bandwidth_mbps=1e9 bps": 1000, "bandwidth_mbps=2 GBPS": 2000, "bandwidth_mbps=1_000": 1000,
		"latency_ms=20ms": 20, "latency_ms=250µs": 0.25, "latency_ms=0.02 s": 20, "latency_ms=8e1": 80,
		"duration_s=1h": 3600, "duration_s=90m": 5400, "duration_s=1h30m": 5400, "duration_s=30 days": 2_592_000,
		"demand.cpu=500m": 0.5, "demand.vCPU=2 cores": 2, "demand.cpu_m=2 cores": 2000, "demand.nic_gbps=500Mbps": 0.5,
		"demand.memory_gib=4Gi": 4, "demand.memory_gb=4Gi": 4.294967, "capacity.ramMiB=1.5Gi": 1536, "capacity.disk_gb=2 TB": 2000,
		"max_utilization.memory_gb=80%": 0.8, "lon=−8.5": -8.5,
	} {
		path, text, _ := strings.Cut(setting, "=")
		if got, err := unitOf(path).Read(text); err != nil || got != want {
			t.Errorf("%s is %v, %v; want %v", setting, got, err, want)
		}
	}
}

func TestARefusalGivesTheFigureToWrite(t *testing.T) {
	for setting, want := range map[string]string{
		"demand.memory=4Gi":       "write 4 if it is counted in GiB or 4096 if in MiB, or end its name in _gib",
		"demand.ram=512MB":        "write 0.512 if it is counted in GB or 512 if in MB",
		"demand.fpga=250m":        "write 0.25 if m is thousandths",
		"demand.memory_gb=400m":   "use MB, GB",
		"demand.cpu=4Gi":          "thousandths as in 500m",
		"bandwidth_mbps=5 MB/s":   "write 40Mbps for bytes, or 5Mbps for bits",
		"bandwidth_mbps=20ms":     "use kbit/s",
		"bandwidth_mbps=2,5 Gbps": "with a decimal comma; write 2.5Gbps",
		"bandwidth_mbps=1,000":    "ambiguous",
		"latency_ms=5m":           "use ns, us, ms",
		"latency_ms=about 5":      `must be a number, not "about 5"`,
		"latency_ms=":             "must be a number",
		"latency_ms=1e999":        "must be a finite number",
		"max_cost=2k":             "write 2000",
		"resource_prices.cpu=5m":  "takes no unit",
	} {
		path, text, _ := strings.Cut(setting, "=")
		if got, err := unitOf(path).Read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s is %v, %v; want %s", setting, got, err, want)
		}
	}
}

func TestPartsFitInTheirWhole(t *testing.T) {
	part, _ := OfResource("memory_gb").Read("1Gi")
	all, _ := OfResource("memory_gb").Read("16Gi")
	if 16*messages.ToFixed(part) > messages.ToFixed(all) {
		t.Errorf("16 times %v is more than %v", part, all)
	}
}

func TestUnitsInNames(t *testing.T) {
	for name, want := range map[string]string{
		"latency_us": "latency|us", "rttMs": "rtt|Ms", "Speed (Gbit/s)": "Speed|Gbit/s", "bw [Mb/s]": "bw|Mb/s", "rate_mbit_s": "rate|mbit_s",
		"Delay in ms": "Delay|ms", "memoryGiB": "memory|GiB", "delays": "delays|", "km": "km|", "Latency (avg)": "Latency (avg)|",
	} {
		if stem, unit := SplitName(name); stem+"|"+unit != want {
			t.Errorf("%q is %s|%s, want %s", name, stem, unit, want)
		}
	}
}

func TestADurationNeedsAUnitThatMayBeDays(t *testing.T) {
	for text, want := range map[string]time.Duration{"0": 0, "1h30m": 90 * time.Minute, "7d": 168 * time.Hour, "1.5 days": 36 * time.Hour, "200 ms": 200 * time.Millisecond} {
		if got, err := ParseDuration(text); got != want || err != nil {
			t.Errorf("%q is %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "2", "2.5", "1e3", "1,5", "soon", "2GB", "1000000d", "NaN", "2026-03-01", "2026-03-01 09:30"} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("%q is %v, want an error", text, got)
		}
	}
}
