package nfvo

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/internal/nfvo/sol006"
	"github.com/vnfplace/vnfplace/internal/testkit/osmtest"
	"github.com/vnfplace/vnfplace/messages"
)

func TestMembersAreMatchedOrRefused(t *testing.T) {
	for _, test := range []struct{ entry, nsd, want string }{
		{"chain: [NAT, FW]", "1=nat-vnf 2=fw-vnf", "[1 2] []"},
		{"chain: [NAT, FW]", "1=acme_FW_vnfd 2=nat", "[2 1] []"},
		{"chain: [NAT, FW]", "fw=image nat=image", "[nat fw] []"},
		{"chain: [NAT, FW]", "1=firewall 2=nat-vnf", `[2 1] ["FW" is member "1" (VNFD "firewall"), which no name confirms`},
		{"chain: [NAT, FW]", "2=cirros 1=cirros", `[1 2] ["NAT" is member "1" (VNFD "cirros"), which no name confirms`},
		{"chain: [NAT, FW]", "a=cirros b=cirros", "so list members"},
		{"chain: [NAT, FW]", "1=fwd 2=national", "[1 2] ["},
		{"chain: [FW, FW-lite]", "1=fw-lite-vnf 2=fw-vnf", "[2 1] []"},
		{"chain: [NAT, FW, NAT]", "1=nat 2=fw 3=nat", "[1 2 3] []"},
		{"chain: [NAT, FW, NAT]", "1=nat 2=nat 3=fw", "so list members"},
		{"chain: [NAT, FW, NAT], members: [2, 3, 1]", "1=nat 2=nat 3=fw", "[2 3 1] []"},
		{"chain: [NAT, FW], members: [a, b]", "a=cirros b=cirros", "[a b] []"},
		{"chain: [NAT, FW], members: [1, 2]", "1=fw 2=nat", `wrong order: "NAT" is member "1" (VNFD "fw"), and not "2"`},
		{"chain: [NAT, FW], members: [1, 2]", "1=firewall 2=nat", `[1 2] ["NAT" is member "1" (VNFD "firewall"), though "2"`},
		{"chain: [NAT, FW], members: [1, 3]", "1=nat 2=fw", `no member "3"`},
		{"chain: [NAT, FW]", "1=nat 2=fw 3=dpi", `lists 2 VNFs, and the NSD has 3`},
		{"chain: [NAT, FW], members: [1, 2]", "1=nat 2=fw 3=dpi", `"3" (VNFD "dpi")`},
		{"chain: [NAT, FW]", "1=nat", "the NSD has 1"},
		{"graph: [upf, smf]", "1=smf-cnf 2=upf-cnf", "[2 1] []"},
		{"graph: [upf1, upf2]", "upf2=upf upf1=upf", "[upf1 upf2] []"},
		{"chain: [NAT], parameters: {vld: [{name: wan}]}", "1=nat", `no vld "wan"`},
		{"chain: [NAT], parameters: {additionalParamsForVnf: [{member-vnf-index: nat}]}", "1=nat", `no member "nat"`},
	} {
		r := &rig{t: t}
		r.useMapping("- {nsd: " + natFWNSD + ", " + test.entry + "}")
		var d osm.Descriptor
		for member := range strings.FieldsSeq(test.nsd) {
			index, vnfd, _ := strings.Cut(member, "=")
			d.Members = append(d.Members, osm.Profile{Index: index, VNFD: vnfd})
		}
		s := &r.config.Mapping.Services[0]
		if got := fmt.Sprintln(s.match(d, s.functions())); !strings.Contains(got, test.want) {
			t.Errorf("%s on %s gives %swant %s", test.entry, test.nsd, got, test.want)
		}
	}
}

func TestMembersInAnotherOrderRunWhereTheyAreBooked(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.osm.Define(natFWNSD, "1=fw-vnf", "2=nat-vnf")
	r.start()
	r.reserve("r1")
	r.settle(0)
	r.wantAccounts(map[string]string{"2": lyonVIM, "1": parisVIM})
}

