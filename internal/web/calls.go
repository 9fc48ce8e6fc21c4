package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/internal/service/preflight"
	"github.com/vnfplace/vnfplace/messages"
)

// receipt says that a request or a release is stored.
type receipt struct {
	RequestID string `json:"request_id"`
}

func (a *api) submit(w http.ResponseWriter, r *http.Request) error {
	wait, err := strconv.ParseBool(cmp.Or(r.URL.Query().Get("wait"), "false"))
	if err != nil {
		return badCall{errors.New("wait must be true or false")}
	}
	body, err := readBody(w, r, messages.MaxRequestBytes)
	if err != nil {
		return err
	}
	request, err := messages.Unmarshal[messages.Request](body)
	if err != nil {
		return badCall{err}
	}
	ctx, cancel := bounded(r)
	defer cancel()
	if err := preflight.Request(ctx, a.Client, &request); err != nil {
		return err
	}
	if err := a.Client.Submit(ctx, request); err != nil {
		return err
	}
	if wait {
		ctx, cancel := context.WithTimeout(r.Context(), a.decisionTimeout)
		defer cancel()
		decision, err := a.Client.Await(ctx, request)
		if err == nil {
			listener.Reply(w, http.StatusOK, decision)
			return nil
		}
		// Whatever else ended the wait, the request is stored and will be decided.
		if errors.Is(err, client.ErrIDReused) {
			return err
		}
	} else if _, err := a.Client.DecisionFor(ctx, request); errors.Is(err, client.ErrIDReused) {
		return err
	}
	w.Header().Set("Location", "/v1/decisions/"+request.ID)
	listener.Reply(w, http.StatusAccepted, receipt{request.ID})
	return nil
}

func lookUp[T any](find func(context.Context, string) (T, error)) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		id, err := pathID(r)
		if err != nil {
			return err
		}
		ctx, cancel := bounded(r)
		defer cancel()
		document, err := find(ctx, id)
		if err == nil {
			listener.Reply(w, http.StatusOK, document)
		}
		return err
	}
}

func (a *api) release(w http.ResponseWriter, r *http.Request) error {
	id, err := pathID(r)
	if err != nil {
		return err
	}
	ctx, cancel := bounded(r)
	defer cancel()
	if err = a.Client.Release(ctx, messages.Release{RequestID: id}); err == nil {
		listener.Reply(w, http.StatusAccepted, receipt{id})
	}
	return err
}

func pathID(r *http.Request) (string, error) {
	id := r.PathValue("id")
	if err := messages.ValidateID(id); err != nil {
		return "", badCall{err}
	}
	return id, nil
}

func (a *api) substrate(w http.ResponseWriter, r *http.Request) error {
	ctx, cancel := bounded(r)
	defer cancel()
	snapshot, err := a.Client.Snapshot(ctx)
	if err == nil {
		listener.Reply(w, http.StatusOK, snapshot)
	}
	return err
}

// inTurn reads a body for costly work. Such calls queue for a turn, so that they
// cannot starve the workers.
func (a *api) inTurn(handle func(http.ResponseWriter, *http.Request, []byte) error) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		body, err := readBody(w, r, maxPlanBytes)
		if err != nil {
			return err
		}
		queued, cancel := bounded(r)
		defer cancel()
		select {
		case a.plans <- struct{}{}:
			defer func() { <-a.plans }()
			return handle(w, r, body)
		case <-queued.Done():
			return errBusy
		}
	}
}

func (a *api) plan(w http.ResponseWriter, r *http.Request, body []byte) error {
	file, err := docfile.Parse("body", body)
	if err != nil {
		return badCall{err}
	}
	run, err := preflight.Plan(r.Context(), a.Client, a.Solver, file, maxPlanRequests)
	if err == nil {
		listener.Reply(w, http.StatusOK, run.Plan)
	}
	return err
}

// read answers with the clean form of one request that is written as in a file.
func (a *api) read(w http.ResponseWriter, r *http.Request, body []byte) error {
	file, err := docfile.Parse("text", body)
	if err != nil {
		return badCall{err}
	}
	if count := file.Count(); count != 1 {
		return badCall{fmt.Errorf("the text must hold one request, not %d", count)}
	}
	file.DefaultID(0, r.URL.Query().Get("id"))
	ctx, cancel := bounded(r)
	defer cancel()
	requests, err := preflight.File(ctx, a.Client, file)
	if errors.As(err, &preflight.InputError{}) {
		// As plain text it keeps its line and column, which a person needs here.
		return badCall{errors.New(err.Error())}
	}
	if err == nil {
		listener.Reply(w, http.StatusOK, requests[0])
	}
	return err
}
