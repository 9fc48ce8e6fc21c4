//go:build unix

package faulttest

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/vnfplace/vnfplace/internal/service/crashpoint"
)

// nursery starts children, and sees to it that none outlives the test.
type nursery struct {
	logs string
	// fail is told of a child that ends without being killed.
	fail func(error)

	mu       sync.Mutex
	children []*process
}

// process is a child. Its log is the file of its name.
type process struct {
	name    string
	cmd     *exec.Cmd
	orders  io.Writer
	reached chan crashpoint.Point
	doomed  atomic.Bool
	ended   chan struct{}
}

func (n *nursery) start(s spec) (*process, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	self, selfErr := os.Executable()
	encoded, specErr := json.Marshal(s)
	if err := errors.Join(selfErr, specErr); err != nil {
		return nil, err
	}
	p := &process{
		name: fmt.Sprintf("%03d-%s", len(n.children), s.Role), cmd: exec.Command(self),
		reached: make(chan crashpoint.Point, 1), ended: make(chan struct{}),
	}
	log, err := os.Create(filepath.Join(n.logs, p.name+".log"))
	if err != nil {
		return nil, err
	}
	defer func() { _ = log.Close() }() // The child has its own descriptor.
	p.cmd.Env, p.cmd.Stderr = append(os.Environ(), childVariable+"="+string(encoded)), log
	// A frozen child cannot see its input end. In a group of its own, the kernel
	// hangs it up once it is orphaned.
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if p.orders, err = p.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	output, err := p.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	n.children = append(n.children, p)
	go func() {
		defer close(p.ended)
		for lines := bufio.NewScanner(output); lines.Scan(); {
			p.reached <- crashpoint.Point(lines.Text())
		}
		if err := p.cmd.Wait(); !p.doomed.Load() {
			n.fail(fmt.Errorf("%s ended by itself: %w", p.name, err))
		}
	}()
	return p, nil
}

func (n *nursery) killAll() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, p := range n.children {
		_ = p.kill() // One that had ended by itself has been reported.
	}
}

// kill is kill -9, and fails unless that is what the process died of.
func (p *process) kill() error {
	p.doomed.Store(true)
	_ = p.cmd.Process.Kill() // Its status tells whether this worked.
	<-p.ended
	if status := p.cmd.ProcessState.Sys().(syscall.WaitStatus); !status.Signaled() || status.Signal() != syscall.SIGKILL {
		return fmt.Errorf("%s was to be killed, and ended with %v", p.name, p.cmd.ProcessState)
	}
	return nil
}

func (p *process) freeze() error { return p.cmd.Process.Signal(syscall.SIGSTOP) }
func (p *process) thaw() error   { return p.cmd.Process.Signal(syscall.SIGCONT) }

// held waits until the process is in its trap.
func (p *process) held(ctx context.Context, point crashpoint.Point) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	select {
	case reached := <-p.reached:
		if reached != point {
			return fmt.Errorf("%s is held at %s, not at %s", p.name, reached, point)
		}
		return nil
	case <-ctx.Done():
		return fmt.Errorf("%s never reached %s: %w", p.name, point, context.Cause(ctx))
	}
}

// runTo lets a held process go on, and waits until it is held at a later point.
func (p *process) runTo(ctx context.Context, point crashpoint.Point) error {
	if err := p.letGo(trap{Point: point}); err != nil {
		return err
	}
	return p.held(ctx, point)
}

func (p *process) letGo(next trap) error { return json.NewEncoder(p.orders).Encode(next) }
