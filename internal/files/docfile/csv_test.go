package docfile

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/vnfplace/vnfplace/messages"
)

const plainTable = `id,source,destination,chain,cpu,memory_gb,bandwidth_mbps,max_latency_ms
a,Zürich,Bern,LB>DPI,0.5,2>4,2500,12.5
b,Bern,Zürich,DPI,2,,40,
`

const plainTableAsYAML = `
- {id: a, source: Zürich, destination: Bern, bandwidth_mbps: 2500, max_latency_ms: 12.5,
   chain: [{type: LB, demand: {cpu: 0.5, memory_gb: 2}}, {type: DPI, demand: {cpu: 0.5, memory_gb: 4}}]}
- {id: b, source: Bern, destination: Zürich, bandwidth_mbps: 40, chain: [{type: DPI, demand: {cpu: 2}}]}`

func requestsIn(t *testing.T, name, text string, resources map[string]float64) ([]messages.Request, string, error) {
	t.Helper()
	file, err := Parse(name, []byte(text))
	if err != nil {
		return nil, "", err
	}
	s := messages.Substrate{Nodes: []messages.Node{{ID: "a", DC: &messages.DataCentre{Capacity: resources}}}}
	requests, err := file.RequestsFor(&s, messages.Policy{})
	return requests, strings.Join(file.Notes(), "\n"), err
}

func TestTablesAsSpreadsheetsSaveThem(t *testing.T) {
	want, _, err := requestsIn(t, "f", plainTableAsYAML, nil)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct{ text, note string }{
		"plain":           {text: plainTable},
		"tabs, in UTF-16": {text: encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(plainTable, ",", "\t"))},
		"Windows-1252":    {encoded(charmap.Windows1252, plainTable), "read as Windows-1252"},
		"German Excel": {"\ufeffsep=;\r\nOrders, \"Q3\";;\r\n;;;\r\nID;From;To;Chain;CPU (cores);Memory (GB);Bandwidth [kbit/s];Max Latency;\r\n" +
			"a;Zürich;Bern;LB -> DPI;0,5;\"2;4\";2.500.000;12,5 ms;\r\n;;;\r\nb;Bern;Zürich;DPI;2;;40.000\r\nTotal;;;;2,5\r\n", "totals on line 8"},
		"lists from pandas": {text: ",id,source,destination,vnfs,cpu,memory_gb,throughput (Mbps),max_latency_ms\n" +
			"0,a,Zürich,Bern,\"['LB', 'DPI']\",0.5,\"[2, 4]\",2500,12.5\n1,b,Bern,Zürich,['DPI'],2,,40,\n", note: "column 1 has no name"},
		"other arrows": {text: strings.Replace(plainTable, "LB>DPI", "LB => DPI", 1)},
		"a row of units": {"id|src|dst|chain|cpu|memory|bw|latency|Owner\n|||||GB|Gbps|s\na|Zürich|Bern|LB, DPI|500m|2>4000MB|2.5|0.0125|me\nb|Bern|Zürich|DPI|2||40M",
			`the column "Owner" is not a field, and was not used`},
	} {
		got, notes, err := requestsIn(t, "standard input", c.text, nil)
		if diff := cmp.Diff(want, got); err != nil || diff != "" || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%s: %v, notes %q\n%s", name, err, notes, diff)
		}
	}
}

const fullTable = `id,priority,source,destination,chain,fpga,processing_ms,allowed_dcs,require_labels.zone,avoid_labels,preferences,apart,pinned,duration,metadata.ticket,x-row
a,Premium,A,B,LB>DPI,1,1>2,A;B,"z1, z2",tier=3|4; owner=x,carbon,"[{vnfs: [0, 1]}]",1,2h,"1,5",7
`

