package edit_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/internal/service/edit"
	"github.com/vnfplace/vnfplace/messages"
)

func cities() messages.Substrate {
	return messages.Substrate{
		Nodes: []messages.Node{
			{ID: "Lyon"},
			{ID: "Paris", DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": 4}, Price: 1, CUE: new(1.5), Labels: map[string]string{"zone": "a"}}},
			{ID: "Lille", DC: &messages.DataCentre{Capacity: map[string]float64{"cpu": 2, "gpu": 1}, Price: 2}},
		},
		Links: []messages.Link{{A: "Lyon", B: "Paris", LatencyMS: 2, BandwidthMbps: 100}, {A: "Paris", B: "Lille", LatencyMS: 1, BandwidthMbps: 100}},
	}
}

// setting reads "Paris down=true" or "Lyon-Paris down=true".
func setting(t *testing.T, text string) edit.Setting {
	words := strings.Fields(text)
	values, err := edit.Pairs(words[1:])
	if err != nil {
		t.Fatal(err)
	}
	if a, b, onLink := strings.Cut(words[0], "-"); onLink {
		return edit.Setting{Link: [2]string{a, b}, Values: values}
	}
	return edit.Setting{Node: words[0], Values: values}
}

func TestSettingsChangeWhatTheyNameOnACopy(t *testing.T) {
	before, want := cities(), cities()
	*want.Nodes[1].DC = messages.DataCentre{
		Capacity: map[string]float64{"cpu": 64, "gpu": 2}, Price: 0.9, Down: true,
		Labels: map[string]string{"k8s.io/tier": "a=b"}, Scores: map[string]float64{"trust": 0.5},
	}
	want.Nodes[0].Lat, want.Links[0].Down = new(45.76), true
	after, err := edit.Apply(before, []edit.Setting{
		setting(t, "Paris dc.down=true price=0.9 capacity.cpu=64 capacity.gpu=2 cue= labels.zone= labels.k8s.io/tier=a=b scores.trust=0.5"),
		setting(t, "Lyon lat=45.76"), setting(t, "Paris-Lyon down=true"),
	})
	if diff := cmp.Diff([]messages.Substrate{cities(), want}, []messages.Substrate{before, after}); err != nil || diff != "" {
		t.Errorf("error %v; the original and the result (-want +got):\n%s", err, diff)
	}
}

func TestSettingsTakeUnits(t *testing.T) {
	want := cities()
	want.Nodes[1].DC.Capacity["cpu"], want.Nodes[1].DC.MaxUtilization = 2.5, map[string]float64{"cpu": 0.8}
	want.Links[0] = messages.Link{A: "Lyon", B: "Paris", LatencyMS: 0.25, BandwidthMbps: 40_000, JitterMS: 0.03}
	got, err := edit.Apply(cities(), []edit.Setting{
		setting(t, "Paris capacity.cpu=2500m max_utilization.cpu=80%"), setting(t, "Lyon-Paris latency_ms=250us bandwidth=40Gbps jitter_us=30"),
	})
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("error %v (-want +got):\n%s", err, diff)
	}
}

func TestAWrongSettingSaysWhatWouldBeRight(t *testing.T) {
	for text, want := range map[string]string{
		"Pariss down=true":                     `"Pariss" is not a node; did you mean "Paris"?`,
		"Paris dwon=true":                      `"dwon" is not a field; did you mean "down"?`,
		"Paris id=Rome":                        `"id" is not a field`,
		"Paris capacity.cpus=1":                `did you mean "cpu"?`,
		"Paris capacity=1":                     "as in capacity.NAME",
		"Paris price.cpu=1":                    "price has one value",
		"Paris down=maybe":                     `down must be true or false, not "maybe"`,
		"Paris price=NaN":                      "price must be a finite number",
		"Paris price=0,9":                      "with a decimal comma; write 0.9",
		"Paris capacity.cpu=4Gi":               "thousandths as in 500m",
		"Lyon-Paris latency_ms=1 latency_us=1": "latency_ms is given twice",
		"Paris price=":                         "price must be a number",
		"Paris price=-1":                       `node "Paris": price must`,
		"Paris max_utilization.gpu=1":          "max_utilization.gpu is not in the capacity",
		"Paris":                                "at least one key",
		"Lyon down=true":                       "has no data centre",
		"Lyon-Lille down=true":                 `"Lyon" has no link to "Lille"; choose from "Paris"`,
		"Lyon-Lyon down=true":                  "has no link",
		"Lyon-Pari down=true":                  `did you mean "Paris"?`,
		"Lyon-Paris bandwidth=1":               `did you mean "bandwidth_mbps"?`,
		"Lyon-Paris a=Lille":                   `"a" is not a field`,
		"Lyon-Paris latency_ms=-1":             `the link between "Lyon" and "Paris": latency_ms must`,
	} {
		if _, err := edit.Apply(cities(), []edit.Setting{setting(t, text)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %s", text, err, want)
		}
	}
}

func TestDiffIgnoresOrderAndDefaults(t *testing.T) {
	before, after := cities(), cities()
	slices.Reverse(after.Nodes)
	after.Links[0].A, after.Links[0].B = "Paris", "Lyon"
	spelt := messages.Policy{}.WithDefaults()
	if changes := edit.Diff(&before, &after, messages.Policy{}, spelt); len(changes) > 0 {
		t.Errorf("changes %v, want none", changes)
	}
}

func TestDiffNamesEachChange(t *testing.T) {
	before, after := cities(), cities()
	after.Name, after.Nodes[0].ID, after.Nodes[2].DC = "new", "Rome", nil
	after.Nodes[1].DC.Capacity["cpu"], after.Nodes[1].DC.Labels = 1e6, map[string]string{"edge": ""}
	after.Links = []messages.Link{{A: "Lille", B: "Paris", LatencyMS: 1, BandwidthMbps: 100, Down: true}}
	want := []edit.Change{
		{Part: "substrate", Field: "name", To: "new"},
		{Part: "node", IDs: []string{"Rome"}, To: "present"},
		{Part: "node", IDs: []string{"Paris"}, Field: "capacity.cpu", From: "4", To: "1000000"},
		{Part: "node", IDs: []string{"Paris"}, Field: "labels.edge", To: `""`},
		{Part: "node", IDs: []string{"Paris"}, Field: "labels.zone", From: "a"},
		{Part: "node", IDs: []string{"Lille"}, Field: "dc", From: "present"},
		{Part: "node", IDs: []string{"Lyon"}, From: "present"},
		{Part: "link", IDs: []string{"Lille", "Paris"}, Field: "down", From: "false", To: "true"},
		{Part: "link", IDs: []string{"Lyon", "Paris"}, From: "present"},
		{Part: "policy", Field: "preemption.premium", To: "best_effort"},
	}
	got := edit.Diff(&before, &after, messages.Policy{}, messages.Policy{Preemption: map[string][]string{"premium": {"best_effort"}}})
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
