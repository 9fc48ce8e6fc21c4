// Package preflight owns trying requests against the live snapshot without
// booking anything: checking what they name, and planning them as a dry run.
package preflight

import (
	"context"
	"errors"
	"fmt"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/service/edit"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// InputError is a fault in the requests, as opposed to a failure of the service.
type InputError struct{ error }

// Unwrap returns the fault.
func (e InputError) Unwrap() error { return e.error }

// File returns a file's requests if they are all fit to send. While there is no
// substrate, only their form can be checked.
func File(ctx context.Context, c *client.Client, file *docfile.File) ([]messages.Request, error) {
	snapshot, err := c.Snapshot(ctx)
	if errors.Is(err, client.ErrNoSubstrate) {
		requests, err := file.Requests()
		return requests, asInput(err)
	}
	if err != nil {
		return nil, err
	}
	requests, err := file.RequestsFor(&snapshot.Substrate, snapshot.Policy)
	if err != nil {
		return nil, InputError{err}
	}
	names := messages.NamesOf(&snapshot.Substrate)
	for i := range requests {
		if err := names.Check(&requests[i], snapshot.Policy); err != nil && !decided(ctx, c, requests[i].ID) {
			return nil, InputError{file.Locate(i, err)}
		}
	}
	return requests, nil
}

// Request checks what one valid request names, if there is a substrate.
func Request(ctx context.Context, c *client.Client, request *messages.Request) error {
	_, err := c.Check(ctx, *request)
	switch _, faulty := errors.AsType[*messages.FieldError](err); {
	case errors.Is(err, client.ErrNoSubstrate), faulty && decided(ctx, c, request.ID):
		return nil
	case faulty:
		return InputError{err}
	}
	return err
}

// decided lets an id that is sent again reach its first decision, even if the
// substrate has since lost what it names.
func decided(ctx context.Context, c *client.Client, id string) bool {
	_, err := c.Decision(ctx, id)
	return err == nil
}

// Reservations lists live ones, and takes an empty answer about a site that does
// not exist for a slip. One that is gone may still have some.
func Reservations(ctx context.Context, c *client.Client, filter client.Filter) (client.Page, error) {
	page, err := c.Reservations(ctx, filter)
	if err != nil || filter.DC == "" || page.Total > 0 || filter.After != "" {
		return page, err
	}
	snapshot, err := c.Snapshot(ctx)
	if err != nil || snapshot.Usage.DCs[filter.DC] != nil {
		return page, err
	}
	_, err = edit.FindNode(&snapshot.Substrate, filter.DC)
	return page, asInput(err)
}

// DryRun is a plan, with what it was made from.
type DryRun struct {
	Snapshot solver.Snapshot
	Requests []messages.Request
	Plan     solver.Plan
}

// Plan solves a file's requests, at most limit of them, as one batch against
// the live snapshot.
func Plan(ctx context.Context, c *client.Client, s *solver.Solver, file *docfile.File, limit int) (DryRun, error) {
	snapshot, err := c.Snapshot(ctx)
	if err != nil {
		return DryRun{}, err
	}
	requests, err := file.RequestsFor(&snapshot.Substrate, snapshot.Policy)
	if err != nil {
		return DryRun{}, InputError{err}
	}
	if len(requests) > limit {
		return DryRun{}, InputError{fmt.Errorf("a plan takes at most %d requests, not %d", limit, len(requests))}
	}
	names := messages.NamesOf(&snapshot.Substrate)
	for i := range requests {
		if err := names.Check(&requests[i], snapshot.Policy); err != nil {
			return DryRun{}, InputError{file.Locate(i, err)}
		}
	}
	plan, room, err := c.Plan(ctx, s, requests...)
	return DryRun{room, requests, plan}, err
}

func asInput(err error) error {
	if err == nil {
		return nil
	}
	return InputError{err}
}
