// Package web owns the HTTP API and the portal. It reaches the service only
// through the client package, so it keeps no state that matters.
package web

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/internal/service/preflight"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

// What callers can make the service hold or wait for.
const (
	callTimeout     = 10 * time.Second
	decisionTimeout = 30 * time.Second
	maxCalls        = 1024
	maxStreams      = 64
	maxPlans        = 2
	maxPlanBytes    = 1 << 20
	maxPlanRequests = 1000
)

//go:embed openapi.yaml portal
var files embed.FS

// Config is what the routes need. Every field is required.
type Config struct {
	Client *client.Client
	// Solver answers dry runs.
	Solver *solver.Solver
	Guard  listener.Guard
	Logger *slog.Logger
}

type api struct {
	Config
	decisionTimeout time.Duration
	// Each holds a token for each call of its kind that is in hand.
	calls, streams, plans chan struct{}
}

// handler writes a success, or returns the error that fail turns into a status.
type handler func(http.ResponseWriter, *http.Request) error

func newAPI(config Config) *api {
	return &api{config, decisionTimeout, make(chan struct{}, maxCalls), make(chan struct{}, maxStreams), make(chan struct{}, maxPlans)}
}

// Register adds the API and the portal to a mux.
func Register(mux *http.ServeMux, config Config) { newAPI(config).register(mux) }

func (a *api) routes() map[string]http.Handler {
	return map[string]http.Handler{
		"POST /v1/requests":              a.route(a.calls, a.submit),
		"GET /v1/requests/{id}":          a.route(a.calls, lookUp(a.Client.Story)),
		"GET /v1/decisions/{id}":         a.route(a.calls, lookUp(orWhyNot(a.Client, a.Client.Decision))),
		"GET /v1/reservations":           a.route(a.calls, a.reservations),
		"GET /v1/reservations/{id}":      a.route(a.calls, lookUp(orWhyNot(a.Client, a.Client.Reservation))),
		"DELETE /v1/reservations/{id}":   a.route(a.calls, a.release),
		"GET /v1/substrate":              a.route(a.calls, a.substrate),
		"PATCH /v1/substrate":            a.route(a.calls, a.edit),
		"POST /v1/plans":                 a.route(a.calls, a.withBody(a.plan)),
		"GET /v1/resilience":             a.route(a.calls, a.resilience),
		"GET /v1/events":                 a.route(a.streams, a.events),
		"GET /v1/flux/inputs":            a.route(a.calls, a.fluxInputs),
		"POST /api/v1/getparams.execute": a.route(a.calls, a.argoParameters),
	}
}

func (a *api) register(mux *http.ServeMux) {
	for pattern, route := range a.routes() {
		mux.Handle(pattern, a.Guard.Protect(route))
	}
	// This one serves the portal alone, and is no part of the API.
	mux.Handle("POST /portal/read", a.Guard.Protect(a.route(a.calls, a.withBody(a.read))))
	// These are the same in every installation, so they need no token; the page
	// must load before it can ask for one.
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { serveFile(w, r, "portal/index.html") })
	mux.HandleFunc("GET /portal/{file}", func(w http.ResponseWriter, r *http.Request) { serveFile(w, r, "portal/"+r.PathValue("file")) })
	mux.HandleFunc("GET /portal/presets.json", func(w http.ResponseWriter, _ *http.Request) {
		listener.Reply(w, http.StatusOK, workload.Services())
	})
	mux.HandleFunc("GET /openapi.yaml", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/yaml")
		serveFile(w, r, "openapi.yaml")
	})
}

func serveFile(w http.ResponseWriter, r *http.Request, name string) {
	// Nothing loads from outside, and no other site may frame the Release button.
	w.Header().Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-cache")
	http.ServeFileFS(w, r, files, name)
}

func (a *api) route(slots chan struct{}, handle handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case slots <- struct{}{}:
			defer func() { <-slots }()
			if err := handle(w, r); err != nil {
				a.fail(w, r, err)
			}
		default:
			a.fail(w, r, errBusy)
		}
	})
}

var errBusy = errors.New("the service has too many such calls in hand")

// badCall marks an error as the caller's.
type badCall struct{ error }

func (e badCall) Unwrap() error { return e.error }

func (a *api) fail(w http.ResponseWriter, r *http.Request, err error) {
	tooLarge, isTooLarge := errors.AsType[*http.MaxBytesError](err)
	status := http.StatusServiceUnavailable
	switch {
	case isTooLarge:
		status, err = http.StatusRequestEntityTooLarge, fmt.Errorf("the body is over the limit of %d bytes", tooLarge.Limit)
	case errors.As(err, &badCall{}), errors.As(err, &preflight.InputError{}), errors.Is(err, client.ErrBadEdit):
		status = http.StatusBadRequest
		// A body is no file, so its line and column would only be in the way.
		if field, ok := errors.AsType[*messages.FieldError](err); ok {
			err = field
		}
	case errors.Is(err, client.ErrNotFound), errors.Is(err, client.ErrNoSubstrate):
		status = http.StatusNotFound
	case errors.Is(err, client.ErrIDReused), errors.Is(err, client.ErrStale):
		status = http.StatusConflict
	case errors.As(err, &tooLong{}):
		status = http.StatusUnprocessableEntity
		// Flux shows its operator nothing but the status.
		a.Logger.Warn("refused an HTTP call", "route", r.Pattern, "error", err)
	default:
		w.Header().Set("Retry-After", "1")
		if r.Context().Err() == nil {
			a.Logger.Warn("refused an HTTP call", "route", r.Pattern, "error", err)
		}
	}
	listener.Refuse(w, status, err.Error())
}

// bounded limits the time that one call may spend on NATS.
func bounded(r *http.Request) (context.Context, context.CancelFunc) {
	return context.WithTimeout(r.Context(), callTimeout)
}

func readBody(w http.ResponseWriter, r *http.Request, limit int64) ([]byte, error) {
	if r.ContentLength > limit {
		return nil, &http.MaxBytesError{Limit: limit}
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
	if err != nil {
		return nil, badCall{fmt.Errorf("reading the body: %w", err)}
	}
	return body, nil
}
