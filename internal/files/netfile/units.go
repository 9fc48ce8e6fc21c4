package netfile

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/internal/study/topology"
)

// rounded keeps the six decimals that are booked.
func rounded(amount float64) float64 { return math.Round(amount*1e6) / 1e6 }

var numberAndUnit = regexp.MustCompile(`^(.*[\d.])\s*([\pL/]+)$`)

// measure reads a number that is not negative, with a unit or without. scale
// gives a unit's size, or 0 if it is not one of the kind.
func measure(v *docfile.Value, scale func(unit string) float64, names string) (amount float64, hasUnit bool, err error) {
	number, factor := *v, 1.0
	if match := numberAndUnit.FindStringSubmatch(docfile.Clean(v.Text)); match != nil {
		if number.Text, factor, hasUnit = match[1], scale(match[2]), true; factor == 0 {
			return 0, false, v.Place.Errorf("%s has the unknown unit %s; use %s", v.Key, textfile.Quote(match[2]), names)
		}
	}
	switch amount, err = number.Figure(units.Unit{}, units.Unit{}); {
	case err != nil:
		return 0, false, v.Place.Errorf("%s %w", v.Key, err)
	case amount < 0:
		return 0, false, v.Place.Errorf("%s must not be negative, but is %v", v.Key, amount)
	}
	return amount * factor, hasUnit, nil
}

var (
	inMS = map[string]float64{"s": 1e3, "ms": 1, "msec": 1, "us": 1e-3, "µs": 1e-3, "μs": 1e-3, "ns": 1e-6}
	inKM = map[string]float64{"km": 1, "m": 1e-3, "mi": 1.609344, "miles": 1.609344}
)

func scaleOf(units map[string]float64) func(string) float64 {
	return func(unit string) float64 { return units[strings.ToLower(unit)] }
}

// keyHasUnit reports whether an attribute's name ends in its unit.
func keyHasUnit(v *docfile.Value, unit string) bool {
	return strings.HasSuffix(strings.ToLower(docfile.Clean(v.Key)), unit)
}

// statedLatency reads an edge's own latency, or else its length.
func statedLatency(edge *docfile.Value) (figure, error) {
	if v := stated(edge, "latency_ms", "delay_ms", "latency", "delay"); v != nil {
		ms, hasUnit, err := measure(v, scaleOf(inMS), "s, ms, us or ns")
		latency := figure{amount: ms, known: true}
		if !hasUnit && !keyHasUnit(v, "ms") {
			latency.guess = "whose latency has no unit, read as ms"
		}
		return latency, err
	}
	if v := stated(edge, "length_km", "distance_km", "dist_km", "km", "dist", "distance", "length"); v != nil {
		km, hasUnit, err := measure(v, scaleOf(inKM), "km, m or mi")
		latency := figure{topology.FibreMS(km), true, "with latency from the stated distance, at 5 µs a km"}
		if !hasUnit && !keyHasUnit(v, "km") {
			latency.guess = "with latency from the stated distance, read as km, at 5 µs a km"
		}
		return latency, err
	}
	return figure{}, nil
}

var (
	prefixMbps = map[string]float64{"": 1e-6, "k": 1e-3, "m": 1, "g": 1e3, "t": 1e6}
	// speedUnit leaves out "MB" and "MB/s", which may be bytes.
	speedUnit = regexp.MustCompile(`^(?i:([kmgt]?))(?:|b|b/s|bps|BPS|(?i:bits?(?:/s|/sec)?))$`)
)

func mbpsOf(unit string) float64 {
	if match := speedUnit.FindStringSubmatch(unit); match != nil {
		return prefixMbps[strings.ToLower(match[1])]
	}
	return 0
}

var speedKeys = []string{"bandwidth", "capacity", "bw", "speed"}

// speedReader reads bandwidths. The figures of a file that have no unit are
// all taken to have the same one.
type speedReader struct{ bareIsBits bool }

func newSpeedReader(edges []docfile.Value) speedReader {
	// No link carries ten terabits a second, and few carry less than ten megabits.
	const tooManyMbps = 1e7
	for i := range edges {
		if v := stated(&edges[i], speedKeys...); v != nil {
			if bare, err := v.Figure(units.Unit{}, units.Unit{}); err == nil && bare >= tooManyMbps {
				return speedReader{bareIsBits: true}
			}
		}
	}
	return speedReader{}
}

