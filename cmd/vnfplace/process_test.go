package main

import (
	"bytes"
	"fmt"
	"os/exec"
	"regexp"
	"sync"
	"syscall"
	"time"
)

// testPatience is for a loaded machine that is also compiling HiGHS.
const testPatience = 2 * time.Minute

// process is a program that runs beside a test.
type process struct {
	command *exec.Cmd
	done    chan struct{}
	err     error

	mu      sync.Mutex
	printed bytes.Buffer
}

func startProcess(vars []string, args ...string) (*process, error) {
	command := exec.Command("vnfplace", args...)
	command.Env = append(baseEnvironment(), vars...)
	return watchProcess(command)
}

func watchProcess(command *exec.Cmd) (*process, error) {
	p := &process{command: command, done: make(chan struct{})}
	p.command.Stdout, p.command.Stderr = p, p
	if err := p.command.Start(); err != nil {
		return nil, err
	}
	go func() {
		p.err = p.command.Wait()
		close(p.done)
	}()
	return p, nil
}

func (p *process) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.printed.Write(text)
}

// output is all that the process has written, on both of its streams.
func (p *process) output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.printed.String()
}

// awaitOutput returns the groups of a pattern, once the process has printed it.
func (p *process) awaitOutput(pattern string) ([]string, error) {
	return awaitMatch(pattern, p.done, p.output)
}

// stop sends SIGTERM, and fails unless the process then exits with 0.
func (p *process) stop() error {
	if err := p.command.Process.Signal(syscall.SIGTERM); err != nil {
		return fmt.Errorf("%w:\n%s", err, p.output())
	}
	select {
	case <-p.done:
	case <-time.After(testPatience):
		p.kill()
	}
	if p.err != nil {
		return fmt.Errorf("after SIGTERM: %w:\n%s", p.err, p.output())
	}
	return nil
}

func (p *process) kill() {
	_ = p.command.Process.Kill() // it may have ended already
	<-p.done
}

// awaitMatch reads a text until it matches, or until ended is closed.
func awaitMatch(pattern string, ended <-chan struct{}, read func() string) ([]string, error) {
	wanted, deadline := regexp.MustCompile("(?m)"+pattern), time.After(testPatience)
	for last := false; ; {
		text := read()
		if groups := wanted.FindStringSubmatch(text); groups != nil {
			return groups, nil
		}
		if last {
			return nil, fmt.Errorf("no match for %q in:\n%s", pattern, text)
		}
		select {
		case <-ended:
			last = true
		case <-deadline:
			last = true
		case <-time.After(20 * time.Millisecond):
		}
	}
}
