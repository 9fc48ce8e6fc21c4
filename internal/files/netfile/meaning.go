package netfile

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/sheet"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
)

// scope is what an attribute belongs to.
type scope string

const (
	ofNode  scope = "node"
	ofLink  scope = "link"
	ofGraph scope = "graph"
)

// field is what an attribute can stand for.
type field string

// A field that a substrate has too is called as it is there.
const (
	ignored field = "ignored"

	id, label, price, down                         field = "id", "label", "price", "down"
	lat, lon, position, group, isDC                field = "lat", "lon", "pos", "group", "dc"
	capacity, labels, scores, ceilings, itemPrices field = "capacity", "labels", "scores", "max_utilization", "resource_prices"
	cue, containers, draining                      field = "cue", "containers", "draining"

	source, target, directed, status       field = "source", "target", "directed", "status"
	latency, roundTrip, length, jitter     field = "latency", "rtt", "length", "jitter"
	bandwidth, backward, zooBits, zooSpeed field = "bandwidth", "backward", "LinkSpeedRaw", "LinkSpeed"
)

// unitOf has the unit into which each measured field is read.
var unitOf = map[field]units.Unit{
	latency: units.MS, roundTrip: units.MS, jitter: units.MS, length: units.KM,
	bandwidth: units.Mbps, backward: units.Mbps, zooSpeed: units.Mbps,
}

// words has the names of each field, folded, the most trusted first. Any may also begin
// with the scope, as LinkDelay does. A colon adds the key that the name fills in a map.
var words = map[scope]map[string]meaning{
	ofNode: wordsOf(map[field]string{
		id: "id node site key", label: "label name labelgraphics.text", group: "yfiles.foldertype isgroup",
		lat: "latitude lat", lon: "longitude lon lng long", position: "pos position coordinates",
		isDC: "dc isdc datacentre datacenter", capacity: "capacity:cpu cap:cpu compute:cpu",
		price: "price", cue: "cue", containers: "containers", draining: "draining", down: "down",
		labels: "country:country region:region zone:zone provider:provider",
	}),
	ofLink: wordsOf(map[field]string{
		id: "id key", label: "linklabel linktype label labelgraphics.text", directed: "directed", status: "status", down: "down", price: "price",
		source:    "source src from sourcenode fromnode sourceid origin start a nodea node1 sitea site1 aend u",
		target:    "target dst to destination dest targetnode tonode targetid b z nodeb node2 siteb sitez site2 bend zend v",
		latency:   "latency delay propagationdelay propdelay onewaylatency onewaydelay avglatency latencyavg",
		roundTrip: "rtt rtd roundtrip roundtriptime avgrtt rttavg ping", jitter: "jitter",
		length:    "dist distance length len",
		bandwidth: "bandwidth capacity bw speed cap rate datarate bitrate throughput fwdcap maxbandwidth maxbw maxcapacity",
		backward:  "bkwdcap", zooBits: "linkspeedraw", zooSpeed: "linkspeed",
	}),
}

func wordsOf(names map[field]string) map[string]meaning {
	all := map[string]meaning{}
	for f, list := range names {
		for rank, name := range strings.Fields(list) {
			name, entry, _ := strings.Cut(name, ":")
			all[name] = meaning{field: f, entry: entry, rank: rank}
		}
	}
	return all
}

var (
	// wrappers hold a node's or an edge's own attributes, a level down.
	wrappers = strings.Fields("properties props attributes attrs attr data metadata meta params metrics qos location position pos geo geometry coordinates dc label")
	// siteMaps hold figures or labels by name.
	siteMaps = map[string]field{
		"capacity": capacity, "capacities": capacity, "resources": capacity, "resource": capacity, "res": capacity,
		"labels": labels, "scores": scores, "maxutilization": ceilings, "resourceprices": itemPrices,
	}
)

// meaning is what an attribute's name says. Its field is empty if that is nothing known.
type meaning struct {
	field field
	// entry is the key that it fills, if the field is a map.
	entry string
	// unit is that in the name.
	unit string
	// namesUnit says that the value is the unit of the field, as that of capacity_unit is.
	namesUnit bool
	// rank orders the attributes of one field; the lowest is used.
	rank int
}

// What moves an attribute's rank, beyond the order of the words.
const (
	rankMapped   = -1000
	rankWithUnit = -100
	rankIndirect = 20
)

func fold(name string) string {
	return strings.Map(func(c rune) rune {
		if c == '_' || c == '-' || unicode.IsSpace(c) {
			return -1
		}
		return unicode.ToLower(c)
	}, name)
}

// meaningOf reads a name, in which dots part the levels of a nested one.
func meaningOf(s scope, path string) meaning {
	path = docfile.Clean(path)
	outer, inner, nested := strings.Cut(path, ".")
	if _, known := words[s][fold(path)]; known || !nested {
		return meaningOfName(s, path)
	}
	var m meaning
	switch siteMap := siteMaps[fold(outer)]; {
	case fold(inner) == "value":
		m = meaningOfName(s, outer)
	case isUnitWord(inner):
		m = meaningOfName(s, outer+"_unit")
	case isUnitWord(outer):
		m = meaningOfName(s, inner+"_unit")
	case slices.Contains(wrappers, fold(outer)), s == ofLink && siteMap == capacity:
		m = meaningOf(s, inner)
	case s == ofLink:
		m = meaningOfName(s, path)
	case siteMap == "":
	case siteMap == labels || siteMap == scores:
		m = meaning{field: siteMap, entry: inner}
	case strings.Contains(inner, ".") && !strings.Contains(inner, "/"):
		// This is cpu.value or cpu.used, where nvidia.com/gpu is one name.
		m = meaningOf(s, inner)
	default:
		m = meaning{field: siteMap, entry: docfile.ResourceName(inner)}
	}
	m.rank += rankIndirect
	return m
}

