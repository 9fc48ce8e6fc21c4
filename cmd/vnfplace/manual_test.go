package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// step is a command of the manual, and what the manual says that it prints.
type step struct{ command, output string }

// sessionIn reads the console blocks of a page, in which a command follows "$ ".
func sessionIn(page string) (steps []step) {
	for _, block := range regexp.MustCompile("(?s)```console(\n.*?)\n```").FindAllStringSubmatch(page, -1) {
		for _, text := range strings.Split(block[1], "\n$ ")[1:] {
			command, output, _ := strings.Cut(text, "\n")
			steps = append(steps, step{command, output})
		}
	}
	return steps
}

// varying matches what differs from run to run: times and revisions.
var varying = regexp.MustCompile(`\d{4}-\d\d-\d\d[ T][\d:]{8}\S*|in [\d.]+ ms|revision is \d+`)

// pattern matches the whole of a step's output, whatever the widths of its columns.
func (s step) pattern() string {
	parts := varying.Split(s.output, -1)
	for i := range parts {
		parts[i] = regexp.MustCompile(`  +`).ReplaceAllString(regexp.QuoteMeta(parts[i]), "  +")
	}
	return `\A` + strings.Join(parts, "(?:"+varying.String()+")") + `\n?\z`
}

func TestTheManualsSessionsRunAsPrinted(t *testing.T) {
	t.Parallel()
	for _, page := range []string{"README.md", "docs/tutorial.md"} {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			steps := sessionIn(string(must(os.ReadFile("../../" + page))))
			if len(steps) == 0 {
				t.Fatal("the page has no session")
			}
			play(t, steps)
		})
	}
}

// play runs steps in a shell, in a folder like the project's own. The service gets free ports.
func play(t *testing.T, steps []step) {
	dir, vars := t.TempDir(), baseEnvironment()
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS("../../examples")); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink(filepath.Dir(must(exec.LookPath("vnfplace"))), filepath.Join(dir, "bin")); err != nil {
		t.Fatal(err)
	}
	for _, s := range steps {
		if s.command == "vnfplace serve" {
			service := must(startProcess([]string{"VNFPLACE_NATS_URL="}, "serve", "--store", filepath.Join(dir, "store"), "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"))
			t.Cleanup(service.kill)
			vars = append(vars, "VNFPLACE_NATS_URL="+must(service.awaitOutput(`msg=serving nats=(\S+)`))[1])
			continue
		}
		run := func() string {
			shell := exec.Command("sh", "-c", s.command+" || echo exit status $?")
			shell.Dir, shell.Env = dir, vars
			return string(must(shell.CombinedOutput()))
		}
		var output string
		if strings.HasPrefix(s.command, "vnfplace reservations") {
			// The service heals after a command returns, so a listing is repeated until it shows that.
			_, _ = awaitMatch(s.pattern(), nil, func() string { output = run(); return output })
		} else {
			output = run()
		}
		if !regexp.MustCompile(s.pattern()).MatchString(output) {
			t.Fatalf("$ %s\n%s\nbut the page has:\n%s", s.command, output, s.output)
		}
	}
}

var (
	codeBlock = regexp.MustCompile("(?s)```.*?```")
	link      = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInSlug = regexp.MustCompile(`[^\pL\pN _-]`)
)

func proseOf(page string) string {
	return codeBlock.ReplaceAllString(string(must(os.ReadFile(page))), "")
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	t.Parallel()
	for _, page := range append(must(filepath.Glob("../../docs/*.md")), "../../README.md", "../../solver/README.md") {
		for _, found := range link.FindAllStringSubmatch(proseOf(page), -1) {
			target, anchor := page, found[2]
			if found[1] != "" {
				target = filepath.Join(filepath.Dir(page), found[1])
			}
			isAnchor := func(title []string) bool {
				return strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-") == anchor
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(proseOf(target), -1), isAnchor) {
				t.Errorf("%s: %s has no heading #%s", page, target, anchor)
			}
		}
	}
}
