package netfile

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/vnfplace/vnfplace/messages"
)

// One network in every format. A degree along the equator is 111.2 km.
var formats = map[string]string{
	"GML": `Creator "x" graph [ label "demo" # a comment
  node [ id 0 label "Zürich" Longitude 0 Latitude 0 ]
  node [ id 1 label "A&amp;B" lon 1.0 lat 0.0 graphics [ x 500 y 900 ] note "two ] [
  lines" ]
  edge [ source 0 target 1 LinkSpeedRaw 2500000000.0 id "e0" ] ]`,
	"GraphML": `<?xml version="1.0" encoding="UTF-8"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="k0" attr.name="label" for="node"/><key id="k1" attr.name="id" for="node"/><key id="k2" attr.name="Longitude" for="node"/>
<key id="lat" for="node"><default>0</default></key><key id="k3" attr.name="LinkSpeed" for="edge"/><key id="k4" attr.name="LinkSpeedUnits" for="edge"/>
<graph edgedefault="undirected"><edge source="n0" target="n1"><data key="k3">2.5</data><data key="k4">G</data></edge>
<node id="n0"><data key="k1">7</data><data key="k0">Zürich</data><data key="k2">0</data></node>
<node id="n1"><data key="k2">1</data><data key="g"><y:ShapeNode><y:NodeLabel>A&amp;B</y:NodeLabel></y:ShapeNode></data></node></graph></graphml>`,
	"SNDlib native": `?SNDlib native format; type: network; version: 1.0
# network demo
META (
  unit = MBITPERSEC
)
NODES (
  Zürich ( 0.00 0.00 )
  A&B ( 1.00, 0.00 ) # east
)
LINKS (
  L1 ( Zürich A&B ) 2500.00 0.00 0.00 0.00 ( 40.00 1.00
    80.00 2.00 )
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 )
  )
)`,
	"SNDlib XML": `<?xml version="1.0" encoding="ISO-8859-1"?><network><networkStructure><nodes coordinatesType="geographical">
<node id="Zürich"><coordinates><x>0</x><y>0</y></coordinates></node><node id="A&amp;B"><coordinates><x>1</x><y>0</y></coordinates></node></nodes>
<links><link id="L1"><source>Zürich</source><target>A&amp;B</target><preInstalledModule><capacity>2500</capacity></preInstalledModule>
<additionalModules><addModule><capacity>40</capacity></addModule></additionalModules></link></links></networkStructure></network>`,
	"node-link": `{"directed": false, "graph": {"name": "demo"}, "nodes": [{"id": 0, "name": "Zürich", "pos": [0, 0]}, {"id": [1, 2], "name": "A&B", "pos": [1, 0]}],
"edges": [{"source": 0, "target": [1, 2], "dist": 111.2, "bandwidth": "2.5 Gbit/s", "delay": NaN}]}`,
	"node-link by position": `{"nodes": [{"id": "Zürich", "lat": 0, "lon": 0}, {"name": "A&B", "lat": "0", "lng": "1"}],
"links": [{"source": 0, "target": 1, "delay": "556us", "capacity": 2.5e9}]}`,
}

func TestEveryFormatGivesTheSameSubstrate(t *testing.T) {
	want := messages.Substrate{
		Name:  "demo",
		Nodes: []messages.Node{{ID: "Zürich", Lat: new(0.0), Lon: new(0.0)}, {ID: "A&B", Lat: new(0.0), Lon: new(1.0)}},
		Links: []messages.Link{{A: "Zürich", B: "A&B", LatencyMS: 0.556, BandwidthMbps: 2500}},
	}
	for format, text := range formats {
		saved := map[string]string{"plain": text, "Windows": "\ufeff" + strings.ReplaceAll(text, "\n", " \r\n\r\n")}
		saved["UTF-16"], _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		if format == "GML" || format == "SNDlib XML" {
			saved["Latin-1"], _ = charmap.ISO8859_1.NewEncoder().String(text)
		}
		for way, data := range saved {
			got, _, err := Import(File{"dir/demo.txt", []byte(data)}, Options{OnlyStatedDCs: true})
			if diff := cmp.Diff(want, got); err != nil || diff != "" {
				t.Errorf("%s, %s: %v\n%s", format, way, err, diff)
			}
		}
	}
}

