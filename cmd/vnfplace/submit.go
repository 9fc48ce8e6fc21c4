package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/service/preflight"
	"github.com/vnfplace/vnfplace/messages"
)

// patience is how long submit waits in silence before it says what for.
const patience = 5 * time.Second

type submitCommand struct {
	File    string        `arg:"" help:"One request, a list, JSON Lines or a scenario, in JSON or YAML, or a CSV of requests; - is standard input."`
	Wait    bool          `help:"Wait for the decisions, and print them in the file's order."`
	Timeout time.Duration `placeholder:"DURATION" help:"With --wait, give up after this long. The requests stay queued."`
	JSON    bool          `help:"Print one JSON document a line."`
}

// receipt says that a request is stored.
type receipt struct {
	RequestID string `json:"request_id"`
}

func (*submitCommand) Help() string {
	return `The whole file is checked first, against the stored substrate too, and nothing is sent if any of it is wrong. Sending an id again books nothing more, so it is always safe to repeat.

Examples:

	vnfplace submit examples/requests.yaml --wait
	vnfplace submit - --wait --json < requests.jsonl`
}

func (c *submitCommand) Run(a *app) error {
	if c.Timeout < 0 || c.Timeout > 0 && !c.Wait {
		return badInput(errors.New("--timeout must be positive, and goes with --wait"))
	}
	return a.withRequests("submit", writes, c.File, func(conn *connection, service *client.Client, file *docfile.File) error {
		requests, err := preflight.File(a.ctx, service, file)
		if err != nil {
			return err
		}
		warnOfSlips(a, service, requests)
		if err := service.Submit(traced(a.ctx), requests...); err != nil {
			return err
		}
		if c.Wait {
			return c.await(a, conn, service, requests)
		}
		return c.confirm(a, service, requests)
	})
}

// withRequests is withConnection for a command that reads requests. If the service
// cannot be reached, a fault in the file is still the first thing reported.
func (a *app) withRequests(command string, i intent, path string, use func(*connection, *client.Client, *docfile.File) error) error {
	file, err := docfile.Read(path, a.stdin)
	if err != nil {
		return badInput(err)
	}
	printGuesses(a, file.Notes())
	reached := false
	err = a.withConnection(command, i, func(conn *connection, service *client.Client) error {
		reached = true
		return use(conn, service, file)
	})
	if reached {
		return err
	}
	_, fault := file.Requests()
	return cmp.Or(badInput(fault), err)
}

// confirm reports what was stored, and the ids that are already known to belong
// to other requests.
func (c *submitCommand) confirm(a *app, service *client.Client, requests []messages.Request) error {
	var lookUps errgroup.Group
	lookUps.SetLimit(32)
	found := make([]error, len(requests))
	for i, request := range requests {
		lookUps.Go(func() error {
			_, found[i] = service.DecisionFor(a.ctx, request)
			return nil
		})
	}
	_ = lookUps.Wait() // the requests are stored, whatever became of the look-ups
	var reused []string
	for i, request := range requests {
		if errors.Is(found[i], client.ErrIDReused) {
			reused = append(reused, request.ID)
		} else if c.JSON {
			if err := printJSONLine(a.stdout, receipt{request.ID}); err != nil {
				return err
			}
		}
	}
	if !c.JSON {
		fmt.Fprintf(a.stdout, "Submitted %s.\n", countOf(len(requests)-len(reused), "request"))
	}
	return reusedIDs(reused)
}

func (c *submitCommand) await(a *app, conn *connection, service *client.Client, requests []messages.Request) error {
	out, err := newDecisionPrinter(a, conn, c.JSON)
	if err != nil {
		return err
	}
	err = awaitEach(a, service, requests, c.Timeout, func(_ int, decision messages.Decision) error { return out.add(decision) })
	return errors.Join(out.flush(), err)
}

// awaitEach hands over the decisions in order. A timeout of 0 is none.
func awaitEach(a *app, service *client.Client, requests []messages.Request, timeout time.Duration, use func(int, messages.Decision) error) error {
	ctx, cancel := context.WithCancelCause(a.ctx)
	defer cancel(nil)
	if timeout > 0 {
		defer time.AfterFunc(timeout, func() { cancel(fmt.Errorf("no decision within %s", timeout)) }).Stop()
	}
	var reused []string
	for i, request := range requests {
		stalled := time.AfterFunc(patience, func() { explainWait(ctx, a, service, request.ID) })
		decision, err := service.Await(ctx, request)
		if stalled.Stop(); errors.Is(err, client.ErrIDReused) {
			reused = append(reused, request.ID)
		} else if err != nil {
			remedy := ", and the same command picks them up"
			if request.Action != "" {
				remedy = ""
			}
			return fmt.Errorf("%s: %w; %d of %d are printed, the rest stay queued%s",
				awaited(a.ctx, service, request.ID), cmp.Or(context.Cause(ctx), err), i, len(requests), remedy)
		}
		if err := use(i, decision); err != nil {
			return err
		}
	}
	return reusedIDs(reused)
}

// awaited names a request, and says where it waits if that is quickly known.
func awaited(ctx context.Context, service *client.Client, id string) string {
	ctx, cancel := context.WithTimeout(ctx, patience/2)
	defer cancel()
	story, err := service.Story(ctx, id)
	if err != nil || story.Decision != nil {
		return fmt.Sprintf("request %q", id)
	}
	return fmt.Sprintf("request %q (%s)", id, stateText(&story))
}

// explainWait tells someone who is watching nothing happen what is missing.
func explainWait(ctx context.Context, a *app, service *client.Client, id string) {
	if _, err := service.Snapshot(ctx); errors.Is(err, client.ErrNoSubstrate) {
		fmt.Fprintln(a.stderr, "Waiting:", err)
	} else if name := awaited(ctx, service, id); ctx.Err() == nil {
		fmt.Fprintf(a.stderr, `Still waiting for %s; "vnfplace status" shows the backlog, the parked requests and the workers.`+"\n", name)
	}
}

func reusedIDs(ids []string) error {
	if len(ids) == 0 {
		return nil
	}
	return badInput(fmt.Errorf("%s: %w; the first decision stands, so give a changed request a new id, and \"updates\" to change a live one", listText(ids), client.ErrIDReused))
}