func isUnitWord(name string) bool { return fold(name) == "unit" || fold(name) == "units" }

var (
	unitSuffix = textfile.Pattern(`(?i)^(.+?)[ _-]*units?$`)
	joinedUnit = textfile.Pattern(`^(.*?)(ms|us|[kmg]bps|km)$`)
	priceName  = textfile.Pattern(`(?i)^(unit[ _]?)?price([ _]?[(\[].*|[ _]per[ _]\w+|[ _](eur|usd|gbp))?$`)
	// aroundResource matches what people put around a resource's name.
	aroundResource = textfile.Pattern(`^(?:node_?)?((?:max|total|num|capacity)_?)?(.+?)(?:_?(?:capacity|cap|total|count))?$`)
)

func meaningOfName(s scope, name string) meaning {
	if m, known := lookUp(s, fold(name)); known {
		return m
	}
	if priceName().MatchString(name) {
		return meaning{field: price, rank: rankIndirect}
	}
	if match := unitSuffix().FindStringSubmatch(name); match != nil && !unitSuffix().MatchString(match[1]) {
		m := meaningOfName(s, match[1])
		if _, measured := unitOf[m.field]; !measured && m.field != capacity {
			return meaning{}
		}
		m.namesUnit = true
		return m
	}
	stem, unit := units.SplitName(name)
	if s == ofNode {
		return meaningOfResource(stem, unit)
	}
	if match := joinedUnit().FindStringSubmatch(fold(name)); unit == "" && match != nil {
		stem, unit = match[1], match[2]
	}
	m, known := lookUp(s, fold(stem))
	if stem == "" {
		m.field, known = fieldMeasuredIn(unit), true
	}
	if !known {
		return meaningOfPhrase(name, stem, unit)
	}
	if _, measured := unitOf[m.field]; !measured || isPeriod(m.field, unit) {
		return meaning{}
	}
	m.unit, m.rank = unit, m.rank+rankWithUnit
	return m
}

var (
	wordIn = textfile.Pattern(`(?i:round[ _-]?trip(?:[ _-]?time)?|one[ _-]?way)|\p{Lu}?\p{Ll}+|\p{Lu}+|\d+`)
	// These words leave the meaning of a link's end, or of its figure, as it is.
	aroundEnd    = strings.Fields("node site id name region city location endpoint end router switch device host pop dc")
	aroundFigure = strings.Fields("link edge avg average mean median total oneway propagation fibre fiber")
	numberedEnds = map[string]field{"1": source, "2": target}
)

// meaningOfPhrase reads a link's name of several words, all of which must agree:
// "From site", "Latency RTD (ms)", "bandwidth_capacity", but not "bandwidth_used".
func meaningOfPhrase(name, stem, unit string) meaning {
	// In "Endpoint B", the last word is not bytes.
	if strings.EqualFold(unit, "b") {
		stem, unit = name, ""
	}
	var fields []field
	var others []string
	for _, word := range wordIn().FindAllString(stem, -1) {
		word = strings.Replace(fold(word), "roundtriptime", "rtt", 1)
		switch f := cmp.Or(words[ofLink][word].field, numberedEnds[word]); {
		case unit == "" && fieldMeasuredIn(word) != "":
			unit = word
		case f == "" || f == id:
			others = append(others, word)
		case !slices.Contains(fields, f):
			fields = append(fields, f)
		}
	}
	if slices.Contains(fields, roundTrip) {
		fields = slices.DeleteFunc(fields, func(f field) bool { return f == latency })
	}
	if len(fields) == 0 && slices.Contains(others, "end") {
		fields = append(fields, target)
	}
	onlyAmong := func(allowed []string) bool {
		return !slices.ContainsFunc(others, func(word string) bool { return !slices.Contains(allowed, word) })
	}
	if len(fields) != 1 || sheet.IsFigure(name) {
		return meaning{}
	}
	m := meaning{field: fields[0], unit: unit, rank: rankIndirect}
	_, measured := unitOf[m.field]
	switch {
	case measured && onlyAmong(aroundFigure) && !isPeriod(m.field, unit):
	case (m.field == source || m.field == target) && unit == "" && onlyAmong(aroundEnd):
	default:
		return meaning{}
	}
	return m
}

func lookUp(s scope, folded string) (m meaning, known bool) {
	for _, prefix := range []string{"", string(s), "edge", "site"} {
		if name, has := strings.CutPrefix(folded, prefix); has {
			if m, known = words[s][name]; known {
				return m, true
			}
		}
	}
	return meaning{}, false
}

func meaningOfResource(stem, unit string) meaning {
	match := aroundResource().FindStringSubmatch(docfile.ResourceName(stem))
	if match == nil {
		return meaning{}
	}
	m := meaning{field: capacity, entry: strings.ToLower(strings.TrimSuffix(match[2]+"_"+unit, "_"))}
	if !units.IsResource(m.entry) {
		return meaning{}
	}
	if match[1] != "" {
		m.rank = rankIndirect
	}
	return m
}

// isPeriod reports whether a word is too long a time to be a delay's unit, as in
// latency_min or rtt_week.
func isPeriod(f field, word string) bool {
	unit, known := units.Time.Named(word)
	return known && unitOf[f].Kind == units.Time && units.Seconds.From(1, unit) > 1
}

// fieldMeasuredIn returns the field of a link that a unit alone points to.
func fieldMeasuredIn(unit string) field {
	for _, f := range []field{latency, bandwidth, length} {
		if _, known := unitOf[f].Kind.Named(unit); known && len(unit) > 1 && !isPeriod(f, unit) {
			return f
		}
	}
	return ""
}