const threeNodes = `node [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ] `

func gml(body string) string { return "graph [ " + body + " ]" }

type importCase struct {
	text, nodes string
	options     Options
	// want is the substrate as outline writes it.
	want string
	// Each of notes is part of one, and none of noNotes is.
	notes, noNotes []string
}

// outline writes each node and link with what it has, less coordinates.
func outline(s *messages.Substrate) string {
	var out strings.Builder
	for _, node := range s.Nodes {
		if out.WriteString(node.ID); node.DC != nil {
			fields, _ := json.Marshal(node.DC)
			out.WriteString(strings.NewReplacer(`"capacity":`, "", `"`, "").Replace(string(fields)))
		}
		out.WriteString("|")
	}
	for _, link := range s.Links {
		fmt.Fprintf(&out, "%s-%s %v %v", link.A, link.B, link.LatencyMS, link.BandwidthMbps)
		if link.JitterMS != 0 || link.Price != 0 || link.Down {
			fmt.Fprintf(&out, " jitter %v price %v down %v", link.JitterMS, link.Price, link.Down)
		}
		out.WriteString("|")
	}
	return out.String()
}

func (c importCase) run() (messages.Substrate, []string, error) {
	if c.options.OnlyStatedDCs = true; c.nodes != "" {
		c.options.Nodes = &File{"nodes", []byte(c.nodes)}
	}
	return Import(File{"f", []byte(c.text)}, c.options)
}

func check(t *testing.T, cases map[string]importCase) {
	t.Helper()
	for name, c := range cases {
		s, notes, err := c.run()
		if got := outline(&s); err != nil || got != c.want {
			t.Errorf("%s: %v\n got %s\nwant %s", name, err, got, c.want)
			continue
		}
		all := strings.Join(notes, "\n")
		for _, part := range slices.Concat(c.notes, c.noNotes) {
			if wanted := slices.Contains(c.notes, part); strings.Contains(all, part) != wanted {
				t.Errorf("%s: want a note with %q: %v; got\n%s", name, part, wanted, all)
			}
		}
	}
}

