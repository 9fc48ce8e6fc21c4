package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/nearmiss"
	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/internal/service/preflight"
	"github.com/vnfplace/vnfplace/messages"
)

// receipt says that a request or a release is stored.
type receipt struct {
	RequestID string `json:"request_id"`
}

func (a *api) submit(w http.ResponseWriter, r *http.Request) error {
	wait, err := flag(r, "wait")
	if err != nil {
		return err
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
	if err := a.Client.Submit(client.WithTrace(ctx, r.Header.Get("traceparent"), strings.Join(r.Header.Values("tracestate"), ",")), request); err != nil {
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

func flag(r *http.Request, name string) (bool, error) {
	set, err := strconv.ParseBool(cmp.Or(r.URL.Query().Get(name), "false"))
	if err != nil {
		return false, badCall{fmt.Errorf("%s must be true or false", name)}
	}
	return set, nil
}

// orWhyNot has a look-up that finds nothing say how far the request has come.
func orWhyNot[T any](c *client.Client, find func(context.Context, string) (T, error)) func(context.Context, string) (T, error) {
	return func(ctx context.Context, id string) (T, error) {
		document, err := find(ctx, id)
		if !errors.Is(err, client.ErrNotFound) {
			return document, err
		}
		story, storyErr := c.Story(ctx, id)
		if storyErr != nil {
			return document, err
		}
		// It may have been decided just now.
		if document, err = find(ctx, id); errors.Is(err, client.ErrNotFound) {
			err = fmt.Errorf("%w; it is %s", err, story.State)
		}
		return document, err
	}
}

func lookUp[T any](find func(context.Context, string) (T, error)) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		id, err := pathID(r)
		if err != nil {
			return err
		}
		return answer(w, r, func(ctx context.Context) (T, error) { return find(ctx, id) })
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

// withBody reads a body for costly work, which it has done in its turn.
func (a *api) withBody(handle func(http.ResponseWriter, *http.Request, []byte) error) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		body, err := readBody(w, r, maxPlanBytes)
		if err != nil {
			return err
		}
		return a.inTurn(r, func() error { return handle(w, r, body) })
	}
}

// inTurn has costly work queue for a turn, so that it cannot starve the workers.
func (a *api) inTurn(r *http.Request, work func() error) error {
	queued, cancel := bounded(r)
	defer cancel()
	select {
	case a.plans <- struct{}{}:
		defer func() { <-a.plans }()
		return work()
	case <-queued.Done():
		return errBusy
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

// onlyParameters refuses a query with any other.
func onlyParameters(r *http.Request, known ...string) error {
	query, err := queryOf(r)
	return cmp.Or(err, onlyKnown(query, known...))
}

// queryOf refuses what r.URL.Query would pass over.
func queryOf(r *http.Request) (url.Values, error) {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, badCall{fmt.Errorf("the query: %w", err)}
	}
	return query, nil
}

func limitIn(query url.Values, usual, most int) (int, error) {
	limit, err := strconv.Atoi(cmp.Or(query.Get("limit"), strconv.Itoa(usual)))
	if err != nil || limit < 1 || limit > most || len(query["limit"]) > 1 {
		return 0, badCall{fmt.Errorf("limit must be one whole number from 1 to %d", most)}
	}
	return limit, nil
}

func onlyKnown(query url.Values, known ...string) error {
	for name, values := range query {
		if !slices.Contains(known, name) {
			return badCall{fmt.Errorf("%s is not a parameter%s", textfile.Quote(name), nearmiss.Hint(name, known))}
		}
		if slices.Contains(values, "") {
			return badCall{fmt.Errorf("%s needs a value", name)}
		}
	}
	return nil
}
