package netfile

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vnfplace/vnfplace/messages"
)

const unused = "not used"

func TestFiguresOfLinksAreRead(t *testing.T) {
	check(t, map[string]importCase{
		"units in names": {
			text: gml(threeNodes + `edge [ source 0 target 1 speedGbps 2.5 delay_us 750 jitter_us 20 ] edge [ source 1 target 2 bw_kbps 64 rtt_s 0.05 ]
				edge [ source 0 target 2 distance_mi 100 gbps 4 ]`),
			want:  "a|b|c|a-b 0.75 2500 jitter 0.02 price 0 down false|b-c 25 0.064|a-c 0.805 4000|",
			notes: []string{"half the round trip: b - c"}, noNotes: []string{unused, "no unit"},
		},
		"units of the graph, which those of an edge and of a figure overrule": {
			text: gml(`bandwidth_unit "Gbit/s" latency_units "s" ` + threeNodes + `edge [ source 0 target 1 bw 3 delay 0.002 ]
				edge [ source 1 target 2 bw 3 bw_unit "Mbps" delay "7ms" ]`),
			want: "a|b|c|a-b 2 3000|b-c 7 3|", noNotes: []string{unused, "no unit"},
		},
		"nested properties": {
			text: `{"units": {"delay": "us"}, "nodes": [{"id": "p"}, {"id": "q"}],
				"links": [{"source": "p", "target": "q", "cost": 3, "properties": {"delay": 900, "bandwidth": {"value": 4, "unit": "Gbps"}, "mtu": 9000}}]}`,
			want: "p|q|p-q 0.9 4000|", notes: []string{"links that were not used (--map ATTRIBUTE=FIELD): cost, properties.mtu"},
		},
		"names that only look like a figure's": {
			text: gml(threeNodes + `edge [ source 0 target 1 bandwidth_used 5 latency_min 2 rtt_week 3 price "low" ]`),
			want: "a|b|c|a-b 1 10000|", notes: []string{"bandwidth_used, latency_min, rtt_week, price"},
		},
		"a capacity each way": {
			text: gml(threeNodes + `edge [ source 0 target 1 LinkDelay 6 LinkFwdCap 800 LinkBkwdCap 200 ]`),
			want: "a|b|c|a-b 6 200|", noNotes: []string{unused},
		},
		"several circuits of the Zoo's speed": {
			text: gml(threeNodes + `edge [ source 0 target 1 LinkLabel "40GEx3" LinkSpeedRaw 40000000000.0 ]`),
			want: "a|b|c|a-b 1 120000|",
		},
		"an unknown link among narrow ones": {
			text: gml(threeNodes + `edge [ source 0 target 1 bw 2 ] edge [ source 1 target 2 bw 34 ] edge [ source 0 target 2 ]`),
			want: "a|b|c|a-b 1 2|b-c 1 34|a-c 1 34|", notes: []string{"given that of the widest known link, 34 Mbit/s (--bandwidth): a - c"},
		},
		"an unknown link among wide ones": {
			text: gml(threeNodes + `edge [ source 0 target 1 bw "400G" ] edge [ source 0 target 2 ]`),
			want: "a|b|c|a-b 1 400000|a-c 1 400000|",
		},
		"the loser of two figures is named": {
			text: gml(threeNodes + `edge [ source 0 target 1 latency_ms 2 dist 900 ] edge [ source 1 target 2 dist 100 ]`),
			want: "a|b|c|a-b 2 10000|b-c 0.5 10000|", notes: []string{"dist (1 of 2)"},
		},
		"a position given as a key twice": {
			text: gml(`node [ id 0 pos 10 pos 0 ] node [ id 1 pos 12 pos 0 ] edge [ source 0 target 1 ]`),
			want: "0|1|0-1 1.112 10000|", noNotes: []string{unused},
		},
	})
}

