// Command vnfplace decides which data centres host each chain of virtual
// network functions. This package holds flags, settings, wiring and printing.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"reflect"
	"runtime"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
)

// Exit statuses. A rejection is a result, and so exits with 0.
const (
	exitFailed   = 1
	exitBadInput = 2
)

type cli struct {
	serviceFlags
	ShowVersion kong.VersionFlag `name:"version" help:"Print the version."`

	serviceCommands
	solveCommands
	studyCommands
	historyCommands
	nfvoCommands
	selfCommands
}

// app is what every command's Run method receives.
type app struct {
	// ctx ends on the first SIGINT or SIGTERM; a second one kills the process.
	ctx    context.Context
	stdin  io.Reader
	stdout io.Writer
	stderr io.Writer
}

// inputError marks bad usage or input, as opposed to a failure.
type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// badInput marks err, if there is one, as the user's to mend.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

func main() { os.Exit(run()) }

// ballastBytes are never touched, so they take no memory. They bring one garbage
// collection at the start and put off the next, which would outlast a small solve.
const ballastBytes = 6 << 20

func run() int {
	defer runtime.KeepAlive(make([]byte, ballastBytes))
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	var root cli
	parser := kong.Must(&root,
		kong.Vars{"version": versionText()},
		kong.TypeMapper(reflect.TypeFor[time.Duration](), kong.MapperFunc(readDuration)),
		kong.Name("vnfplace"),
		kong.Description("Decides which data centres host each chain or graph of virtual network functions.\n\nTry: vnfplace demo"),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 100}))
	args := os.Args[1:]
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if err != nil {
		fmt.Fprintf(os.Stderr, "vnfplace: %v\nRun \"vnfplace --help\" for usage.\n", err)
		return exitBadInput
	}
	if err = root.override(); err == nil {
		err = command.Run(&app{ctx: ctx, stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr})
	}
	if err == nil {
		return 0
	}
	fmt.Fprintln(os.Stderr, "vnfplace:", err)
	if errors.As(err, &inputError{}) {
		return exitBadInput
	}
	return exitFailed
}
