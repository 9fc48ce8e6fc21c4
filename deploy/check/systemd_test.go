package check

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/coreos/go-systemd/v22/unit"
)

const unitPath = "../systemd/vnfplace.service"

func TestSystemdUnit(t *testing.T) {
	options, err := unit.DeserializeOptions(strings.NewReader(read(t, unitPath)))
	must(t, err)
	values := map[string]string{}
	for _, option := range options {
		values[option.Section+"."+option.Name] = option.Value
	}
	for key, want := range map[string]string{
		"Service.DynamicUser":            "yes",
		"Service.StateDirectory":         "vnfplace",
		"Service.MemoryDenyWriteExecute": "no",
		"Install.WantedBy":               "multi-user.target",
	} {
		if values[key] != want {
			t.Errorf("%s is %q, want %q", key, values[key], want)
		}
	}
	for assignment := range strings.FieldsSeq(values["Service.Environment"]) {
		name, _, _ := strings.Cut(assignment, "=")
		checkSetting(t, name)
	}
}

// Only systemd itself knows which directives and values exist.
func TestSystemdAcceptsTheUnit(t *testing.T) {
	analyze, err := exec.LookPath("systemd-analyze")
	if err != nil {
		t.Skip("systemd-analyze is not installed")
	}
	// It insists that the program exists.
	program, err := os.Executable()
	must(t, err)
	path := filepath.Join(t.TempDir(), filepath.Base(unitPath))
	must(t, os.WriteFile(path, []byte(strings.ReplaceAll(read(t, unitPath), "/usr/local/bin/vnfplace", program)), 0o644))
	out, err := exec.CommandContext(t.Context(), analyze, "verify", "--man=no", path).CombinedOutput()
	if err != nil || strings.Contains(string(out), filepath.Base(unitPath)) {
		t.Errorf("%v\n%s", err, out)
	}
}