func TestShapesOfNodeLinkFiles(t *testing.T) {
	cases := map[string]importCase{}
	for name, text := range map[string]string{
		"Cytoscape":    `{"elements": {"nodes": [{"data": {"id": "p", "cpu": 2}}, {"data": {"id": "q"}}], "edges": [{"data": {"source": "p", "target": "q", "delay": 4}}]}}`,
		"adjacency":    `{"nodes": [{"id": "p", "cpu": 2}, {"id": "q"}], "adjacency": [[{"id": "q", "delay": 4, "bw": 10000}], [{"id": "p", "delay": 4, "bw": 10000}]]}`,
		"by name":      `{"network": {"nodes": [{"name": "p", "cpu": 2}, {"name": "q"}], "links": [{"src": "p", "dst": "q", "delay": 4}]}}`,
		"maps":         "nodes:\n  p: {cpu: 2}\n  q:\nlinks:\n  l1: {from: p, to: q, delay: 4}\n",
		"lists":        `{"nodes": [{"key": "p", "attributes": {"cpu": 2}}, "q"], "edges": [["p", "q", {"delay": 4}]]}`,
		"our own ends": "nodes: [{id: p, cpu: 2}, {id: q}]\nlinks: [{a: p, b: q, delay: 4}]\n",
	} {
		cases[name] = importCase{text: text, want: "p{{cpu:2},price:1}|q|p-q 4 10000|", noNotes: []string{unused}}
	}
	check(t, cases)
}

