package listener

import (
	"context"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

const readyTimeout = 2 * time.Second

type health struct {
	Status string `json:"status"`
}

// Monitor returns a mux with /healthz, /readyz and /metrics. ready says why the
// role cannot work just now, if it cannot. The first two routes are unguarded:
// they tell nothing of the network, and probes carry no token.
func Monitor(guard Guard, metrics prometheus.Gatherer, ready func(context.Context) error) *http.ServeMux {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		Reply(w, http.StatusOK, health{"ok"})
	})
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
		defer cancel()
		if err := ready(ctx); err != nil {
			Refuse(w, http.StatusServiceUnavailable, err.Error())
			return
		}
		Reply(w, http.StatusOK, health{"ok"})
	})
	mux.Handle("GET /metrics", guard.Protect(promhttp.HandlerFor(metrics, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})))
	return mux
}
