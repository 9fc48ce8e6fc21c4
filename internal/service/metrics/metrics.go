// Package metrics owns the Prometheus series of the coordinator and the worker.
// Any number of roles and namespaces may share one registry.
package metrics

import (
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/messages"
)

// namespaceLabel is not "namespace", which Kubernetes scrapers set themselves.
const namespaceLabel = "ns"

// Metrics counts what one process does in one namespace.
type Metrics struct {
	decisions, ended       *prometheus.CounterVec
	moves, evictions       *prometheus.CounterVec
	updates                prometheus.Counter
	conflicts, repairs     prometheus.Counter
	invalid, parked        prometheus.Counter
	solveSeconds, solveGap *prometheus.HistogramVec
	batchFill, latency     prometheus.Histogram
}

// New registers the series, or joins those that are registered already. With a
// nil registerer they are counted and never shown.
func New(registerer prometheus.Registerer, ns messages.Namespace, l *ledger.Ledger, q queue.Queue) (*Metrics, error) {
	r := &registry{to: registerer}
	labels := prometheus.Labels{namespaceLabel: string(ns)}
	counter := func(name, help string) prometheus.CounterOpts {
		return prometheus.CounterOpts{Name: "vnfplace_" + name, Help: help, ConstLabels: labels}
	}
	histogram := func(name, help string, buckets []float64) prometheus.HistogramOpts {
		return prometheus.HistogramOpts{Name: "vnfplace_" + name, Help: help, ConstLabels: labels, Buckets: buckets}
	}
	m := &Metrics{
		decisions: join(r, prometheus.NewCounterVec(counter("decisions_total", "Decisions committed."), []string{"outcome", "reason", "priority"})),
		ended:     join(r, prometheus.NewCounterVec(counter("reservations_ended_total", "Reservations released or expired."), []string{"state"})),
		moves:     join(r, prometheus.NewCounterVec(counter("moves_total", "Reservations given other sites or routes by the service or an operator."), []string{"cause"})),
		evictions: join(r, prometheus.NewCounterVec(counter("evictions_total", "Reservations released to make room for a higher level."), []string{"priority"})),
		updates:   join(r, prometheus.NewCounter(counter("updates_total", "Reservations changed or renewed by a request."))),
		conflicts: join(r, prometheus.NewCounter(counter("commit_conflicts_total", "Commits refused because another came first."))),
		repairs:   join(r, prometheus.NewCounter(counter("plan_repairs_total", "Plans fitted to a ledger that moved while they were solved."))),
		invalid:   join(r, prometheus.NewCounter(counter("invalid_messages_total", "Reports on the invalid subject."))),
		parked:    join(r, prometheus.NewCounter(counter("requests_parked_total", "Requests parked to wait for room."))),
		solveSeconds: join(r, prometheus.NewHistogramVec(
			histogram("solve_seconds", "Time to solve a batch.", prometheus.ExponentialBuckets(0.0001, 4, 10)), []string{"status"})),
		solveGap: join(r, prometheus.NewHistogramVec(
			histogram("solve_gap_ratio", "Share of its bound by which a plan may fall short.", []float64{0, 0.001, 0.005, 0.01, 0.05, 0.1, 0.5}), []string{"objective"})),
		batchFill: join(r, prometheus.NewHistogram(
			histogram("batch_fill_ratio", "Requests in a stored batch, as a share of the batch size.", []float64{0.1, 0.25, 0.5, 0.75, 0.99, 1}))),
		latency: join(r, prometheus.NewHistogram(
			histogram("decision_latency_seconds", "Time from a request's storing to its decision's.", prometheus.ExponentialBuckets(0.004, 2.5, 12)))),
	}
	join(r, newGauges(labels, l, q))
	// A series that starts at 0 gives a rate from its first event.
	m.decisions.WithLabelValues("accepted", "", messages.PriorityBestEffort)
	m.ended.WithLabelValues(string(messages.StateReleased))
	m.ended.WithLabelValues(string(messages.StateExpired))
	m.evictions.WithLabelValues(messages.PriorityBestEffort)
	for _, cause := range []messages.Cause{messages.CauseFailure, messages.CauseDrain, messages.CauseOperator, messages.CausePreemption} {
		m.moves.WithLabelValues(string(cause))
	}
	return m, r.err
}

type registry struct {
	to  prometheus.Registerer
	err error
}

func join[C prometheus.Collector](r *registry, collector C) C {
	if r.to == nil {
		return collector
	}
	err := r.to.Register(collector)
	var taken prometheus.AlreadyRegisteredError
	if errors.As(err, &taken) {
		if existing, ok := taken.ExistingCollector.(C); ok {
			return existing
		}
	}
	r.err = errors.Join(r.err, err)
	return collector
}

// Committed counts what a stored commit holds.
func (m *Metrics) Committed(d *ledger.Draft) {
	for i, decision := range d.Decisions {
		outcome := "rejected"
		if decision.Accepted {
			outcome = "accepted"
		}
		m.decisions.WithLabelValues(outcome, string(decision.Reason), decision.Priority).Inc()
		m.latency.Observe(max(0, time.Since(d.Record.Decided[i].StoredAt).Seconds()))
	}
	for _, event := range d.Events {
		m.count(event)
	}
	m.parked.Add(float64(len(d.Record.Parked)))
	m.invalid.Add(float64(d.Reports))
}

func (m *Metrics) count(event *messages.Reservation) {
	switch {
	case fold.Ends(event):
		m.ended.WithLabelValues(string(event.State)).Inc()
		if event.PreemptedBy != "" {
			m.evictions.WithLabelValues(event.Priority).Inc()
		}
	case event.Cause == messages.CauseRequest:
		m.updates.Inc()
	case event.State == messages.StateUpdated && event.Cause != messages.CauseRecovery && len(event.Faults) == 0:
		m.moves.WithLabelValues(string(event.Cause)).Inc()
	}
}

// Conflict counts a refused commit.
func (m *Metrics) Conflict() { m.conflicts.Inc() }

// Repaired counts a repaired plan.
func (m *Metrics) Repaired() { m.repairs.Inc() }

// Batched observes a stored batch.
func (m *Metrics) Batched(requests, size int) { m.batchFill.Observe(float64(requests) / float64(size)) }

// Objective is what a plan reached, and the most that any could.
type Objective struct{ Value, Bound float64 }

func (o Objective) gap() float64 {
	if o.Bound <= o.Value {
		return 0
	}
	return 1 - o.Value/o.Bound
}

// Solved observes one solve.
func (m *Metrics) Solved(status string, solveMS float64, weight, preference Objective) {
	m.solveSeconds.WithLabelValues(status).Observe(solveMS / 1000)
	m.solveGap.WithLabelValues("weight").Observe(weight.gap())
	m.solveGap.WithLabelValues("preference").Observe(preference.gap())
}
