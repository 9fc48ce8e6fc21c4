package units

import (
	"strings"
	"unicode"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

const wordBreaks = " _-.,/([:"

// SplitName parts a name such as "latency_us", "rttMs" or "Speed (Gbit/s)" into
// its stem and the unit that ends it. Without one, the stem is the whole name.
func SplitName(name string) (stem, unit string) {
	const longestUnit = 20
	name = strings.TrimSpace(name)
	previous := rune(0)
	for i, c := range name {
		startsWord := strings.ContainsRune(wordBreaks, previous) || unicode.IsLower(previous) && unicode.IsUpper(c)
		if previous = c; !startsWord || len(name)-i > longestUnit {
			continue
		}
		stem, unit = strings.TrimRight(name[:i], wordBreaks), strings.TrimRight(name[i:], ")] ")
		if stem != "" && IsUnit(unit) {
			return trailingIn().ReplaceAllString(stem, ""), unit
		}
	}
	return name, ""
}

var trailingIn = textfile.Pattern(`(?i:[ _(\[]+in)$|\BIn$`)

// IsUnit reports whether a word is a unit of a rate, a time, a length, a size or a share.
func IsUnit(word string) bool {
	for _, kind := range []Kind{Rate, Time, Length, Bytes, Share} {
		if _, known := kind.Named(word); known {
			return true
		}
	}
	return bytesPerSecond().MatchString(word)
}

// OfField returns the unit of one of the project's fields, by its name on the wire.
func OfField(name string) Unit {
	switch {
	case strings.HasSuffix(name, "_mbps"):
		return Mbps
	case strings.HasSuffix(name, "_ms"):
		return MS
	case strings.HasSuffix(name, "_s"):
		return Seconds
	case name == "max_utilization", name == "scores", name == "preferences":
		return Ratio
	}
	return Unit{}
}

// OfEntry returns the unit of an entry of one of the project's maps.
func OfEntry(field, key string) Unit {
	if field == "capacity" || field == "demand" {
		return OfResource(key)
	}
	return OfField(field)
}

var (
	processors = textfile.Pattern(`(?i)^((cpu_?)?cores?|v?[cg]pus?)$`)
	stores     = textfile.Pattern(`(?i)^(ram|rom|mem|memory|storage|disk|hdd|ssd)$`)
)

// OfResource returns the unit that a resource's name gives it: cpu, memory_gb, nic_mbps.
func OfResource(name string) Unit {
	stem, suffix := SplitName(name)
	switch {
	case processors().MatchString(name):
		return whole
	case processors().MatchString(stem) && suffix == "m", name == "millicores":
		return Unit{Count, 1}
	}
	for _, kind := range []Kind{Bytes, Rate} {
		if unit, known := kind.Named(suffix); known && len(suffix) > 1 {
			return unit
		}
	}
	return Unit{Kind: Unstated}
}

// IsResource reports whether a name is one that people give to a resource, where
// nothing else says that it is one: cpu, ram, nvme_tb.
func IsResource(name string) bool {
	kind := OfResource(name).Kind
	return kind == Count || kind == Bytes || stores().MatchString(name)
}

// Restated tells whether a key is a field under another unit, as bandwidth_gbps is
// bandwidth_mbps, and returns that unit. The key "bandwidth" has none, and is the
// field only if its figure has one.
func Restated(key, field, figure string) (Unit, bool) {
	own, end := OfField(field), strings.LastIndexByte(field, '_')
	if own != Mbps && own.Kind != Time || !strings.HasPrefix(letters(key), letters(field[:end])) {
		return Unit{}, false
	}
	stem, suffix := SplitName(key)
	if letters(stem) != letters(field[:end]) {
		return Unit{}, false
	}
	if suffix == "" {
		return own, HasUnit(figure)
	}
	return own.Kind.Named(suffix)
}

// HasUnit reports whether a figure ends in a unit.
func HasUnit(figure string) bool {
	figure = strings.TrimSpace(figure)
	number := strings.TrimRightFunc(figure, func(c rune) bool { return c == '%' || unicode.IsLetter(c) })
	return number != figure && strings.ContainsAny(number, "0123456789")
}

func letters(name string) string {
	return strings.Map(func(c rune) rune {
		if strings.ContainsRune(wordBreaks, c) {
			return -1
		}
		return unicode.ToLower(c)
	}, name)
}