func (r speedReader) read(edge *docfile.Value) (figure, error) {
	var speed figure
	if v := stated(edge, append([]string{"bandwidth_mbps", "capacity_mbps"}, speedKeys...)...); v != nil {
		mbps, hasUnit, err := measure(v, mbpsOf, "kbit/s, Mbit/s, Gbit/s or Tbit/s")
		switch {
		case err != nil:
			return speed, err
		case mbps == 0:
			speed.guess = "with a capacity of 0, taken as unknown"
		case hasUnit || keyHasUnit(v, "mbps"):
			return figure{amount: mbps, known: true}, nil
		case r.bareIsBits:
			return figure{mbps / 1e6, true, "whose bandwidth has no unit, read as bit/s"}, nil
		default:
			return figure{mbps, true, "whose bandwidth has no unit, read as Mbit/s"}, nil
		}
	}
	if zoo := zooSpeed(edge); zoo.known {
		return zoo, nil
	}
	return speed, nil
}

// zooSpeed reads the Topology Zoo's attributes. They were taken from the
// legends of maps, so one that makes no sense is passed over.
func zooSpeed(edge *docfile.Value) figure {
	positive := func(key string) float64 {
		if number, err := strconv.ParseFloat(textOf(edge, key), 64); err == nil && number > 0 && !math.IsInf(number, 0) {
			return number
		}
		return 0
	}
	if bits := positive("LinkSpeedRaw"); bits > 0 {
		return figure{amount: bits / 1e6, known: true}
	}
	if unit := textOf(edge, "LinkSpeedUnits"); unit != "" && positive("LinkSpeed")*mbpsOf(unit) > 0 {
		return figure{amount: positive("LinkSpeed") * mbpsOf(unit), known: true}
	}
	for _, key := range []string{"LinkSpeed", "LinkLabel", "LinkType", "label"} {
		if mbps := labelMbps(textOf(edge, key)); mbps > 0 {
			return figure{mbps, true, `with bandwidth read from a label such as "OC-48" or "< 2.5 Gbps"`}
		}
	}
	return figure{}
}

const (
	labelCount  = `(?i)(?:^|[^\w.,])(?:(\d+) ?[x×*] ?)?`
	labelNumber = `(\d+(?:\.\d+)?)`
)

var (
	labelSpeed   = regexp.MustCompile(labelCount + labelNumber + `(?: ?([kmgt])[a-z/]*)?(?:(?: ?- ?| to )[\d.]+ ?([kmgt]))?`)
	labelUnit    = regexp.MustCompile(`(?i)\d ?(?:[kmgt](?:bps|bits?|b)|g(?:e|be|ig|ige)?)\b`)
	labelCarrier = regexp.MustCompile(labelCount + `(OC|STM|DS|T|E)[- ]?(\d+)c?\b`)
	carrierMbps  = map[string]float64{"T1": 1.544, "DS1": 1.544, "T3": 44.736, "DS3": 44.736, "E1": 2.048, "E3": 34.368}
)

// labelMbps finds a speed in words, or returns 0: "2x10 Gbps", "STM-16", "T1".
// Of a range it takes the lower end.
func labelMbps(label string) float64 {
	number := func(text string) float64 {
		if n, err := strconv.ParseFloat(text, 64); err == nil {
			return n
		}
		return 1
	}
	if labelUnit.MatchString(label) {
		for _, match := range labelSpeed.FindAllStringSubmatch(label, -1) {
			if prefixes := strings.ToLower(match[3] + match[4]); prefixes != "" {
				return number(match[1]) * number(match[2]) * prefixMbps[prefixes[:1]]
			}
		}
	}
	match := labelCarrier.FindStringSubmatch(label)
	if match == nil {
		return 0
	}
	switch family := strings.ToUpper(match[2]); family {
	case "OC":
		return number(match[1]) * number(match[3]) * 51.84
	case "STM":
		return number(match[1]) * number(match[3]) * 155.52
	default:
		return number(match[1]) * carrierMbps[family+match[3]]
	}
}