func TestEveryGuessIsNoted(t *testing.T) {
	check(t, map[string]importCase{
		"labels": {
			text:  gml(`node [ id 0 label "x" ] node [ id 1 label " x" ] node [ id 2 label "x-2" ] node [ id 3 label "None" ] node [ id 4 ] node [ id 5 label "6"a	b" ]`),
			want:  `x|x-3|x-2|node-3|node-4|6"a b|`,
			notes: []string{"1 node with a repeated label, renamed: x-3", "2 nodes without a label, named after the id: node-3; node-4", "5 nodes on islands"},
		},
		"parallel edges and a loop": {
			text: gml(threeNodes + `edge [ source 0 target 1 latency_ms 2 bandwidth_mbps 10 ] edge [ source 1 target 0 latency_ms 2 bandwidth_mbps 5 ]
				edge [ source 0 target 1 latency_ms 300 bandwidth_mbps 99 ] edge [ source 2 target 2 ]`),
			want:  "a|b|c|a-b 2 15|",
			notes: []string{"1 link merged from parallel edges", "1 self-loop dropped: c", "1 node on islands"},
		},
		"directed": {
			text:  gml("directed 1 " + threeNodes + `edge [ source 0 target 1 delay 2 bw 10 ] edge [ source 1 target 0 delay 3 bw 5 ] edge [ source 2 target 1 delay 1 bw 1 ]`),
			want:  "a|b|c|a-b 3 5|c-b 1 1|",
			notes: []string{"1 link merged from two directed edges", "made two-way: c - b", "read as ms", "read as Mbit/s"},
		},
		"unknown length and capacity 0": {
			text: gml(`node [ id 0 label "a" lat 0 lon 0 ] node [ id 1 label "b" lat 1 lon 0 ] node [ id 2 label "c" lat 1 ]
				edge [ source 0 target 1 capacity 0.0 ] edge [ source 1 target 2 LinkLabel "OC-3" LinkStatus "Planned" ]`),
			want: "a|b|c|a-b 0.556 155.52|b-c 0.556 155.52|",
			notes: []string{
				"kept without any: c", "great-circle", "the others' median, a latency of 0.556 ms (--latency): b - c",
				"a capacity of 0, taken as unknown, given that of the widest known link, 155.52 Mbit/s", "read from a label", "taken to be in service",
			},
		},
		"a junction on the date line": {
			text: gml(`node [ id 0 label "a" lat 0 lon 170 ] node [ id 1 label "b" ] node [ id 2 label "c" lat 0 lon -170 ]
				edge [ source 0 target 1 ] edge [ source 1 target 2 ]`),
			want:  "a|b|c|a-b 5.56 10000|b-c 5.56 10000|",
			notes: []string{"all 2 links of unknown length, with latency estimated"},
		},
		"a drawing, and defaults": {
			text:    gml(`node [ id 0 lat 200 lon 300 ] node [ id 1 lat 10 lon 20 ] edge [ source 0 target 1 ] edge [ source 0 target 1 ]`),
			options: Options{BandwidthMbps: new(40.0), LatencyMS: new(7.0)},
			want:    "0|1|0-1 7 40|",
			notes:   []string{"those of a drawing", "a latency of 7 ms", "without a bandwidth, given 40 Mbit/s"},
		},
	})
}

func TestSpeedsInLabels(t *testing.T) {
	for label, want := range map[string]float64{
		"64 Kbit/s": 0.064, "< 2.5 Gbps": 2500, "2x10 Gbps": 20_000, "10GE": 10_000, "34-155 Mbps": 34, "622Mbps - 2.5Gbps": 622,
		"OC-192c": 9953.28, "OC-12 (Future)": 622.08, "STM-16": 2488.32, "2 x STM-1": 311.04, "T1": 1.544, "DS-3": 44.736,
		"40GEx3": 120_000, "100G (x2)": 200_000, "STM-1 x 4": 622.08, "1G, 12 ms": 1000,
		"Yellow": 0, "Lit Fibre": 0, "120 km": 0, "e12": 0, "Phase 1": 0, "2,5 Gbps": 0,
	} {
		if count, each := labelSpeed(label); math.Abs(count*each-want) > 1e-9 {
			t.Errorf("%q is %v times %v Mbit/s, want %v", label, count, each, want)
		}
	}
}

