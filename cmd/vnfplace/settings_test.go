package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

func TestEverySettingIsDocumented(t *testing.T) {
	manual := string(must(os.ReadFile("../../docs/settings.md")))
	found := 0
	for _, source := range must(filepath.Glob("*.go")) {
		for _, tag := range regexp.MustCompile("[` ]env:\"(?:VNFPLACE_)?([A-Z_]+)").FindAllSubmatch(must(os.ReadFile(source)), -1) {
			found++
			if name := settingPrefix + string(tag[1]); !strings.Contains(manual, "`"+name+"`") {
				t.Errorf("docs/settings.md lacks %s, of %s", name, source)
			}
		}
	}
	if found == 0 {
		t.Error("found no settings")
	}
}

func TestEveryCommandShowsAnExample(t *testing.T) {
	for _, command := range kong.Must(&cli{}, kong.Name("vnfplace")).Model.Leaves(true) {
		if !strings.Contains(command.Detail, command.FullPath()) {
			t.Errorf("the help of %q has no example", command.FullPath())
		}
	}
}
