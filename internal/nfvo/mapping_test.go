package nfvo

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
	"github.com/vnfplace/vnfplace/messages"
)

func TestExampleMappingIsReadAsWindowsSavesIt(t *testing.T) {
	text, err := os.ReadFile("../../deploy/osm-mapping.yaml")
	if err != nil {
		t.Fatal(err)
	}
	want, err := ReadMapping(bytes.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	got, err := ReadMapping(strings.NewReader("\ufeff" + strings.ReplaceAll(string(text), "\n", "\r\n")))
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestParametersReachOSMAsTheyAreWritten(t *testing.T) {
	r := newRig(t, osmtest.Options{DayOne: map[string]string{"fw-vnf": "rules"}})
	const entry = "- chain: [NAT, FW]\n  nsd: " + natFWNSD + "\n"
	r.useMapping(entry)
	stop := r.start()
	r.reserve("r1")
	r.awaitMore("Parameter '<rules>' needed")
	r.awaitLog("may leave unconnected")
	stop()

	r.useMapping(entry + `  parameters:
    ssh_keys: [ssh-ed25519 AAAA]
    additionalParamsForNs: {owner: &owner video}
    vld: [{name: data, wimAccountId: ` + osmtest.WIMAccount + `}]
    vnf: [{member-vnf-index: 1, vdu: [{id: main}]}]
    additionalParamsForVnf:
      - member-vnf-index: 2
        additionalParams: {rules: {80: allow, log: true}, by: *owner, pin: 007, version: 1.10, mtu: 1500, since: 2024-01-31, none: null}
`)
	r.start()
	r.settle(0)
	r.wantAccounts(map[string]string{"1": lyonVIM, "2": parisVIM})
	instance := r.osm.Instances()[0]
	got, err := json.Marshal(instance.Parameters)
	const want = `{"2":{"by":"video","mtu":1500,"none":null,"pin":"007","rules":{"80":"allow","log":true},"since":"2024-01-31","version":"1.10"}}`
	if err != nil || string(got) != want || instance.Unconnected != nil {
		t.Errorf("parameters %s, %v; unconnected %v", got, err, instance.Unconnected)
	}
	for _, part := range []string{`"vimAccountId":"` + lyonVIM + `","vdu":[{"id":"main"}]`, `"ssh_keys":["ssh-ed25519 AAAA"]`, `{"owner":"video"}`} {
		if line := r.osm.Calls(osmtest.Instantiate)[0].Line; !strings.Contains(line, part) {
			t.Errorf("%s lacks %s", line, part)
		}
	}
}

func graphEvent(state messages.State, vnfs ...messages.PlacedVNF) messages.Reservation {
	return messages.Reservation{RequestID: "slice", State: state, VNFs: vnfs}
}

func TestAGraphGoesByTheNamesOfItsVNFs(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	const coreNSD = "22222222-0000-4000-8000-000000000002"
	r.osm.Define(coreNSD, "core=open5gs", "edge=open5gs")
	r.useMapping("- {chain: [UPF, UPF], nsd: " + natFWNSD + "}\n- {graph: [core, edge], nsd: " + coreNSD + "}")
	r.start()
	edge, core := messages.PlacedVNF{Name: "edge", Type: "UPF", DC: "Lyon"}, messages.PlacedVNF{Name: "core", Type: "UPF", DC: "Paris"}
	r.commit(graphEvent(messages.StateReserved, edge, core))
	r.settle(0)
	r.commit(graphEvent(messages.StateUpdated, core, edge))
	r.settle(0)
	r.wantChanges("create instantiate")
	r.wantAccounts(map[string]string{"edge": lyonVIM, "core": parisVIM})
}

func TestAGraphWithNoEntryOfItsOwnGoesLikeAChain(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.start()
	r.commit(graphEvent(messages.StateReserved, messages.PlacedVNF{Name: "edge", Type: "NAT", DC: "Lyon"}, messages.PlacedVNF{Name: "FW", DC: "Paris"}))
	r.settle(0)
	r.wantAccounts(map[string]string{"1": lyonVIM, "2": parisVIM})
}

func TestBadMappingNamesTheCause(t *testing.T) {
	const accounts, service = "vim_accounts: {Paris: " + parisVIM + "}\n", "{chain: [NAT, FW], nsd: " + natFWNSD
	for _, test := range [][2]string{
		{"", "is empty"},
		{"{}", "vim_accounts must give"},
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
		{accounts + "services: [" + service + ", members: [a]}]", "1 entries for 2 VNFs"},
		{accounts + "services: [" + service + ", members: [1, 1]}]", `member "1" is repeated`},
		{accounts + "services: [" + service + ", members: [a, b;c]}]", `member "b;c" must be`},
		{accounts + "services: [" + service + "}, " + service + "}]", "already that of services[0]"},
		{accounts + "services: [" + service + ", graph: [a, b]}]", "not both"},
		{accounts + "services: [{graph: [a, a], nsd: " + natFWNSD + "}]", `VNF "a" is repeated`},
		{accounts + "services: [{graph: [a, b], nsd: " + natFWNSD + "}, {graph: [b, a], nsd: " + natFWNSD + "}]", "already that of services[0]"},
		{accounts + "services: [" + service + ", parameters: {placement-engine: PLA}}]", "is unknown; parameters has vnf, wimAccountId, vld"},
		{accounts + "services: [" + service + ", parameters: {vnf: [{member-vnf-index: 1, vimAccountId: x}]}}]", "vimAccountId is unknown; a vnf has"},
		{accounts + "services: [" + service + ", parameters: {vld: {name: a}}}]", "in place of a list"},
		{accounts + "services: [" + service + ", parameters: {vld: [{name: a}, {name: a}]}}]", `vld "a" is repeated`},
		{accounts + "services: [" + service + ", parameters: {vld: [{name: a, wimAccountId: wan}]}}]", `wimAccountId "wan" is neither`},
		{accounts + "services: [" + service + ", parameters: {additionalParamsForNs: [a]}}]", "in place of a map"},
		{accounts + "services: [" + service + ", parameters: {additionalParamsForNs: {a: &a [*a]}}}]", "contains itself"},
		{strings.Repeat("#", maxMappingBytes+1), "longer than 4 MiB"},
	} {
		if _, err := ReadMapping(strings.NewReader(test[0])); err == nil || !strings.Contains(err.Error(), test[1]) {
			t.Errorf("%.80q gives %v, want %q", test[0], err, test[1])
		}
	}
}
