package netfile

import (
	"regexp"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

// Of an SNDlib link's capacities only the installed one is read. The modules
// are what a planner could buy, and the costs are those of buying.

func readSNDlibXML(root *docfile.Value) *graph {
	structure := root.Field("networkStructure")
	g := &graph{about: without(root, "networkStructure", "meta", "xmlns", "version"), drawn: textOf(structure.Field("nodes"), "coordinatesType") == "pixel"}
	// record picks the texts of some elements, under new names.
	record := func(of *docfile.Value, parts ...part) docfile.Value {
		out := docfile.Value{Kind: docfile.Map, Place: of.Place}
		for _, p := range parts {
			if p.element != nil {
				out.Items = append(out.Items, scalar(p.name, p.element.Text, p.element.Place))
			}
		}
		return out
	}
	if unit := root.Field("meta").Field("unit"); unit != nil {
		g.about.Items = append(g.about.Items, sndlibUnit(unit.Text, unit.Place))
	}
	for _, node := range children(structure.Field("nodes"), "node") {
		at := node.Field("coordinates")
		g.nodes = append(g.nodes, record(&node, part{"id", node.Field("id")}, part{"longitude", at.Field("x")}, part{"latitude", at.Field("y")}))
	}
	for _, link := range children(structure.Field("links"), "link") {
		installed := link.Field("preInstalledModule").Field("capacity")
		e := record(&link, part{"source", link.Field("source")}, part{"target", link.Field("target")}, part{"capacity", installed},
			part{"capacity_cost", link.Field("preInstalledModule").Field("cost")}, part{"routing_cost", link.Field("routingCost")}, part{"setup_cost", link.Field("setupCost")})
		if modules := link.Field("additionalModules"); modules != nil && len(modules.Items) > 0 {
			e.Items = append(e.Items, scalar("modules", "some", modules.Place))
		}
		g.edges = append(g.edges, e)
	}
	return g
}

// sndlibUnit turns MBITPERSEC into the unit of the graph's capacities.
func sndlibUnit(name string, at textfile.Place) docfile.Value {
	if prefix, known := strings.CutSuffix(strings.ToUpper(name), "BITPERSEC"); known {
		return scalar("capacity_unit", prefix+"bit/s", at)
	}
	return scalar("unit", name, at)
}

type part struct {
	name    string
	element *docfile.Value
}

var (
	sndlibName    = textfile.Pattern(`(?m)^# network +(\S+)`)
	sndlibSection = textfile.Pattern(`^([A-Za-z_]+)\s*\(\s*(\))?$`)
	sndlibNode    = textfile.Pattern(`^(?P<id>[^()]+?)\s*(?:\(\s*(?P<longitude>[^\s()]+?),?\s+(?P<latitude>[^\s()]+)\s*\))?$`)
	sndlibLink    = textfile.Pattern(`^[^\s()]+\s*\(\s*(?P<source>[^\s()]+)\s+(?P<target>[^\s()]+)\s*\)\s*(?P<capacity>[^\s()]+)?` +
		`\s*(?P<capacity_cost>[^\s()]+)?\s*(?P<routing_cost>[^\s()]+)?\s*(?P<setup_cost>[^\s()]+)?\s*\(?\s*(?P<modules>[^\s()]+)?`)
	sndlibMetaUnit = textfile.Pattern(`(?i)^unit\s*=\s*(\S+)`)
)

// parseSNDlib reads the native format, which has one node or link a line.
func parseSNDlib(text []byte) (*graph, error) {
	g := &graph{about: docfile.Value{Kind: docfile.Map}}
	if name := sndlibName().FindSubmatch(head(text)); name != nil {
		g.about = mapOf(textfile.Place{}, "name", string(name[1]))
	}
	var (
		section              string
		place, opened, noted textfile.Place
		depth                int
	)
	for line := range strings.Lines(string(text)) {
		place.Line++
		line, _, _ = strings.Cut(line, "#")
		line = docfile.Clean(line)
		var err error
		switch {
		case line == "" || depth == 0 && line[0] == '?':
			continue
		case depth == 0:
			match := sndlibSection().FindStringSubmatch(line)
			if match == nil {
				return nil, place.Errorf("not valid SNDlib: found %s where a section such as \"NODES (\" should begin", textfile.Quote(line))
			}
			section, opened = strings.ToUpper(match[1]), place
		case line == ")", line[0] == '(', depth > 1:
			// The section ends, or a link's modules go on from the line before.
		case section == "NODES":
			g.nodes, err = appendMatch(g.nodes, sndlibNode(), line, place, "id ( longitude latitude )")
		case section == "LINKS":
			g.edges, err = appendMatch(g.edges, sndlibLink(), line, place, "id ( source target ) capacity ...")
		case section == "META":
			if unit := sndlibMetaUnit().FindStringSubmatch(line); unit != nil {
				g.about.Items = append(g.about.Items, sndlibUnit(unit[1], place))
			}
		case opened != noted:
			g.about.Items, noted = append(g.about.Items, scalar(section, line, place)), opened
		}
		if err == nil {
			err = g.checkSize()
		}
		if err != nil {
			return nil, err
		}
		depth = max(0, depth+strings.Count(line, "(")-strings.Count(line, ")"))
	}
	if depth > 0 {
		return nil, opened.Errorf("not valid SNDlib: the file ends before the section %s is closed", textfile.Quote(section))
	}
	return g, nil
}

// appendMatch adds a record whose attributes are the pattern's named groups.
func appendMatch(records []docfile.Value, pattern *regexp.Regexp, line string, at textfile.Place, form string) ([]docfile.Value, error) {
	match := pattern.FindStringSubmatch(line)
	if match == nil {
		return nil, at.Errorf("not valid SNDlib: %s should be %q", textfile.Quote(line), form)
	}
	record := docfile.Value{Kind: docfile.Map, Place: at}
	for i, name := range pattern.SubexpNames()[1:] {
		record.Items = append(record.Items, scalar(name, match[i+1], at))
	}
	return append(records, record), nil
}
