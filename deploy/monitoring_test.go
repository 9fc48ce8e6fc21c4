package deploy_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"go.yaml.in/yaml/v3"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/nfvo"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/worker"
)

// query is an expression, with the legend or summary that shows its labels.
type query struct{ expr, text string }

func decodeFile[T any](t *testing.T, name string, decode func([]byte, any) error) (into T) {
	data, err := os.ReadFile(filepath.Join("monitoring", name))
	if err == nil {
		err = decode(data, &into)
	}
	if err != nil {
		t.Fatal(err)
	}
	return into
}

func dashboardQueries(t *testing.T) (queries []query) {
	type dashboard struct {
		Panels []struct {
			Targets []struct{ Expr, LegendFormat string }
		}
	}
	variables := strings.NewReplacer("$ns", string(ns), "$__rate_interval", "1m")
	for _, panel := range decodeFile[dashboard](t, "dashboard.json", json.Unmarshal).Panels {
		for _, target := range panel.Targets {
			queries = append(queries, query{variables.Replace(target.Expr), target.LegendFormat})
		}
	}
	return queries
}

func alertQueries(t *testing.T) (queries []query) {
	type rules struct {
		Groups []struct {
			Rules []struct {
				Expr        string
				Annotations struct{ Summary string }
			}
		}
	}
	for _, rule := range decodeFile[rules](t, "alerts.yaml", yaml.Unmarshal).Groups[0].Rules {
		queries = append(queries, query{rule.Expr, rule.Annotations.Summary})
	}
	return queries
}

// realSeries has each name that the roles export, alone, with each of its labels,
// and with each label's values: "name", "name le" and `name stage="parked"`.
func realSeries(t *testing.T) map[string]bool {
	pool, registry := pooltest.Start(t, 4), prometheus.NewRegistry()
	pool.Coordinator(coordinator.Config{Registerer: registry})
	pool.Worker(worker.Config{Registerer: registry})
	nfvo.New(nfvo.Config{JetStream: pool.JS, Namespace: ns, Metrics: registry})
	pool.Submit(pooltest.Request("r", 1))
	pool.Settle()
	families, err := registry.Gather()
	pool.Must(err)
	series := map[string]bool{}
	for _, family := range families {
		for _, metric := range family.GetMetric() {
			names := []string{family.GetName()}
			if name := family.GetName(); metric.GetHistogram() != nil {
				names, series[name+"_bucket le"] = []string{name + "_bucket", name + "_count", name + "_sum"}, true
			}
			for _, name := range names {
				series[name] = true
				for _, label := range metric.GetLabel() {
					series[name+" "+label.GetName()], series[fmt.Sprintf("%s %s=%q", name, label.GetName(), label.GetValue())] = true, true
				}
			}
		}
	}
	return series
}

func TestQueriesUseRealMetrics(t *testing.T) {
	t.Parallel()
	var (
		selector = regexp.MustCompile(`(vnfplace_\w+)(?:\{(.*?)\})?`)
		grouping = regexp.MustCompile(`by \((.*?)\)`)
		shown    = regexp.MustCompile(`\{\{(?: \$labels\.)?(\w+) ?\}\}`)
		items    = regexp.MustCompile(`[^, ]+`)
	)
	series, queries := realSeries(t), append(dashboardQueries(t), alertQueries(t)...)
	if len(queries) < 20 {
		t.Fatalf("only %d queries were read", len(queries))
	}
	for _, q := range queries {
		selectors := selector.FindAllStringSubmatch(q.expr, -1)
		if len(selectors) == 0 {
			t.Errorf("%s reads no metric", q.expr)
			continue
		}
		var wanted []string
		for _, s := range selectors {
			wanted = append(wanted, s[1])
			for _, matcher := range items.FindAllString(s[2], -1) {
				wanted = append(wanted, s[1]+" "+strings.Replace(matcher, "!=", "=", 1))
			}
		}
		for _, labels := range append(grouping.FindAllStringSubmatch(q.expr, -1), shown.FindAllStringSubmatch(q.text, -1)...) {
			for _, label := range items.FindAllString(labels[1], -1) {
				wanted = append(wanted, selectors[0][1]+" "+label)
			}
		}
		for _, want := range wanted {
			if !series[want] {
				t.Errorf("%s: there is no %s", q.expr, want)
			}
		}
	}
}

func TestPromtoolParsesTheDashboard(t *testing.T) {
	promtool := os.Getenv("PROMTOOL")
	if promtool == "" {
		t.Skip("make test-alerts runs this")
	}
	rules := "groups:\n- name: dashboard\n  rules:\n"
	for i, q := range dashboardQueries(t) {
		rules += fmt.Sprintf("  - {record: query%d, expr: %q}\n", i, q.expr)
	}
	path := filepath.Join(t.TempDir(), "rules.yaml")
	if err := os.WriteFile(path, []byte(rules), 0o600); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.CommandContext(t.Context(), promtool, "check", "rules", path).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}
