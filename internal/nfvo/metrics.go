package nfvo

import (
	"context"
	"math"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

type outcome string

const (
	outcomeDeployed outcome = "deployed"
	outcomeReplaced outcome = "replaced"
	outcomeFailed   outcome = "failed"
	outcomeRemoved  outcome = "removed"
	outcomeOutdated outcome = "outdated"
)

type metrics struct {
	services *prometheus.CounterVec
	retries  prometheus.Counter
	held     prometheus.Counter
}

func newMetrics(c Config) *metrics {
	factory := promauto.With(c.Metrics)
	factory.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "vnfplace_nfvo_backlog",
		Help: "Reservation events that are waiting or under way, over all copies; NaN if unknown.",
	}, func() float64 { return backlog(c) })
	m := &metrics{
		services: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "vnfplace_nfvo_services_total",
			Help: "Network services that were deployed, replaced, given up, removed, or left outdated by a replacement that failed.",
		}, []string{"outcome"}),
		retries: factory.NewCounter(prometheus.CounterOpts{
			Name: "vnfplace_nfvo_retries_total",
			Help: "Steps that failed and will be tried again.",
		}),
		held: factory.NewCounter(prometheus.CounterOpts{
			Name: "vnfplace_nfvo_held_total",
			Help: "Steps that a fault of the mapping or a refusal by OSM held up. They will be tried again.",
		}),
	}
	// A series that starts at 1 hides its first increase from an alert.
	for _, o := range []outcome{outcomeDeployed, outcomeReplaced, outcomeFailed, outcomeRemoved, outcomeOutdated} {
		m.services.WithLabelValues(string(o))
	}
	return m
}

func (m *metrics) count(o outcome) { m.services.WithLabelValues(string(o)).Inc() }

func backlog(c Config) float64 {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	consumer, err := c.JetStream.Consumer(ctx, c.Namespace.LedgerStream(), consumerName)
	if err != nil {
		return math.NaN()
	}
	info := consumer.CachedInfo()
	return float64(info.NumPending) + float64(info.NumAckPending)
}
