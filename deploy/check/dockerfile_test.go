package check

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/moby/buildkit/frontend/dockerfile/instructions"
	"github.com/moby/buildkit/frontend/dockerfile/linter"
	"github.com/moby/buildkit/frontend/dockerfile/parser"
)

func TestDockerfile(t *testing.T) {
	text := read(t, "../Dockerfile")
	file, err := parser.Parse(strings.NewReader(text))
	must(t, err)
	for _, warning := range file.Warnings {
		t.Error(warning.Short)
	}
	stages, _, err := instructions.Parse(file.AST, linter.New(&linter.Config{
		Warn: func(rule, _, _, message string, _ []parser.Range) { t.Errorf("%s: %s", rule, message) },
	}))
	must(t, err)

	// go.mod names the oldest Go that can build the program.
	_, tag, _ := strings.Cut(stages[0].BaseName, ":")
	if release, _, _ := strings.Cut(tag, "-"); !strings.Contains(read(t, "../../go.mod"), "\ngo "+release) {
		t.Errorf("%s is not the Go of go.mod", stages[0].BaseName)
	}
	for _, needed := range []string{"CGO_ENABLED=0", "-tags embedhighs"} {
		if !strings.Contains(text, needed) {
			t.Errorf("the build lacks %s", needed)
		}
	}
	var uid int
	for _, command := range stages[len(stages)-1].Commands {
		switch command := command.(type) {
		case *instructions.UserCommand:
			user, _, _ := strings.Cut(command.User, ":")
			uid, _ = strconv.Atoi(user)
		case *instructions.EntrypointCommand:
			if command.PrependShell {
				t.Error("the entry point needs a shell, which the image lacks")
			}
		case *instructions.CopyCommand:
			for _, source := range command.SourcePaths {
				if path, ours := strings.CutPrefix(source, "/src/"); ours {
					_, err := os.Stat(filepath.Join("../..", path))
					must(t, err)
				}
			}
		}
	}
	if uid == 0 {
		t.Error("the image needs a numeric user other than root")
	}
}
