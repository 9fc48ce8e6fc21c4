package main

import (
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
)

const handOffScenario = `
substrate:
  nodes: [{id: Paris, dc: {capacity: {cpu: 4}, price: 1}}]
requests:
  - {id: web, source: Paris, destination: Paris, chain: [{type: NAT, demand: {cpu: 1}}, {type: FW, demand: {cpu: 1}}]}
`

func TestHandOffKilledInMidCallInstantiatesOnce(t *testing.T) {
	t.Parallel()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	vars := []string{"VNFPLACE_NATS_URL=" + brokertest.Start(t).URL(), "VNFPLACE_METHOD=greedy", "VNFPLACE_LOG_LEVEL=debug"}
	start := func(args ...string) *process {
		p, err := startProcess(vars, args...)
		check(err)
		t.Cleanup(p.kill)
		return p
	}
	finish := func(args ...string) {
		p := start(args...)
		if <-p.done; p.err != nil {
			t.Fatalf("%v: %v\n%s", args, p.err, p.output())
		}
	}
	await := func(p *process, pattern string) {
		t.Helper()
		_, err := p.awaitOutput(pattern)
		check(err)
	}

	scenario := filepath.Join(t.TempDir(), "scenario.yaml")
	check(os.WriteFile(scenario, []byte(handOffScenario), 0o600))
	start("serve", "--workers", "1", "--http", "127.0.0.1:0")
	finish("substrate", "put", scenario)
	finish("submit", "--wait", scenario)

	vars = append(vars, "VNFPLACE_OSM_MAPPING=../../deploy/osm-mapping.yaml")
	dryRun := start("nfvo", "osm", "--dry-run")
	await(dryRun, `^POST /nslcm/v1/ns_instances/INSTANCE/instantiate .*"member-vnf-index":"firewall"`)
	check(dryRun.stop())

	// OSM takes the first instantiation, and its answer never reaches the caller.
	var answering atomic.Bool
	standIn := osmtest.Start(t, osmtest.Options{Intercept: func(call osmtest.Call, carryOut func()) int {
		if call.Kind == osmtest.Instantiate && !answering.Swap(true) {
			carryOut()
			<-t.Context().Done()
		}
		return 0
	}})
	vars = append(vars, "VNFPLACE_OSM_URL="+standIn.URL, "VNFPLACE_OSM_USER="+osmtest.User, "VNFPLACE_OSM_PASSWORD="+osmtest.Password)
	standIn.Define("22222222-0000-4000-8000-000000000004", "nat=nat-vnf", "firewall=fw-vnf")
	checked := start("nfvo", "osm", "--check")
	<-checked.done
	await(checked, `^ok +chain \["NAT" "FW"\]: "NAT" is member "nat", "FW" is member "firewall"$`)
	await(checked, `^fault +graph .* has no NSD 22222222-0000-4000-8000-000000000005`)
	if checked.err == nil || len(standIn.Calls(osmtest.Create)) > 0 {
		t.Errorf("a check of a faulty mapping gives %v", checked.err)
	}
	finish("nfvo", "osm", "--forget-refusals")

	first := start("nfvo", "osm")
	brokertest.Eventually(t, "OSM is told to instantiate", func() bool { return len(standIn.Calls(osmtest.Instantiate)) > 0 })
	first.kill()

	second := start("nfvo", "osm", "--http", "127.0.0.1:0")
	await(second, `msg="service deployed" request_id=web`)
	finish("release", "web")
	await(second, `msg="service removed" request_id=web`)
	check(second.stop())
	if calls := standIn.Calls(osmtest.Create, osmtest.Instantiate, osmtest.Terminate, osmtest.Delete); len(calls) != 4 || len(standIn.Instances()) > 0 {
		t.Errorf("OSM was told %v", calls)
	}
	if strings.Contains(first.output()+second.output(), osmtest.Password) {
		t.Error("the password is in the log")
	}
}
