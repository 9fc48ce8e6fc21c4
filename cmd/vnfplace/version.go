package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// version is set by a release build, with -ldflags "-X main.version=...".
var version string

type versionCommand struct{}

func (versionCommand) Help() string {
	return `Example:

	vnfplace version`
}

func (versionCommand) Run(a *app) error {
	_, err := fmt.Fprintln(a.stdout, versionText())
	return err
}

func versionText() string {
	return fmt.Sprintf("vnfplace %s (%s, %s/%s)", buildVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