var refusals = map[string]string{
	"graph [\n node [ id 0 ]\n edge [ source 0\n target 9 ] ]":           `f:4:2: the target of an edge, "9", is not the id of a node`,
	"graph [\n node [ id 0 ]\n node [ id 0 ] ]":                          `f:3:2: the node id "0" repeats that on line 2`,
	"graph [\n node [ id 0 ":                                             `f:2:2: not valid GML: the file ends before the [ of "node" is closed`,
	`graph [ node [ id 0 label "a ] ]`:                                   `has no closing quote`,
	`graph [ node [ lat 1 ] ]`:                                           `a node has no id`,
	`graph [ node [ id 0 lat "52,5" lon 1 ] ]`:                           `lat is "52,5", with a decimal comma`,
	"graph [ " + threeNodes + `edge [ source 0 target 1 delay -1 ] ]`:    `delay must not be negative`,
	"graph [ " + threeNodes + `edge [ source 0 target 1 bw "5 MB/s" ] ]`: `write 40Mbps for bytes, or 5Mbps for bits`,
	"graph [ ]":                                            `f: has no nodes`,
	strings.Repeat("graph [ ", 100):                        `nested more than 32 deep`,
	strings.Repeat("<graphml>", 100):                       `nested more than 32 deep`,
	"<graphml>\n<graph></graphml>":                         `f:2:18: not valid XML`,
	`<!DOCTYPE a [<!ENTITY e "x">]><graphml>&e;</graphml>`: `not valid XML: invalid character entity &e;`,
	"<html></html>":                                        `whose root is "html", and so is not in a format`,
	"NODES (\n a ( 1 )\n)":                                 `f:2: not valid SNDlib: "a ( 1 )" should be`,
	"NODES (\n a\n":                                        `f:1: not valid SNDlib: the file ends before`,
	`{"nodes": []}`:                                        `not a node-link graph`,
	`{"nodes": [{"id": "a"}], "links": []}`:                `is a substrate or a scenario already`,
	"a,b,1.5\nb,c,2\n":                                     `is not in a format`,
	"name: lab\ntopology:\n  nodes: {r1: {}, r2: {}}\n  links:\n  - endpoints: [r1, r2]\n": `is not in a format`,
	"from,to,price\nx,y,$3\ny,z,4 €\n":                                                     `f:3: price is "4 €", but an earlier figure is in $`,
	`{"nodes": [{"id": "a", "dc": {}}], "links": [{"a": "a", "b": 1}]}`:                    `is a substrate or a scenario already`,
	"x,y\n1,2": `is not in a format that can be imported. Those are GraphML, GML,`,
	"Topology: ( 1 Nodes, 0 Edges )\n\nNodes: ( 1 )\n0 5 5 0 0 -1 RT_NODE\n":       `is not in a format`,
	"topology:\n  nodes:\n    r1: {kind: srl}\n":                                   `is not in a format`,
	gml(`delay_unit "ticks" ` + threeNodes + `edge [ source 0 target 1 delay 3 ]`): `delay has the unknown unit "ticks"`,
	gml(`node [ id 0 ram "4 GB" ] node [ id 1 ram 4096 ]`):                         `ram has a unit on some nodes and none on others`,
	gml(`node [ id 0 cpu "8 or 9" ]`):                                              `to leave it out, add --map "node:cpu="`,
	"from,to,delay\n":                                                              `f:1: has a header, but no links`,
	"from,to,delay\nx,,3\n":                                                        `f:2: an edge has no target`,
	"from,to,delay\nx,y,3,5\n":                                                     `f:2: has 4 cells, but the header has 3`,
	"from;to;mbps\nx;y;1.000\n":                                                    `f:2: mbps is "1.000", and no other figure shows`,
	",x,y\nx,0,1\ny,1,0\ny,2,0\n":                                                  `f:4: the row "y" is given twice`,
}

func TestFaultsAreRefusedWithPlaceAndCause(t *testing.T) {
	refused := func(text, want string) {
		if _, _, err := Import(File{"f", []byte(text)}, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q:\n got %v\nwant %s", text, err, want)
		}
	}
	for text, want := range refusals {
		refused(text, want)
	}
	refused(strings.Repeat("0,", 2000), "limit of 1000 columns")
	refused("graph ["+strings.Repeat(" node [ ]", messages.MaxNodes+1)+" ]", "limit of 5000 nodes")
}

// FuzzImport checks that nothing panics, and that what is imported is valid.
func FuzzImport(f *testing.F) {
	for _, text := range formats {
		f.Add(text)
	}
	for text := range refusals {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, _, err := Import(File{"f", []byte(text)}, Options{})
		if err == nil {
			if err = s.Validate(); err != nil {
				t.Fatal(err)
			}
		} else if !strings.HasPrefix(err.Error(), "f:") {
			t.Fatalf("the error names no file: %v", err)
		}
	})
}