func TestEveryKindOfFieldFitsInACell(t *testing.T) {
	want, _, wantErr := requestsIn(t, "f", `{id: a, priority: premium, source: A, destination: B, chain: [
  {type: LB, demand: {FPGA: 1}, processing_ms: 1, allowed_dcs: [A, B]}, {type: DPI, demand: {FPGA: 1}, processing_ms: 2, allowed_dcs: [A, B]}],
  require_labels: {zone: [z1, z2]}, avoid_labels: {tier: [3, 4], owner: x}, preferences: {carbon: 1}, apart: [{vnfs: [0, 1]}],
  pinned: true, duration_s: 7200, metadata: {ticket: "1,5"}}`, nil)
	got, notes, err := requestsIn(t, "f.csv", fullTable, map[string]float64{"FPGA": 1})
	if diff := cmp.Diff(want, got); wantErr != nil || err != nil || diff != "" || notes != "" {
		t.Fatalf("%v, %v, notes %q\n%s", wantErr, err, notes, diff)
	}
	if zone := got[0].RequireLabels["zone"]; zone != messages.AnyOf("z1", "z2") {
		t.Errorf("the zones are %q", zone)
	}
}

func TestAChainThatMayBeSeveralVNFsIsNoted(t *testing.T) {
	got, notes, err := requestsIn(t, "f.csv", "id,source,destination,chain,cpu,Max cost (€)\na,A,B,LB-DPI,1,€7.50\nb,A,B,LB/DPI,1,\n", nil)
	if err != nil || len(got[0].Chain) != 1 || *got[0].MaxCost != 7.5 {
		t.Fatalf("got %+v, %v", got, err)
	}
	if want := `the chain "LB-DPI" on line 2 was read as one VNF, as are others like it; put > between several`; notes != want {
		t.Errorf("the notes are %q, want %q", notes, want)
	}
}

func TestADoubtfulTableIsRefused(t *testing.T) {
	const head, row = "id,source,destination,chain,cpu", "\na,A,B,LB>DPI,1"
	for text, want := range map[string]string{
		head + row + ",5":                           `f.csv:2: has 6 cells, but the header has 5; put a cell with a comma in quotes`,
		head + row + ">2>3":                         `f.csv:2: cpu has 3 figures for a chain of 2`,
		head + row + row:                            `f.csv:3: request "a": id repeats that of the request on line 2`,
		head + "\na,A,B,LB":                         `f.csv:2: the chain has no demand`,
		head + "\na,A,B,>,1":                        `lists nothing`,
		head + "\na,\"A,B,LB,1" + row:               `f.csv:2: not valid CSV: a quote is not closed`,
		head + ",cpu" + row:                         `f.csv:1: the column "cpu" is given twice`,
		head + ",max_latncy_ms" + row + ",5":        `f.csv:1: the column "max_latncy_ms" holds figures, but is no field, and no resource of the substrate; did you mean "max_latency_ms"`,
		head + ",priorty" + row + ",premium":        `did you mean "priority"?`,
		head + ",bandwidth" + row + ",5":            `f.csv:2: bandwidth is "5", with no unit`,
		head + ",bandwidth_mbps" + row + `,"1,000"`: `is "1,000", and no other figure shows whether that is decimals or thousands; write 1,0000 or 1000`,
		head + ",max_cost" + row + ",#DIV/0!":       `f.csv:2: request "a": max_cost must be a number, not "#DIV/0!"`,
		head:                                        `holds no requests`,
		"source,target,latency_ms\nA,B,1":           `"vnfplace substrate import" reads a CSV of links`,
	} {
		if _, _, err := requestsIn(t, "f.csv", text, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestYAMLThatNamesTheColumnsIsNoTable(t *testing.T) {
	for _, line := range []string{"# id source destination chain", "# id, source, destination, chain", "x-fields: [id, source, destination, chain, cpu]"} {
		if got, _, err := requestsIn(t, "standard input", line+"\n"+yamlRequest, nil); err != nil || len(got) != 1 {
			t.Errorf("%s: %v, %v", line, got, err)
		}
	}
}
