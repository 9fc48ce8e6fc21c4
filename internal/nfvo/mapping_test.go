package nfvo

import (
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
	"github.com/vnfplace/vnfplace/messages"
)

func TestExampleMappingNamesMembers(t *testing.T) {
	text, err := os.ReadFile("../../deploy/osm-mapping.yaml")
	if err != nil {
		t.Fatal(err)
	}
	m, err := ReadMapping(strings.NewReader("\ufeff" + strings.ReplaceAll(string(text), "\n", "\r\n")))
	if err != nil {
		t.Fatal(err)
	}
	want := []osm.Member{{Index: "nat", VIMAccount: m.VIMAccounts["Paris"]}, {Index: "firewall", VIMAccount: m.VIMAccounts["Amsterdam"]}}
	for name, reservation := range map[string]messages.Reservation{
		"a chain": {VNFs: []messages.PlacedVNF{{Type: "NAT", DC: "Paris"}, {Type: "FW", DC: "Amsterdam"}}},
		"a graph": {
			VNFs:  []messages.PlacedVNF{{Name: "edge", Type: "NAT", DC: "Paris"}, {Name: "FW", DC: "Amsterdam"}},
			Links: []messages.PlacedLink{{From: "FW", To: "edge"}},
		},
	} {
		service, err := m.translate(ns, &reservation)
		if diff := cmp.Diff(want, service.Members); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestAGraphIsDeployedAndKept(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.start()
	graph := event("slice", messages.StateReserved)
	graph.VNFs[0].Name, graph.VNFs[1].Name = "edge", "wall"
	graph.Endpoints, graph.Links = map[string]string{"ran": "Lyon"}, []messages.PlacedLink{{From: "wall", To: "ran"}}
	graph.Routes, graph.HopReturnMbps = [][]string{{"Paris", "Lyon"}}, []float64{4}
	r.commit(graph)
	r.settle(0)
	r.wantRunning(1)
	if diff := cmp.Diff(map[string]string{"1": lyonVIM, "2": parisVIM}, r.osm.Instances()[0].Accounts); diff != "" || len(r.releases()) > 0 {
		t.Errorf("released %v, accounts:\n%s", r.releases(), diff)
	}
}

func TestBadMappingNamesTheCause(t *testing.T) {
	const accounts, service = "vim_accounts: {Paris: " + parisVIM + "}\n", "{chain: [NAT, FW], nsd: " + natFWNSD
	for _, test := range [][2]string{
		{"", "vim_accounts must give"},
		{"[1]", "in place of vim_accounts and services"},
		{"vims: {}", "line 1: field vims is unknown; a mapping has vim_accounts and services"},
		{"vim_accounts: {Paris: openstack-1}", `"Paris" has "openstack-1", which is not a UUID`},
		{"vim_accounts: {Paris: a, Paris: b}", "already defined"},
		{accounts, "services must give"},
		{accounts + "---\nservices: []", "one YAML document"},
		{accounts + "services: [{chain: NAT}]", "line 2: found a str `NAT` in place of a list"},
		{accounts + "services: [{nsd: " + natFWNSD + "}]", "services[0]: chain must list"},
		{accounts + "services: [{chain: [NAT], nsd: web}]", `services[0]: nsd "web" is not a UUID`},
		{accounts + "services: [" + service + ", member: [a]}]", "field member is unknown; a service has"},
		{accounts + "services: [" + service + ", members: [a]}]", "1 entries for a chain of 2"},
		{accounts + "services: [" + service + ", members: [1, 1]}]", `member "1" is repeated`},
		{accounts + "services: [" + service + ", members: [a, b;c]}]", `member "b;c" must be`},
		{accounts + "services: [" + service + "}, " + service + "}]", "already that of services[0]"},
		{strings.Repeat("#", maxMappingBytes+1), "longer than 4 MiB"},
	} {
		if _, err := ReadMapping(strings.NewReader(test[0])); err == nil || !strings.Contains(err.Error(), test[1]) {
			t.Errorf("%.80q gives %v, want %q", test[0], err, test[1])
		}
	}
}