// A field that is added to a data centre or a link must be added to the import too.
func TestOwnFieldsAreKept(t *testing.T) {
	dc := messages.DataCentre{
		Capacity: map[string]float64{"cpu": 4}, Price: 2, CUE: new(3.0), Containers: true, Draining: true, Down: true,
		MaxUtilization: map[string]float64{"cpu": 0.5}, ResourcePrices: map[string]float64{"cpu": 5},
		Labels: map[string]string{"Tier": "edge"}, Scores: map[string]float64{"trust": 0.25},
	}
	link := messages.Link{A: "p", B: "q", LatencyMS: 1, BandwidthMbps: 2, JitterMS: 3, Price: 4, Down: true}
	for _, v := range []reflect.Value{reflect.ValueOf(dc), reflect.ValueOf(link)} {
		for i := range v.NumField() {
			if v.Field(i).IsZero() {
				t.Errorf("the test leaves out %s", v.Type().Field(i).Name)
			}
		}
	}
	want := messages.Substrate{Nodes: []messages.Node{{ID: "p", DC: &dc}, {ID: "q"}}, Links: []messages.Link{link}}
	text, _ := json.Marshal(want)
	got, _, err := importCase{text: strings.Replace(string(text), `"links"`, `"edges"`, 1)}.run()
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestLabelsOfDrawingsAreRead(t *testing.T) {
	check(t, map[string]importCase{
		"yEd's GraphML": {
			text: `<graphml><key id="n" for="node"/><key id="e" for="edge"/><graph>
<node id="box" yfiles.foldertype="folder"><data key="n"><y:GroupNode><y:NodeLabel>North</y:NodeLabel></y:GroupNode></data><graph>
<node id="1"><data key="n"><y:ShapeNode><y:NodeLabel>Umeå</y:NodeLabel></y:ShapeNode></data></node></graph></node>
<node id="2"><data key="n"><y:ShapeNode><y:NodeLabel>Lund</y:NodeLabel></y:ShapeNode></data></node>
<edge source="1" target="2"><data key="e"><y:Arc><y:EdgeLabel>2 x 10G</y:EdgeLabel><y:EdgeLabel>RTT 18 ms</y:EdgeLabel></y:Arc></data></edge></graph></graphml>`,
			want: "Umeå|Lund|Umeå-Lund 9 20000|", notes: []string{"1 group of the drawing, taken for no node: North"}, noNotes: []string{unused},
		},
		"yEd's GML": {
			text: gml(`node [ id 0 isGroup 1 label "box" ] node [ id 1 LabelGraphics [ text "p" ] ] node [ id 2 LabelGraphics [ text "q" ] ]
				edge [ source 1 target 2 LabelGraphics [ text "400 Mbps, 3ms" ] ]`),
			want: "p|q|p-q 3 400|",
		},
		"figures by name": {
			text: gml(`node [ id 0 label "Rack 7 (8 cpu)" ] node [ id 1 label "q
cpu=4, ram: 16 GB" ] edge [ source 0 target 1 label "bw=100 delay=5ms loss=1" ]`),
			want: "Rack 7{{cpu:8},price:1}|q{{cpu:4,ram_gb:16},price:1}|Rack 7-q 5 100|", notes: []string{"FIELD): label"},
		},
		"Gephi": {
			text: `<graphml><key id="l" attr.name="Edge Label" for="edge"/><key id="w" attr.name="weight" for="edge"/><graph><node id="p"/><node id="q"/>
<edge source="p" target="q"><data key="l">STM-4</data><data key="w">2</data></edge></graph></graphml>`,
			want: "p|q|p-q 1 622.08|", notes: []string{"FIELD): weight"},
		},
	})
}

func TestNodesWithACapacityAreDataCentres(t *testing.T) {
	sites := gml(`node [ id 0 label "a" cpu 6 ram 24 price 3 Country "Peru" ] node [ id 1 label "b" cpu 0 Country "Chile" ] node [ id 2 label "c" NodeCap 2 ]`)
	check(t, map[string]importCase{
		"as stated": {
			text: sites, want: "a{{cpu:6,ram:24},price:3,labels:{country:Peru}}|b|c{{cpu:2},price:3}|",
			notes: []string{"2 of 3 nodes with a stated capacity", "given a price of 3 (--price): c", "only a data centre has them: b"}, noNotes: []string{unused},
		},
		"chosen by name": {
			text: sites, options: Options{DCs: "b,c"}, want: "a|b{{cpu:2,ram:24},price:3,labels:{country:Chile}}|c{{cpu:2},price:3}|",
			notes: []string{"with a stated capacity, but no data centre (--dcs): a", "given a capacity of 2 cpu, 24 ram (--capacity): b"},
		},
		"overruled": {
			text: sites, options: Options{Capacity: map[string]float64{"cpu": 9}, Price: new(0.5)},
			want:  "a{{cpu:9,ram:24},price:0.5,labels:{country:Peru}}|b|c{{cpu:9},price:0.5}|",
			notes: []string{"whose stated cpu was replaced", "whose stated price was replaced (--price): a"},
		},
		"resources with units": {
			text:  "nodes:\n- {id: p, resources: {cpu: 1500m, memory: 2Gi, nvidia.com/gpu: 1}}\n- {id: q, resources: {memory: 512Mi}, disk_tb: 500GB}\nedges: []",
			want:  "p{{cpu:1.5,memory_gib:2,nvidia.com/gpu:1},price:1}|q{{disk_tb:0.5,memory_gib:0.5},price:1}|",
			notes: []string{"memory is called memory_gib"},
		},
	})
}

func TestMapGivesAnAttributeAField(t *testing.T) {
	c := importCase{
		text: gml(`node [ id 0 slots 4 tier "edge" cpu 99 ] node [ id 1 ] edge [ source 0 target 1 weight 1500 delay 8 w2 3 ]`),
		options: Options{Map: map[string]string{
			"weight": "latency_us", "W2": "bandwidth_gbps", "slots": "capacity.vm", "tier": "labels.tier", "node:cpu": "",
		}},
		want: "0{{vm:4},price:1,labels:{tier:edge}}|1|0-1 1.5 3000|", notes: []string{"FIELD): delay"}, noNotes: []string{"nodes that were not used"},
	}
	check(t, map[string]importCase{"mapped": c, "a column keeps its unit": {
		text:    "Von;Nach;Dauer (µs);Débit (Gbit/s)\nx;y;250;2,5\n",
		options: Options{Map: map[string]string{"von": "source", "nach": "target", "Dauer": "latency", "Débit (Gbit/s)": "bandwidth_mbps"}},
		want:    "x|y|x-y 0.25 2500|",
	}})
	for _, fault := range [][3]string{
		{"wieght", "latency_ms", `no link has the attribute "wieght"; did you mean "weight"?`},
		{"weight", "lag", `"lag" is not a field`},
	} {
		c.options.Map = map[string]string{fault[0]: fault[1]}
		if _, _, err := c.run(); err == nil || !strings.Contains(err.Error(), fault[2]) {
			t.Errorf("%s=%s: got %v, want %s", fault[0], fault[1], err, fault[2])
		}
	}
}
