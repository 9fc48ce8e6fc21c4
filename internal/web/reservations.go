package web

import (
	"cmp"
	"context"
	"fmt"
	"net/http"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/internal/service/edit"
	"github.com/vnfplace/vnfplace/internal/service/listener"
	"github.com/vnfplace/vnfplace/internal/service/preflight"
)

const (
	defaultPage = 100
	maxPage     = 1000
)

func (a *api) reservations(w http.ResponseWriter, r *http.Request) error {
	query := r.URL.Query()
	broken, brokenErr := flag(r, "broken")
	if err := cmp.Or(onlyParameters(r, "dc", "broken", "where", "after", "limit"), brokenErr); err != nil {
		return err
	}
	where, err := edit.Pairs(query["where"])
	if err != nil {
		return badCall{fmt.Errorf("where: %w", err)}
	}
	limit, err := limitIn(query, defaultPage, maxPage)
	if err != nil {
		return err
	}
	filter := client.Filter{DC: query.Get("dc"), Broken: broken, Where: where, After: query.Get("after"), Limit: limit}
	return answer(w, r, func(ctx context.Context) (client.Page, error) { return preflight.Reservations(ctx, a.Client, filter) })
}

// resilience is not bounded in time, but ends when its caller goes.
func (a *api) resilience(w http.ResponseWriter, r *http.Request) error {
	return a.inTurn(r, func() error {
		report, err := a.Client.Resilience(r.Context(), a.Solver, nil)
		if err == nil {
			listener.Reply(w, http.StatusOK, report)
		}
		return err
	})
}