func TestAFaultInTheMappingHoldsAReservationUntilItIsMended(t *testing.T) {
	const otherNSD, unknownVIM = "22222222-0000-4000-8000-000000000009", "99999999-0000-4000-8000-000000000001"
	for _, test := range []struct {
		name           string
		spoil          func(*rig, *Mapping)
		atStart, cause string
		changes        string
	}{
		{"a third VNF", func(r *rig, m *Mapping) {
			r.osm.Define(otherNSD, "1=nat", "2=fw", "3=dpi")
			m.Services[0].NSD = otherNSD
		}, "the NSD has 3", "does not fit its NSD", ""},
		{"swapped members", func(_ *rig, m *Mapping) { m.Services[0].Members = []string{"2", "1"} }, "wrong order", "does not fit its NSD", ""},
		{"an unknown NSD", func(_ *rig, m *Mapping) { m.Services[0].NSD = otherNSD }, "has no NSD " + otherNSD, "Not found any nsd", ""},
		{"an unknown VIM", func(_ *rig, m *Mapping) { m.VIMAccounts["Paris"] = unknownVIM }, "no such VIM account", "Invalid vimAccountId", "create delete "},
		{"no VIM", func(_ *rig, m *Mapping) { delete(m.VIMAccounts, "Paris") }, "", "no VIM account for the data centre", ""},
		{"no entry", func(_ *rig, m *Mapping) { m.Services[0].Chain[0] = "DPI" }, "", "no NSD for the chain", ""},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := newRig(t, osmtest.Options{})
			r.config.Patience = time.Nanosecond
			test.spoil(r, r.config.Mapping)
			stop := r.start()
			r.awaitLog("handing reservations")
			if !strings.Contains(r.log.String(), test.atStart) {
				t.Errorf("the log lacks %q at the start", test.atStart)
			}
			r.reserve("r1")
			r.awaitMore(test.cause)
			stop()
			r.useMapping("- {chain: [NAT, FW], nsd: " + natFWNSD + "}")
			r.start()
			r.settle(0)
			r.wantChanges(test.changes + "create instantiate")
			r.wantAccounts(map[string]string{"1": lyonVIM, "2": parisVIM})
		})
	}
}

func TestADescriptorThatChangesLaterIsNoticed(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	r.start()
	r.awaitLog("handing reservations")
	r.osm.Define(natFWNSD, "1=nat", "2=fw", "3=dpi")
	r.reserve("r1")
	r.awaitMore("the NSD has 3")
	r.wantChanges("")
	r.osm.Define(natFWNSD, "1=fw", "2=nat")
	r.settle(0)
	r.wantAccounts(map[string]string{"2": lyonVIM, "1": parisVIM})
}

func TestTheDescriptorForOSMIsOnboardedAndFits(t *testing.T) {
	r := newRig(t, osmtest.Options{})
	graph := graphEvent(messages.StateReserved, messages.PlacedVNF{Name: "edge", Type: "UPF", DC: "Lyon"}, messages.PlacedVNF{Name: "core", Type: "UPF", DC: "Paris"})
	graph.Links, graph.Routes = []messages.PlacedLink{{From: "edge", To: "core"}}, [][]string{{"Lyon", "Paris"}}
	graph.HopBandwidthMbps, graph.HopLatencyMS = []float64{1}, []float64{2}
	for _, form := range []sol006.Form{sol006.YAML, sol006.OSM} {
		var text bytes.Buffer
		r.must(sol006.Write(&text, &graph, form))
		if err := r.osm.Onboard(natFWNSD, text.Bytes()); (err == nil) != (form == sol006.OSM) {
			t.Fatalf("onboarding the form %s gives %v", form, err)
		}
	}
	r.useMapping("- {graph: [core, edge], nsd: " + natFWNSD + ", parameters: {wimAccountId: 33333333-0000-4000-8000-000000000009}}")
	findings, err := r.config.Mapping.Check(t.Context(), r.driver().config.OSM)
	const want = `[{ok graph ["core" "edge"]: "core" is member "core", "edge" is member "edge"} {ok the project has each VIM account} ` +
		`{fault wimAccountId 33333333-0000-4000-8000-000000000009: the project has no such WIM account; "osm wim-list" shows them}]`
	if got := fmt.Sprint(findings); err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
}
