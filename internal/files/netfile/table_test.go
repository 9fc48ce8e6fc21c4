package netfile

import (
	"strings"
	"testing"
)

func TestLinksAsSpreadsheetsSaveThem(t *testing.T) {
	cases := map[string]importCase{}
	for name, text := range map[string]string{
		"plain":            "source,target,latency_ms,bandwidth_mbps\nGraz,Köln,3.5,2500\nKöln,Gent,1,100\n",
		"German Excel":     "\ufeffLeitungen 2031;;;\r\n;;;\r\nFrom;To;Delay (ms);Capacity [Mbit/s]\r\nGraz;Köln;3,5;2.500\r\n;;;\r\nKöln;Gent;1;100\r\n",
		"Windows-1252":     "a;b;delay_ms;Gbps\nGraz;K\xf6ln;3,5;2,5\nK\xf6ln;Gent;1;0,1\n",
		"a row of units":   "Site A\tSite B\tRTT\tSpeed\n\t\tms\tGbit/s\nGraz\tKöln\t7\t2.5\nKöln\tGent\t2\t0.1\n",
		"units in cells":   "src,dst,latency,bw\nGraz,Köln,3500us,2.5G\nKöln,Gent,1 ms,100 Mbps\nTotal,,4.5,2600\n",
		"long names":       "From site,Endpoint B,Avg. latency RTD (ms),bandwidth_capacity\nGraz,Köln,7,2500\nKöln,Gent,2,100\n",
		"each direction":   "start_node,end_node,latency_ms_avg,mbps\nGraz,Köln,3,2500\nKöln,Graz,3.5,2500\nKöln,Gent,1,100\n",
		"Markdown":         "| from | to | km | Mbps |\n|---|---|---|---|\n| Graz | Köln | 700 | 2500 |\n| Köln | Gent | 200 | 100 |\n",
		"aligned in space": "from  to    delay bw\nGraz  Köln  3.5   2500\nKöln  Gent  1     100\n",
	} {
		cases[name] = importCase{text: text, want: "Graz|Köln|Gent|Graz-Köln 3.5 2500|Köln-Gent 1 100|", noNotes: []string{unused}}
	}
	check(t, cases)
}

func TestTableOfNodes(t *testing.T) {
	check(t, map[string]importCase{
		"beside links": {
			text:  "from,to\nGraz,Linz\nLinz,Wels\n",
			nodes: "Sites\n\nCity;Lat;Lon;CPU (cores);Memory (GB);Country;Owner\nGraz;0;1,0;8;0,5;AT;x\nLinz;0;2;;;;\n",
			want:  "Graz{{cpu:8,memory_gb:0.5},price:1,labels:{country:AT}}|Linz|Wels|Graz-Linz 0.556 10000|Linz-Wels 0.556 10000|",
			notes: []string{"in a link, but not in the file of nodes: Wels", "FIELD): Owner"},
		},
		"formatted cells": {
			text: "from,to\nx,y\n", nodes: "lat,lon,Data centre,cpu,Price (€/h)\n0.5° S,1 W,x,\"1,024\",€0.25\n0.5 N,-1,y,,\n",
			want: "x{{cpu:1024},price:0.25}|y|x-y 0.556 10000|",
		},
		"a near namesake": {text: "from,to\nx,Lund\nLUND.,x\n", want: "x|Lund|LUND.|x-Lund 1 10000|LUND.-x 1 10000|", notes: []string{"spelt nearly as another"}},
		"a row of units":  {text: "from,to\nx,y\n", nodes: "id,cpu,ram,price\n,cores,GB,$\nx,2,8,3\n", want: "x{{cpu:2,ram_gb:8},price:3}|y|x-y 1 10000|"},
		"beside a graph":  {text: gml(threeNodes), nodes: "name,cpu,price\nb,4,2\n", want: "a|b{{cpu:4},price:2}|c|"},
	})
	_, _, err := importCase{text: gml(`node [ id 0 label "Bergen" ]`), nodes: "id,cpu\nBergn,4\n"}.run()
	if want := `nodes:2: "Bergn" is not the name of one node of the network; did you mean "Bergen"?`; err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestMatrixIsAMesh(t *testing.T) {
	const mesh = "x|y|z|x-y 4 10000|x-z 30.5 10000|y-z 9 10000|"
	check(t, map[string]importCase{
		"full":       {text: "site,x,y,z\nx,0.2,4,30.5\ny,4,0,9\nz,30.5,9,0\n", want: mesh, notes: []string{"on the diagonal, left out since traffic within a node takes no link: x"}},
		"a triangle": {text: ";x;y;z\nx;-;4;30,5\ny;;-;9\nz;;;-\n", want: mesh},
		"round trips": {
			text: "Ping times in ms\n\n,x,y,z\nx,,8,61\ny,8,,18\nz,61,18,\n", want: mesh, notes: []string{"half the round trip"}, noNotes: []string{"read as ms"},
		},
		"unequal ways":            {text: "us,x,y,z\nx,0,4000,100\ny,3000,0,9000\nz,30500,9000,0\n", want: mesh, notes: []string{"2 links merged from two directed edges"}},
		"no corner":               {text: "x y z\nx 0 4 30.5\ny 4 0 9\nz 30.5 9 0\n", want: mesh},
		"no names of rows":        {text: "x,y,z\n0,4,30.5\n4,0,9\n30.5,9,0\n", want: mesh},
		"no names":                {text: "0.0e+00 4 9\n4 0 -1\n9 -1 0\n", want: "0|1|2|0-1 4 10000|0-2 9 10000|"},
		"numbers as names":        {text: "0,1,2\n0,4,9\n4,0,1\n9,1,0\n", want: "0|1|2|0-1 4 10000|0-2 9 10000|1-2 1 10000|"},
		"words that are no units": {text: "Latency in US regions (second week)\n,x,y,z\nx,0,4,30.5\ny,4,0,9\nz,30.5,9,0\n", want: mesh, notes: []string{"read as ms"}},
		"further columns": {
			text: ",x,Zu\u0308g,far,Remarks\nx,0,4,7,checked\nzüg,4,0,,\n", want: "x|Züg|far|x-Züg 4 10000|x-far 7 10000|",
			notes: []string{"with a column of the matrix, but no row: far", "without figures, not used: Remarks"},
		},
		"gaps": {text: ",x,y,z\nx,0,4,0\ny,4,0,n/a\nz,0,n/a,0\n", want: "x|y|z|x-y 4 10000|", notes: []string{"taken as no link: x - z"}},
	})
}
